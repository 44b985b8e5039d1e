#include "shock/power_law.h"

#include "base/gauss.h"
#include "base/memory.h"
#include "particle/particle.h"

/* Between rows this far apart in q, the mixture of the two is a power law to 0.3% over six decades of momentum. */
#define SPACING 0.01
enum { NODES = 12 };

/* Adds a bin's energy and number in each row, for one particle per unit of ln p at the momentum `pivot`. */
static void integrate(const struct power_laws *laws, struct spectral_bin bin, double pivot, double *moments)
{
    const double width = log(bin.p_high / bin.p_low);
    const int pieces = (int)ceil(width);
    for (int n = 0; n < pieces * NODES; n++) {
        const int piece = n / NODES;
        const struct gauss_node node =
            gauss_node(n % NODES, NODES, piece * width / pieces, (piece + 1) * width / pieces);
        const double p = bin.p_low * exp(node.x), energy = particle_energy(&(struct particle){.mass = bin.mass}, p);
        const double factor = pow(p / pivot, -laws->spacing);
        double number = node.weight * pow(p / pivot, 3 - laws->hardest);
        for (ptrdiff_t row = 0; row <= laws->last; row++) {
            moments[row * laws->nmoments] += number * energy;
            moments[row * laws->nmoments + 1] += number;
            number *= factor;
        }
    }
}

/* Of the species whose bins start at `first`. Returns the first bin of the next. */
static int tabulate(const struct power_laws *laws, const struct settings *settings, int first)
{
    const struct spectral_bin lowest = spectral_bin(settings->spectral, first);
    const int end = first + settings->spectral_params.nbins[lowest.species];
    for (int bin = first; bin < end; bin++)
        integrate(laws, spectral_bin(settings->spectral, bin), lowest.p_low, laws->rows + 2 * bin);
    for (ptrdiff_t row = 0; row <= laws->last; row++) {
        double *moments = laws->rows + row * laws->nmoments, energy = 0;
        for (int m = 2 * first; m < 2 * end; m += 2)
            energy += moments[m];
        for (int m = 2 * first; m < 2 * end; m++)
            moments[m] *= settings->shock.share[lowest.species] / energy;
    }
    return end;
}

struct power_laws power_laws_create(const struct settings *settings)
{
    struct power_laws laws = {.nmoments = settings->model.nmoments,
                              .hardest = settings->shock.slope > 0 ? settings->shock.slope : 4,
                              .spacing = SPACING};
    if (settings->has_bins && settings->shock.slope == 0)
        laws.last = (int)((fmin(power_law_slope(SHOCK_WEAKEST_MACH), settings->spectral_params.q_max) - 4) / SPACING);
    laws.rows = NEW(double, (laws.last + 2) * laws.nmoments);
    laws.rows[0] = !settings->has_bins;
    for (int bin = 0; settings->has_bins && bin < settings->nbins;)
        bin = tabulate(&laws, settings, bin);
    for (int m = 0; m < laws.nmoments; m++)
        laws.rows[(laws.last + 1) * laws.nmoments + m] = laws.rows[laws.last * laws.nmoments + m];
    return laws;
}

void power_laws_add(const struct power_laws *laws, double energy, double q, double *moments, ptrdiff_t stride)
{
    const double place = fmin(fmax((q - laws->hardest) / laws->spacing, 0), laws->last), upper = place - (int)place;
    const double *row = laws->rows + (ptrdiff_t)place * laws->nmoments;
    for (int m = 0; m < laws->nmoments; m++)
        moments[m * stride] += energy * (row[m] + upper * (row[laws->nmoments + m] - row[m]));
}
