/* Energies are in GeV and cross-sections in mb. */
#include "particle/pion.h"

#include "base/units.h"
#include "particle/particle.h"

static const double MASS = PROTON_MASS, PION = 0.1349766, THRESHOLD = 0.27966184, MILLIBARN = 1e-27;

/* Near the threshold: one pion by way of a resonance, and two. `s` is the square of the collision's energy. */
static double resonant_production(double kinetic, double s)
{
    const double mass = 1.1883, width = 0.2264, g = mass * hypot(mass, width);
    const double peak = sqrt(8) * mass * width * g / (PI * sqrt(mass * mass + g));
    const double resonance = MASS * peak / (pow(pow(sqrt(s) - MASS, 2) - mass * mass, 2) + pow(mass * width, 2));
    const double eta =
        sqrt(fmax(pow(s - PION * PION - 4 * MASS * MASS, 2) - pow(4 * PION * MASS, 2), 0)) / (2 * PION * sqrt(s));
    const double two = kinetic < 0.56 ? 0 : 5.7 / (1 + exp(-9.3 * (kinetic - 1.4)));
    return 7.66e-3 * pow(eta, 1.95) * (1 + eta + pow(eta, 5)) * pow(resonance, 1.86) + two;
}

/* The inelastic cross-section times the number of neutral pions. */
static double production(double kinetic, double s)
{
    static const double fits[2][5] = {{0.728, 0.596, 0.491, 0.2503, 0.117}, {0.652, 0.0016, 0.488, 0.1928, 0.483}};
    if (kinetic < 2)
        return resonant_production(kinetic, s);
    const double l = log(kinetic / THRESHOLD), q = (kinetic - THRESHOLD) / MASS, xi = (kinetic - 3) / MASS;
    const double inelastic = (30.7 - 0.96 * l + 0.18 * l * l) * pow(1 - pow(THRESHOLD / kinetic, 1.9), 3);
    if (kinetic < 5)
        return inelastic * (-0.006 + 0.237 * q - 0.023 * q * q);
    const double *a = fits[kinetic > 50];
    return inelastic * a[0] * pow(xi, a[3]) * (1 + exp(-a[1] * pow(xi, a[4]))) * (1 - exp(-a[2] * pow(xi, 0.25)));
}

/* The peak of the spectrum for each pion. */
static double peak(double kinetic, double fastest_pion)
{
    static const double fits[3][3] = {{9.53, 0.52, 0.054}, {9.13, 0.35, 0.0097}, {9.06, 0.3795, 0.01105}};
    const double *b = fits[(kinetic >= 5) + (kinetic > 50)], l = log(kinetic / MASS);
    return kinetic < 1 ? 5.9 / fastest_pion : b[0] * exp(l * (b[2] * l - b[1])) / MASS;
}

/* The spectrum over its peak, where x runs from 0 at half the pion's mass to 1 at the kinematic limits. */
static double shape(double kinetic, double x, double fastest_pion)
{
    if (kinetic < 1)
        return pow(1 - x, 3.29 - 0.2 * pow(kinetic / MASS, -1.5));
    const double w = (kinetic - 1) / MASS, mu = 1.25 * pow(w, 1.25) * exp(-1.25 * w);
    const struct {
        double lambda, alpha, beta, gamma;
    } fits[] = {{3, 1, mu + 2.45, mu + 1.45}, {3, 1, 1.5 * mu + 4.95, mu + 1.5}, {3, 0.5, 4.2, 1}, {3.5, 0.5, 4, 1}},
      *fit = &fits[(kinetic > 4) + (kinetic > 20) + (kinetic > 50)];
    return pow(1 - pow(x, fit->alpha), fit->beta) / pow(1 + x * fastest_pion / (fit->lambda * PION), fit->gamma);
}

double pion_photon_cross_section(double kinetic, double photon)
{
    if (kinetic <= THRESHOLD)
        return 0;
    const double total = kinetic + 2 * MASS, s = 2 * MASS * total;
    const double in_frame = (s - 4 * MASS * MASS + PION * PION) / (2 * sqrt(s));
    const double fastest_pion =
        (total * in_frame + sqrt(kinetic * total * fmax(in_frame * in_frame - PION * PION, 0))) / sqrt(s);
    const double x = pow(photon - PION / 2, 2) / photon / (fastest_pion - PION);
    if (!(x >= 0 && x < 1))
        return 0;
    return MILLIBARN * photon * production(kinetic, s) * peak(kinetic, fastest_pion) * shape(kinetic, x, fastest_pion);
}
