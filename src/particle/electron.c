/* Each formula gives -dE/dt over m c^2, in 1/s. */
#include "particle/electron.h"

#include "particle/particle.h"

static const double FINE_STRUCTURE = 7.2973526e-3;
static const double REST_ENERGY = 1e9 * ELECTRON_MASS;               /* eV */
static const double SWEEP = THOMSON_CROSS_SECTION * CGS_LIGHT_SPEED; /* cm^3/s */
static const double PLASMA_ENERGY = 3.713e-11;                       /* eV, at one free electron per cm^3 */

struct motion {
    double gamma, beta, tau; /* tau = gamma - 1 */
};

/* The mean excitation energy in eV (ICRU Report 37), and for bremsstrahlung the weight of the unscreened atom and its
 * two screening functions at complete screening (Blumenthal & Gould 1970). */
struct atom {
    double charge, excitation, weight, screened[2];
};
static const struct atom atoms[] = {{1, 15.0, 8, {45.8, 44.5}}, {2, 41.8, 24, {121.6, 117.6}}};

/* For each free electron per cm^3, the loss is this times the Coulomb logarithm. */
static double coulomb_factor(struct motion m)
{
    return 1.5 * SWEEP / m.beta;
}

/* Gould (1972), at a density of free electrons in cm^-3. */
static double coulomb_logarithm(struct motion m, double density)
{
    return log(REST_ENERGY * m.beta * sqrt(m.tau / density) / PLASMA_ENERGY) -
           (m.beta * m.beta / 2 + 1 / m.gamma) * log(2) + 0.5 + pow(m.tau / (4 * m.gamma), 2);
}

/* Bethe's stopping power, for one atom per cm^3. It ends near the excitation energy. */
static double ionisation(struct motion m, const struct atom *atom)
{
    const double logarithm = log(pow(m.tau * REST_ENERGY / atom->excitation, 2) * (m.tau + 2) / 2) +
                             (1 + m.tau * m.tau / 8 - (2 * m.tau + 1) * log(2)) / (m.gamma * m.gamma);
    return 0.75 * SWEEP * atom->charge / m.beta * fmax(logarithm, 0);
}

/* For one atom per cm^3, of which a share is ionised. The rates are those of relativistic electrons, times beta so that
 * they vanish at rest. The neutral one joins the limits of no and of complete screening, to 1.3% from 10 MeV up. */
static double bremsstrahlung(struct motion m, const struct atom *atom, double ionised)
{
    const double bare = 4 * atom->charge * (atom->charge + 1) * (log(2 * m.gamma) - 1.0 / 3);
    const double complete = (4 * atom->screened[0] - atom->screened[1]) / (3 * atom->weight);
    const double screened = -1.25 * atom->weight * log(pow(1.433 * m.gamma, -0.8) + exp(-0.8 * complete));
    return FINE_STRUCTURE * 3 / (8 * PI) * SWEEP * m.gamma * m.beta * (ionised * bare + (1 - ionised) * screened);
}

/* In a field or in radiation of one eV/cm^3. */
static double thomson(struct motion m)
{
    return 4.0 / 3 * SWEEP * pow(m.beta * m.gamma, 2) / REST_ENERGY;
}

/* The loss on a grey body over its Thomson limit, from the fit of Khangulyan, Aharonian & Kelner (2014). */
static double klein_nishina(struct motion m, double kelvin)
{
    const double t = 4 * m.gamma * CGS_BOLTZMANN * kelvin / (REST_ENERGY * CGS_ELECTRONVOLT);
    const double fit = 5.68 * log1p(0.722 * t / 5.68) / t / (1 + 5.68 * t / 0.822) /
                       (1 - 0.362 * pow(t, 0.682) / (1 + 0.826 * pow(t, 1.281)));
    return 135 / pow(PI, 4) * fit;
}

/* The energy density in eV/cm^3 that would give the same loss in the Thomson limit. */
static double scattered_density(const struct electron_setting *setting, struct motion m)
{
    double sum = 0;
    for (int k = 0; k < MOST_GREY_BODIES; k++)
        sum += setting->radiation[k] * (setting->kelvin[k] > 0 ? klein_nishina(m, setting->kelvin[k]) : 1);
    return sum;
}

struct electron_rates electron_rates(const struct electron_setting *setting, double p)
{
    const double u = p / ELECTRON_MASS, gamma = hypot(u, 1), ionised = setting->ionised_fraction;
    const struct motion m = {gamma, u / gamma, u * u / (gamma + 1)};
    const double per_loss = setting->units.time / (m.beta * u); /* dE = v dp */
    const double nucleons = setting->units.density / CGS_HYDROGEN_MASS;
    const double nuclei[] = {setting->hydrogen_fraction * nucleons, (1 - setting->hydrogen_fraction) / 4 * nucleons};
    const double free_electrons = ionised * (nuclei[0] + 2 * nuclei[1]);

    struct electron_rates rates = {0};
    if (setting->collisions && free_electrons > 0) {
        rates.screening = per_loss * free_electrons * coulomb_factor(m) / 2;
        rates.collisions = 2 * rates.screening * coulomb_logarithm(m, free_electrons);
    }
    for (int a = 0; a < 2; a++) {
        if (setting->collisions)
            rates.collisions += per_loss * nuclei[a] * (1 - ionised) * ionisation(m, &atoms[a]);
        if (setting->bremsstrahlung)
            rates.bremsstrahlung += per_loss * nuclei[a] * bremsstrahlung(m, &atoms[a], ionised);
    }
    if (setting->synchrotron)
        rates.synchrotron = per_loss * thomson(m) * units_pressure(&setting->units) / CGS_ELECTRONVOLT;
    if (setting->inverse_compton)
        rates.compton = per_loss * thomson(m) * scattered_density(setting, m);
    return rates;
}
