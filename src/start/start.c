#include "start/start.h"

#include "amr/regrid.h"
#include "base/memory.h"
#include "base/parallel.h"
#include "evolve/flags.h"
#include "evolve/remesh.h"
#include "evolve/step.h"
#include "evolve/stir.h"
#include "gravity/self_gravity.h"
#include "io/initial.h"
#include "report/totals.h"
#include "run/gravity.h"
#include "run/state.h"
#include "start/hydrostatic.h"
#include "start/potential.h"
#include "start/regions.h"

#include <string.h>

/* The largest dx |div B| / |B| that counts as round-off. */
#define DIVERGENCE_TOLERANCE 1e-11

enum { FILE_DENSITY, FILE_PRESSURE, FILE_VELOCITY, FILE_FIELD = FILE_VELOCITY + 3, FILE_CR_ENERGY = FILE_FIELD + 3 };
static const struct initial_dataset datasets[] = {
    {"density", INITIAL_CELLS, true},
    {"pressure", INITIAL_CELLS, true},
    {"velocity_x", INITIAL_CELLS, false},
    {"velocity_y", INITIAL_CELLS, false},
    {"velocity_z", INITIAL_CELLS, false},
    {"b_x", 0, false},
    {"b_y", 1, false},
    {"b_z", 2, false},
    {"cr_energy", INITIAL_CELLS, false},
};

/* The variables of `centred`. */
enum { CENTRED_FIELD, CENTRED_FLUX = 3, CENTRED_VARIABLES = 6 };

struct source {
    struct simulation *sim;
    struct initial_file *file; /* or NULL */
    struct layers *layers;     /* or NULL */
    struct tile read;          /* the file's datasets over one block */
    struct tile centred;       /* what goes on faces, over one block and the cells that share a face with it */
    char *fault;               /* the first */
};

static void read_file_cell(const struct source *source, const int at[3], struct patch_state *state)
{
    const struct array read = source->read.part[0];
    const double *cell = array_at(read, 0, at[0], at[1], at[2]);
    state->density = cell[FILE_DENSITY * read.var];
    state->pressure = cell[FILE_PRESSURE * read.var];
    for (int a = 0; a < 3; a++)
        state->velocity[a] = cell[(FILE_VELOCITY + a) * read.var];
}

/* The state of a cell of the block or next to it. Beyond a wall it is that of the last cell. */
static struct patch_state find_state(struct source *source, const struct node *node, const int index[3])
{
    const struct settings *settings = source->sim->settings;
    const struct domain *domain = &settings->domain;
    int at[3] = {0}, inside[3] = {0};
    for (int a = 0; a < domain->ndim; a++) {
        const int cells = domain->boxes[a] << node->level, global = node->at[a] * domain->block_size + index[a];
        inside[a] = index[a] < 0 ? 0 : index[a] < domain->block_size ? index[a] : domain->block_size - 1;
        at[a] = global >= 0 && global < cells                 ? index[a]
                : domain->boundary[a][0] != BOUNDARY_PERIODIC ? inside[a]
                                                              : index[a] + (global < 0 ? cells : -cells);
    }
    const struct patch_cell cell = state_place(domain, node, at[0], at[1], at[2], 0);
    struct patch_state state;
    regions_set_gas(settings, source->layers, &cell, &state);
    if (source->file)
        read_file_cell(source, inside, &state);
    regions_set_cosmic_rays(settings, &cell, &state);
    if (source->file && initial_has(source->file, FILE_CR_ENERGY))
        state.cr_energy = *array_at(source->read.part[0], FILE_CR_ENERGY, inside[0], inside[1], inside[2]);
    if (settings->patch->initial_state)
        settings->patch->initial_state(&settings->patch_run, &cell, &state);
    const char *fault = state_fault(settings, &state);
    if (!fault && state.density < settings->model.small_density)
        fault = "the density is below smallr; lower smallr in &HYDRO_PARAMS, or change the units";
    if (fault && !source->fault)
        source->fault = memory_printf("the initial state%s%s is wrong at (%g, %g, %g): %s", source->file ? " in " : "",
                                      settings->init.file, cell.x[0], cell.x[1], cell.x[2], fault);
    return state;
}

