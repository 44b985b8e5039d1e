#include "start/review.h"

#include "settings/read.h"
#include "start/coverage.h"
#include "start/floors.h"
#include "start/start.h"

static void review(const struct simulation *sim, bool is_whole_mesh)
{
    coverage_review(sim, is_whole_mesh);
    floors_review(sim);
    settings_accept(sim->settings);
}

void review_start(const struct simulation *sim)
{
    review(sim, true);
}

void review_base_grid(const struct settings *settings)
{
    struct settings coarse = *settings;
    coarse.domain.levelmax = coarse.domain.levelmin;
    struct simulation *sim = simulation_create(&coarse, timing_start());
    const struct failure failure = start_simulation(sim);
    fail_if_any(STATUS_FAILED, failure.reason);
    review(sim, settings->domain.levelmax == settings->domain.levelmin);
    simulation_free(sim);
}
