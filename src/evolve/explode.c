#include "evolve/explode.h"

#include "evolve/flags.h"
#include "evolve/remesh.h"
#include "supernova/supernova.h"

/* In cells of the finest level: about as far as a young blast gets before the mesh is next adapted. */
#define FIRST_REACH 4

/* A step's own regrid adds one level at most, and an explosion needs them all at once. */
static bool refine(struct simulation *sim, struct failure *failure)
{
    const struct domain *domain = &sim->settings->domain;
    bool changed = false;
    timing_enter(&sim->timing, PART_REGRID);
    for (struct tree *tree;
         !failure->reason && (tree = flags_find_tree(sim, FIRST_REACH * domain_dx(domain, domain->levelmax), true));) {
        *failure = remesh_state(sim, tree);
        changed = true;
    }
    return changed;
}

bool explode_due(struct simulation *sim, double after, struct failure *failure)
{
    if (!supernovae_are_due(sim, after))
        return false;
    const bool changed = supernovae_refine(sim->settings) && refine(sim, failure);
    if (!failure->reason)
        *failure = supernovae_explode(sim, after);
    ledger_close_step(&sim->ledger);
    return changed;
}
