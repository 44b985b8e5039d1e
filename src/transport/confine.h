/* Self-confinement over the whole mesh: the kappa of each cell and bin, from the present gradients. */
#ifndef AMARNA_TRANSPORT_CONFINE_H
#define AMARNA_TRANSPORT_CONFINE_H

#include "run/simulation.h"
#include "transport/kappa.h"

struct confine;

/* Plan anew after each change of the mesh. */
struct confine *confine_create(const struct simulation *sim);
void confine_free(struct confine *confine);
void confine_plan(struct confine *confine, const struct mesh *mesh);

/* The doubles that it keeps for each block. */
ptrdiff_t confine_block_size(const struct confine *confine);

/* Collective. Sets each bin's 1 / kappa on the leaves of some levels; if a patch gives kappa, `per_kappa` must come
 * with that. Unless `for_fermi` has no variables, it gets the 1 / kappa of the waves that run both ways. */
void confine_find(struct confine *confine, const struct simulation *sim, struct span span,
                  const struct field *per_kappa, const struct field *for_fermi);

/* Collective. Sums that up for each bin. */
void confine_survey(const struct simulation *sim, struct span span, const struct field *per_kappa,
                    struct kappa_seen *seen);

/* Collective. A new field with each bin's kappa on every block, in any run with cosmic rays. */
struct field confine_map_kappa(const struct simulation *sim);

#endif
