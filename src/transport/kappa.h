/* The diffusion coefficient along the field, in code units: the namelist's, a patch's, and its change within a bin. */
#ifndef AMARNA_TRANSPORT_KAPPA_H
#define AMARNA_TRANSPORT_KAPPA_H

#include "cr/omega.h"
#include "run/simulation.h"

static inline bool kappa_varies(const struct settings *settings)
{
    return settings->patch->diffusivity || settings->scattering.confinement;
}

/* In GeV/c: that at the centre of a bin, or Dcr_p0 for the grey group. */
double kappa_momentum(const struct settings *settings, int bin);

/* The namelist's, at the centre of a bin. */
double kappa_of_bin(const struct settings *settings, int bin);

/* For a grid that corrects the diffusivity. */
struct omega kappa_fit_omega(const struct spectral_grid *grid, int bin);

/* Of one bin on some levels. */
struct kappa_seen {
    double largest;
    double energy, sum; /* with self-confinement, sum / energy is the kappa that the cosmic rays typically have */
};

static inline double kappa_typical(struct kappa_seen seen)
{
    const double mean = seen.energy > 0 ? seen.sum / seen.energy : 0;
    return mean > 0 && mean < seen.largest ? mean : seen.largest;
}

/* Collective. Finds each bin's largest kappa, self-confinement aside. A patch is asked in every leaf of the span, and
 * 1 / kappa goes into `per_kappa` unless that is NULL. */
void kappa_survey(const struct simulation *sim, struct span span, double time, const struct field *per_kappa,
                  struct kappa_seen *seen);

/* Collective. Each bin's kappa that limits a step: the largest, or with self-confinement the typical one. */
void kappa_for_pace(const struct simulation *sim, double *kappas);

#endif
