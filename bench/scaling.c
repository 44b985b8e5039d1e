/* Partitions a remnant-like tree for many ranks, and makes some ranks' plans as a run would, without any field data.
 *
 *     make bench/scaling && bench/scaling [BLOCKS]
 *
 * Imbalance is that of all ranks. Neighbours, bytes and times are the largest among the sampled ranks. */
#include "amr/adapt.h"
#include "amr/halo.h"
#include "amr/reflux.h"
#include "amr/restriction.h"
#include "base/hash.h"
#include "base/memory.h"

#include <malloc.h>
#include <stdio.h>
#include <time.h>

enum { BLOCK_SIZE = 8, LEVELMIN = 8, LEVELMAX = 12, MOST_RANKS = 16384, SAMPLES = 6, FAIR_SHARE = 50 };

/* What a run with five bins exchanges: in a gas step, and in a transport sub-cycle. */
enum { GAS_VARIABLES = 18, MOMENTS = 10 };

static double cpu_seconds(void)
{
    return (double)clock() / CLOCKS_PER_SEC;
}

/* Whether a sphere about the centre of the box passes through a node's neighbour. */
static bool is_on_sphere(const struct domain *domain, const struct node *node, int direction, double radius)
{
    const double width = domain->boxlen / domain_blocks(domain, node->level, 0);
    double nearest = 0, farthest = 0;
    for (int a = 0; a < 3; a++) {
        const double offset = fabs((node->at[a] + direction_step(direction, a) + 0.5) * width - 0.5);
        const double near = fmax(0, offset - width / 2), far = offset + width / 2;
        nearest += near * near;
        farthest += far * far;
    }
    return nearest <= radius * radius && radius * radius <= farthest;
}

/* The blocks on a sphere ask for the finest level wherever it will be next. */
static uint32_t *request_shell(const struct mesh *mesh, double radius, double next_radius)
{
    const struct domain *domain = &mesh->tree->domain;
    uint32_t *requests = NEW(uint32_t, mesh->count);
    for (int block = 0; block < mesh->level_start[LEVELMAX]; block++)
        if (is_on_sphere(domain, mesh_node(mesh, block), SELF, radius))
            for (int direction = 0; direction < DIRECTIONS; direction++)
                if (direction == SELF || next_radius != radius)
                    requests[block] |= (uint32_t)is_on_sphere(domain, mesh_node(mesh, block), direction, next_radius)
                                       << direction;
    return requests;
}

/* Frees a mesh, but not its tree. */
static void leave(struct mesh *mesh)
{
    mesh->tree = NULL;
    mesh_free(mesh);
}

static struct tree *grow_remnant(double radius)
{
    const struct domain domain = {3, BLOCK_SIZE, LEVELMIN, LEVELMAX, {1, 1, 1}, 1, {{0}}};
    for (struct tree *tree = tree_create(&domain, NULL, NULL);;) {
        struct mesh *mesh = mesh_create(tree);
        uint32_t *requests = request_shell(mesh, radius, radius);
        struct tree *finer = adapt_tree(mesh, requests, false);
        free(requests);
        leave(mesh);
        if (!finer)
            return tree;
        tree_free(tree);
        tree = finer;
    }
}

/* Each rank in turn finds its splits, which are pooled here in place of the messages. Returns the longest time. */
static double find_splits(struct tree *tree, double radius, double next_radius, struct splits *all)
{
    double longest = 0;
    size_t capacity = 0;
    for (int rank = 0; rank < MOST_RANKS; rank++) {
        struct mesh *mesh = mesh_of_rank(tree, rank);
        uint32_t *requests = request_shell(mesh, radius, next_radius);
        const double start = cpu_seconds();
        struct splits own = adapt_find_splits(mesh, requests, false);
        longest = fmax(longest, cpu_seconds() - start);
        if (rank == 0)
            *all = (struct splits){.bits = NEW(uint32_t, own.words), .words = own.words};
        for (int word = 0; word < own.words; word++)
            all->bits[word] |= own.bits[word];
        RESERVE(all->absent, capacity, all->count + own.count);
        for (int k = 0; k < own.count; k++)
            all->absent[all->count++] = own.absent[k];
        adapt_free_splits(&own);
        free(requests);
        leave(mesh);
    }
    return longest;
}

