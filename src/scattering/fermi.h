/* Second-order Fermi acceleration, df/dt = p^-2 d/dp (p^4 D df/dp), of one species whose spectrum is a power law in
 * each bin. See doc/scattering.md. What a cell gets does not depend on the other cells of the call. */
#ifndef AMARNA_SCATTERING_FERMI_H
#define AMARNA_SCATTERING_FERMI_H

#include <stdbool.h>
#include <stddef.h>

enum { FERMI_MOST_BINS = 256 };

struct fermi_bin {
    double p_low, p_high;           /* GeV/c */
    double least_ratio, most_ratio; /* the limits of e / n, in GeV */
};

struct fermi_setting {
    const struct fermi_bin *bins;
    int nbins;
    double mass;       /* GeV/c^2 */
    double rate_slope; /* within a bin, D grows as p to this power */
    double steepest;   /* the largest slope with which particles enter from below; 0 if none do */
};

struct fermi;

/* Release it with free(). */
struct fermi *fermi_create(const struct fermi_setting *setting);

/* The largest D dt at which a step is of second order. */
double fermi_accurate_step(const struct fermi *fermi);

/* Bin b of cell i has its energy at moments[2 b stride + i] and its number one stride further. Its slope q, and the D
 * at its centre, are at b stride + i. */
struct fermi_cells {
    double *moments;
    const double *slopes, *rates;
    ptrdiff_t stride, count;
};

/* Energy densities, summed over the cells. The cosmic rays get the sum of all three. */
struct fermi_budget {
    double gained;       /* from the waves */
    double below, above; /* across the outer edges; the second is not positive */
};

/* Stable and positive for any dt. It keeps the number of particles, but for those that cross an outer edge. */
struct fermi_budget fermi_advance(const struct fermi *fermi, struct fermi_cells cells, double dt);

#endif
