#include "spectral/bin.h"

#include "base/memory.h"
#include "spectral/gauss.h"

enum { PANEL_NODES = 8 };

/* The integrands at one node of a quadrature over the bin. */
struct sample {
    double x; /* ln(p / p_low) */
    double weight, energy, pressure, diffusivity, loss, escaping_loss;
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
            .escaping_loss = speed * particle_escaping_loss(particle, p),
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
    double z, z_derivative; /* the tables' variable, and its derivative with respect to the index */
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
        sum.column[BIN_ESCAPING_LOSS] += number * at->escaping_loss;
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

/* The power law at which the tables' variable is z: Newton's method from `index`, kept inside a shrinking bracket. */
static struct integrals solve(const struct bin *bin, const struct quadrature *quadrature, double z, double index,
                              double q_max)
{
    double least = -q_max - 4, most = q_max - 2;
    struct integrals sum = integrate(bin, quadrature, index);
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
    /* Chebyshev points that include the ends of a piece, so that the pieces join. */
    double t[BIN_TERMS], index = q_max - 3;
    for (int k = 0; k < BIN_TERMS; k++)
        t[k] = -0.5 * cos(PI * k / (BIN_TERMS - 1));
    for (int piece = 0; piece < BIN_PIECES; piece++) {
        double values[BIN_COLUMNS][BIN_TERMS];
        for (int k = 0; k < BIN_TERMS; k++) {
            const double z = (piece + t[k] - bin->z_offset) / bin->z_scale;
            const struct integrals sum = solve(bin, quadrature, z, index, q_max);
            index = sum.column[BIN_INDEX];
            for (int c = 0; c < BIN_COLUMNS; c++)
                values[c][k] = sum.column[c];
        }
        for (int c = 0; c < BIN_COLUMNS; c++) {
            interpolate(t, values[c]);
            for (int k = 0; k < BIN_TERMS; k++)
                bin->table[c][k][piece] = values[c][k];
        }
    }
}

static struct edge edge_at(const struct particle *particle, double p)
{
    /* With b = v^2: dT/dln p = p v, and db/dln p = 2 b (1 - b). */
    const double v = particle_speed(particle, p), b = v * v, first = p * v;
    return (struct edge){p,
                         particle_loss(particle, p) / p,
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
    bin->initial_ratio = initial.energy / initial.number;
    bin->least_number = 1 / bin->most_ratio;
    bin->most_number = 1 / bin->least_ratio;
    for (int m = 0; m < 2; m++)
        bin->largest_omega[m] = fmax(steep.column[BIN_OMEGA_ENERGY + m], hard.column[BIN_OMEGA_ENERGY + m]);
    bin->z_scale = BIN_PIECES / (hard.z - steep.z);
    bin->z_offset = -0.5 - steep.z * bin->z_scale;
    fill_tables(bin, &quadrature, setting->q_max);
    free(quadrature.samples);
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
