/* What is worked out from the gas of one block, cell by cell: energies, the divergence, the speeds of its waves. */
#ifndef AMARNA_MHD_MEASURE_H
#define AMARNA_MHD_MEASURE_H

#include "mhd/gas.h"

/* Write one value for each cell of the block, x running fastest. */
void gas_centre_field(const struct gas_model *model, const struct gas *gas, int axis, double *field);
void gas_kinetic_energy(const struct gas_model *model, const struct gas *gas, double *energy);
void gas_magnetic_energy(const struct gas_model *model, const struct gas *gas, double *energy);

/* The block's largest dx |div B|. */
double gas_largest_divergence(const struct gas_model *model, const struct gas *gas);

struct gas_speeds {
    double step;   /* the longest stable step; NaN if the state is not finite */
    double signal; /* the largest speed of a wave along any one axis */
    double alfven; /* the largest Alfven speed */
    double flow;   /* the largest speed of the gas along any one axis */
};

/* The step is the one that RAMSES users know: it adds the speeds along all axes. Cells that could neither shorten the
 * step of `known` nor raise its signal may be left out of those two, which spares their roots; zeros leave none out. */
struct gas_speeds gas_find_speeds(const struct gas_model *model, const struct gas *gas, double dx,
                                  struct gas_speeds known);

/* Writes that step for each cell, or `most` if that is shorter, and returns the shortest. */
double gas_find_steps(const struct gas_model *model, const struct gas *gas, double dx, double most, double *steps);

#endif
