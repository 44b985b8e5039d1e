#include "gravity/self_gravity.h"

#include "base/memory.h"
#include "base/vec.h"
#include "gravity/multigrid.h"
#include "gravity/pull.h"
#include "gravity/walls.h"

/* Of the first solve, so that a state in balance starts in balance. */
#define FIRST_TOLERANCE 1e-12

struct self_gravity {
    const struct simulation *sim;
    struct grids *grids;
    struct bottom bottom;
    struct walls *walls;
    struct field total; /* the density of the gas and the analytic one, if there is such */
    ptrdiff_t block_size;
};

struct self_gravity *self_gravity_create(const struct simulation *sim)
{
    const struct settings *settings = sim->settings;
    const struct domain *domain = &settings->domain;
    struct self_gravity *solver = NEW(struct self_gravity, 1);
    solver->sim = sim;
    solver->bottom = bottom_create(domain);
    solver->walls = walls_create(domain);
    solver->total = field_create(domain, settings->gravity.density.type != GRAVITY_NONE, 0, 0);
    /* A parent has a potential, a source and a tile of up to three times their size. */
    solver->block_size =
        solver->total.size + 5 * box_volume(box_cube(domain->ndim, 0, domain->block_size)) / ((1 << domain->ndim) - 1);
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
    free(solver);
}

void self_gravity_plan(struct self_gravity *solver)
{
    const struct simulation *sim = solver->sim;
    grids_free(solver->grids);
    solver->grids = grids_create(sim->mesh, &sim->potential);
    field_resize(&solver->total, solver->total.ncells ? sim->mesh->count : 0);
}

ptrdiff_t self_gravity_block_size(const struct self_gravity *solver)
{
    return solver->block_size;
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

static const struct field *find_density(struct self_gravity *solver, const struct simulation *sim)
{
    if (!solver->total.ncells)
        return &sim->gas;
    FOR_LEAVES (sim->mesh, block) {
        const double *gas = variable_of(&sim->gas, block, GAS_DENSITY);
        const double *analytic = variable_of(&sim->potential, block, POTENTIAL_DENSITY);
        double *total = variable_of(&solver->total, block, 0);
        for (ptrdiff_t n = 0, count = simulation_block_cells(sim); n < count; n++)
            total[n] = gas[n] + analytic[n];
    }
    return &solver->total;
}

/* It goes on to `tolerance` if it can, and fails unless it meets the run's. */
static struct failure solve(struct self_gravity *solver, struct simulation *sim, double tolerance, int fewest,
                            double time)
{
    const struct gravity_params *gravity = &sim->settings->gravity;
    const struct field *density = find_density(solver, sim);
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
    if (outcome.residual > gravity->tolerance)
        return (struct failure){
            memory_printf("self-gravity has not converged: after max_cycles=%d cycles the residual is %.2g of the "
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

static void pull_block(const struct self_gravity *solver, struct simulation *sim, int block,
                       const struct field *mass_flux, double dt)
{
    const struct settings *settings = sim->settings;
    const int level = mesh_node(sim->mesh, block)->level;
    const struct grid *grid = &solver->grids->grid[level];
    const struct member *member = &grid->members[block - sim->mesh->level_start[level]];
    struct pulled_block pulled = {.potential = grid->stencil.tile,
                                  .stored = field_cells(&sim->potential, block),
                                  .gas = field_cells(&sim->gas, block),
                                  .dx = grid->dx,
                                  .dt = dt};
    for (int axis = 0; axis < settings->domain.ndim && mass_flux; axis++)
        pulled.mass_flux[axis] = field_faces(mass_flux, block, axis);
    stencil_gather(&grid->stencil, member->potential, member->sides);
    const struct pull_budget budget = pull_update(settings, &pulled);
    const double volume = simulation_cell_volume(sim, block);
    ledger_add(&sim->ledger, ADDED_GRAVITY, volume * budget.work);
    ledger_add(&sim->ledger, settings->barotrope.on ? ADDED_COOLING : ADDED_PRESSURE_FIX, -volume * budget.withheld);
}

/* The solve starts from the potential that its last rate of change predicts, and the miss corrects that rate. After a
 * sliver of a step the miss is mostly the solver's own error, so it counts less. */
struct failure self_gravity_advance(struct self_gravity *solver, struct simulation *sim, const struct field *mass_flux,
                                    double dt)
{
    const double per_time = 1 / fmax(dt, 0.5 * sim->last_dt);
    timing_enter(&sim->timing, PART_GRAVITY);
    FOR_LEAVES (sim->mesh, block) {
        add_multiple(sim, block, POTENTIAL_VALUE, dt, POTENTIAL_RATE);
        add_multiple(sim, block, POTENTIAL_RATE, -per_time, POTENTIAL_VALUE);
    }
    const struct failure failure = solve(solver, sim, sim->settings->gravity.tolerance, 1, sim->time + dt);
    if (failure.reason)
        return failure;
    FOR_LEAVES (sim->mesh, block) {
        pull_block(solver, sim, block, mass_flux, dt);
        add_multiple(sim, block, POTENTIAL_RATE, per_time, POTENTIAL_VALUE);
    }
    return simulation_refresh(sim, sim->time + dt);
}

static struct failure solve_in_place(struct self_gravity *solver, struct simulation *sim, double tolerance, int fewest)
{
    const struct failure failure = solve(solver, sim, tolerance, fewest, sim->time);
    if (failure.reason)
        return failure;
    FOR_LEAVES (sim->mesh, block)
        pull_block(solver, sim, block, NULL, 0);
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
        for (int variable = POTENTIAL_VALUE; variable <= POTENTIAL_RATE; variable++)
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
