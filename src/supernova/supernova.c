#include "supernova/supernova.h"

#include "supernova/blast.h"
#include "supernova/events.h"
#include "supernova/sphere.h"

/* The density needs a few steps to jump, so the mesh is held for about so many. */
enum { STEPS_HELD = 4 };

double supernovae_next_time(const struct simulation *sim)
{
    return events_next_time(sim->settings, sim->time);
}

double supernovae_last_time(const struct simulation *sim)
{
    return events_last_time(sim->settings, sim->time);
}

bool supernovae_are_due(const struct simulation *sim, double after)
{
    return events_visit(sim->settings, after, sim->time, NULL, NULL) > 0;
}

static void set_off(void *sim, const double place[3])
{
    blast_set_off(sim, place);
}

struct failure supernovae_explode(struct simulation *sim, double after)
{
    timing_enter(&sim->timing, PART_SOURCES);
    events_visit(sim->settings, after, sim->time, set_off, sim);
    return simulation_refresh(sim, sim->time);
}

struct flagging {
    const struct domain *domain;
    const struct node *node;
    struct array flagged;
};

static void flag_sphere(void *context, const double place[3])
{
    const struct flagging *at = context;
    const struct sphere sphere = sphere_on_level(at->domain, place, at->node->level + 1);
    const struct box cells = box_cube(at->domain->ndim, 0, at->domain->block_size);
    double way[3];
    if (sphere_touches(&sphere, at->node))
        FOR_BOX (cells, i, j, k)
            if (sphere_share(&sphere, at->node, (int[3]){i, j, k}, way) > 0)
                *array_at(at->flagged, 0, i, j, k) = 1;
}

bool supernovae_refine(const struct settings *settings)
{
    bool follows_jumps = false;
    for (int criterion = 0; criterion < CRITERIA; criterion++)
        follows_jumps |= settings->refine.threshold[criterion] >= 0;
    return settings->supernova.on && follows_jumps && settings->domain.levelmax > settings->domain.levelmin &&
           !settings->run.static_all;
}

void supernovae_flag(const struct simulation *sim, const struct node *node, struct array flagged)
{
    const struct settings *settings = sim->settings;
    if (supernovae_refine(settings))
        events_visit(settings, sim->step > 0 ? sim->time - STEPS_HELD * sim->last_dt : BEFORE_THE_RUN, sim->time,
                     flag_sphere, &(struct flagging){&settings->domain, node, flagged});
}
