/* The ends of the box: which kind each face is, and the state beyond it. */
#ifndef AMARNA_DRIVER_BOUNDARIES_H
#define AMARNA_DRIVER_BOUNDARIES_H

#include "amr/halo.h"
#include "driver/settings.h"

/* Sets the kinds of the domain's faces; and then, once the cosmic rays' bins exist, the imposed states. */
void boundaries_check(struct settings *settings);
void boundaries_set_states(struct settings *settings);

/* The state of a ghost cell beyond an imposed face. */
struct patch_state boundaries_state(const struct settings *settings, const struct patch_cell *cell, int axis, int side);

struct boundary_context {
    const struct settings *settings;
    double time;
};

/* For halos of the gas, into tiles that have room for all its variables. `context` must outlive the rules. */
struct halo_rules boundaries_rules(struct boundary_context *context);

/* Shortens the step and raises the speeds of a block by what its imposed faces send in. */
void boundaries_add_speeds(const struct settings *settings, const struct node *node, double time,
                           struct gas_speeds *speeds);

#endif
