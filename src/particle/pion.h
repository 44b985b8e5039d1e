/* Gamma rays from neutral pions, by the fits of Kafexhiu, Aharonian, Taylor & Vila (2014) with Pythia 8. */
#ifndef AMARNA_PARTICLE_PION_H
#define AMARNA_PARTICLE_PION_H

/* d(sigma)/d(ln E) in cm^2, for a photon of energy E from a proton that hits one at rest. Both energies are in GeV. */
double pion_photon_cross_section(double kinetic, double photon);

#endif
