/* Many cells with wild spectra and surroundings: what must hold in each, whatever the others are. */
#include "test_spectral.h"

#include "base/hash.h"
#include "base/memory.h"
#include "base/vec.h"

enum { CELLS = 203, BINS = 14, MOMENTS = 2 * BINS };

struct cells {
    double moments[MOMENTS][CELLS], streaming[BINS][CELLS], injection[2][CELLS];
    double density[CELLS], field[CELLS], compression[CELLS];
    double work[CELLS], heat[CELLS], pressure[CELLS], stiffness[CELLS], omega[MOMENTS][CELLS], speed[BINS][CELLS];
};

static double uniform(uint64_t *state)
{
    *state = hash_add(*state, 1);
    return hash_uniform(*state);
}

static double decades(uint64_t *state, double from, double to)
{
    return pow(10, from + (to - from) * uniform(state));
}

/* Bins that are empty, nearly so, or full with any e/n, even one outside the bin. */
static struct cells *wild_cells(const struct spectral_grid *grid, double densest)
{
    struct cells *cells = NEW(struct cells, 1);
    uint64_t state = 1;
    for (int i = 0; i < CELLS; i++) {
        for (int b = 0; b < BINS && i % 10 > 0; b++) {
            const struct spectral_bin bin = spectral_bin(grid, b);
            const double kind = uniform(&state), energy = kind < 0.1   ? 0
                                                          : kind < 0.2 ? 1e-300
                                                                       : decades(&state, -10, 0);
            const double ratio = exact_energy(bin.p_centre * decades(&state, -0.6, 0.6), bin.mass);
            cells->moments[2 * b][i] = energy;
            cells->moments[2 * b + 1][i] = uniform(&state) < 0.05 ? 0 : energy / ratio;
            cells->streaming[b][i] = i % 3 ? (i % 7 ? energy : 1e-10) * decades(&state, -6, 0) : 0;
        }
        cells->density[i] = densest * decades(&state, -12, 0);
        cells->field[i] = i % 11 ? densest * decades(&state, -8, 2) : 0;
        cells->compression[i] = i % 5 ? (uniform(&state) - 0.5) * decades(&state, -6, 1) : 0;
        cells->injection[i % 2][i] = i % 4 < 2 ? decades(&state, -6, 0) : 0;
    }
    return cells;
}

static double energy_of(const struct cells *cells, int first, int count)
{
    double sum = 0;
    for (int i = first; i < first + count; i++)
        for (int b = 0; b < BINS; b++)
            sum += cells->moments[2 * b][i];
    return sum;
}

/* Everything that a step does to the cells from i on. Asserts that the energy is accounted for. */
static void step(const struct spectral_grid *grid, struct cells *cells, int i, int count)
{
    const struct spectra spectra = {&cells->moments[0][i], CELLS, count};
    const struct spectral_medium medium = {&cells->density[i], &cells->field[i], &cells->streaming[0][i],
                                           &cells->injection[0][i]};
    const double before = energy_of(cells, i, count);
    spectral_pressure(grid, spectra, &cells->pressure[i], &cells->stiffness[i]);
    spectral_transport_factors(grid, spectra, 0, BINS, &cells->omega[0][i], &cells->speed[0][i]);
    double added = spectral_compress(grid, spectra, &cells->compression[i], &cells->work[i]);
    const double between = energy_of(cells, i, count);
    const struct spectral_budget budget = spectral_advance(grid, spectra, &medium, 1, &cells->heat[i]);
    added += budget.hadronic + budget.radiated + budget.edges + budget.injected + budget.adiabatic;
    for (int k = i; k < i + count; k++)
        added += cells->work[k] - cells->heat[k];
    const double after = energy_of(cells, i, count), scale = before + between + after + budget.injected;
    ck_assert_double_le(fabs(after - before - added), 1e-12 * (scale + fabs(budget.edges)) + 1e-290);
}