/* What adapt_tree() and mesh_create() cost a rank, their messages aside, when the shell moves by some finest cells. As
 * in a run, the tree is not in cache, and an earlier one has been freed. */
static void time_regrid(struct tree *tree, double radius, int cells)
{
    enum { REPEATS = 8, CACHE = 1 << 23 };
    struct splits splits;
    const double own = find_splits(tree, radius, radius + cells * domain_dx(&tree->domain, LEVELMAX), &splits);
    double building = 0, cutting = 0;
    int count = tree->count;
    for (int repeat = -1; repeat < REPEATS; repeat++) {
        double *volatile flush = memory_doubles(CACHE);
        free(flush);
        const double start = cpu_seconds();
        struct tree *next = adapt_split(tree, &splits);
        const double built = cpu_seconds();
        if (next) {
            count = next->count;
            tree_partition(next, MOST_RANKS);
            mesh_free(mesh_of_rank(next, 0));
        }
        building += repeat < 0 ? 0 : (built - start) / REPEATS;
        cutting += repeat < 0 ? 0 : (cpu_seconds() - built) / REPEATS;
    }
    printf("| %d | %d | %.2f | %.2f | %.2f | %.1f | %.0f |\n", cells, count, 1e3 * own, 1e3 * building, 1e3 * cutting,
           1e3 * (own + building + cutting),
           1e-3 * (double)(splits.words * sizeof *splits.bits + splits.count * sizeof *splits.absent));
    adapt_free_splits(&splits);
}

static int blocks_on(const struct tree *tree, int level)
{
    return tree->level_start[level + 1] - tree->level_start[level];
}

/* The percentage by which the rank with the most leaves on a level exceeds the mean. */
static double imbalance(const struct tree *tree, int level, int nranks)
{
    int *leaves = NEW(int, nranks), total = 0, most = 0;
    for (int n = tree->level_start[level]; n < tree->level_start[level + 1]; n++)
        if (node_is_leaf(&tree->nodes[n])) {
            const int own = ++leaves[tree->nodes[n].owner];
            most = own > most ? own : most;
            total++;
        }
    free(leaves);
    return total ? 100 * ((double)most * nranks / total - 1) : 0;
}

struct cost {
    double neighbours, gas_bytes, transport_bytes, plan_bytes, plan_seconds;
};

static double bytes_in_use(void)
{
#if __GLIBC__ * 100 + __GLIBC_MINOR__ >= 233
    const struct mallinfo2 heap = mallinfo2();
#else
    const struct mallinfo heap = mallinfo();
#endif
    return (double)heap.uordblks + (double)heap.hblkhd;
}

/* What one exchange on every level brings in. */
static double halo_bytes(const struct halo *halo, int ncells, int nfaces)
{
    double values = 0;
    for (int level = LEVELMIN; level <= LEVELMAX; level++)
        for (int part = 0; part < ROUTE_PARTS; part++)
            values += (double)halo->route[level].in.total[part] * (part ? nfaces : ncells);
    return values * sizeof(double);
}

/* The plans are those of run/simulation.c, evolve/gas_step.c and transport/transport.c. */
static void sample_rank(struct tree *tree, int rank, struct cost *worst)
{
    const double bytes = bytes_in_use(), start = cpu_seconds();
    struct mesh *mesh = mesh_of_rank(tree, rank);
    struct halo *gas = halo_create(mesh, (struct halo_plan){.ghosts = 2, .parents_too = true}, GAS_VARIABLES, 1);
    struct halo *transport = halo_create(mesh, (struct halo_plan){.ghosts = 1, .no_corners = true}, MOMENTS, 0);
    struct reflux *refluxes[] = {reflux_create(mesh, true), reflux_create(mesh, false)};
    struct restriction *restrictions[] = {restriction_create(mesh, false), restriction_create(mesh, true)};
    worst->plan_seconds = fmax(worst->plan_seconds, cpu_seconds() - start);
    worst->plan_bytes = fmax(worst->plan_bytes, bytes_in_use() - bytes);
    worst->gas_bytes = fmax(worst->gas_bytes, halo_bytes(gas, GAS_VARIABLES, 1));
    worst->transport_bytes = fmax(worst->transport_bytes, halo_bytes(transport, MOMENTS, 0));
    for (int level = LEVELMIN; level <= LEVELMAX; level++)
        worst->neighbours = fmax(worst->neighbours, fmax(gas->route[level].in.npeers, gas->route[level].out.npeers));
    for (int n = 0; n < 2; n++) {
        reflux_free(refluxes[n]);
        restriction_free(restrictions[n]);
    }
    halo_free(gas);
    halo_free(transport);
    leave(mesh);
}

