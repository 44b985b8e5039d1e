#include "particle/bin.h"

#include "base/gauss.h"
#include "base/memory.h"
#include "particle/octaves.h"

enum { PANEL_NODES = 8 };

/* The integrands at one node of a quadrature over the bin. */
struct sample {
    double x; /* ln(p / p_low) */
    double weight, energy, pressure, diffusivity, loss, heating_loss;
};

struct quadrature {
    struct sample *samples;
    int count;
};

static void add_panel(struct quadrature *quadrature, const struct bin *bin, const struct bin_setting *setting,
                      double from, double to)
{
    const struct particle *particle = setting->particle;
    for (int i = 0; i < PANEL_NODES; i++) {
        const struct gauss_node node = gauss_node(i, PANEL_NODES, from, to);
        const double p = bin->low.p * exp(node.x), speed = particle_speed(particle, p);
        quadrature->samples[quadrature->count++] = (struct sample){
            .x = node.x,
            .weight = node.weight,
            .energy = particle_energy(particle, p),
            .pressure = p * speed / 3,
            .diffusivity = pow(p / sqrt(bin->low.p * bin->high.p), setting->diffusivity_slope),
            .loss = speed * particle_loss(particle, p),
            .heating_loss = speed * particle_heating_loss(particle, p),
        };
    }
}

/* Accurate to round-off for slopes up to q_max: no integrand changes by more than e^4 or jumps inside a panel. */
static struct quadrature quadrature_create(const struct bin *bin, const struct bin_setting *setting)
{
    const double width = log(bin->high.p / bin->low.p), threshold = log(PION_THRESHOLD / bin->low.p);
    const int panels = (int)ceil(width * (setting->q_max + 7) / 4);
    struct quadrature quadrature = {NEW(struct sample, (panels + 1) * PANEL_NODES), 0};
    for (int k = 0; k < panels; k++) {
        double from = width * k / panels;
        const double to = width * (k + 1) / panels;
        if (from < threshold && threshold < to) {
            add_panel(&quadrature, bin, setting, from, threshold);
            from = threshold;
        }
        add_panel(&quadrature, bin, setting, from, to);
    }
    return quadrature;
}

/* What a power law gives. */
struct integrals {
    double number, energy;
    double z, z_derivative; /* the logarithm of the tables' variable, and its derivative with respect to the index */
    double column[BIN_COLUMNS];
};

static struct integrals integrate(const struct bin *bin, const struct quadrature *quadrature, double index)
{
    struct integrals sum = {.column[BIN_INDEX] = index};
    const double width = log(bin->high.p / bin->low.p);
    double above = 0, below = 0, above_x = 0, below_x = 0, bent = 0;
    for (int i = 0; i < quadrature->count; i++) {
        const struct sample *at = &quadrature->samples[i];
        const double number = at->weight * exp(-index * at->x);
        sum.number += number;
        sum.energy += number * at->energy;
        sum.column[BIN_PRESSURE] += number * at->pressure;
        sum.column[BIN_OMEGA_ENERGY] += number * at->energy * at->diffusivity;
        sum.column[BIN_OMEGA_NUMBER] += number * at->diffusivity;
        sum.column[BIN_LOSS] += number * at->loss;
        sum.column[BIN_HEATING_LOSS] += number * at->heating_loss;
        const double u = at->x / width, bending = number * at->pressure * u * (1 - u);
        sum.column[BIN_PIVOT] += bending * u;
        bent += bending;
        above += number * (at->energy - bin->low.energy[0]);
        below += number * (bin->high.energy[0] - at->energy);
        above_x += number * (at->energy - bin->low.energy[0]) * at->x;
        below_x += number * (bin->high.energy[0] - at->energy) * at->x;
    }
    for (int c = BIN_PRESSURE; c < BIN_COLUMNS; c++)
        sum.column[c] /= c == BIN_OMEGA_NUMBER ? sum.number : c == BIN_PIVOT ? bent : sum.energy;
    sum.z = log(above / below);
    sum.z_derivative = below_x / below - above_x / above;
    return sum;
}

/* The power law that has this z: Newton's method from `sum`, kept inside a shrinking bracket. */
static struct integrals solve(const struct bin *bin, const struct quadrature *quadrature, double z,
                              struct integrals sum, double q_max)
{
    const double reach = 1.5 * (q_max + 3) + 1 / bin->width; /* the outer pieces go beyond q_max */
    double least = -reach, most = reach;
    double index = sum.column[BIN_INDEX];
    for (int iteration = 0; iteration < 100 && fabs(sum.z - z) > 1e-13; iteration++) {
        if (sum.z > z)
            least = index;
        else
            most = index;
        index -= (sum.z - z) / sum.z_derivative;
        if (index <= least || index >= most)
            index = (least + most) / 2;
        sum = integrate(bin, quadrature, index);
    }
    return sum;
}

/* Turns the values of a polynomial at the points t into its coefficients, by divided differences. */
static void interpolate(const double t[BIN_TERMS], double c[BIN_TERMS])
{
    for (int k = 1; k < BIN_TERMS; k++)
        for (int i = BIN_TERMS - 1; i >= k; i--)
            c[i] = (c[i] - c[i - 1]) / (t[i] - t[i - k]);
    for (int k = BIN_TERMS - 2; k >= 0; k--)
        for (int i = k; i < BIN_TERMS - 1; i++)
            c[i] -= t[k] * c[i + 1];
}

