/* Losses in a bin whose particles move far less than the width of its slices.
 *
 * The particles that cross the top of a slice then fill a thin strip above it, and the density in its middle gives
 * their number. That takes half the work of move_bin(), and agrees with it to 1e-4 of the change, or 1e-3 in bins of
 * 1 dex. */
#ifndef AMARNA_SPECTRAL_THIN_H
#define AMARNA_SPECTRAL_THIN_H

#include "spectral/move.h"

/* As move_along_path(), for any exposure. Each cell takes its own way, whatever its neighbours do. */
void thin_move_bin(struct move *move, int b, const vec *exposure, const vec *top_origins, struct bin_moments *moments);

#endif
