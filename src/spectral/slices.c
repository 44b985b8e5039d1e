/* Cuts the bins into the slices that move.c fills.
 *
 * The energy of a bin is T_low n plus the integral over T of the number of its particles above T. The slices end at
 * the nodes of a Gauss rule for that integral, which amounts to giving all the particles of a slice one energy. */
#include "spectral/species.h"

#include "base/gauss.h"
#include "base/memory.h"

/* In GeV/c: well above the pion threshold and the proton's mass. */
#define RELATIVISTIC 2

/* In ln p: the widest strip that counts as thin. */
#define THIN 0.02

/* Appends a slice that ends at each node of a Gauss rule between two positions, and sets the energies of the next.
 * Lowers the exposure to one that keeps their strips thin and within the panel. */
static struct slice *cut_panel(const struct species *species, struct slice *slice, double from, double to,
                               double *exposure)
{
    const struct particle *particle = &species->particle;
    const double p_low = species->bins[0].low.p;
    const int nodes = (int)(2.7 + 1.5 * (to - from));
    const double rise = particle_energy(particle, p_low * exp(to)) - slice->energy;
    double sum = 0;
    for (int pass = 0; pass < 2; pass++) /* the first normalises the weights, so that they add up to the rise */
        for (int i = 0; i < nodes; i++) {
            const struct gauss_node node = gauss_node(i, nodes, from, to);
            const double p = p_low * exp(node.x), weight = node.weight * p * particle_speed(particle, p);
            if (pass == 0) {
                sum += weight;
                continue;
            }
            const double loss = particle_loss(particle, p);
            slice->top = path_point(&species->path, node.x);
            slice->edge = edge_at(particle, p);
            slice->step = rise * weight / sum;
            slice->escaping_step = loss > 0 ? slice->step * particle_escaping_loss(particle, p) / loss : 0;
            slice[1].energy = slice->energy + slice->step;
            slice[1].escaping = slice->escaping + slice->escaping_step;
            *exposure = fmin(*exposure, fmin(THIN, 0.9 * (to - node.x)) / slice->edge.rate);
            slice++;
        }
    return slice;
}

/* The exposure that keeps the strips at a bin's edges thin, even if the losses quicken just above them. */
static double thin_at_edges(const struct species *species, int b)
{
    const struct bin *bin = &species->bins[b], *next = bin + (b + 1 < species->nbins);
    return fmin(THIN, species->narrowest / 4) / fmax(fmax(bin->low.rate, bin->high.rate), next->high.rate);
}

void species_cut_slices(struct species *species)
{
    const double threshold = log(PION_THRESHOLD / species->bins[0].low.p);
    species->slices = NEW(struct slice, MOST_SLICES + 1);
    species->first_slice = NEW(int, species->nbins + 1);
    species->bottom = path_point(&species->path, 0);

    struct slice *slice = species->slices;
    slice->escaping = species->escaping_below;
    for (int b = 0; b < species->nbins; b++) {
        slice->energy = species->bins[b].low.energy[0];
        const double start = species->edges[b], end = species->edges[b + 1];
        const bool kinked = species->particle.hadronic > 0 && start < threshold && threshold < end;
        species->thin_exposure[b] = thin_at_edges(species, b);
        if (kinked)
            slice = cut_panel(species, slice, start, threshold, &species->thin_exposure[b]);
        slice = cut_panel(species, slice, kinked ? threshold : start, end, &species->thin_exposure[b]);
        slice->top = path_point(&species->path, end);
        slice[1].escaping = slice->escaping;
        slice++;
        species->first_slice[b + 1] = (int)(slice - species->slices);
        if (species->particle.radiative > 0 || species->bins[b].low.p < RELATIVISTIC)
            species->first_creeping = b + 1;
    }
}
