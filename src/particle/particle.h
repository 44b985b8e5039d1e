/* One particle: its energy, and the rates at which it loses momentum. Momenta are in GeV/c and energies in GeV. */
#ifndef AMARNA_PARTICLE_PARTICLE_H
#define AMARNA_PARTICLE_PARTICLE_H

#include <math.h>

#define PROTON_MASS 0.93827208816
#define ELECTRON_MASS 0.51099895e-3
#define PION_THRESHOLD 0.78
#define THOMSON_CROSS_SECTION 6.6524587e-25 /* cm^2 */

/* The losses are dp/dt = -agent * L(p), where the agent is the density of the gas for protons, and the energy density
 * of field and radiation for electrons. A step's exposure is agent * dt, in code units. With the coefficients here,
 *
 *     L = coulomb (1 + 1/p^2) + hadronic T/v (above the pion threshold) + radiative p^2
 *
 * (Diallo et al. 2026, section 2.2.2 and the appendix on electrons). For all other losses of electrons, see electron.h.
 */
struct particle {
    double mass;
    double coulomb, hadronic, radiative;
};

/* Over the speed of light. */
static inline double particle_speed(const struct particle *particle, double p)
{
    return p / sqrt(p * p + particle->mass * particle->mass);
}

/* The kinetic energy T, in a form that keeps its digits at low momenta. */
static inline double particle_energy(const struct particle *particle, double p)
{
    return p * p / (sqrt(p * p + particle->mass * particle->mass) + particle->mass);
}

static inline double particle_hadronic_loss(const struct particle *particle, double p)
{
    return p < PION_THRESHOLD ? 0 : particle->hadronic * particle_energy(particle, p) / particle_speed(particle, p);
}

/* The part of L(p) that heats the gas. */
static inline double particle_heating_loss(const struct particle *particle, double p)
{
    return particle->coulomb * (1 + 1 / (p * p));
}

/* L(p). */
static inline double particle_loss(const struct particle *particle, double p)
{
    return particle_heating_loss(particle, p) + particle_hadronic_loss(particle, p) + particle->radiative * p * p;
}

/* The part of L(p) that makes photons and pions instead of heating the gas. */
static inline double particle_escaping_loss(const struct particle *particle, double p)
{
    return particle_hadronic_loss(particle, p) + particle->radiative * p * p;
}

#endif
