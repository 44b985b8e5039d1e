/* Gravity that is a given function of position. */
#ifndef AMARNA_DRIVER_GRAVITY_H
#define AMARNA_DRIVER_GRAVITY_H

#include "driver/settings.h"

void gravity_check(struct settings *settings);
bool gravity_is_on(const struct settings *settings);

/* Writes the acceleration into the cells of a block, if the run has gravity. */
void gravity_fill(const struct settings *settings, const struct node *node, struct array cells);

#endif
