/* The state of the gas on one block. Magnetic energy is B^2/2. */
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

/* The layers of ghost cells that a step of the gas reads. */
enum { MHD_GHOSTS = 2 };

enum riemann_solver { RIEMANN_LLF, RIEMANN_HLL, RIEMANN_HLLD };
enum limiter { LIMITER_NONE, LIMITER_MINMOD, LIMITER_CENTRAL, LIMITER_VAN_LEER };

/* Of a gas whose heat is reset after each step: dln(P)/dln(rho) is 1 below the density `knee`, and above it `index` for
 * what its thermal energy for each mass has beyond `base`. The index is 0 for any other gas. */
struct gas_barotrope {
    double index, base, knee;
};

struct gas_model {
    int ndim, block_size;
    double gamma;
    struct gas_barotrope barotrope;
    double courant_factor;
    double small_density, small_speed;
    enum riemann_solver solver;
    enum limiter limiter, field_limiter;
    bool pressure_fix;
    double beta_fix;
    bool frozen;        /* the gas never changes, but its velocity carries and compresses the cosmic rays */
    bool cr_slips;      /* cosmic rays that push the gas also move through it */
    bool cr_streams;    /* and do so by streaming too */
    double cr_kappa;    /* their typical diffusivity */
    bool pulled[3];     /* whether gravity can have a component along each axis */
    double attraction;  /* 4 pi G with self-gravity, and otherwise 0 */
    double cold_height; /* in cells; see weight_share_withheld() */

    /* Where the optional variables start; 0 for the first two if the run has none. */
    int cr_pressure; /* the cosmic rays' pressure, its stiffness dP/dln(rho), and if they slip its dP/dt by that */
    int gravity;     /* those of pull and tide */
    int scalars, nscalars; /* passive scalars, times the density */
    int moments, nmoments; /* the cosmic rays' number and energy densities; they follow the scalars */
    int nvar;

    /* With gravity, the variables that hold each component of the acceleration, as the mean of its two faces', and for
     * an axis in use its gradient between those faces. Where an axis is not pulled, both name one variable of zeros. */
    int pull[3], tide[3];
};

/* The most that rho c_s^2 can be, for each unit of thermal energy. */
static inline double gas_stiffness(const struct gas_model *model)
{
    const double index = model->barotrope.index;
    return (index > 1 ? index : index > 0 ? 1 : model->gamma) * (model->gamma - 1);
}

/* Fills in where the variables lie, once the model has its dimension, `cr_slips` and `pulled`. */
void gas_lay_out(struct gas_model *model, int nscalars, int nmoments);

/* The cell variables, and each component of the field on the faces normal to it. */
struct gas {
    struct array cells;
    struct array field[3];
};

/* The same gas with cell `origin` renamed (0, 0, 0). */
static inline struct gas gas_shifted(const struct gas *gas, const int origin[3])
{
    struct gas shifted = {.cells = array_shifted(gas->cells, origin)};
    for (int a = 0; a < 3; a++)
        shifted.field[a] = array_shifted(gas->field[a], origin);
    return shifted;
}

/* The mean of the field on a cell's two faces. */
static inline double gas_cell_field(const struct gas *gas, int ndim, int axis, int i, int j, int k)
{
    const double *face = array_at(gas->field[axis], 0, i, j, k);
    return axis < ndim ? 0.5 * (face[0] + face[gas->field[axis].stride[axis]]) : face[0];
}

/* The pressure that can bear weight along an axis: of the gas, the cosmic rays and the field across that axis. */
double gas_bearing_pressure(const struct gas_model *model, const struct gas *gas, int axis, const int at[3]);

#endif
