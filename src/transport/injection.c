#include "transport/injection.h"

#include "base/parallel.h"
#include "run/state.h"
#include "settings/shapes.h"

#include <stdlib.h>
#include <string.h>

/* A cell that a curved surface cuts is sampled by chords along x, so many along each other axis. */
enum { SAMPLES = 16 };

bool injection_is_on(const struct settings *settings)
{
    return settings->cr.regions_inject || settings->patch->cr_injection;
}

/* The smallest box that holds a region. */
struct bounds {
    double low[3], high[3], volume;
};

/* A point is a cube of the finest cells' size, moved wholly into the box, so any mesh gets all of its power. */
static struct bounds bounds_of(const struct settings *settings, int r)
{
    const struct region_shapes *shapes = &settings->cr.shapes;
    const struct domain *domain = &settings->domain;
    struct bounds bounds = {.volume = 1};
    for (int a = 0; a < domain->ndim; a++) {
        const bool point = shapes->type[r] == REGION_POINT;
        const double half = 0.5 * (point ? domain_dx(domain, domain->levelmax) : shapes->length[a][r]);
        double centre = shapes->centre[a][r];
        if (point)
            centre = fmax(half, fmin(centre, domain->boxes[a] * domain->boxlen - half));
        bounds.low[a] = centre - half;
        bounds.high[a] = centre + half;
        bounds.volume *= 2 * half;
    }
    return bounds;
}

/* The share of a box that lies inside a curved region. */
static double share_inside(const struct region_shapes *shapes, int r, int ndim, const double low[3],
                           const double high[3])
{
    double nearest[3], furthest[3];
    for (int a = 0; a < ndim; a++) {
        const double below = shapes->centre[a][r] - low[a], above = high[a] - shapes->centre[a][r];
        nearest[a] = 2 * fmax(0, -fmin(below, above)) / shapes->length[a][r];
        furthest[a] = 2 * fmax(below, above) / shapes->length[a][r];
    }
    const bool whole = shapes_hold(ndim, furthest, shapes->exponent[r]);
    if (whole || !shapes_hold(ndim, nearest, shapes->exponent[r]))
        return whole;
    const double power = shapes->exponent[r], centre = shapes->centre[0][r];
    const struct box samples = box_layer(box_cube(ndim, 0, SAMPLES), 0, 0);
    double inside = 0;
    FOR_ROWS (samples, j, k) {
        double left = 1;
        for (int a = 1; a < ndim; a++) {
            const double x = low[a] + (high[a] - low[a]) * ((a == 1 ? j : k) + 0.5) / SAMPLES;
            left -= pow(2 * fabs(x - shapes->centre[a][r]) / shapes->length[a][r], power);
        }
        const double half = left > 0 ? 0.5 * shapes->length[0][r] * pow(left, 1 / power) : 0;
        inside += fmax(0, fmin(high[0], centre + half) - fmax(low[0], centre - half));
    }
    return inside > 0 ? inside / ((high[0] - low[0]) * (double)box_volume(samples)) : 0;
}

/* A cell gets its share by volume, so that a thin sheet has the same power on every mesh. */
static void add_region(const struct simulation *sim, int block, int r, struct array rates)
{
    const struct settings *settings = sim->settings;
    const struct region_shapes *shapes = &settings->cr.shapes;
    const int ndim = settings->domain.ndim, size = settings->domain.block_size;
    const struct node *node = mesh_node(sim->mesh, block);
    const double dx = domain_dx(&settings->domain, node->level);
    const struct bounds bounds = bounds_of(settings, r);
    const bool point = shapes->type[r] == REGION_POINT, curved = !point && ndim > 1 && shapes->exponent[r] < 10;
    struct box touched = mesh_cells(sim->mesh);
    for (int a = 0; a < ndim; a++) {
        touched.lo[a] = (int)fmin(size, fmax(0, floor(bounds.low[a] / dx) - node->at[a] * size));
        touched.hi[a] = (int)fmin(size, fmax(0, ceil(bounds.high[a] / dx) - node->at[a] * size));
    }
    FOR_BOX (touched, i, j, k) {
        double low[3], high[3], share = point ? 1 / bounds.volume : 1;
        for (int a = 0; a < ndim; a++) {
            const int index = node->at[a] * size + (int[3]){i, j, k}[a];
            low[a] = fmax(bounds.low[a], index * dx);
            high[a] = fmin(bounds.high[a], (index + 1) * dx);
            share *= fmax(0, high[a] - low[a]) / dx;
        }
        share *= curved ? share_inside(shapes, r, ndim, low, high) : 1;
        for (int species = 0; species < spectral_species(settings->spectral); species++)
            *array_at(rates, species, i, j, k) += share * settings->cr.rates[species][r];
    }
}

static void add_patch(const struct simulation *sim, int block, double time, struct array rates)
{
    const struct settings *settings = sim->settings;
    const struct gas gas = gas_of_block(&sim->gas, block);
    const struct box cells = mesh_cells(sim->mesh);
    FOR_BOX (cells, i, j, k) {
        const struct patch_cell cell = state_place(&settings->domain, mesh_node(sim->mesh, block), i, j, k, time);
        struct patch_state state;
        state_read(settings, &gas, i, j, k, &state);
        for (int species = 0; species < spectral_species(settings->spectral); species++) {
            const double rate = settings->patch->cr_injection(&settings->patch_run, &cell, &state, species);
            if (!(rate >= 0 && isfinite(rate)))
                fail("the patch's cr_injection at (%g, %g, %g) at time %.9g is %g; it must be finite and not negative",
                     cell.x[0], cell.x[1], cell.x[2], time, rate);
            *array_at(rates, species, i, j, k) += rate;
        }
    }
}

void injection_find_rates(const struct simulation *sim, int block, double time, struct array rates)
{
    const struct settings *settings = sim->settings;
    const int nspecies = spectral_species(settings->spectral);
    memset(rates.data, 0, (size_t)(nspecies * rates.var) * sizeof(double));
    for (int r = 0; r < settings->cr.shapes.count; r++) {
        double power = 0;
        for (int species = 0; species < nspecies; species++)
            power += settings->cr.rates[species][r];
        if (power > 0)
            add_region(sim, block, r, rates);
    }
    if (settings->patch->cr_injection)
        add_patch(sim, block, time, rates);
}

/* After a time t the squared sound speed has grown by at most about rate t / density. */
double injection_longest_step(const struct simulation *sim, int level)
{
    const struct settings *settings = sim->settings;
    if (!injection_is_on(settings))
        return INFINITY;
    const struct array rates = simulation_new_scratch(sim, spectral_species(settings->spectral));
    const double dx = domain_dx(&settings->domain, level);
    double largest = 0; /* of rate / (density dx^2) */
    FOR_LEVEL_LEAVES (sim->mesh, level, block) {
        const double *density = array_var(field_cells(&sim->gas, block), GAS_DENSITY);
        injection_find_rates(sim, block, sim->time, rates);
        for (ptrdiff_t n = 0; n < simulation_block_cells(sim); n++) {
            double rate = 0;
            for (int species = 0; species < spectral_species(settings->spectral); species++)
                rate += array_var(rates, species)[n];
            if (rate > 0)
                largest = fmax(largest, rate / (density[n] * dx * dx));
        }
    }
    free(rates.data);
    return cbrt(pow(settings->model.courant_factor / settings->domain.ndim, 2) / parallel_max(largest));
}
