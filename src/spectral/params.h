/* The keys of &SPECTRAL_PARAMS. */
#ifndef AMARNA_SPECTRAL_PARAMS_H
#define AMARNA_SPECTRAL_PARAMS_H

#include "namelist/namelist.h"
#include "particle/electron.h"

enum { SPECTRAL_MAX_SPECIES = 4, SPECTRAL_MAX_BINS = 256 };

enum spectral_particle { SPECTRAL_PROTON, SPECTRAL_ELECTRON };
enum spectral_range { SPECTRAL_CENTRES, SPECTRAL_EDGES };
enum spectral_boundary {
    SPECTRAL_BOUNDARY_AUTO,
    SPECTRAL_OPEN,
    SPECTRAL_CLOSED,
    SPECTRAL_CLOSED_BELOW,
    SPECTRAL_CLOSED_ABOVE
};
enum spectral_integrator { SPECTRAL_CHARACTERISTICS, SPECTRAL_SEMI_IMPLICIT, SPECTRAL_EXPLICIT, SPECTRAL_IMPLICIT };

/* The table in params.c gives the unit and meaning of each member. */
struct spectral_params {
    int nspecies;
    int particle[SPECTRAL_MAX_SPECIES], nbins[SPECTRAL_MAX_SPECIES], boundary[SPECTRAL_MAX_SPECIES];
    double p_min[SPECTRAL_MAX_SPECIES], p_max[SPECTRAL_MAX_SPECIES];
    double p_edges[SPECTRAL_MAX_SPECIES][SPECTRAL_MAX_BINS + 1]; /* all 0 for a species with even bins */
    double slope_init[SPECTRAL_MAX_SPECIES], energy_share[SPECTRAL_MAX_SPECIES];
    double inject_rate[SPECTRAL_MAX_SPECIES], inject_slope[SPECTRAL_MAX_SPECIES];
    bool injects[SPECTRAL_MAX_SPECIES]; /* the namelist gives the species a rate or a slope of injection */
    int range, integrator;
    bool adiabatic, coulomb, ionisation, hadronic, synchrotron, inverse_compton, kappa_correction;
    bool electron_collisions, bremsstrahlung, secondaries;
    double radiation_temperature[MOST_GREY_BODIES], radiation_density[MOST_GREY_BODIES];
    double q_max, ionised_fraction, hadronic_heating, u_rad, div_u, epsilon_p;
    int every; /* transport sub-cycles between momentum-space updates; 0 is automatic */
};

/* Binds the keys, checks them against each other and fills in what is automatic. If the namelist has no such group,
 * it only binds them. */
void spectral_params_read(struct namelist *namelist, struct spectral_params *params);

/* The lower edge of a species' bin, in GeV/c; that of bin `nbins` is the top edge. */
double spectral_params_edge(const struct spectral_params *params, int species, int bin);

/* The first species of these particles, or -1. */
int spectral_params_first(const struct spectral_params *params, enum spectral_particle particle);

bool spectral_params_have_grey_bodies(const struct spectral_params *params);

/* Whether any species has an `inject_rate`. */
static inline bool spectral_params_inject(const struct spectral_params *params)
{
    bool injects = false;
    for (int species = 0; species < SPECTRAL_MAX_SPECIES; species++)
        injects |= params->inject_rate[species] > 0;
    return injects;
}

static inline bool spectral_open_below(enum spectral_boundary boundary)
{
    return boundary == SPECTRAL_OPEN || boundary == SPECTRAL_CLOSED_ABOVE;
}

static inline bool spectral_open_above(enum spectral_boundary boundary)
{
    return boundary == SPECTRAL_OPEN || boundary == SPECTRAL_CLOSED_BELOW;
}

#endif
