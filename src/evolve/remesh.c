/* Interpolating or averaging momentum and field changes their energies. The thermal energy makes up for it, so during
 * a regrid the variable GAS_MARK carries the gas's total energy, which the mesh conserves like any other. */
#include "evolve/remesh.h"

#include "amr/change.h"
#include "amr/regrid.h"
#include "mhd/measure.h"
#include "run/gravity.h"
#include "run/strata.h"

#include <float.h>
#include <stdlib.h>
#include <string.h>

/* The least share of their heat that new cells keep. Beyond that their block pays, and then the ledger. */
#define LEAST_HEAT 0.1

static void store_total_energy(const struct simulation *sim, struct array energies, int block)
{
    const struct gas gas = gas_of_block(&sim->gas, block);
    double *kinetic = array_var(energies, 0), *magnetic = array_var(energies, 1);
    gas_kinetic_energy(&sim->settings->model, &gas, kinetic);
    gas_magnetic_energy(&sim->settings->model, &gas, magnetic);
    for (ptrdiff_t n = 0, count = simulation_block_cells(sim); n < count; n++)
        array_var(gas.cells, GAS_MARK)[n] = array_var(gas.cells, GAS_THERMAL)[n] + (kinetic[n] + magnetic[n]);
}

static double sum_over(struct array array, int v, struct box box)
{
    double sum = 0;
    FOR_BOX (box, i, j, k)
        sum += *array_at(array, v, i, j, k);
    return sum;
}

/* Gives some cells their common velocity, and returns their kinetic energy, which is then their parent's. */
static double level_velocity(struct array cells, struct box family)
{
    const double mass = sum_over(cells, GAS_DENSITY, family);
    double kinetic = 0;
    for (int a = 0; a < 3; a++) {
        const double velocity = sum_over(cells, GAS_MOMENTUM + a, family) / mass;
        FOR_BOX (family, i, j, k)
            *array_at(cells, GAS_MOMENTUM + a, i, j, k) = velocity * *array_at(cells, GAS_DENSITY, i, j, k);
        kinetic += 0.5 * mass * velocity * velocity;
    }
    return kinetic;
}

/* Restores the total energy of one cell's children, or of one merged cell. `energies` holds the kinetic and the
 * magnetic one. Returns the energy density that could not be taken from the heat. */
static double restore_family(const struct settings *settings, struct array cells, struct array energies,
                             struct box family)
{
    const double thermal = sum_over(cells, GAS_THERMAL, family);
    const double total = sum_over(cells, GAS_MARK, family), unmagnetic = total - sum_over(energies, 1, family);
    double left = unmagnetic - sum_over(energies, 0, family);
    if (settings->refine.interpol_var != 0 || settings->model.frozen)
        return thermal - left;
    if (fabs(left - thermal) < 2 * DBL_EPSILON * total) /* uniform gas is to stay so */
        return 0;
    if (left < LEAST_HEAT * thermal)
        left = unmagnetic - level_velocity(cells, family);
    if (left < LEAST_HEAT * thermal)
        return thermal - left;
    FOR_BOX (family, i, j, k)
        *array_at(cells, GAS_THERMAL, i, j, k) *= left / thermal;
    return 0;
}

static double restore_energy(const struct simulation *sim, struct array energies, int block, int width)
{
    const struct gas_model *model = &sim->settings->model;
    const struct gas gas = gas_of_block(&sim->gas, block);
    const struct box families = box_cube(model->ndim, 0, model->block_size / width),
                     first = box_cube(model->ndim, 0, width);
    gas_kinetic_energy(model, &gas, array_var(energies, 0));
    gas_magnetic_energy(model, &gas, array_var(energies, 1));
    double added = 0;
    FOR_BOX (families, i, j, k) {
        const int corner[3] = {i * width, j * width, k * width};
        added +=
            restore_family(sim->settings, array_shifted(gas.cells, corner), array_shifted(energies, corner), first);
    }
    const struct box all = mesh_cells(sim->mesh);
    if (added == 0 || sim->settings->refine.interpol_var != 0 || model->frozen)
        return added;

    /* In a strong field, what one family gains in magnetic energy its neighbours lose. */
    const double kept = 1 - added / sum_over(gas.cells, GAS_THERMAL, all);
    if (kept < LEAST_HEAT)
        return added;
    FOR_BOX (all, i, j, k)
        *array_at(gas.cells, GAS_THERMAL, i, j, k) *= kept;
    return 0;
}

static void settle_new_leaf(struct simulation *sim, struct array energies, int block, bool merged)
{
    const struct settings *settings = sim->settings;
    const double volume = simulation_cell_volume(sim, block);
    ledger_add(&sim->ledger, ADDED_REGRID, volume * restore_energy(sim, energies, block, merged ? 1 : 2));
    gravity_fill(sim, block);
    if (settings->spectral)
        ledger_add(&sim->ledger, ADDED_FLOORS,
                   volume * spectral_mend(settings->spectral, simulation_spectra(sim, &sim->gas, block)));
    simulation_find_pressure(sim, block);
}

static bool is_read(const void *change, int node)
{
    return change_is_near(change, node);
}

static bool is_stale(const void *change, int node)
{
    return !change_spares_children(change, node);
}

static void move_fields(struct simulation *sim, const struct mesh *mesh, const struct change *change,
                        struct array energies)
{
    const struct settings *settings = sim->settings;
    const struct mesh *old = sim->mesh;
    struct strata strata = {.boundaries = {settings, sim->time}, .sag = sim->sag};
    const struct halo_rules rules = strata_rules(&strata);
    const struct field energy = field_slice(&sim->gas, GAS_MARK, 1);
    struct restriction *near = restriction_create_where(old, is_read, change);
    FOR_LEAVES (old, block)
        if (change_is_near(change, old->node[block]))
            store_total_energy(sim, energies, block);
    restriction_run_all(near, &energy);
    regrid_field(old, mesh, &sim->gas, &rules);
    if (settings->spectral) {
        restriction_run_all(near, &sim->cr_flux);
        regrid_field(old, mesh, &sim->cr_flux, &(struct halo_rules){.faces = INTERPOLATE_MINMOD});
        regrid_match_faces(mesh, old->tree, &sim->cr_flux);
    }
    if (settings->gravity.self) {
        restriction_run_all(sim->restriction, &sim->potential);
        regrid_field(old, mesh, &sim->potential, &(struct halo_rules){.cells = INTERPOLATE_CENTRAL});
    }
    restriction_free(near);
}

struct failure remesh_state(struct simulation *sim, struct tree *tree)
{
    struct mesh *old = sim->mesh, *mesh = mesh_create(tree);
    const struct change change = change_create(old->tree, tree);
    const struct array energies = simulation_new_scratch(sim, 2);
    move_fields(sim, mesh, &change, energies);
    sim->mesh = NULL; /* the old one is still needed */
    simulation_adopt(sim, mesh);
    for (int block = 0; block < mesh->count; block++) {
        const struct node *node = mesh_node(mesh, block);
        if (change_is_new_leaf(old->tree, node))
            settle_new_leaf(sim, energies, block, tree_find(old->tree, node->level, node->at) >= 0);
        memset(array_var(field_cells(&sim->gas, block), GAS_MARK), 0,
               (size_t)simulation_block_cells(sim) * sizeof(double));
    }
    struct restriction *stale = restriction_create_where(mesh, is_stale, &change);
    restriction_run_all(stale, &sim->gas);
    restriction_free(stale);
    free(change.known);
    mesh_free(old);
    free(energies.data);
    return simulation_find_speeds(sim, tree->domain.levelmin, tree->finest, sim->time);
}
