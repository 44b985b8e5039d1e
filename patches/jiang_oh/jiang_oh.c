/* Two streaming problems of Jiang & Oh (2018, section 4.1) that need their own boundaries; see README.md. */
#include <amarna/patch.h>

enum problem { TRIANGLE, BOTTLENECK };

struct jiang_oh {
    int problem;
};

#define PARAM_STRUCT struct jiang_oh
static const struct param keys[] = {
    CHOICE(problem, "problem", TRIANGLE, "triangle|bottleneck",
           "A triangle that streams apart, or a cloud in a stream"),
};
static const struct param_table table = PARAM_TABLE("JIANG_OH", keys);

#define GAMMA_CR (4.0 / 3)

static const char *prepare(const struct patch_run *run, void *params)
{
    (void)params;
    return run->ndim == 1 && run->cosmic_rays ? NULL : "these problems need ndim=1 and cr_advect=.true.";
}

/* The flanks of the triangle, which stream outwards at a unit Alfven speed. */
static void set_flank(const struct patch_run *run, const struct patch_cell *cell, struct patch_state *state)
{
    const double x = cell->x[0] - run->extent[0] / 2;
    state->cr_energy = 2 + GAMMA_CR * cell->time - fabs(x);
    state->cr_flux[0] = copysign(GAMMA_CR * state->cr_energy, x);
}

static void initial_state(const struct patch_run *run, const struct patch_cell *cell, struct patch_state *state)
{
    if (((const struct jiang_oh *)run->params)->problem == TRIANGLE)
        set_flank(run, cell, state);
    else
        state->density = 0.1 + 0.9 / pow(cosh((cell->x[0] - 200) / 25), 2);
}

static void boundary_state(const struct patch_run *run, const struct patch_cell *cell, int axis, int side,
                           struct patch_state *state)
{
    (void)axis;
    (void)side;
    if (((const struct jiang_oh *)run->params)->problem == TRIANGLE)
        set_flank(run, cell, state);
}

const struct patch jiang_oh_patch = {
    .name = "jiang_oh",
    .summary = "The streaming triangle and the bottleneck of Jiang & Oh (2018)",
    .keys = &table,
    .prepare = prepare,
    .initial_state = initial_state,
    .boundary_state = boundary_state,
};
