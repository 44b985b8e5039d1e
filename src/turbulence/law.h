/* The statistics of a random vector field, and the box that it fills. Code units throughout. */
#ifndef AMARNA_TURBULENCE_LAW_H
#define AMARNA_TURBULENCE_LAW_H

#include <stdbool.h>

enum turbulence_spectrum { SPECTRUM_PARABOLIC, SPECTRUM_KONSTANDIN, SPECTRUM_POWER_LAW };

struct turbulence_law {
    int ndim, boxes[3]; /* the box is so many cubes long, and wavenumbers count the waves in one cube */
    int finest;         /* waves are left out that 2^finest cells along a cube cannot hold */

    int spectrum;
    double compressive; /* the weight of the longitudinal amplitude; the transverse one has the rest */
    double rms;         /* of each of the ndim components */
    bool exact;         /* that and the longitudinal share hold at every time, and not only in the mean */
    int seed, stream;   /* fields that differ in either are independent */

    bool evolves;
    bool instant; /* otherwise it grows from nothing */
    double time;  /* of correlation */
    int renewals; /* in that time; between them the field is interpolated */
};

#endif
