/* From a front along its normal, both ways, to where the captured shock ends (after Schaal & Springel 2015). */
#ifndef AMARNA_SHOCK_WALK_H
#define AMARNA_SHOCK_WALK_H

#include "shock/around.h"
#include "shock/jump.h"
#include "shock/surface.h"

struct crossing {
    struct side ahead, behind;
    double offset[3]; /* from the front to where it should inject, in cells */
};

/* Returns false if the gas does not converge there. The front's surroundings must have been fetched. */
bool walk_across(const struct around *around, const struct front *front, struct crossing *crossing);

#endif
