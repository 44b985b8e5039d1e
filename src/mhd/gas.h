/* The state of the gas on one block, and what is worked out from it cell by cell. Magnetic energy is B^2/2. */
#ifndef AMARNA_MHD_GAS_H
#define AMARNA_MHD_GAS_H

#include "base/array.h"

#include <stdbool.h>

/* The cell variables of every run, all per unit volume. The thermal energy is stored, not the total: it keeps its
 * digits in cold, fast or strongly magnetised gas, and interpolates without going negative. */
enum {
    GAS_DENSITY,
    GAS_MOMENTUM,
    GAS_THERMAL = GAS_MOMENTUM + 3,
    GAS_MARK, /* zero between steps; within one, 1 where the step is redone at first order */
    GAS_BASIC_VARIABLES
};

enum riemann_solver { RIEMANN_LLF, RIEMANN_HLL, RIEMANN_HLLD };
enum limiter { LIMITER_NONE, LIMITER_MINMOD, LIMITER_CENTRAL, LIMITER_VAN_LEER };

struct gas_model {
    int ndim, block_size;
    double gamma;
    double courant_factor;
    double small_density, small_speed;
    enum riemann_solver solver;
    enum limiter limiter, field_limiter;
    bool pressure_fix;
    double beta_fix;
    bool frozen; /* the gas never changes, but its velocity carries and compresses the cosmic rays */

    /* Where the optional variables start; 0 for the first two if the run has none. */
    int cr_pressure;       /* the cosmic rays' pressure, and then its stiffness dP/dln(rho) */
    int gravity;           /* the three components of the acceleration */
    int scalars, nscalars; /* passive scalars, times the density */
    int moments, nmoments; /* the cosmic rays' number and energy densities; they follow the scalars */
    int nvar;
};

/* Fills in where the variables lie. */
void gas_lay_out(struct gas_model *model, int nscalars, int nmoments, bool gravity);

/* The cell variables, and each component of the field on the faces normal to it. */
struct gas {
    struct array cells;
    struct array field[3];
};

/* The mean of the field on a cell's two faces. */
static inline double gas_cell_field(const struct gas *gas, int ndim, int axis, int i, int j, int k)
{
    const double *face = array_at(gas->field[axis], 0, i, j, k);
    return axis < ndim ? 0.5 * (face[0] + face[gas->field[axis].stride[axis]]) : face[0];
}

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

/* The step is the one that RAMSES users know: it adds the speeds along all axes. */
struct gas_speeds gas_find_speeds(const struct gas_model *model, const struct gas *gas, double dx);

#endif
