/* Each bin is cut into nodes, which share its particles as its spectrum does. They exchange particles in one implicit
 * step, and are then summed into the bins again. The flux through an edge so depends on the bins on both sides of it.
 */
#include "scattering/fermi.h"

#include "base/limiter.h"
#include "base/memory.h"
#include "particle/particle.h"

/* The limits on momenta and on the widths of bins allow no more nodes than this. */
enum { MOST_NODES = 2 * FERMI_MOST_BINS + 1400 };

/* In ln p. A bin that needs more than a few fine nodes is too wide to gain by them. */
static const double FINE_NODE = 0.08, WIDEST_NODE = 0.2, FEW_NODES = 8;
static const double SHORTEST_STEP = 1e-3; /* of D dt; so short a step is accurate at first order too */
static const double STEEPEST_INFLOW = 10;

struct node {
    double offset; /* in ln p, from the centre of its bin */
    double width, energy;
    /* Over D: the rates at which its particles go to the next node, and at which those of that node come down. */
    double up, down;
};

struct fermi {
    int nbins, first[FERMI_MOST_BINS + 1]; /* each bin's first node */
    struct fermi_bin bins[FERMI_MOST_BINS];
    double width[FERMI_MOST_BINS];
    struct node nodes[MOST_NODES];
    double edge_energy[2], edge_rate[2]; /* at the outer edges: T, and D over that of the bin's centre */
    double steepest, step;
};

/* These rates leave a flat f alone, and let the mean momentum grow at exactly 4 D. */
static void join(struct node *lower, const struct node *upper, double rate)
{
    const double h = 0.5 * (lower->width + upper->width), conductance = rate * h / (sinh(0.5 * h) * sinh(2 * h));
    lower->up = conductance * exp(1.5 * h) / lower->width;
    lower->down = conductance * exp(-1.5 * h) / upper->width;
}

struct fermi *fermi_create(const struct fermi_setting *setting)
{
    const struct particle particle = {.mass = setting->mass};
    struct fermi *fermi = NEW(struct fermi, 1);
    struct node *node = fermi->nodes;
    double fastest = 0;
    for (int b = 0; b < setting->nbins; b++) {
        const struct fermi_bin bin = fermi->bins[b] = setting->bins[b];
        const double width = fermi->width[b] = log(bin.p_high / bin.p_low);
        const int count = (int)ceil(fmax(2, fmin(width / FINE_NODE, fmax(FEW_NODES, width / WIDEST_NODE))));
        for (int k = 0; k < count; k++, node++) {
            const double h = width / count, x = (k + 0.5) * h;
            *node = (struct node){x - 0.5 * width, h, particle_energy(&particle, bin.p_low * exp(x)), 0, 0};
            if (node == fermi->nodes)
                continue;
            join(node - 1, node, k ? exp(setting->rate_slope * (node->offset - 0.5 * h)) : 1);
            fastest = fmax(fastest, node[-1].up);
        }
        fermi->first[b + 1] = fermi->first[b] + count;
    }
    const int last = setting->nbins - 1;
    fermi->nbins = setting->nbins;
    fermi->edge_energy[0] = particle_energy(&particle, fermi->bins[0].p_low);
    fermi->edge_energy[1] = particle_energy(&particle, fermi->bins[last].p_high);
    fermi->edge_rate[0] = exp(-0.5 * setting->rate_slope * fermi->width[0]);
    fermi->edge_rate[1] = exp(0.5 * setting->rate_slope * fermi->width[last]);
    fermi->steepest = fmin(setting->steepest, STEEPEST_INFLOW);
    fermi->step = fmax(1 / fastest, SHORTEST_STEP);
    return fermi;
}

double fermi_accurate_step(const struct fermi *fermi)
{
    return fermi->step;
}

/* One vector of cells, from cell i on. */
struct column {
    struct fermi_cells cells;
    ptrdiff_t i;
    vec number[MOST_NODES];
    vec up[MOST_NODES], down[MOST_NODES]; /* a node's rates, times D dt */
    vec scale[FERMI_MOST_BINS];           /* a bin's energy over that of its nodes */
};

INLINE vec load(const struct column *column, const double *values, int variable)
{
    return vec_load_some(values + variable * column->cells.stride + column->i, column->cells.count - column->i);
}

INLINE void store(const struct column *column, int moment, vec value)
{
    vec_store_some(column->cells.moments + moment * column->cells.stride + column->i, value,
                   column->cells.count - column->i);
}

/* dq / d ln p, limited. A plain power law would miss a curved spectrum at its edges, where the fluxes are taken. */
INLINE vec curvature(const struct fermi *fermi, const struct column *column, int b)
{
    if (b == 0 || b == fermi->nbins - 1)
        return vec_set(0);
    const double *width = fermi->width + b, *slopes = column->cells.slopes, most = 3 / (width[0] * width[0]);
    const vec own = load(column, slopes, b);
    const vec below = (own - load(column, slopes, b - 1)) * (2 / (width[0] + width[-1]));
    const vec above = (load(column, slopes, b + 1) - own) * (2 / (width[0] + width[1]));
    return vec_clamp(2 * limiter_half_central(below, above), vec_set(-most), vec_set(most));
}

/* If a slope is out of range the energy gives way, or the number would leak away through a steady state's tail. */
INLINE vec mend(const struct fermi_bin *bin, vec energy, vec number)
{
    return vec_clamp(energy, number * bin->least_ratio, number * bin->most_ratio);
}