static void print_row(struct tree *tree, int nranks)
{
    const double start = cpu_seconds();
    tree_partition(tree, nranks);
    const double seconds = cpu_seconds() - start;
    printf("| %d | %d |", nranks, tree->count / nranks);
    for (int level = LEVELMIN; level <= LEVELMAX; level++)
        printf(blocks_on(tree, level) < FAIR_SHARE * nranks ? " (%.0f%%) |" : " %.1f%% |",
               imbalance(tree, level, nranks));
    struct cost worst = {0};
    for (int sample = 0; sample < SAMPLES; sample++)
        sample_rank(tree, (int)(hash_add(0, (uint64_t)sample) % (uint64_t)nranks), &worst);
    printf(" %.0f | %.3g | %.3g | %.3g | %.3g | %.3g |\n", worst.neighbours, 1e-6 * worst.gas_bytes,
           1e-6 * worst.transport_bytes, 1e-6 * worst.plan_bytes, 1e3 * seconds, 1e3 * worst.plan_seconds);
}

int main(int argc, char **argv)
{
    const double blocks = argc > 1 ? strtod(argv[1], NULL) : 1e6;
    if (argc > 2 || !(blocks >= 1e5 && blocks <= 2e6))
        fail_together(STATUS_BAD_INPUT, "usage: scaling [BLOCKS], from 1e5 to 2e6");
    const double radius = 0.244 * sqrt((blocks - 32768) / 1e6);
    struct tree *tree = grow_remnant(radius);
    printf("A shell of %d blocks of %d^3 cells; on levels %d to %d:", tree->count, BLOCK_SIZE, LEVELMIN, LEVELMAX);
    for (int level = LEVELMIN; level <= LEVELMAX; level++)
        printf(" %d", blocks_on(tree, level));
    printf(".\nEach rank holds the tree in %.1f MB, and keeps as much for the next one.\n",
           1e-6 * (double)(tree->count * sizeof *tree->nodes));
    printf("\nThe next tree, on %d ranks:\n\n| The shell moves, cells | Blocks | Own requests, ms | Building, ms | "
           "Partition, ms | In all, ms | Pooled, kB |\n|---|---|---|---|---|---|---|\n",
           MOST_RANKS);
    tree_partition(tree, MOST_RANKS);
    for (int cells = 0; cells <= 2 * BLOCK_SIZE; cells = cells ? 4 * cells : 1)
        time_regrid(tree, radius, cells);

    printf("\n| Ranks | Blocks a rank |");
    for (int level = LEVELMIN; level <= LEVELMAX; level++)
        printf(" Imbalance, level %d |", level);
    printf(" Neighbours on a level | Gas halo, MB | Transport halo, MB | Plans, MB | Partition, ms | Plans, ms |\n|");
    for (int column = 0; column < 9 + LEVELMAX - LEVELMIN; column++)
        printf("---|");
    printf("\n");
    for (int nranks = 64; nranks <= MOST_RANKS; nranks *= 4)
        print_row(tree, nranks);
    printf("\nImbalances in brackets are of levels with fewer than %d blocks a rank. With just that many:", FAIR_SHARE);
    for (int level = LEVELMIN; level <= LEVELMAX; level++) {
        const int nranks = blocks_on(tree, level) / FAIR_SHARE;
        tree_partition(tree, nranks);
        printf(" %.1f%%", imbalance(tree, level, nranks));
    }
    printf(".\n");
    tree_free(tree);
    return 0;
}
