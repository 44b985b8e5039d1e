#include "gravity/self_gravity.h"

#include "base/memory.h"
#include "base/vec.h"
#include "gravity/debt.h"
#include "gravity/multigrid.h"
#include "gravity/pull.h"
#include "gravity/walls.h"

/* Of the first solve, so that a state in balance starts in balance. */
#define FIRST_TOLERANCE 1e-12

/* At the end of a coarse step. The residual says little of the smoothest errors, which one cycle would leave at some
 * 1e-4 of the energy. */
enum { FEWEST_CYCLES = 2 };

/* A predicted density is at least this share of the last one. */
#define LEAST_PREDICTED 0.1

/* Its own error is the larger, so a solve that uses it may leave so many times the residual. */
#define LAGGING_SLACK 10

struct self_gravity {
    const struct simulation *sim;
    struct grids *grids;
    struct bottom bottom;
    struct walls *walls;
    struct field total; /* the density that pulls, where that is not simply the gas's */
    struct field
        last_step; /* of each block: its mass fluxes on the faces, and if debts are settled the work withheld */
    double time[MAX_LEVEL +
                1]; /* that each level has reached within a coarse step; no later than sim->time at its start */
};

struct self_gravity *self_gravity_create(const struct simulation *sim)
{
    const struct settings *settings = sim->settings;
    const struct domain *domain = &settings->domain;
    struct self_gravity *solver = NEW(struct self_gravity, 1);
    solver->sim = sim;
    solver->bottom = bottom_create(domain);
    solver->walls = walls_create(domain);
    solver->total = field_create(domain, settings->gravity.density.type || domain->levelmax > domain->levelmin, 0, 0);
    solver->last_step = field_create(domain, settings->gravity.settles, 1, domain->ndim);
    return solver;
}

void self_gravity_free(struct self_gravity *solver)
{
    if (!solver)
        return;
    grids_free(solver->grids);
    bottom_free(&solver->bottom);
    walls_free(solver->walls);
    field_free(&solver->total);
    field_free(&solver->last_step);
    free(solver);
}

void self_gravity_plan(struct self_gravity *solver)
{
    const struct simulation *sim = solver->sim;
    grids_free(solver->grids);
    solver->grids = grids_create(sim->mesh, &sim->potential);
    field_resize(&solver->total, solver->total.ncells ? sim->mesh->count : 0);
    field_resize(&solver->last_step, sim->mesh->count);
}

/* A parent has a potential, a source and a tile of up to three times their size. */
ptrdiff_t self_gravity_block_size(const struct self_gravity *solver)
{
    const struct domain *domain = &solver->sim->settings->domain;
    return solver->total.size + solver->last_step.size +
           5 * box_volume(box_cube(domain->ndim, 0, domain->block_size)) / ((1 << domain->ndim) - 1);
}

void self_gravity_keep_step(struct self_gravity *solver, int block, const struct mhd *mhd)
{
    const struct mesh *mesh = solver->sim->mesh;
    const int ndim = solver->last_step.ndim;
    for (int a = 0; a < ndim; a++)
        array_copy(field_faces(&solver->last_step, block, a), array_from(mhd->fluxes[a], FLUX_MASS),
                   box_faces(mesh_cells(mesh), ndim, a), 1);
    if (solver->last_step.ncells)
        memcpy(field_cells(&solver->last_step, block).data, mhd->withheld,
               (size_t)simulation_block_cells(solver->sim) * sizeof(double));
}

static double *variable_of(const struct field *field, int block, int variable)
{
    return array_var(field_cells(field, block), variable);
}

/* Each block sums its departures from its first cell, which keeps all digits of the mean of nearly uniform gas. */
static double integral_of(const struct simulation *sim, const struct field *density)
{
    const ptrdiff_t count = simulation_block_cells(sim);
    struct sum sum = {0};
    FOR_LEAVES (sim->mesh, block) {
        const double *values = variable_of(density, block, 0);
        vec departures = {0};
        for (ptrdiff_t n = 0; n < count; n += VEC_LANES)
            departures += vec_load_some(values + n, count) - values[0];
        sum_add(&sum, ((double)count * values[0] + vec_sum(departures, count)) * simulation_cell_volume(sim, block));
    }
    sum_over_ranks(&sum, 1);
    return sum_value(&sum);
}

/* The density that Poisson's equation subtracts, for a mass in the box: the mean if there are no walls. */
static double background_of(const struct domain *domain, double mass)
{
    for (int a = 0; a < domain->ndim; a++)
        mass *= (domain->boundary[a][0] == BOUNDARY_PERIODIC) / (domain->boxes[a] * domain->boxlen);
    return mass;
}

