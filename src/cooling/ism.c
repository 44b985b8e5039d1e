#include "cooling/ism.h"

#include "base/units.h"

/* Abundances, for each hydrogen atom. Carbon is ionised, and so gives the fewest electrons that there can be. */
#define CARBON 1.4e-4
#define OXYGEN 4.5e-4

/* From here on the plasma's curve holds; a power law leads to it from ISM_HOTTEST. */
#define LOG_PLASMA 4.1

/* All that depends on the temperature alone. Lines cool at by_atoms + x by_electrons, with x the ionised fraction. */
struct atomic_gas {
    double kelvin, electrons; /* the latter in 1/cm^3 (Wolfire et al. 2003) */
    double by_atoms, by_electrons;
    double warm_grains, recombination, recombination_power;
};

static struct atomic_gas atomic_gas_at(double t)
{
    const double t2 = t / 100, t4 = t / 1e4;
    struct atomic_gas gas = {.kelvin = t,
                             .electrons = 4.8e-3 * pow(t2, 0.25),
                             .warm_grains = 0.037 * pow(t4, 0.7),
                             .recombination = 4.65e-30 * pow(t, 0.94),
                             .recombination_power = 0.74 / pow(t, 0.068)};

    /* The fine structure of C II and O I, and Lyman alpha (Spitzer 1978). */
    const double carbon = 184 * CGS_BOLTZMANN * CARBON * exp(-92 / t);
    gas.by_atoms = carbon * 8e-10 * pow(t2, 0.07) + 4.5e-30 * sqrt(t) * (24 * exp(-228 / t) + 7 * exp(-326 / t));
    gas.by_electrons = carbon * 2.8e-7 / sqrt(t2) + 7.3e-19 * exp(-118400 / t);

    /* Metastable lines (Hollenbach & McKee 1989). */
    static const struct {
        double abundance, kelvin, by_electrons, slope;
    } lines[] = {{CARBON, 6.2e4, 2.3e-8, -0.5},
                 {OXYGEN / 3, 2.3e4, 5.1e-9, 0.57},
                 {OXYGEN / 3, 4.9e4, 2.5e-9, 0.57},
                 {OXYGEN, 2.6e4, 5.2e-9, 0.57}};
    for (size_t n = 0; n < sizeof lines / sizeof *lines; n++) {
        const double energy = lines[n].abundance * CGS_BOLTZMANN * lines[n].kelvin * exp(-lines[n].kelvin / t);
        gas.by_atoms += energy * 1e-12;
        gas.by_electrons += energy * lines[n].by_electrons * pow(t4, lines[n].slope);
    }
    return gas;
}

struct rates {
    double gamma, lambda;
};

/* Starlight frees electrons from grains, the less the more those are charged (Wolfire et al. 1995). */
static struct rates rates_at(const struct atomic_gas *gas, double n)
{
    const double x = fmin(fmax(gas->electrons / n, CARBON), 0.1), charge = sqrt(gas->kelvin) / (1.7 * n * x);
    const double efficiency = 0.049 / (1 + pow(charge / 1925, 0.73)) + gas->warm_grains / (1 + charge / 5000);
    const double on_grains = gas->recombination * pow(charge, gas->recombination_power);
    return (struct rates){1e-24 / 1.7 * efficiency, gas->by_atoms + x * (gas->by_electrons + on_grains)};
}

static double solar_lambda(struct curve plasma, double log_kelvin)
{
    const struct knot parts = curve_at(plasma, log_kelvin, 1);
    return pow(10, parts.primordial) + pow(10, parts.metals);
}

void ism_net_heating(struct curve plasma, double kelvin, int count, const double *n, double *power)
{
    const struct atomic_gas gas = atomic_gas_at(fmin(kelvin, ISM_HOTTEST));
    const double hot = solar_lambda(plasma, fmax(log10(kelvin), LOG_PLASMA));
    const double share = log10(kelvin / ISM_HOTTEST) / (LOG_PLASMA - log10(ISM_HOTTEST));
    for (int i = 0; i < count; i++) {
        const struct rates rates = share < 1 ? rates_at(&gas, n[i]) : (struct rates){0, hot};
        power[i] = share < 1e-9 ? rates.gamma - n[i] * rates.lambda
                   : share < 1  ? -n[i] * rates.lambda * pow(hot / rates.lambda, share)
                                : -n[i] * hot;
    }
}
