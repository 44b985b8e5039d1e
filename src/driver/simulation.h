/* The state of a run, and the plans and scratch memory that go with its mesh.
 *
 * Between coarse steps the parents hold the means of their children, and the cosmic rays' pressure and `speeds` are
 * those of the state. The leaves of `gas` and `cr_flux`, the clock and the ledger determine all the rest. */
#ifndef AMARNA_DRIVER_SIMULATION_H
#define AMARNA_DRIVER_SIMULATION_H

#include "amr/halo.h"
#include "amr/reflux.h"
#include "amr/restriction.h"
#include "driver/ledger.h"
#include "driver/settings.h"
#include "driver/timing.h"
#include "mhd/mhd.h"

struct simulation {
    const struct settings *settings;
    const char *folder;

    double time, last_dt;
    int64_t step;
    int outputs; /* the number of the last one */
    struct ledger ledger;
    struct timing timing;

    struct mesh *mesh;
    int64_t leaves[MAX_LEVEL + 1];           /* on each level, over all ranks */
    struct gas_speeds speeds[MAX_LEVEL + 1]; /* the same */
    struct field gas, next_gas;              /* the variables of mhd/gas.h; a step writes the one and then swaps */
    struct field cr_flux;                    /* relative to the gas; see transport_fluxes() */

    struct halo *halo;
    struct reflux *reflux;
    struct restriction *restriction;
    struct tile tile; /* for one block of `gas` */
    struct mhd *mhd;
    struct transport *transport;  /* NULL without cosmic rays */
    double *scratch;              /* see simulation_scratch() */
    struct block_budget *budgets; /* of the gas step */
    size_t budget_capacity;
};

enum { SCRATCH_ARRAYS = 3 + SPECTRAL_MAX_SPECIES };

/* A run with no mesh yet. */
struct simulation *simulation_create(const struct settings *settings, const char *folder, struct timing timing);
void simulation_free(struct simulation *sim);

/* Takes a mesh in place of the old one, and plans for it. The fields get its number of blocks, but are not moved. */
void simulation_adopt(struct simulation *sim, struct mesh *mesh);

/* Collective. Brings all that follows from the leaves' state up to date; ends the run if that state is unphysical. */
void simulation_refresh(struct simulation *sim, double time);

/* Collective. The part of that which sets the speeds of some levels. */
void simulation_find_speeds(struct simulation *sim, int first_level, int last_level, double time);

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

/* The cosmic rays of one block of `gas` or `next_gas`. */
static inline struct spectra simulation_spectra(const struct simulation *sim, const struct field *field, int block)
{
    const struct array cells = field_cells(field, block);
    return (struct spectra){array_var(cells, sim->settings->model.moments), cells.var, simulation_block_cells(sim)};
}

/* One of SCRATCH_ARRAYS arrays of a value for each cell of a block, as far apart as the variables of `gas`. */
static inline double *simulation_scratch(const struct simulation *sim, int index)
{
    return sim->scratch + index * sim->gas.layout[0].var;
}

/* This rank's leaves on one level. */
#define FOR_LEVEL_LEAVES(mesh, level, block)                                                                           \
    FOR_BLOCKS (mesh, level, block)                                                                                    \
        if (node_is_leaf(mesh_node(mesh, block)))

/* A view of the gas without its other variables. */
static inline struct field simulation_density_and_field(const struct simulation *sim)
{
    struct field view = sim->gas;
    view.ncells = GAS_DENSITY + 1;
    return view;
}

#endif
