/* The public interface of a patch: a problem that is compiled in, and chosen by `patch='NAME'` in &RUN_PARAMS.
 *
 * The folder NAME holds a C file that defines `const struct patch NAME_patch`. Every hook is optional. Values are in
 * code units unless a unit is given, and magnetic energy is B^2/2.
 *
 * Hooks are called on any rank, in any order, and often several times for one place. A hook must therefore depend on
 * its arguments alone: take random numbers from base/hash.h. The run then gives the same bits on any number of ranks.
 */
#ifndef AMARNA_PATCH_H
#define AMARNA_PATCH_H

#include "base/hash.h"
#include "base/units.h"
#include "namelist/param.h"

enum { PATCH_MAX_SCALARS = 16, PATCH_MAX_COLUMNS = 32 };

/* What the namelist says of the run. */
struct patch_run {
    int ndim;
    int levelmin, levelmax; /* a cell of level l is boxlen / 2^l wide */
    double boxlen;
    double extent[3]; /* the box runs from 0 to this; 0 along an unused axis */
    struct units units;
    double gamma, mu, hydrogen_fraction;
    int nscalars;
    bool cosmic_rays;
    const void *params; /* the struct that the patch's keys have filled */
};

/* A cell at some time. */
struct patch_cell {
    double x[3]; /* its centre; 0 along an unused axis */
    double dx, time;
    int level;
};

struct patch_state {
    double density, velocity[3];
    double pressure; /* thermal */
    double field[3];
    double scalars[PATCH_MAX_SCALARS]; /* per unit mass */
    double cr_energy;                  /* per unit volume, of all bins; spread as the initial power laws when set */
    double cr_flux[3];                 /* of that energy, relative to the gas; only for initial and boundary states */
};

struct patch {
    const char *name;    /* that of the folder */
    const char *summary; /* one line, for --list-patches */

    /* The patch's own namelist group; see namelist/param.h. */
    const struct param_table *keys;

    /* Called once, before any other hook. It may check the keys and fill in other members of their struct. Returns
     * NULL, or a message that refuses the run and says what to change. */
    const char *(*prepare)(const struct patch_run *run, void *params);

    /* Changes the state that the namelist's regions or file gave a cell. Its field must have no divergence, so give one
     * that varies in more than one direction as a vector potential. */
    void (*initial_state)(const struct patch_run *run, const struct patch_cell *cell, struct patch_state *state);

    /* Its curl is added to the initial field. `potential` starts at zero. */
    void (*vector_potential)(const struct patch_run *run, const double x[3], double potential[3]);

    /* Changes the state that the namelist gave a ghost cell beyond an imposed boundary (bound_type=3), at the low
     * (`side` 0) or high end of an axis. The field's normal component is not used. */
    void (*boundary_state)(const struct patch_run *run, const struct patch_cell *cell, int axis, int side,
                           struct patch_state *state);

    /* Adds to the acceleration that &POISSON_PARAMS gives. It does not change in time. An atmosphere stays at rest
     * under it if it is the gradient of a potential. */
    void (*gravity)(const struct patch_run *run, const double x[3], double acceleration[3]);

    /* Changes a cell's state by what a step of length dt from cell->time adds; the ledger counts it as added_patch. The
     * field cannot be changed. CR energy that is added has the initial spectrum, and a loss scales every bin alike.
     * It is also tried out with other dt and at other times within the run, so that the steps follow the motion and the
     * heat that it causes. */
    void (*source)(const struct patch_run *run, const struct patch_cell *cell, double dt, struct patch_state *state);

    /* The CR energy injected per volume and time into a species (0 for the grey group), as p^-inject_slope. Unlike what
     * `source` adds, it suffers its losses within the step. It must not be negative. */
    double (*cr_injection)(const struct patch_run *run, const struct patch_cell *cell, const struct patch_state *state,
                           int species);

    /* The diffusion coefficient along the field in cm^2/s, at the momentum p in GeV/c (Dcr_p0 for the grey group), in
     * place of the namelist's `kappa`. It must be positive. Within a bin it is taken to grow as p^Dcr_slope. */
    double (*diffusivity)(const struct patch_run *run, const struct patch_cell *cell, const struct patch_state *state,
                          double p, double kappa);

    /* Whether to split a cell, beside those that &REFINE_PARAMS splits. */
    bool (*refine)(const struct patch_run *run, const struct patch_cell *cell, const struct patch_state *state);

    /* Further columns of history.csv, ending at the first NULL. Each is the integral over the box of the density that
     * `history` gives it; `densities` starts at zero. */
    const char *columns[PATCH_MAX_COLUMNS];
    void (*history)(const struct patch_run *run, const struct patch_cell *cell, const struct patch_state *state,
                    double *densities);

    /* The longest step that a cell may take from cell->time. It must be positive; INFINITY sets no limit. */
    double (*longest_step)(const struct patch_run *run, const struct patch_cell *cell, const struct patch_state *state);
};

/* The patches that are compiled in, ending with NULL. */
extern const struct patch *const patch_list[];

#endif
