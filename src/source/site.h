/* A cell as a patch's hooks see it, and what its source would do there. */
#ifndef AMARNA_SOURCE_SITE_H
#define AMARNA_SOURCE_SITE_H

#include "run/simulation.h"
#include "run/state.h"

struct site {
    const struct settings *settings;
    struct patch_cell cell;
    struct patch_state state;
};

struct site site_at(const struct simulation *sim, int block, int i, int j, int k, double time);

/* The state that the source leaves after dt, unchecked; and that if dt began `delay` later, on the same state. */
struct patch_state site_after(const struct site *site, double dt);
struct patch_state site_after_delay(const struct site *site, double delay, double dt);

/* The thermal energy density that a source has added beyond what keeps the temperature. */
double site_heat(const struct site *site, const struct patch_state *after);

/* The source's rate at a time is taken over this share of a step, which hardly ever holds an event. */
#define SITE_INSTANT 0x1p-20

/* Gas that is slower than this share of its sound speed is at rest. */
#define SITE_STILL 1e-6

/* How the heat of a step comes. Heat that matters must not be cooled as if it had all come at the start. */
struct heating {
    enum { HEATING_SLIGHT, HEATING_STEADY, HEATING_SUDDEN } kind;
    double heat[2], time[2]; /* steady heating may be switched once, so it has two parts */
};

struct heating site_heating(const struct site *site, const struct patch_state *after, double dt);

/* Cools a thermal energy density while it gains steady heat. The gas is that of `after`. */
struct cooling_budget site_cool(const struct site *site, const struct patch_state *after, const struct heating *heating,
                                double *thermal);

#endif