static void spread(const struct fermi *fermi, struct column *column, int b)
{
    const double width = fermi->width[b];
    const vec index = load(column, column->cells.slopes, b) - 3, bend = 0.5 * curvature(fermi, column, b);
    /* About this place the bend leaves e / n as it is, to first order. */
    const vec pivot = vec_clamp((0.5 - index) * (width * width / 30), vec_set(-0.4 * width), vec_set(0.4 * width));
    vec sum = {0}, energy = {0};
    for (int k = fermi->first[b]; k < fermi->first[b + 1]; k++) {
        const double x = fermi->nodes[k].offset;
        column->number[k] = vec_exp(-index * x - bend * (x - pivot) * (x - pivot));
        sum += column->number[k];
        energy += column->number[k] * fermi->nodes[k].energy;
    }
    const vec number = vec_max(load(column, column->cells.moments, 2 * b + 1), vec_set(0));
    const vec own = mend(&fermi->bins[b], load(column, column->cells.moments, 2 * b), number);
    const vec each = number / sum;
    for (int k = fermi->first[b]; k < fermi->first[b + 1]; k++)
        column->number[k] *= each;
    column->scale[b] = vec_select(own > 1e-280, own / (each * energy), vec_set(1));
}

/* Through the top edge particles drift at q D, and at least at the 3 D of a steady flow upwards. */
static void find_rates(const struct fermi *fermi, struct column *column, double dt)
{
    const int last = fermi->nbins - 1, top = fermi->first[fermi->nbins] - 1;
    for (int b = 0; b <= last; b++) {
        const vec own = dt * load(column, column->cells.rates, b);
        const vec edge = b < last ? vec_sqrt(own) * vec_sqrt(dt * load(column, column->cells.rates, b + 1)) : own;
        for (int k = fermi->first[b]; k < fermi->first[b + 1]; k++) {
            const vec rate = k + 1 < fermi->first[b + 1] ? own : edge;
            column->up[k] = rate * fermi->nodes[k].up;
            column->down[k] = rate * fermi->nodes[k].down;
        }
    }
    const double h = fermi->nodes[top].width;
    const vec q = vec_max(load(column, column->cells.slopes, last), vec_set(3));
    column->up[top] =
        dt * fermi->edge_rate[1] / h * load(column, column->cells.rates, last) * q * vec_exp((3 - q) * (0.5 * h));
}

/* The lowest bin's power law goes on below an open edge, and grows there too. That growth has no limit, so a step
 * counts for no more than an accurate one. */
static vec find_inflow(const struct fermi *fermi, const struct column *column, double dt)
{
    const double h = fermi->nodes[0].width;
    const vec q = vec_clamp(load(column, column->cells.slopes, 0), vec_set(0), vec_set(fermi->steepest));
    const vec step = vec_min(dt * load(column, column->cells.rates, 0), vec_set(fermi->step)) * fermi->edge_rate[0];
    return column->number[0] / h * q * step * vec_exp((q - 3) * (0.5 * h + 0.5 * q * step));
}

/* Crank and Nicolson's step, and more implicit wherever that could empty a node. The elimination has no differences, so
 * any rates keep their digits. Returns the number that has left at the top. */
static vec exchange(struct column *column, int count, vec inflow)
{
    vec *number = column->number, *up = column->up, *down = column->down;
    vec flux = inflow, carried = {0}, spare = vec_set(1);
    for (int k = 0; k < count; k++) {
        const vec lagging = 0.5 / vec_max(vec_max(up[k], down[k]), vec_set(1));
        const vec next = lagging * (up[k] * number[k] - (k + 1 < count ? down[k] * number[k + 1] : vec_set(0)));
        up[k] *= 1 - lagging;
        down[k] *= 1 - lagging;
        const vec per_pivot = 1 / (spare + up[k]);
        number[k] = (vec_max(number[k] + (flux - next), vec_set(0)) + carried) * per_pivot;
        carried = up[k] * number[k];
        flux = next;
        down[k] *= per_pivot;
        spare = 1 + down[k] * spare;
    }
    for (int k = count - 2; k >= 0; k--)
        number[k] += down[k] * number[k + 1];
    return flux + carried;
}

/* Returns the change of the bin's energy. */
static vec collect(const struct fermi *fermi, const struct column *column, int b)
{
    vec number = {0}, energy = {0};
    for (int k = fermi->first[b]; k < fermi->first[b + 1]; k++) {
        number += column->number[k];
        energy += column->number[k] * fermi->nodes[k].energy;
    }
    energy = mend(&fermi->bins[b], energy * column->scale[b], number);
    const vec before = load(column, column->cells.moments, 2 * b);
    store(column, 2 * b, energy + vec_min(before, vec_set(0))); /* a debt is not for the waves to pay */
    store(column, 2 * b + 1, number);
    return energy - vec_max(before, vec_set(0));
}

struct fermi_budget fermi_advance(const struct fermi *fermi, struct fermi_cells cells, double dt)
{
    struct fermi_budget budget = {0};
    struct column column;
    column.cells = cells;
    for (column.i = 0; column.i < cells.count; column.i += VEC_LANES) {
        for (int b = 0; b < fermi->nbins; b++)
            spread(fermi, &column, b);
        find_rates(fermi, &column, dt);
        const vec inflow = find_inflow(fermi, &column, dt);
        const vec below = inflow * fermi->edge_energy[0];
        const vec above = -exchange(&column, fermi->first[fermi->nbins], inflow) * fermi->edge_energy[1];
        vec change = {0};
        for (int b = 0; b < fermi->nbins; b++)
            change += collect(fermi, &column, b);
        budget.gained += vec_sum(change - (below + above), cells.count - column.i);
        budget.below += vec_sum(below, cells.count - column.i);
        budget.above += vec_sum(above, cells.count - column.i);
    }
    return budget;
}
