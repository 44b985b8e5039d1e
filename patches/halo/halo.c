/* Cosmic rays that are injected in a sheet and diffuse out through a halo; see README.md. */
#include <amarna/patch.h>

struct halo {
    double power, thickness, height, slope;
};

#define PARAM_STRUCT struct halo
static const struct param keys[] = {
    REAL(power, "power", 1, AT_LEAST(0), "", "The energy injected into the first species, per area and time"),
    REAL(thickness, "thickness", 0.1, POSITIVE, "", "The sheet's half-width"),
    REAL(height, "height", 0.5, POSITIVE, "", "The distance from the sheet at which kappa has doubled"),
    REAL(slope, "slope", 0, BETWEEN(-2, 2), "", "That distance grows as the momentum in GeV/c to this power"),
};
static const struct param_table table = PARAM_TABLE("HALO", keys);

static const char *prepare(const struct patch_run *run, void *params)
{
    (void)params;
    return run->cosmic_rays ? NULL : "the halo is one of cosmic rays; set cr_advect=.true.";
}

static double from_sheet(const struct patch_run *run, const struct patch_cell *cell)
{
    return cell->x[run->ndim - 1] - run->extent[run->ndim - 1] / 2;
}

static double cr_injection(const struct patch_run *run, const struct patch_cell *cell, const struct patch_state *state,
                           int species)
{
    const struct halo *halo = run->params;
    const double z = from_sheet(run, cell);
    const double overlap = fmin(z + cell->dx / 2, halo->thickness) - fmax(z - cell->dx / 2, -halo->thickness);
    (void)state;
    return species == 0 ? halo->power / (2 * halo->thickness) * fmax(overlap, 0) / cell->dx : 0;
}

static double diffusivity(const struct patch_run *run, const struct patch_cell *cell, const struct patch_state *state,
                          double p, double kappa)
{
    const struct halo *halo = run->params;
    (void)state;
    return kappa * (1 + pow(from_sheet(run, cell) / (halo->height * pow(p, halo->slope)), 2));
}

const struct patch halo_patch = {
    .name = "halo",
    .summary = "Cosmic rays from a sheet, with a kappa that grows away from it",
    .keys = &table,
    .prepare = prepare,
    .cr_injection = cr_injection,
    .diffusivity = diffusivity,
};