static const struct {
    const char *keys;
    double densest;
} set_ups[] = {
    {"coulomb=T hadronic=T synchrotron=T", 1e9},
    {"coulomb=T synchrotron=T inverse_compton=T p_boundary='closed','open' div_u=0.3", 1e9},
    {"hadronic=T adiabatic=F q_max=30", 1e9},
    {"coulomb=T hadronic=T secondaries=T electron_collisions=T bremsstrahlung=T synchrotron=T inverse_compton=T "
     "radiation_temperature=30 radiation_density=1 p_edges(:,1)=0.01,0.1,0.4,0.8,3,300",
     1e9},
    {"hadronic=T secondaries=T synchrotron=T p_boundary=2*'closed_below'", 1e9},
    {"coulomb=T hadronic=T synchrotron=T integrator='semi-implicit' div_u=-1", 1e-3},
    {"coulomb=T hadronic=T synchrotron=T integrator='explicit' epsilon_p=1", 1e-3},
    {"coulomb=T hadronic=T synchrotron=T integrator='implicit' epsilon_p=1 div_u=-3", 1e-3},
};

static struct spectral_grid *two_species(int set_up)
{
    return grid_of("species='proton','electron' nbins=5,9 p_min=0.01,1 p_max=100,1e4 %s", set_ups[set_up].keys);
}

START_TEST(spectra_stay_physical)
{
    struct spectral_grid *grid = two_species(_i);
    struct cells *cells = wild_cells(grid, set_ups[_i].densest);
    vec_flush_denormals();
    for (int i = 0; i < CELLS; i++) {
        const double before = energy_of(cells, i, 1) + cells->injection[0][i] + cells->injection[1][i];
        step(grid, cells, i, 1);
        ck_assert(cells->pressure[i] >= 0 && cells->stiffness[i] >= cells->pressure[i]);
        ck_assert_double_ge(cells->heat[i], -1e-14 * before);
        for (int b = 0; b < BINS; b++) {
            const struct spectral_bin bin = spectral_bin(grid, b);
            const double energy = cells->moments[2 * b][i], number = cells->moments[2 * b + 1][i];
            ck_assert(isfinite(energy) && energy >= 0 && isfinite(number) && number >= 0);
            ck_assert(cells->omega[2 * b][i] > 0 && cells->omega[2 * b + 1][i] > 0 && cells->speed[b][i] >= 0);
            if (energy > 1e-290)
                ck_assert(energy > number * exact_energy(bin.p_low, bin.mass) &&
                          energy < number * exact_energy(bin.p_high, bin.mass));
        }
    }
    free(cells);
    spectral_free(grid);
}
END_TEST

START_TEST(a_cell_gets_the_same_bits_in_any_company)
{
    struct spectral_grid *grid = two_species(_i);
    struct cells *together = wild_cells(grid, set_ups[_i].densest);
    step(grid, together, 0, CELLS);
    for (int count = 1; count < 14; count += 4) {
        struct cells *apart = wild_cells(grid, set_ups[_i].densest);
        for (int i = 0; i < CELLS; i += count)
            step(grid, apart, i, CELLS - i < count ? CELLS - i : count);
        ck_assert(memcmp(together, apart, sizeof *apart) == 0);
        free(apart);
    }
    free(together);
    spectral_free(grid);
}
END_TEST

/* The kernels keep a batch of cells on the stack, and most of it for electrons with secondaries. */
START_TEST(the_most_bins_fit_the_stack)
{
    struct spectral_grid *grid = grid_of("species='proton','electron' nbins=5,%d p_min=2*0.1 p_max=2*1e4 %s",
                                         SPECTRAL_MAX_BINS - 5, "coulomb=T hadronic=T secondaries=T bremsstrahlung=T");
    double *moments = NEW(double, 2 * SPECTRAL_MAX_BINS * CELLS), density[CELLS], heat[CELLS];
    for (int i = 0; i < CELLS; i++) {
        density[i] = i % 2 ? 1e-2 : 1e2;
        for (int m = 0; m < 2 * SPECTRAL_MAX_BINS; m++)
            moments[m * CELLS + i] = spectral_shares(grid)[m];
    }
    spectral_advance(grid, (struct spectra){moments, CELLS, CELLS}, &(struct spectral_medium){density}, 1, heat);
    ck_assert(heat[0] > heat[1] && heat[1] > 0 && heat[CELLS - 1] == heat[0]);
    free(moments);
    spectral_free(grid);
}
END_TEST

TCase *cell_cases(void)
{
    TCase *cases = tcase_create("cells");
    tcase_set_timeout(cases, 120);
    tcase_add_loop_test(cases, spectra_stay_physical, 0, COUNT_OF(set_ups));
    tcase_add_loop_test(cases, a_cell_gets_the_same_bits_in_any_company, 0, COUNT_OF(set_ups));
    tcase_add_test(cases, the_most_bins_fit_the_stack);
    return cases;
}