static void fill_tables(struct bin *bin, const struct quadrature *quadrature, double q_max)
{
    const int first = (int)octaves_locate(vec_set(bin->least_y), BIN_BITS).row[0];
    const int pieces = (int)octaves_locate(vec_set(bin->most_y), BIN_BITS).row[0] - first + 1;
    bin->first_y = octaves_start(first, BIN_BITS);
    bin->columns[0] = memory_doubles((size_t)(BIN_COLUMNS * pieces) << BIN_LINE_BITS);
    for (int c = 1; c < BIN_COLUMNS; c++)
        bin->columns[c] = bin->columns[c - 1] + (pieces << BIN_LINE_BITS);

    /* Chebyshev points that include the ends of a piece, so that the pieces join. */
    double share[BIN_TERMS], t[BIN_TERMS];
    for (int k = 0; k < BIN_TERMS; k++) {
        share[k] = 0.5 - 0.5 * cos(PI * k / (BIN_TERMS - 1));
        t[k] = 1 + share[k] / (1 << BIN_BITS);
    }
    struct integrals sum = integrate(bin, quadrature, q_max - 3);
    for (int piece = 0; piece < pieces; piece++) {
        const double from = octaves_start(first + piece, BIN_BITS), to = octaves_start(first + piece + 1, BIN_BITS);
        for (int k = 0; k < BIN_TERMS; k++) {
            sum = solve(bin, quadrature, log(from + share[k] * (to - from)), sum, q_max);
            for (int c = 0; c < BIN_COLUMNS; c++)
                bin->columns[c][(piece << BIN_LINE_BITS) + k] = sum.column[c];
        }
        for (int c = 0; c < BIN_COLUMNS; c++) {
            double *line = bin->columns[c] + (piece << BIN_LINE_BITS);
            line[BIN_TERMS + 1] = (line[BIN_TERMS - 1] - line[0]) * (1 << BIN_BITS);
            line[BIN_TERMS] = line[0] - line[BIN_TERMS + 1];
            interpolate(t, line);
        }
    }
}

/* At which ln p falls with exposure. */
static double rate_at(const struct particle *particle, double p)
{
    return particle_loss(particle, p) / p;
}

struct edge edge_at(const struct particle *particle, double p)
{
    /* With b = v^2: dT/dln p = p v, and db/dln p = 2 b (1 - b). */
    const double v = particle_speed(particle, p), b = v * v, first = p * v;
    const double step = 1e-3, rate = rate_at(particle, p);
    const double below = rate_at(particle, p * exp(-step)), above = rate_at(particle, p * exp(step));
    const double slope = (above - below) / (2 * step), curvature = (above - 2 * rate + below) / (step * step);
    return (struct edge){p,
                         rate,
                         {rate * slope / 2, rate * (slope * slope + rate * curvature) / 6},
                         v * particle_heating_loss(particle, p),
                         {particle_energy(particle, p), first, first * (2 - b), first * (4 + b * (-6 + 3 * b)),
                          first * (8 + b * (-28 + b * (36 - 15 * b)))}};
}

void bin_tabulate(struct bin *bin, double p_low, double p_high, const struct bin_setting *setting)
{
    bin->low = edge_at(setting->particle, p_low);
    bin->high = edge_at(setting->particle, p_high);
    bin->start = log(p_low / setting->p_lowest);
    bin->width = log(p_high / setting->p_lowest) - bin->start;
    const struct quadrature quadrature = quadrature_create(bin, setting);
    const struct integrals steep = integrate(bin, &quadrature, setting->q_max - 3),
                           hard = integrate(bin, &quadrature, -setting->q_max - 3),
                           initial = integrate(bin, &quadrature, setting->slope_init - 3);
    bin->least_ratio = steep.energy / steep.number;
    bin->most_ratio = hard.energy / hard.number;
    bin->least_number = 1 / bin->most_ratio;
    bin->most_number = 1 / bin->least_ratio;
    for (int m = 0; m < 2; m++)
        bin->largest_omega[m] = fmax(steep.column[BIN_OMEGA_ENERGY + m], hard.column[BIN_OMEGA_ENERGY + m]);
    bin->least_y = exp(steep.z);
    bin->most_y = exp(hard.z);
    bin->initial_y = exp(initial.z);
    fill_tables(bin, &quadrature, setting->q_max);
    free(quadrature.samples);
}

void bin_free(struct bin *bin)
{
    free(bin->columns[0]);
}

void bin_locate_each(const struct bin *bin, const vec *energy, const vec *number, int count,
                     struct place *restrict places)
{
    FOR_BATCH (count, v)
        places[v] = bin_locate(bin, energy[v], number[v]);
}

void bin_lookup_each(const struct bin *bin, enum bin_column column, const struct place *places, int count,
                     vec *restrict values)
{
    FOR_BATCH (count, v)
        values[v] = bin_lookup(bin, column, &places[v]);
}

void bin_integrate(const struct bin *bin, const struct particle *particle, double index, double *energy, double *number)
{
    const struct quadrature quadrature =
        quadrature_create(bin, &(struct bin_setting){.particle = particle, .q_max = fabs(index + 3)});
    const struct integrals sum = integrate(bin, &quadrature, index);
    *energy = sum.energy;
    *number = sum.number;
    free(quadrature.samples);
}
