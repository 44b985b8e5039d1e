/* Inside the room: a cooling curve, Lambda = primordial + Z metals at each knot and a power law between knots. */
#ifndef AMARNA_COOLING_CURVE_H
#define AMARNA_COOLING_CURVE_H

#include "namelist/namelist.h"

enum { CURVE_MAX_KNOTS = 100000 };

/* Decimal logarithms, of K and of erg cm^3/s. */
struct knot {
    double temperature;
    double primordial;
    double metals; /* at solar metallicity; -INFINITY for none */
};

/* At least two knots, in ascending order. Gas stops cooling at the first; the last power law goes on for ever. */
struct curve {
    int count;
    struct knot *knots; /* release with free() */
};

struct curve curve_built_in(void);

/* The curve at a temperature from its first knot on. The two parts are scaled alike, so that at the metallicity `z`
 * their sum is the power law between the knots. */
struct knot curve_at(struct curve curve, double log_temperature, double z);

/* Reads cooling_table. Returns no knots, with the reason recorded in the namelist, if it cannot be used. */
struct curve curve_read(struct namelist *namelist, const char *path);

#endif