/* At `time`, which the levels from `coarsest` on have reached. */
static const struct field *find_density(struct self_gravity *solver, int coarsest, double time)
{
    const struct simulation *sim = solver->sim;
    const bool has_analytic = sim->settings->gravity.density.type != GRAVITY_NONE;
    const ptrdiff_t count = simulation_block_cells(sim);
    if (!has_analytic && coarsest == sim->settings->domain.levelmin)
        return &sim->gas;
    FOR_LEAVES (sim->mesh, block) {
        const int level = mesh_node(sim->mesh, block)->level;
        const double lag = level < coarsest ? time - solver->time[level] : 0;
        const struct array stored = field_cells(&sim->potential, block);
        const double *gas = variable_of(&sim->gas, block, GAS_DENSITY);
        double *total = variable_of(&solver->total, block, 0);
        for (ptrdiff_t n = 0; n < count; n += VEC_LANES) {
            vec density = vec_load_some(gas + n, count);
            if (lag != 0)
                density = vec_max(density + lag * vec_load_some(array_var(stored, POTENTIAL_INFLOW) + n, count),
                                  LEAST_PREDICTED * density);
            if (has_analytic)
                density += vec_load_some(array_var(stored, POTENTIAL_DENSITY) + n, count);
            vec_store_some(total + n, density, count);
        }
    }
    return &solver->total;
}

/* It goes on to `tolerance` if it can, and fails if it meets neither that nor the run's. */
static struct failure solve(struct self_gravity *solver, struct simulation *sim, const struct field *density,
                            double tolerance, int fewest, double time)
{
    const struct gravity_params *gravity = &sim->settings->gravity;
    const double mass = integral_of(sim, density);
    grids_set_density(solver->grids, density);
    if (solver->walls)
        walls_fill(solver->walls, solver->grids, gravity->newton, mass);
    const struct equation equation = {sim->settings->model.attraction, background_of(&sim->settings->domain, mass)};
    const struct outcome outcome = multigrid_solve(solver->grids, &solver->bottom, equation,
                                                   (struct effort){tolerance, fewest, gravity->most_cycles});
    FOR_LEAVES (sim->mesh, block)
        sim->timing.updates[PART_GRAVITY] += outcome.cycles * simulation_block_cells(sim);
    if (isnan(outcome.residual))
        return (struct failure){"the potential of self-gravity is too large for double precision", time};
    if (outcome.residual > fmax(tolerance, gravity->tolerance))
        return (struct failure){memory_printf(SELF_GRAVITY_UNSOLVED
                                              ": after max_cycles=%d cycles the residual is %.2g of the "
                                              "source, above epsilon=%g; raise one of these in &POISSON_PARAMS",
                                              outcome.cycles, outcome.residual, gravity->tolerance),
                                time};
    return NO_FAILURE;
}

/* Adds a multiple of one variable of a block of the potential to another. */
static void add_multiple(const struct simulation *sim, int block, int to, double factor, int from)
{
    double *restrict sums = variable_of(&sim->potential, block, to);
    const double *restrict terms = variable_of(&sim->potential, block, from);
    for (ptrdiff_t n = 0, count = simulation_block_cells(sim); n < count; n++)
        sums[n] += factor * terms[n];
}

static void pull_block(const struct self_gravity *solver, struct simulation *sim, int block, double dt)
{
    const struct settings *settings = sim->settings;
    const int level = mesh_node(sim->mesh, block)->level;
    const struct grid *grid = &solver->grids->grid[level];
    const struct member *member = &grid->members[block - sim->mesh->level_start[level]];
    struct pulled_block pulled = {.potential = grid->stencil.tile,
                                  .stored = field_cells(&sim->potential, block),
                                  .gas = field_cells(&sim->gas, block),
                                  .dx = grid->dx,
                                  .dt = dt,
                                  .withheld = field_cells(&solver->last_step, block)};
    for (int axis = 0; axis < settings->domain.ndim; axis++)
        pulled.mass_flux[axis] = field_faces(&solver->last_step, block, axis);
    stencil_gather(&grid->stencil, member->potential, member->sides);
    const struct pull_budget budget = pull_update(settings, &pulled);
    const double volume = simulation_cell_volume(sim, block);
    ledger_add(&sim->ledger, ADDED_GRAVITY, volume * budget.work);
    ledger_add(&sim->ledger, settings->barotrope.on ? ADDED_COOLING : ADDED_PRESSURE_FIX, -volume * budget.withheld);
}

