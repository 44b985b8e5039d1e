/* Inside the room: the Fourier modes of the field, each an Ornstein-Uhlenbeck process. */
#ifndef AMARNA_TURBULENCE_MODES_H
#define AMARNA_TURBULENCE_MODES_H

#include "turbulence/fourier.h"
#include "turbulence/law.h"

#include <stdint.h>

struct modes;

/* Those that a grid of `points` along each cube can hold. The law must outlive them. */
struct modes *modes_create(const struct turbulence_law *law, int points);
void modes_free(struct modes *modes);

/* Fills a grid of cell centres over the whole box with the field at a renewal. That depends on no earlier call. */
void modes_fill(struct modes *modes, int64_t renewal, struct quad *grid, const int size[3]);

#endif
