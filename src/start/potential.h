/* The initial field from a patch's vector potential. */
#ifndef AMARNA_START_POTENTIAL_H
#define AMARNA_START_POTENTIAL_H

#include "settings/settings.h"

/* Adds its curl to the faces of a block, and returns whether that is finite. An edge takes the mean of the edges of
 * level `finest` along it, so that all levels agree on the flux through a face. */
bool potential_add_curl(const struct settings *settings, const struct node *node, int finest,
                        const struct array field[3]);

#endif
