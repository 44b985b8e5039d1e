/* Each bin of protons is cut into equal parts, in which its power law gives the number and a table the yield. */
#include "spectral/secondaries.h"

#include "base/gauss.h"
#include "base/memory.h"
#include "particle/pion.h"

static const double WIDEST_PART = 0.25;  /* in ln p */
static const double TYPICAL_INDEX = 1.3; /* weights the protons inside a part */

enum { MARKS_AT_ONCE = 8 };

/* For one proton and a unit of exposure. */
struct part {
    double loss, energy; /* hadronic, and what the secondaries get of it */
    double *above;       /* as in struct births */
};

struct yields {
    int first_part[SPECTRAL_MAX_BINS + 1];
    int count, marks; /* of parts, and of the electrons' course below its top edge */
    struct part *parts;
};

/* The cross-section for a secondary between two positions of the course. */
static double cross_section(const struct species *electrons, double kinetic, double from, double to)
{
    const struct gauss_node nodes[] = {gauss_node(0, 2, from, to), gauss_node(1, 2, from, to)};
    double sum = 0;
    for (size_t i = 0; i < COUNT_OF(nodes); i++) {
        const double p = electrons->bins[0].low.p * exp(nodes[i].x), energy = hypot(p, ELECTRON_MASS);
        sum += nodes[i].weight * pow(p / energy, 2) * pion_photon_cross_section(kinetic, 2 * energy);
    }
    return sum;
}

/* Of the protons from p_low up, over a width in ln p. */
static struct part part_create(const struct particle *proton, const struct species *electrons, double p_low,
                               double width, double nucleon_exposure)
{
    enum { NODES = 3 };
    const double *x = electrons->course->x, norm = -expm1(-TYPICAL_INDEX * width) / TYPICAL_INDEX;
    const double from = fmin(fmax(log(PION_THRESHOLD / p_low), 0), width);
    const int top = 2 * electrons->course->slices;
    struct part part = {.above = NEW(double, top + MARKS_AT_ONCE)};
    for (int i = 0; i < NODES; i++) {
        const struct gauss_node node = gauss_node(i, NODES, from, width);
        const double p = p_low * exp(node.x);
        const double flux = node.weight * exp(-TYPICAL_INDEX * node.x) / norm * particle_speed(proton, p);
        part.loss += flux * particle_hadronic_loss(proton, p);
        double sum = 0;
        for (int m = top - 1; m >= 0; m--) {
            sum += cross_section(electrons, particle_energy(proton, p), x[m], x[m + 1]);
            part.above[m] += flux * CGS_LIGHT_SPEED * nucleon_exposure * sum;
        }
    }
    part.energy = course_energy(electrons, part.above);
    return part;
}

struct yields *secondaries_create(const struct species *protons, const struct species *electrons,
                                  double nucleon_exposure)
{
    struct yields *yields = NEW(struct yields, 1);
    yields->marks = 2 * electrons->course->slices;
    yields->parts = NEW(struct part, protons->nbins + (int)(protons->top / WIDEST_PART) + 1);
    for (int b = 0; b < protons->nbins; b++) {
        const struct bin *bin = &protons->bins[b];
        const int parts = bin->high.p > PION_THRESHOLD ? (int)ceil(bin->width / WIDEST_PART) : 0;
        for (int k = 0; k < parts; k++)
            yields->parts[yields->count++] =
                part_create(&protons->particle, electrons, bin->low.p * exp(k * bin->width / parts), bin->width / parts,
                            nucleon_exposure);
        yields->first_part[b + 1] = yields->count;
    }
    return yields;
}

void secondaries_free(struct yields *yields)
{
    if (!yields)
        return;
    for (int k = 0; k < yields->count; k++)
        free(yields->parts[k].above);
    free(yields->parts);
    free(yields);
}

/* The number of protons in each part. */
static void count_protons(const struct species *protons, const struct spectrum *spectrum, int v, vec *numbers)
{
    for (int b = 0; b < protons->nbins; b++) {
        const struct bin *bin = &protons->bins[b];
        const int first = protons->yields->first_part[b], end = protons->yields->first_part[b + 1];
        if (first == end)
            continue;
        const struct place place = bin_locate(bin, spectrum->bins[b].energy[v], spectrum->bins[b].number[v]);
        const vec index = bin_lookup(bin, BIN_INDEX, &place);
        const vec ratio = vec_exp(index * (-bin->width / (end - first)));
        vec sum = vec_set(1);
        for (int k = first + 1; k < end; k++)
            sum = 1 + ratio * sum;
        numbers[first] = spectrum->bins[b].number[v] / sum;
        for (int k = first + 1; k < end; k++)
            numbers[k] = numbers[k - 1] * ratio;
    }
}

vec secondaries_add(const struct species *protons, const struct spectrum *spectrum, int v, vec loss,
                    struct births *born)
{
    const struct yields *yields = protons->yields;
    vec numbers[MOST_SLICES], loss_rate = vec_set(0), energy_rate = vec_set(0);
    count_protons(protons, spectrum, v, numbers);
    for (int k = 0; k < yields->count; k++) {
        loss_rate += numbers[k] * yields->parts[k].loss;
        energy_rate += numbers[k] * yields->parts[k].energy;
    }
    /* The exposure in which this spectrum would lose as much. It keeps a step of any length within the protons' means.
     */
    const vec exposure = vec_select(loss_rate > BIN_EMPTY, loss / vec_max(loss_rate, energy_rate), vec_set(0));
    /* A few marks at a time, so that their sums stay in registers. Faster protons reach further. */
    for (int m = 0, first = 0; m < yields->marks; m += MARKS_AT_ONCE) {
        while (first < yields->count && yields->parts[first].above[m] == 0)
            first++;
        vec sums[MARKS_AT_ONCE] = {0};
        for (int k = first; k < yields->count; k++) {
            UNROLL
            for (int j = 0; j < MARKS_AT_ONCE; j++)
                sums[j] += numbers[k] * yields->parts[k].above[m + j];
        }
        for (int j = 0; j < MARKS_AT_ONCE && m + j < yields->marks; j++)
            born->above[m + j] += exposure * sums[j];
    }
    born->energy += exposure * energy_rate;
    return exposure * energy_rate;
}