static void fill_cells(struct source *source, int block)
{
    const struct settings *settings = source->sim->settings;
    const struct array cells = field_cells(&source->sim->gas, block);
    const int size = settings->domain.block_size;
    const struct box around = box_cube(settings->domain.ndim, -1, size + 1);
    FOR_BOX (around, i, j, k) {
        const int outside = (i < 0 || i == size) + (j < 0 || j == size) + (k < 0 || k == size);
        if (outside > 1)
            continue;
        const struct patch_state state = find_state(source, mesh_node(source->sim->mesh, block), (int[3]){i, j, k});
        for (int a = 0; a < 3; a++) {
            *array_at(source->centred.part[0], CENTRED_FIELD + a, i, j, k) = state.field[a];
            *array_at(source->centred.part[0], CENTRED_FLUX + a, i, j, k) = state.cr_flux[a];
        }
        if (!outside) {
            state_write_gas(settings, &state, array_at(cells, 0, i, j, k), cells.var);
            state_write_cosmic_rays(settings, state.cr_energy, array_at(cells, 0, i, j, k), cells.var);
            *array_at(cells, GAS_MARK, i, j, k) = 0;
        }
    }
}

static void fill_faces(const struct source *source, int block, int axis)
{
    const struct simulation *sim = source->sim;
    const int ndim = sim->gas.ndim, nmoments = axis < ndim ? sim->settings->model.nmoments : 0;
    const struct array centred = source->centred.part[0];
    const struct box faces = box_faces(mesh_cells(sim->mesh), ndim, axis);
    const ptrdiff_t back = axis < ndim ? -centred.stride[axis] : 0;
    FOR_BOX (faces, i, j, k) {
        const double *field = array_at(centred, CENTRED_FIELD + axis, i, j, k);
        const double *flux = array_at(centred, CENTRED_FLUX + axis, i, j, k);
        *array_at(field_faces(&sim->gas, block, axis), 0, i, j, k) =
            0.5 * (field[0] + field[back]) + *array_at(source->read.part[0], FILE_FIELD + axis, i, j, k);
        for (int m = 0; m < nmoments; m++)
            *array_at(field_faces(&sim->cr_flux, block, axis), m, i, j, k) =
                0.5 * (flux[0] + flux[back]) * spectral_shares(sim->settings->spectral)[m];
    }
}

/* Both copies of a face, and the faces that levels share, must agree before the first step. */
static void match_faces(const struct simulation *sim, const struct field *field)
{
    restriction_run_all(sim->restriction, field);
    regrid_match_faces(sim->mesh, NULL, field);
}

/* Collective. Ends the run if any rank has a fault, which is put down to the file if there is one. */
static void refuse(const struct settings *settings, const char *fault)
{
    if (fault && settings->init.file_type == FILE_HDF5) {
        namelist_error(settings->namelist, "INIT", "initfile", "%s", fault);
        fault = namelist_errors(settings->namelist);
    }
    fail_if_any(STATUS_BAD_INPUT, fault);
}

static void refuse_divergence(const struct simulation *sim)
{
    const double divergence = totals_divergence(sim);
    const char *file = sim->settings->init.file;
    if (divergence > DIVERGENCE_TOLERANCE)
        refuse(sim->settings,
               memory_printf(
                   "the initial magnetic field%s%s has a divergence: dx |div B| reaches %.3g of the largest |B|. %s",
                   *file ? " in " : "", file, divergence,
                   *file ? "Write it in double precision as the curl of a vector potential, equal on periodic faces"
                         : "A_region, B_region and C_region must not change across a surface to which they are "
                           "normal; give any other field as a patch's vector potential, or in a file"));
}

/* Collective. Records the file's faults in the namelist. */
static struct initial_file *open_file(const struct settings *settings, bool thorough)
{
    char *faults = NULL, *rest = NULL;
    struct initial_file *file =
        initial_open(settings->init.file, &settings->domain, datasets, COUNT_OF(datasets), thorough, &faults);
    for (char *line = faults ? strtok_r(faults, "\n", &rest) : NULL; line; line = strtok_r(NULL, "\n", &rest))
        namelist_error(settings->namelist, "INIT", "initfile", "%s", line);
    free(faults);
    return file;
}

