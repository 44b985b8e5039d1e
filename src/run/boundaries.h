/* The ends of the box: the state beyond each face. */
#ifndef AMARNA_RUN_BOUNDARIES_H
#define AMARNA_RUN_BOUNDARIES_H

#include "amr/halo.h"
#include "mhd/measure.h"
#include "settings/settings.h"

/* The state of a ghost cell beyond an imposed face. */
struct patch_state boundaries_state(const struct settings *settings, const struct patch_cell *cell, int axis, int side);

struct boundary_context {
    const struct settings *settings;
    double time;
};

/* For halos of the gas, into tiles that have room for all its variables. `context` must outlive the rules. */
struct halo_rules boundaries_rules(struct boundary_context *context);

/* How far the gas at an end of the box, in line with a ghost cell, stands in balance: 0 if it falls freely, and 1 once
 * its pressure bears half of the weight between the last two cells. */
double boundaries_share_held(const struct settings *settings, const struct wall *wall, const int ghost[3]);

/* Shortens the step and raises the speeds of a block by what its imposed faces send in. */
void boundaries_add_speeds(const struct settings *settings, const struct node *node, double time,
                           struct gas_speeds *speeds);

#endif