/* The solve starts from the potential that its last rate of change predicts, and the miss corrects that rate. After a
 * sliver of a step the miss is mostly the solver's own error, so it counts less. */
struct failure self_gravity_advance(struct self_gravity *solver, struct simulation *sim, int coarsest, double time)
{
    const int base = sim->settings->domain.levelmin, finest = sim->mesh->tree->finest;
    if (sim->settings->model.frozen)
        return NO_FAILURE;
    for (int level = base; level <= finest; level++)
        solver->time[level] = fmax(solver->time[level], sim->time);
    const double dt = time - solver->time[finest], per_time = 1 / fmax(dt, ldexp(sim->last_dt, base - finest - 1));
    const enum part part = sim->timing.part;
    timing_enter(&sim->timing, PART_GRAVITY);
    FOR_LEAVES (sim->mesh, block) {
        add_multiple(sim, block, POTENTIAL_VALUE, dt, POTENTIAL_RATE);
        add_multiple(sim, block, POTENTIAL_RATE, -per_time, POTENTIAL_VALUE);
    }
    const struct field *density = find_density(solver, coarsest, time);
    const double tolerance = sim->settings->gravity.tolerance;
    const struct failure failure = coarsest > base ? solve(solver, sim, density, LAGGING_SLACK * tolerance, 1, time)
                                                   : solve(solver, sim, density, tolerance, FEWEST_CYCLES, time);
    if (failure.reason)
        return failure;
    FOR_LEAVES (sim->mesh, block) {
        const int level = mesh_node(sim->mesh, block)->level;
        if (level >= coarsest)
            pull_block(solver, sim, block, time - solver->time[level]);
        add_multiple(sim, block, POTENTIAL_RATE, per_time, POTENTIAL_VALUE);
    }
    if (sim->settings->gravity.settles)
        debt_settle(sim, &solver->last_step, coarsest);
    for (int level = coarsest; level <= finest && coarsest > base; level++)
        solver->time[level] = time;
    timing_enter(&sim->timing, part);
    return simulation_refresh_levels(sim, (struct span){coarsest, finest}, time);
}

static struct failure solve_in_place(struct self_gravity *solver, struct simulation *sim, double tolerance, int fewest)
{
    const struct field *density = find_density(solver, sim->settings->domain.levelmin, sim->time);
    const struct failure failure = solve(solver, sim, density, tolerance, fewest, sim->time);
    if (failure.reason)
        return failure;
    FOR_LEAVES (sim->mesh, block)
        pull_block(solver, sim, block, 0);
    return simulation_refresh(sim, sim->time);
}

struct failure self_gravity_adjust(struct self_gravity *solver, struct simulation *sim)
{
    timing_enter(&sim->timing, PART_GRAVITY);
    return solve_in_place(solver, sim, sim->settings->gravity.tolerance, 1);
}

struct failure self_gravity_start(struct simulation *sim, bool known)
{
    const struct gravity_params *gravity = &sim->settings->gravity;
    if (!gravity->self)
        return NO_FAILURE;
    for (int block = 0; block < sim->mesh->count && !known; block++)
        for (int variable = POTENTIAL_VALUE; variable <= POTENTIAL_INFLOW; variable++)
            memset(variable_of(&sim->potential, block, variable), 0,
                   (size_t)simulation_block_cells(sim) * sizeof(double));
    struct self_gravity *solver = self_gravity_create(sim);
    self_gravity_plan(solver);
    const struct failure failure =
        solve_in_place(solver, sim, fmin(gravity->tolerance, known ? 1 : FIRST_TOLERANCE), 0);
    self_gravity_free(solver);
    sim->timing.updates[PART_GRAVITY] = 0; /* its time counts for the start */
    return failure;
}

/* Without walls the potential's mean is zero only to the tolerance, so it is taken out. */
double self_gravity_energy(const struct simulation *sim)
{
    const double background = background_of(&sim->settings->domain, integral_of(sim, &sim->gas));
    const ptrdiff_t count = simulation_block_cells(sim);
    struct sum sum = {0};
    FOR_LEAVES (sim->mesh, block) {
        const double *density = variable_of(&sim->gas, block, GAS_DENSITY);
        const double *potential = variable_of(&sim->potential, block, POTENTIAL_VALUE);
        vec products = {0};
        for (ptrdiff_t n = 0; n < count; n += VEC_LANES)
            products += (vec_load_some(density + n, count) - background) * vec_load_some(potential + n, count);
        sum_add(&sum, 0.5 * vec_sum(products, count) * simulation_cell_volume(sim, block));
    }
    sum_over_ranks(&sum, 1);
    return sum_value(&sum);
}
