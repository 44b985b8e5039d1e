/* Times the momentum-space kernels on one core, in ns per cell and bin: `make bench/spectral && bench/spectral`. */
#include "spectral/spectral.h"

#include "base/hash.h"
#include "base/memory.h"
#include "base/timer.h"
#include "base/vec.h"

enum { CELLS = 512, STRIDE = CELLS + 8 };

enum kernel { PRESSURE, FACTORS, MEND, COMPRESS, LOSSES, DENSE, MIXED, STREAMING, INJECTION, STREAMING_ALONE, KERNELS };

static const char *const names[KERNELS] = {"pressure",
                                           "transport factors",
                                           "mend",
                                           "compress",
                                           "advance, n = 1",
                                           "advance, n = 1e6",
                                           "advance, n = 1 to 1e6 at random",
                                           "advance, n = 1, with streaming",
                                           "advance, n = 1, with injection",
                                           "advance by streaming alone"};

struct bench {
    struct spectral_grid *grid;
    struct spectra spectra;
    double *start, *results, *more_results, *compression, *density, *streaming, *injection;
};

static double uniform(int stream, int i)
{
    return hash_uniform(hash_add(hash_add(0, (uint64_t)stream), (uint64_t)i));
}

#define ELECTRONS "species='electron' nbins=15 p_min=0.1 p_max=1e4 synchrotron=T inverse_compton=T "
#define ALL_LOSSES "electron_collisions=T bremsstrahlung=T radiation_temperature=2.7,30 radiation_density=0.26,0.5"
#define BOTH                                                                                                           \
    "species='proton','electron' nbins=2*15 p_min=2*0.1 p_max=2*1e4 synchrotron=T coulomb=T hadronic=T "               \
    "inverse_compton=T "
static const char *const electrons[][2] = {{"synchrotron and Thomson", ELECTRONS},
                                           {"all losses", ELECTRONS ALL_LOSSES},
                                           {"all losses, beside 15 of protons", BOTH ALL_LOSSES},
                                           {"the same, with secondaries", BOTH ALL_LOSSES " secondaries=T"}};

static struct spectral_grid *grid_of(const char *keys, int nbins)
{
    char *text = nbins ? memory_printf("&SPECTRAL_PARAMS nbins=%d %s /", nbins, keys)
                       : memory_printf("&SPECTRAL_PARAMS %s /", keys);
    struct namelist *namelist = namelist_parse("bench", text, strlen(text));
    struct spectral_params params;
    spectral_params_read(namelist, &params);
    namelist_free(namelist);
    free(text);
    const struct units units = {CGS_HYDROGEN_MASS, CGS_MEGAYEAR, CGS_PARSEC};
    return spectral_create(&params, &(struct spectral_setting){units, 0.76, 0.5});
}

/* Every cell has its own slopes, density and compression. */
static void set_cells(struct bench *bench, enum kernel kernel)
{
    const double *shares = spectral_shares(bench->grid);
    for (int i = 0; i < CELLS; i++) {
        for (int m = 0; m < spectral_moments(bench->grid); m++)
            bench->start[m * STRIDE + i] = shares[m] * (1 + 0.05 * uniform(m, i));
        for (int b = 0; b < spectral_bins(bench->grid); b++)
            bench->streaming[b * STRIDE + i] = 0.01 * uniform(b, i) * shares[2 * b];
        bench->compression[i] = 0.1 * (uniform(-1, i) - 0.5);
        bench->density[i] =
            kernel == MIXED ? pow(1e6, uniform(-2, i)) : (kernel == DENSE ? 1e6 : 1) * (1 + uniform(-2, i));
        bench->injection[i] = 1;
    }
}

static void run(struct bench *bench, enum kernel kernel)
{
    const struct spectral_medium medium = {
        .density = bench->density,
        .magnetic_energy = bench->density,
        .streaming = kernel == STREAMING || kernel == STREAMING_ALONE ? bench->streaming : NULL,
        .injection = kernel == INJECTION ? bench->injection : NULL};
    if (kernel == PRESSURE)
        spectral_pressure(bench->grid, bench->spectra, bench->results, bench->more_results);
    else if (kernel == FACTORS)
        spectral_transport_factors(bench->grid, bench->spectra, 0, spectral_bins(bench->grid), bench->results,
                                   bench->more_results);
    else if (kernel == MEND)
        spectral_mend(bench->grid, bench->spectra);
    else if (kernel == COMPRESS)
        spectral_compress(bench->grid, bench->spectra, bench->compression, bench->results);
    else
        spectral_advance(bench->grid, bench->spectra, &medium, kernel == STREAMING_ALONE ? 0 : 1e-3, bench->results);
}

/* The best of many calls, so that other work on the machine does not count. */
static double nanoseconds(struct bench *bench, enum kernel kernel)
{
    set_cells(bench, kernel);
    double best = INFINITY;
    for (int call = 0; call < 200; call++) {
        memcpy(bench->spectra.moments, bench->start, sizeof(double) * STRIDE * spectral_moments(bench->grid));
        const double start = timer_now();
        run(bench, kernel);
        best = fmin(best, timer_now() - start);
    }
    return 1e9 * best / (CELLS * spectral_bins(bench->grid));
}

int main(void)
{
    const int bins[] = {5, 10, 50};
    enum { ARRAYS = 8, SIZE = 2 * 50 * STRIDE };
    double *memory = memory_doubles(ARRAYS * SIZE), times[KERNELS][COUNT_OF(bins)];
    vec_flush_denormals();
    struct bench bench = {NULL,
                          {memory, STRIDE, CELLS},
                          memory + SIZE,
                          memory + 2 * SIZE,
                          memory + 3 * SIZE,
                          memory + 4 * SIZE,
                          memory + 5 * SIZE,
                          memory + 6 * SIZE,
                          memory + 7 * SIZE};
    for (size_t k = 0; k < COUNT_OF(bins); k++) {
        bench.grid = grid_of("p_min=0.01 p_max=100 coulomb=T hadronic=T", bins[k]);
        for (int kernel = 0; kernel < KERNELS; kernel++)
            times[kernel][k] = nanoseconds(&bench, kernel);
        spectral_free(bench.grid);
    }
    printf("Momentum space, ns per cell and bin: %d cells, protons from 0.01 to 100 GeV/c, Coulomb and hadronic\n"
           "losses over 1000 yr, %d lanes\n\n%-34s %7d %7d %7d bins\n",
           CELLS, VEC_LANES, "", bins[0], bins[1], bins[2]);
    for (int kernel = 0; kernel < KERNELS; kernel++)
        printf("%-34s %7.1f %7.1f %7.1f\n", names[kernel], times[kernel][0], times[kernel][1], times[kernel][2]);
    printf("\n%-34s %7s %7s %7s %s\n", "15 bins of electrons; B^2/2 = n", "n = 1", "n = 1e6", "random", "injection");
    for (size_t k = 0; k < COUNT_OF(electrons); k++) {
        bench.grid = grid_of(electrons[k][1], 0);
        printf("%-34s %7.1f %7.1f %7.1f %9.1f\n", electrons[k][0], nanoseconds(&bench, LOSSES),
               nanoseconds(&bench, DENSE), nanoseconds(&bench, MIXED), nanoseconds(&bench, INJECTION));
        spectral_free(bench.grid);
    }
    free(memory);
    return 0;
}
