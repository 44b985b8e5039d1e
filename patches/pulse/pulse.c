/* A Gaussian pulse of cosmic rays at the centre of the box; see README.md. */
#include <amarna/patch.h>

struct pulse {
    double peak, width;
};

#define PARAM_STRUCT struct pulse
static const struct param keys[] = {
    REAL(peak, "peak", 1, AT_LEAST(0), "", "The energy density that the pulse adds at its centre"),
    REAL(width, "width", 0.1, POSITIVE, "", "Its standard deviation"),
};
static const struct param_table table = PARAM_TABLE("PULSE", keys);

static const char *prepare(const struct patch_run *run, void *params)
{
    (void)params;
    return run->cosmic_rays ? NULL : "the pulse is one of cosmic rays; set cr_advect=.true.";
}

static void initial_state(const struct patch_run *run, const struct patch_cell *cell, struct patch_state *state)
{
    const struct pulse *pulse = run->params;
    double squared = 0;
    for (int a = 0; a < run->ndim; a++)
        squared += pow((cell->x[a] - run->extent[a] / 2) / pulse->width, 2);
    state->cr_energy += pulse->peak * exp(-squared / 2);
}

const struct patch pulse_patch = {
    .name = "pulse",
    .summary = "A Gaussian pulse of cosmic rays, on top of the namelist's regions",
    .keys = &table,
    .prepare = prepare,
    .initial_state = initial_state,
};
