/* Gravity that is a given function of position. */
#ifndef AMARNA_RUN_GRAVITY_H
#define AMARNA_RUN_GRAVITY_H

#include "settings/settings.h"

/* Writes the acceleration into the cells of a block, if the run has gravity. */
void gravity_fill(const struct settings *settings, const struct node *node, struct array cells);

#endif
