#include "scattering/ions.h"

static const double IONISED_ABOVE = 2e4;      /* K */
static const double RECOMBINATION = 1.42e-12; /* cm^3/s */

struct ions ions_in_equilibrium(const struct units *units, double hydrogen_fraction, double kelvin, double rate)
{
    const double atoms = hydrogen_fraction * units->density / CGS_HYDROGEN_MASS;
    return (struct ions){.equilibrium = true,
                         .hydrogen_fraction = hydrogen_fraction,
                         .hot = IONISED_ABOVE / kelvin,
                         .balance = rate / (RECOMBINATION * atoms)};
}

void ions_of_cells(const struct ions *ions, ptrdiff_t count, const double *density, const double *thermal,
                   double *fraction, double *ion_density)
{
    for (ptrdiff_t n = 0; n < count; n += VEC_LANES) {
        const vec all = vec_load_some(density + n, count - n);
        const struct ionised ionised = ions_find(ions, all, vec_load_some(thermal + n, count - n));
        if (fraction)
            vec_store_some(fraction + n, ionised.fraction, count - n);
        if (ion_density)
            vec_store_some(ion_density + n, ionised.mass * all, count - n);
    }
}
