/* The state of a run.
 *
 * Between coarse steps the parents hold the means of their children, and the cosmic rays' pressure and `speeds` are
 * those of the state. The leaves of `gas`, `cr_flux` and `potential`, the clock, the ledger, `sag`, `burst_step` and
 * `typical_kappa` determine all the rest. */
#ifndef AMARNA_RUN_SIMULATION_H
#define AMARNA_RUN_SIMULATION_H

#include "amr/halo.h"
#include "amr/restriction.h"
#include "mhd/measure.h"
#include "run/ledger.h"
#include "run/timing.h"
#include "settings/settings.h"

/* The variables of a run's potential: itself, its rate of change and that of the density in the last step, and the
 * analytic density if the run has one. */
enum { POTENTIAL_VALUE, POTENTIAL_RATE, POTENTIAL_INFLOW, POTENTIAL_DENSITY };

/* The analytic force's pull and tide follow, for each axis in use that has one. With `axis` 3 it counts them all. */
static inline int simulation_force_variable(const struct settings *settings, int axis)
{
    int variable = POTENTIAL_DENSITY + (settings->gravity.density.type != GRAVITY_NONE);
    for (int a = 0; a < axis && a < settings->domain.ndim; a++)
        variable += 2 * settings->gravity.forced[a];
    return variable;
}

struct simulation {
    const struct settings *settings;

    double time, last_dt;
    double sag; /* of the rule for the gas's weight (mhd/weight.h), fitted to the first state */
    /* With self-confinement, each bin's typical kappa when it was last found, or 0. It paces the next step. */
    double typical_kappa[SPECTRAL_MAX_BINS];
    double burst_step[MAX_LEVEL + 1]; /* the longest that follows the cooling of a patch's heat, or 0 */
    int64_t step;
    int outputs; /* the number of the last one */
    struct ledger ledger;
    struct timing timing;

    struct mesh *mesh;
    int64_t leaves[MAX_LEVEL + 1];           /* on each level, over all ranks */
    struct gas_speeds speeds[MAX_LEVEL + 1]; /* the same */
    struct field gas;                        /* the variables of mhd/gas.h */
    struct field cr_flux;                    /* relative to the gas; see simulation_create() */
    struct field potential;                  /* of self-gravity; it has no variables without it */

    /* The mesh's plans for gathering a block of `gas` with its ghost cells, and for averaging onto parents. */
    struct halo *halo;
    struct restriction *restriction;
};

/* Why a run cannot go on, and at which time; `reason` is NULL if it can. It is the same on every rank, and is handed
 * upwards to the time loop. */
struct failure {
    const char *reason;
    double time;
};

#define NO_FAILURE ((struct failure){NULL, 0})

/* A run with no mesh yet. A face of `cr_flux` holds a flux for each moment, and then, if streaming and transport across
 * the field are both on, the part of each that crosses the field. */
struct simulation *simulation_create(const struct settings *settings, struct timing timing);
void simulation_free(struct simulation *sim);

/* A field with the variables of `gas` and no blocks, and a tile for one block of it with its ghost cells. */
struct field simulation_new_gas(const struct settings *settings);
struct tile simulation_new_tile(const struct settings *settings);

/* Takes a mesh in place of the old one. The fields get its number of blocks, but are not moved. */
void simulation_adopt(struct simulation *sim, struct mesh *mesh);

/* Collective. Brings all that follows from the leaves' state at `time` up to date. Fails if that is not finite. */
struct failure simulation_refresh(struct simulation *sim, double time) __attribute__((warn_unused_result));

/* Collective. The same for some levels, whose finer ones are up to date; and for their leaves alone. */
struct failure simulation_refresh_levels(struct simulation *sim, struct span span, double time)
    __attribute__((warn_unused_result));
struct failure simulation_refresh_leaves(struct simulation *sim, struct span span, double time)
    __attribute__((warn_unused_result));

/* The part of that which sets the cosmic rays' pressure in one leaf. */
void simulation_find_pressure(const struct simulation *sim, int block);

/* Collective. The part of that which sets the speeds of some levels. */
struct failure simulation_find_speeds(struct simulation *sim, int first_level, int last_level, double time)
    __attribute__((warn_unused_result));

/* The largest speeds, and the shortest step, of all levels. */
struct gas_speeds simulation_speeds(const struct simulation *sim);

int64_t simulation_leaf_cells(const struct simulation *sim);

static inline struct gas gas_of_tile(const struct tile *tile)
{
    return (struct gas){tile->part[0], {tile->part[1], tile->part[2], tile->part[3]}};
}

static inline struct gas gas_of_block(const struct field *field, int block)
{
    const struct tile tile = tile_of_block(field, block);
    return gas_of_tile(&tile);
}

static inline ptrdiff_t simulation_block_cells(const struct simulation *sim)
{
    return box_volume(mesh_cells(sim->mesh));
}

static inline double simulation_cell_volume(const struct simulation *sim, int block)
{
    return domain_cell_volume(&sim->settings->domain, mesh_node(sim->mesh, block)->level);
}

/* The cosmic rays of one block of a field with the variables of `gas`. */
static inline struct spectra simulation_spectra(const struct simulation *sim, const struct field *field, int block)
{
    const struct array cells = field_cells(field, block);
    return (struct spectra){array_var(cells, sim->settings->model.moments), cells.var, simulation_block_cells(sim)};
}

/* So many arrays of a value for each cell of a block, laid out as the variables of `gas`. Free `data`. */
struct array simulation_new_scratch(const struct simulation *sim, int count);

/* This rank's leaves on one level. */
#define FOR_LEVEL_LEAVES(mesh, level, block)                                                                           \
    FOR_BLOCKS (mesh, level, block)                                                                                    \
        if (node_is_leaf(mesh_node(mesh, block)))

/* A view of the gas with only what guides the cosmic rays: the field, density and momentum, and the heat if that sets
 * their streaming speed. */
static inline struct field simulation_guiding_gas(const struct simulation *sim)
{
    struct field view = sim->gas;
    view.ncells = GAS_THERMAL + sim->settings->scattering.ions_stream;
    return view;
}

#endif
