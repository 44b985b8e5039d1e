/* What a sub-cycle asks of memory before it needs it; see base/prefetch.h. */
#ifndef AMARNA_TRANSPORT_FETCH_H
#define AMARNA_TRANSPORT_FETCH_H

#include "amr/halo.h"
#include "cr/cr.h"

enum { FETCH_MOST_RUNS = 16 };

/* For the kernel of a block, in the order of use: its fluxes, the cells that it updates, and the blocks of `ahead` that
 * the next one will newly gather. `runs` must last until the kernel ends. */
struct prefetch fetch_for_block(const struct halo *halo, const struct field *ahead, int block, int moments,
                                const struct cr_block *view, struct prefetch_run runs[FETCH_MOST_RUNS]);

#endif
