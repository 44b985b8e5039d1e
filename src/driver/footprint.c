#include "driver/footprint.h"

#include "base/parallel.h"
#include "driver/transport.h"

#include <sys/resource.h>
#include <unistd.h>

/* The plans of a block's halos, for each of its neighbours. The whole tree must be counted in an int. */
#define PLAN_BYTES (2 * sizeof(struct parcel))
#define MAX_BASE_BLOCKS 1e8

double footprint_bytes_per_cell(const struct simulation *sim)
{
    const struct domain *domain = &sim->settings->domain;
    const struct transport *transport = sim->transport;
    ptrdiff_t doubles = 2 * sim->gas.size;
    if (transport)
        doubles += sim->cr_flux.size + transport->geometry.size + 2 * transport->ahead.size + transport->losses.size +
                   transport->coefficients.size;
    return ((double)doubles * sizeof(double) + pow(3, domain->ndim) * PLAN_BYTES) /
           pow(domain->block_size, domain->ndim);
}

double footprint_base_cells(const struct domain *domain)
{
    return ldexp((double)domain->boxes[0] * domain->boxes[1] * domain->boxes[2], domain->ndim * domain->levelmin);
}

/* The bytes that the poorest rank can have. */
static double available_to_rank(void)
{
    double bytes = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE) / parallel_ranks_on_node();
    struct rlimit limit;
    if (getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY)
        bytes = fmin(bytes, (double)limit.rlim_cur);
    return parallel_min(bytes);
}

void footprint_check(const struct simulation *sim)
{
    const struct settings *settings = sim->settings;
    const double cells = footprint_base_cells(&settings->domain), needed = cells * footprint_bytes_per_cell(sim);
    const double available = available_to_rank() * parallel_size();
    if (needed > available)
        namelist_error(
            settings->namelist, "AMR", "levelmin",
            "the base grid of %.3g cells needs about %.3g GB of memory, and the %d rank(s) have %.3g GB; lower "
            "levelmin, or run on more nodes",
            cells, 1e-9 * needed, parallel_size(), 1e-9 * available);
    else if (cells > MAX_BASE_BLOCKS * pow(settings->domain.block_size, settings->domain.ndim))
        namelist_error(settings->namelist, "AMR", "block_size", "the base grid has more than %g blocks; raise it",
                       MAX_BASE_BLOCKS);
    fail_if_any(STATUS_BAD_INPUT, namelist_errors(settings->namelist));
}
