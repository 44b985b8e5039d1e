#include "start/footprint.h"

#include "base/memory.h"
#include "base/parallel.h"

#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

/* The plans of a block's halos, for each of its neighbours. The whole tree must be counted in an int. */
#define PLAN_BYTES (2 * sizeof(struct parcel))
#define MAX_BASE_BLOCKS 1e8

/* What every rank holds for each block of the whole tree at a regrid: two trees, and the requests and sets between. */
#define TREE_BYTES (2 * (sizeof(struct node) + sizeof(int)) + 16)

/* The work on a block holds about so many copies of its variables, and so many further arrays. */
enum { BLOCK_COPIES = 8, BLOCK_SCRATCH = 150 };

double footprint_bytes_per_cell(const struct simulation *sim, ptrdiff_t in_solvers)
{
    const struct domain *domain = &sim->settings->domain;
    const ptrdiff_t doubles = sim->gas.size + sim->cr_flux.size + sim->potential.size + in_solvers;
    const double in_trees = (double)TREE_BYTES * parallel_size();
    return ((double)doubles * sizeof(double) + pow(3, domain->ndim) * PLAN_BYTES + in_trees) /
           pow(domain->block_size, domain->ndim);
}

double footprint_base_cells(const struct domain *domain)
{
    return ldexp((double)domain->boxes[0] * domain->boxes[1] * domain->boxes[2], domain->ndim * domain->levelmin);
}

double footprint_tree_bytes(const struct domain *domain)
{
    return TREE_BYTES * footprint_base_cells(domain) / pow(domain->block_size, domain->ndim);
}

/* The tightest limit in the files of one name, from a control group's folder up to the top. `group` is used up. */
static double limit_of_group(const char *top, char *group, const char *name)
{
    double bytes = INFINITY;
    for (char *end = group + strlen(group); end; end = strrchr(group, '/')) {
        *end = '\0';
        char *path = memory_printf("%s%s/%s", top, group, name), line[32];
        FILE *file = fopen(path, "r");
        if (file && fgets(line, sizeof line, file) && strtod(line, NULL) > 0) /* "max" reads as 0 */
            bytes = fmin(bytes, strtod(line, NULL));
        if (file)
            fclose(file);
        free(path);
    }
    return bytes;
}

/* What a batch system or a container allows the job on this node, by either version of Linux's control groups. */
static double allowed_to_job(void)
{
    double bytes = INFINITY;
    FILE *groups = fopen("/proc/self/cgroup", "r");
    for (char line[1024]; groups && fgets(line, sizeof line, groups);) {
        char *group = strchr(line, '/');
        line[strcspn(line, "\n")] = '\0';
        if (group && strstr(line, ":memory:/"))
            bytes = fmin(bytes, limit_of_group("/sys/fs/cgroup/memory", group, "memory.limit_in_bytes"));
        else if (group && strstr(line, "0::/") == line)
            bytes = fmin(bytes, limit_of_group("/sys/fs/cgroup", group, "memory.max"));
    }
    if (groups)
        fclose(groups);
    return bytes;
}

/* The bytes that the poorest rank can have. */
static double available_to_rank(void)
{
    const double installed = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
    double bytes = fmin(installed, allowed_to_job()) / parallel_ranks_on_node();
    const int resources[] = {RLIMIT_AS, RLIMIT_DATA};
    for (size_t n = 0; n < COUNT_OF(resources); n++) {
        struct rlimit limit;
        if (getrlimit(resources[n], &limit) == 0 && limit.rlim_cur != RLIM_INFINITY)
            bytes = fmin(bytes, (double)limit.rlim_cur);
    }
    return parallel_min(bytes);
}

void footprint_check_block(const struct settings *settings)
{
    const struct domain *domain = &settings->domain;
    const double with_halo = pow(domain->block_size + 2 * MHD_GHOSTS + 1, domain->ndim);
    const double needed = with_halo * (BLOCK_COPIES * settings->model.nvar + BLOCK_SCRATCH) * sizeof(double);
    const double available = available_to_rank();
    if (needed > available)
        namelist_error(settings->namelist, "AMR", "block_size",
                       "the work on one block needs about %.3g GB of memory, and a rank has %.3g GB; lower it",
                       1e-9 * needed, 1e-9 * available);
    fail_if_any(STATUS_BAD_INPUT, namelist_errors(settings->namelist));
}

void footprint_check(const struct settings *settings, double bytes_per_cell)
{
    const double cells = footprint_base_cells(&settings->domain), needed = cells * bytes_per_cell;
    const double available = available_to_rank() * parallel_size();
    const double tree = footprint_tree_bytes(&settings->domain);
    if (needed > available && needed - tree * parallel_size() <= available && 2 * tree * parallel_size() > needed)
        namelist_error(settings->namelist, "AMR", "block_size",
                       "each rank needs about %.3g GB of memory for the tree of blocks, and has %.3g GB for all; raise "
                       "it, or put fewer ranks on a node",
                       1e-9 * tree, 1e-9 * available / parallel_size());
    else if (needed > available)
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
