#include "transport/notices.h"

#include "base/memory.h"
#include "transport/kappa.h"
#include "transport/survey.h"

#include <float.h>

/* At its present pace since the start, diffusion would have raised a face to this share of the mean energy density. */
#define PILED_UP 0.2

#define REMEDY "Leave cr_c_fraction out, so that the code chooses, or raise it"

void notices_check_flow(const struct light_case *at, struct transport_notices *given)
{
    if (given->flow || !light_lags_flow(at))
        return;
    given->flow = true;
    notice("the reduced light speed is too low for the flow at time %g: it is %g, and gas or streaming reaches "
           "%g. " REMEDY,
           at->age, light_top_speed(at), fmax(at->gas.flow, light_streaming_speed(at)));
}

void notices_check_field(const struct settings *settings, const struct light_case *at, struct transport_notices *given)
{
    const bool confinement = settings->scattering.confinement;
    if (given->field || at->gas.alfven > 0 ||
        !(confinement || (settings->scattering.fermi && at->keys->alfven_speed == 0)))
        return;
    given->field = true;
    notice("%s has no effect while there is no magnetic field to carry waves; set A_region",
           confinement ? "self_confinement" : "fermi2");
}

void notices_check_diffusion(const struct simulation *sim, const struct light_case *at, struct transport_notices *given)
{
    double kappas[SPECTRAL_MAX_BINS], rates[SPECTRAL_MAX_BINS], largest = 0;
    char names[5 * SPECTRAL_MAX_BINS] = "";
    int count = 0;
    if (light_top_speed(at) == at->true_speed)
        return;
    kappa_for_pace(sim, kappas);
    survey_present_rates(sim, mesh_levels(sim->mesh), rates);
    for (int bin = 0, length = 0; bin < sim->settings->nbins; bin++)
        if (!given->diffusion[bin] &&
            light_lags_diffusion(at, (struct light_bin){.kappa = kappas[bin], .omega = 1, .rate = rates[bin]})) {
            given->diffusion[bin] = true;
            length += snprintf(names + length, sizeof names - (size_t)length, count++ ? ", %d" : "%d", bin);
            largest = fmax(largest, kappas[bin]);
        }
    if (count)
        notice("the reduced light speed is too low for the diffusion of %s%s at time %g: a flux takes up to %g to "
               "settle. " REMEDY,
               !at->has_bins ? "the grey group"
               : count > 1   ? "bins "
                             : "bin ",
               at->has_bins ? names : "", at->age, 3 * largest / pow(light_top_speed(at), 2));
}

static bool may_hold_back(const struct settings *settings, const struct transport_notices *given, int face)
{
    return settings->domain.boundary[face / 2][face % 2] == BOUNDARY_OUTFLOW &&
           !settings->cr.escapes[face / 2][face % 2] && !given->held_back[face / 2][face % 2];
}

/* What the flux normal to a face of a block would add to its last cells in `time`, times the face's area. Gas that
 * flows out at u lets that build up for kappa / u^2 only, and so does streaming. */
static double filling(const struct simulation *sim, int block, int axis, int side, double time)
{
    const struct settings *settings = sim->settings;
    const struct array flux = field_faces(&sim->cr_flux, block, axis), gas = field_cells(&sim->gas, block);
    const struct box last = box_layer(mesh_cells(sim->mesh), axis, side ? settings->domain.block_size - 1 : 0);
    const double dx = domain_dx(&settings->domain, mesh_node(sim->mesh, block)->level);
    const double alfven = settings->cr.alfven_speed > 0 ? settings->cr.alfven_speed : simulation_speeds(sim).alfven;
    const double streaming = settings->cr.streaming ? settings->cr.streaming_factor * alfven : 0;
    double sum = 0;
    for (int bin = 0; bin < settings->nbins; bin++) {
        const double per_kappa = 1 / fmax(kappa_of_bin(settings, bin), DBL_MIN);
        FOR_BOX (last, i, j, k) {
            const double *inner = array_at(flux, bin * settings->moments_per_bin, i, j, k);
            const double u = *array_at(gas, GAS_MOMENTUM + axis, i, j, k) / *array_at(gas, GAS_DENSITY, i, j, k);
            const double out = fmax(side ? u : -u, 0) + streaming;
            sum += (inner[0] - inner[flux.stride[axis]]) / (1 / time + out * out * per_kappa);
        }
    }
    return sum * simulation_cell_volume(sim, block) / (dx * dx);
}

void notices_check_outflow(const struct simulation *sim, double time, struct transport_notices *given)
{
    const struct settings *settings = sim->settings;
    const struct domain *domain = &settings->domain;
    enum { ENERGY = 6 };
    struct sum sums[ENERGY + 1] = {0};
    bool any = false;
    for (int face = 0; face < 2 * domain->ndim; face++)
        any |= may_hold_back(settings, given, face);
    if (!any)
        return;
    FOR_LEAVES (sim->mesh, block) {
        for (int face = 0; face < 2 * domain->ndim; face++)
            if (may_hold_back(settings, given, face) &&
                node_at_wall(domain, mesh_node(sim->mesh, block), face / 2, face % 2))
                sum_add(&sums[face], filling(sim, block, face / 2, face % 2, time));
        for (int bin = 0; bin < settings->nbins; bin++)
            sum_add(&sums[ENERGY], simulation_cell_volume(sim, block) *
                                       sum_values(transport_moments(settings, &sim->gas, block, bin).data,
                                                  simulation_block_cells(sim)));
    }
    sum_over_ranks(sums, ENERGY + 1);
    for (int face = 0, axis = 0; face < 2 * domain->ndim; axis = ++face / 2)
        if (sum_value(&sums[face]) * domain->boxes[axis] * domain->boxlen > PILED_UP * sum_value(&sums[ENERGY])) {
            given->held_back[face / 2][face % 2] = true;
            notice("cosmic rays pile up at the %s %c boundary at time %g, because an outflow boundary holds back those "
                   "that "
                   "diffuse. To let them leave, set cr_escape for it in &BOUNDARY_PARAMS",
                   face % 2 ? "upper" : "lower", "xyz"[face / 2], time);
        }
}
