/* The diffusion coefficient along the field, in code units: the namelist's, a patch's, and its change within a bin. */
#ifndef AMARNA_TRANSPORT_KAPPA_H
#define AMARNA_TRANSPORT_KAPPA_H

#include "cr/omega.h"
#include "run/simulation.h"

/* The namelist's, at the centre of a bin. */
double kappa_of_bin(const struct settings *settings, int bin);

/* For a grid that corrects the diffusivity. */
struct omega kappa_fit_omega(const struct spectral_grid *grid, int bin);

/* Collective. Finds each bin's largest kappa. A patch is asked in every leaf, and 1 / kappa goes into `per_kappa`
 * unless that is NULL. */
void kappa_survey(const struct simulation *sim, double time, const struct field *per_kappa, double *largest);

#endif
