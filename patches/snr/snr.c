/* A supernova remnant in a uniform medium with a tangled field (Diallo et al. 2026); see README.md. */
#include <amarna/patch.h>

#include <stdint.h>
#include <string.h>

struct snr {
    double hydrogen_density, temperature, cr_background;
    double energy, cr_fraction, radius;
    double field_strength, coherence;
    int seed;
    double momentum_radius;

    /* From prepare(), in code units. */
    double density, pressure, cr_energy;
    double blast_radius, blast_energy_density, measured_radius;
    int lattice[3]; /* nodes of the potential along each axis */
    double amplitude;
};

#define PARAM_STRUCT struct snr
static const struct param keys[] = {
    REAL(hydrogen_density, "n_H", 10, POSITIVE, "cm^-3", "The medium's density of hydrogen nuclei"),
    REAL(temperature, "T0", 100, POSITIVE, "K", "Its temperature"),
    REAL(cr_background, "e_cr0", 0.01, AT_LEAST(0), "eV/cm^3", "Its energy density of cosmic rays"),
    REAL(energy, "E_sn", 1e51, AT_LEAST(0), "erg", "The explosion's energy"),
    REAL(cr_fraction, "f_cr", 0.1, BETWEEN(0, 1), "", "The share of it in cosmic rays, if the run has them"),
    REAL(radius, "r_sn", 5, POSITIVE, "pc", "The radius within which it is put, at the centre of the box"),
    REAL(field_strength, "B0", 0.025, AT_LEAST(0), "microgauss", "The mean strength of the tangled field"),
    REAL(coherence, "l_coherence", 10, POSITIVE, "pc", "Its coherence length, rounded to divide the box"),
    INTEGER(seed, "seed", 1, ANY, "Chooses the field"),
    REAL(momentum_radius, "r_momentum", 50, POSITIVE, "pc", "The radius within which radial_momentum is summed"),
};
static const struct param_table table = PARAM_TABLE("SNR", keys);

/* The explosion is sampled at the centres of the cells of this level. */
static int sampling_level(const struct patch_run *run, const struct snr *snr)
{
    int level = run->levelmin;
    while (level < 30 && ldexp(run->boxlen, -level) > snr->blast_radius / 16)
        level++;
    return level;
}

/* How many samples of the explosion lie between two corners, given from the centre of the box. */
static double count_samples(const struct snr *snr, double spacing, const double low[3], const double high[3])
{
    const int reach = (int)(snr->blast_radius / spacing) + 1;
    int first[3], end[3];
    for (int a = 0; a < 3; a++) {
        first[a] = (int)fmax(-reach, round(low[a] / spacing));
        end[a] = (int)fmin(reach, round(high[a] / spacing));
    }
    double count = 0;
    for (int k = first[2]; k < end[2]; k++)
        for (int j = first[1]; j < end[1]; j++)
            for (int i = first[0]; i < end[0]; i++)
                count += (i + 0.5) * (i + 0.5) + (j + 0.5) * (j + 0.5) + (k + 0.5) * (k + 0.5) <
                         snr->blast_radius * snr->blast_radius / (spacing * spacing);
    return count;
}

/* The share of a cell that the explosion fills. The samples are the centres of cells a sixteenth of its radius wide or
 * less, and nest in or around those of any level, so every mesh gets the same energy. */
static double filled_share(const struct patch_run *run, const struct snr *snr, const struct patch_cell *cell)
{
    const double spacing = ldexp(run->boxlen, -sampling_level(run, snr)), width = fmax(cell->dx, spacing);
    double low[3], high[3];
    for (int a = 0; a < 3; a++) {
        low[a] = floor(cell->x[a] / width) * width - run->extent[a] / 2;
        high[a] = low[a] + width;
        if (low[a] > snr->blast_radius || high[a] < -snr->blast_radius)
            return 0;
    }
    return count_samples(snr, spacing, low, high) / pow(width / spacing, 3);
}

/* The random values at the 27 nodes of the lattice around one. */
struct around {
    bool known;
    int centre[3];
    double values[3][3][3][3]; /* by component, z, y and x */
};

/* The last answer is kept, since the next point is mostly near. */
static const struct around *lattice_around(const struct snr *snr, const int centre[3])
{
    static struct around last;
    if (last.known && memcmp(last.centre, centre, sizeof last.centre) == 0)
        return &last;
    last.known = true;
    uint64_t nodes[3][3];
    for (int a = 0; a < 3; a++) {
        last.centre[a] = centre[a];
        for (int n = 0; n < 3; n++)
            nodes[a][n] = (uint64_t)((centre[a] + n - 1 + 2 * snr->lattice[a]) % snr->lattice[a]);
    }
    for (int n = 0; n < 27; n++) {
        const int i = n % 3, j = n / 3 % 3, k = n / 9;
        const uint64_t hash =
            hash_add(hash_add(0, (uint64_t)snr->seed), nodes[0][i] << 42 | nodes[1][j] << 21 | nodes[2][k]);
        for (int c = 0; c < 3; c++) /* 21 bits for each component */
            last.values[c][k][j][i] = (double)(hash >> 21 * c & 0x1fffff) * 0x1p-21 - 0.5;
    }
    return &last;
}

static double weigh(const double weights[3], const double values[3])
{
    return weights[0] * values[0] + weights[1] * values[1] + weights[2] * values[2];
}

