/* Cosmic rays on an arc of circular field lines (Parrish & Stone 2005; Sharma & Hammett 2007); see README.md. */
#include <amarna/patch.h>

struct ring {
    double background, excess, field;
};

#define PARAM_STRUCT struct ring
static const struct param keys[] = {
    REAL(background, "background", 10, AT_LEAST(0), "", "The cosmic rays' energy density outside the arc"),
    REAL(excess, "excess", 2, AT_LEAST(0), "", "What the arc adds to it"),
    REAL(field, "field", 1e-3, POSITIVE, "", "The strength of the field"),
};
static const struct param_table table = PARAM_TABLE("RING", keys);

static const char *prepare(const struct patch_run *run, void *params)
{
    (void)params;
    return run->ndim > 1 && run->cosmic_rays ? NULL : "the ring needs ndim=2 or 3, and cr_advect=.true.";
}

static void initial_state(const struct patch_run *run, const struct patch_cell *cell, struct patch_state *state)
{
    const struct ring *ring = run->params;
    const double x = cell->x[0] - run->extent[0] / 2, y = cell->x[1] - run->extent[1] / 2;
    const double radius = hypot(x, y) / run->boxlen;
    const bool on_arc = radius > 0.25 && radius < 0.35 && fabs(atan2(y, x)) < PI / 12;
    state->cr_energy = ring->background + (on_arc ? ring->excess : 0);
}

static void vector_potential(const struct patch_run *run, const double x[3], double potential[3])
{
    const struct ring *ring = run->params;
    potential[2] = -ring->field * hypot(x[0] - run->extent[0] / 2, x[1] - run->extent[1] / 2);
}

const struct patch ring_patch = {
    .name = "ring",
    .summary = "Cosmic rays on an arc of circular field lines",
    .keys = &table,
    .prepare = prepare,
    .initial_state = initial_state,
    .vector_potential = vector_potential,
};