bool start_needs_trial(const struct settings *settings)
{
    bool varies = false;
    for (int a = 0; a < settings->domain.ndim; a++)
        for (int r = 0; r < settings->init.shapes.count; r++)
            varies |= settings->init.field[a][r] != 0;
    return varies || settings->init.file_type == FILE_HDF5;
}

void start_check_file(const struct settings *settings)
{
    if (settings->init.file_type == FILE_HDF5 && settings->init.file[0])
        initial_close(open_file(settings, true));
}

static struct failure fill_mesh(struct source *source, struct tree *tree)
{
    struct simulation *sim = source->sim;
    simulation_adopt(sim, mesh_create(tree));
    bool readable = true;
    FOR_LEAVES (sim->mesh, block) {
        const struct node *node = mesh_node(sim->mesh, block);
        for (int n = 0; source->file && readable && n < (int)COUNT_OF(datasets); n++)
            readable = initial_read(source->file, n, node, array_from(source->read.part[0], n));
        if (!readable)
            break;
        fill_cells(source, block);
        for (int axis = 0; axis < 3; axis++)
            fill_faces(source, block, axis);
        const struct gas gas = gas_of_block(&sim->gas, block);
        if (sim->settings->patch->vector_potential && !potential_add_curl(sim->settings, node, tree->finest, gas.field))
            source->fault = source->fault ? source->fault : memory_printf("the patch's vector potential is not finite");
        gravity_fill(sim, block);
    }
    if (parallel_min(readable) == 0) {
        start_check_file(sim->settings); /* which names the values */
        fail_if_any(STATUS_BAD_INPUT, namelist_errors(sim->settings->namelist));
    }
    refuse(sim->settings, readable ? source->fault : "a part of the file could not be read");
    if (source->file)
        refuse_divergence(sim); /* before matching the periodic faces can hide it */
    match_faces(sim, &sim->gas);
    if (sim->settings->spectral)
        match_faces(sim, &sim->cr_flux);
    return simulation_refresh(sim, 0);
}

struct failure start_simulation(struct simulation *sim)
{
    const struct settings *settings = sim->settings;
    const struct domain *domain = &settings->domain;
    struct source source = {.sim = sim,
                            .layers = layers_create(settings),
                            .read = tile_create(domain->ndim, domain->block_size, 1, COUNT_OF(datasets), 0),
                            .centred = tile_create(domain->ndim, domain->block_size, 1, CENTRED_VARIABLES, 0)};
    if (settings->init.file_type == FILE_HDF5) {
        source.file = open_file(settings, false);
        fail_if_any(STATUS_BAD_INPUT, namelist_errors(settings->namelist));
        if (!settings->spectral && initial_has(source.file, FILE_CR_ENERGY))
            notice("cr_energy in %s is not used, since cr_advect is false", settings->init.file);
    }
    struct failure failure = fill_mesh(&source, tree_create(domain, NULL, NULL));
    if (source.file && !failure.reason)
        refuse_divergence(sim);
    if (!failure.reason)
        failure = self_gravity_start(sim, false);
    sim->sag = hydrostatic_find_sag(sim);
    for (struct tree *tree; !failure.reason && domain->levelmax > domain->levelmin &&
                            (tree = flags_find_tree(sim, step_reach(sim), true));)
        failure = source.file ? remesh_state(sim, tree) : fill_mesh(&source, tree);
    if (!failure.reason && sim->mesh->tree->finest > domain->levelmin)
        failure = self_gravity_start(sim, false);
    if (!failure.reason)
        refuse_divergence(sim);
    if (!failure.reason && settings->turbulence.initial)
        failure = stir_first_state(sim);
    sim->ledger = (struct ledger){0};
    if (source.file)
        initial_close(source.file);
    free(source.layers);
    tile_free(&source.read);
    tile_free(&source.centred);
    return failure;
}
