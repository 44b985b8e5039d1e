/* The vortex of Orszag & Tang (1979), scaled to the box; see README.md. */
#include <amarna/patch.h>

#include <math.h>

static const char *prepare(const struct patch_run *run, void *params)
{
    (void)params;
    return run->ndim < 2 ? "the vortex needs two dimensions; set ndim=2" : NULL;
}

static void initial_state(const struct patch_run *run, const struct patch_cell *cell, struct patch_state *state)
{
    const double k = 2 * PI / run->boxlen;
    state->density = 25 / (36 * PI);
    state->pressure = 5 / (12 * PI);
    state->velocity[0] = -sin(k * cell->x[1]);
    state->velocity[1] = sin(k * cell->x[0]);
}

static void vector_potential(const struct patch_run *run, const double x[3], double potential[3])
{
    const double k = 2 * PI / run->boxlen;
    potential[2] = (0.5 * cos(2 * k * x[0]) + cos(k * x[1])) / (k * sqrt(4 * PI));
}

const struct patch orszag_tang_patch = {
    .name = "orszag_tang",
    .summary = "The Orszag-Tang vortex",
    .prepare = prepare,
    .initial_state = initial_state,
    .vector_potential = vector_potential,
};