/* Random values on a periodic lattice, interpolated by quadratic B-splines so that the field is continuous. */
static void unit_potential(const struct patch_run *run, const struct snr *snr, const double x[3], double potential[3])
{
    int centre[3];
    double weights[3][3];
    for (int a = 0; a < 3; a++) {
        const double at = x[a] / run->extent[a] * snr->lattice[a], nearest = floor(at + 0.5), t = at - nearest;
        weights[a][0] = 0.5 * (0.5 - t) * (0.5 - t);
        weights[a][1] = 0.75 - t * t;
        weights[a][2] = 0.5 * (0.5 + t) * (0.5 + t);
        centre[a] = (int)nearest;
    }
    const struct around *around = lattice_around(snr, centre);
    for (int c = 0; c < 3; c++) {
        double planes[3];
        for (int k = 0; k < 3; k++) {
            double rows[3];
            for (int j = 0; j < 3; j++)
                rows[j] = weigh(weights[0], around->values[c][k][j]);
            planes[k] = weigh(weights[1], rows);
        }
        potential[c] += weigh(weights[2], planes);
    }
}

/* The mean |B| of that potential as the base grid's faces hold it, from cells spread over the box. */
static double mean_unit_field(const struct patch_run *run, const struct snr *snr)
{
    enum { SAMPLES = 16384 };
    const double dx = ldexp(run->boxlen, -run->levelmin);
    double sum = 0;
    for (int sample = 0; sample < SAMPLES; sample++) {
        double corner[3], field[3] = {0};
        for (int a = 0; a < 3; a++)
            corner[a] =
                dx * floor(run->extent[a] / dx * hash_uniform(hash_add(hash_add(0, (uint64_t)sample), (uint64_t)a)));
        for (int edge = 0; edge < 12; edge++) {
            const int c = edge / 4, a = (c + 1) % 3, b = (c + 2) % 3, up_a = edge & 1, up_b = edge >> 1 & 1;
            double x[3], potential[3] = {0};
            x[c] = corner[c] + 0.5 * dx;
            x[a] = corner[a] + up_a * dx;
            x[b] = corner[b] + up_b * dx;
            unit_potential(run, snr, x, potential);
            field[a] += (up_b ? 0.5 : -0.5) * potential[c] / dx;
            field[b] -= (up_a ? 0.5 : -0.5) * potential[c] / dx;
        }
        sum += sqrt(field[0] * field[0] + field[1] * field[1] + field[2] * field[2]);
    }
    return sum / SAMPLES;
}

static const char *prepare(const struct patch_run *run, void *params)
{
    struct snr *snr = params;
    const struct units *units = &run->units;
    const double parsec = CGS_PARSEC / units->length;
    if (run->ndim != 3)
        return "the remnant is three-dimensional; set ndim=3";
    snr->density = snr->hydrogen_density / run->hydrogen_fraction * CGS_HYDROGEN_MASS / units->density;
    snr->pressure = snr->density * snr->temperature / units_temperature(units, run->mu);
    snr->cr_energy = snr->cr_background * CGS_ELECTRONVOLT / units_pressure(units);
    snr->blast_radius = snr->radius * parsec;
    snr->measured_radius = snr->momentum_radius * parsec;
    for (int a = 0; a < 3; a++) {
        const double nodes = round(run->extent[a] / (snr->coherence * parsec));
        if (2 * snr->blast_radius > run->extent[a] || snr->blast_radius < ldexp(run->boxlen, -24))
            return "the explosion must lie inside the box; check r_sn, boxlen and units_length";
        if (snr->field_strength > 0 && (nodes < 2 || nodes >= run->extent[a] / ldexp(run->boxlen, -run->levelmin - 1)))
            return "l_coherence must lie between half a base cell and half the box";
        snr->lattice[a] = (int)fmax(1, fmin(nodes, 1 << 20));
    }
    const double spacing = ldexp(run->boxlen, -sampling_level(run, snr)), far = 2 * snr->blast_radius;
    const double volume = count_samples(snr, spacing, (double[3]){-far, -far, -far}, (double[3]){far, far, far}) *
                          pow(spacing * units->length, 3);
    snr->blast_energy_density = snr->energy / volume / units_pressure(units);
    if (snr->field_strength > 0)
        snr->amplitude = 1e-6 * snr->field_strength / units_magnetic(units) / mean_unit_field(run, snr);
    return NULL;
}

static void initial_state(const struct patch_run *run, const struct patch_cell *cell, struct patch_state *state)
{
    const struct snr *snr = run->params;
    const double blast = snr->blast_energy_density * filled_share(run, snr, cell);
    const double in_cosmic_rays = run->cosmic_rays ? snr->cr_fraction : 0;
    state->density = snr->density;
    state->pressure = snr->pressure + (run->gamma - 1) * (1 - in_cosmic_rays) * blast;
    state->cr_energy = snr->cr_energy + in_cosmic_rays * blast;
}

static void vector_potential(const struct patch_run *run, const double x[3], double potential[3])
{
    const struct snr *snr = run->params;
    if (snr->amplitude == 0)
        return;
    unit_potential(run, snr, x, potential);
    for (int c = 0; c < 3; c++)
        potential[c] *= snr->amplitude;
}

static void history(const struct patch_run *run, const struct patch_cell *cell, const struct patch_state *state,
                    double *densities)
{
    const struct snr *snr = run->params;
    double squared = 0, outward = 0;
    for (int a = 0; a < 3; a++) {
        const double offset = cell->x[a] - run->extent[a] / 2;
        squared += offset * offset;
        outward += offset * state->velocity[a];
    }
    if (squared < snr->measured_radius * snr->measured_radius)
        densities[0] = state->density * outward / sqrt(squared);
}

const struct patch snr_patch = {
    .name = "snr",
    .summary = "A supernova remnant in a uniform medium with a tangled field",
    .keys = &table,
    .prepare = prepare,
    .initial_state = initial_state,
    .vector_potential = vector_potential,
    .columns = {"radial_momentum"},
    .history = history,
};
