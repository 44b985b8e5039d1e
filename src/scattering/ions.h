/* How much of the gas is ionised, and what its ions weigh. Everything is in code units. */
#ifndef AMARNA_SCATTERING_IONS_H
#define AMARNA_SCATTERING_IONS_H

#include "base/units.h"
#include "base/vec.h"

/* Metals that starlight keeps ionised, for each hydrogen atom; and their mass over its. */
#define IONS_METALS 1.68e-4
#define IONS_METAL_MASS 12

/* Recombination on grains over the radiative kind (Draine 2011). */
#define IONS_GRAINS (2.83e-14 / 1.42e-12)

struct ions {
    bool equilibrium;
    double fixed; /* the ionised fraction of all cells, without `equilibrium` */
    double hydrogen_fraction;
    double hot;     /* gas with more thermal energy than this for each mass is fully ionised */
    double balance; /* the density at which a neutral atom is ionised as fast as an ion would recombine */
};

/* Cosmic rays ionise a hydrogen atom at `rate`, in 1/s; `kelvin` is the temperature of a unit of energy per mass. */
struct ions ions_in_equilibrium(const struct units *units, double hydrogen_fraction, double kelvin, double rate);

struct ionised {
    vec fraction; /* free electrons over all */
    vec mass;     /* the ions' share of the density */
};

INLINE struct ionised ions_find(const struct ions *ions, vec density, vec thermal)
{
    if (!ions->equilibrium)
        return (struct ionised){vec_set(ions->fixed), vec_set(ions->fixed)};
    const vec beta = ions->balance / density, sum = beta + (IONS_GRAINS + IONS_METALS), one = vec_set(1);
    const vec hydrogen = 2 * beta / (vec_sqrt(sum * sum + 4 * beta) + sum);
    const vmask hot = thermal > ions->hot * density;
    return (struct ionised){vec_select(hot, one, vec_min(hydrogen + IONS_METALS, one)),
                            vec_select(hot, one, ions->hydrogen_fraction * (hydrogen + IONS_METAL_MASS * IONS_METALS))};
}

/* For a run of cells. Either result may be NULL, or overwrite an input. */
void ions_of_cells(const struct ions *ions, ptrdiff_t count, const double *density, const double *thermal,
                   double *fraction, double *ion_density);

#endif
