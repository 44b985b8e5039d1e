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

enum { BLOCK_SIZE = 8, LEVELMIN = 8, LEVELMAX = 12, SAMPLES = 6, FAIR_SHARE = 50 };

/* What a run with five bins exchanges: in a gas step, and in a transport sub-cycle. */
enum { GAS_VARIABLES = 18, MOMENTS = 10 };

static double cpu_seconds(void)
{
    return (double)clock() / CLOCKS_PER_SEC;
}

/* Asks for the finest level on a sphere about the centre of the box. */
static uint32_t *request_shell(const struct tree *tree, double radius)
{
    uint32_t *requests = NEW(uint32_t, tree->count);
    for (int n = 0; n < tree->count; n++) {
        const struct node *node = &tree->nodes[n];
        const double width = BLOCK_SIZE * domain_dx(&tree->domain, node->level);
        double nearest = 0, farthest = 0;
        for (int a = 0; a < 3; a++) {
            const double offset = fabs((node->at[a] + 0.5) * width - 0.5);
            nearest += pow(fmax(0, offset - width / 2), 2);
            farthest += pow(offset + width / 2, 2);
        }
        requests[n] = nearest <= radius * radius && radius * radius <= farthest ? 1U << SELF : 0;
    }
    return requests;
}

static struct tree *grow_remnant(double radius)
{
    const struct domain domain = {3, BLOCK_SIZE, LEVELMIN, LEVELMAX, {1, 1, 1}, 1, {{0}}};
    for (struct tree *tree = tree_create(&domain, NULL, NULL);;) {
        uint32_t *requests = request_shell(tree, radius);
        struct tree *finer = adapt_tree(tree, requests, false);
        free(requests);
        if (!finer)
            return tree;
        tree_free(tree);
        tree = finer;
    }
}

/* The seconds that every rank spends on the whole tree, in a step that keeps the mesh and in one that changes it. */
static void time_regrid(const struct tree *tree, double radius)
{
    double seconds[2];
    for (int moved = 0; moved < 2; moved++) {
        uint32_t *requests = request_shell(tree, radius + moved * domain_dx(&tree->domain, LEVELMAX));
        const double start = cpu_seconds();
        tree_free(adapt_tree(tree, requests, false));
        seconds[moved] = cpu_seconds() - start;
        free(requests);
    }
    printf("Finding the next tree takes each rank %.3f s if it is the same, and %.3f s if not.\n", seconds[0],
           seconds[1]);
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
    mesh->tree = NULL; /* the next sample needs it */
    mesh_free(mesh);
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
    const double radius = 0.244 * sqrt((blocks - 32768) / 1e6), before = bytes_in_use();
    struct tree *tree = grow_remnant(radius);
    printf("A shell of %d blocks of %d^3 cells; on levels %d to %d:", tree->count, BLOCK_SIZE, LEVELMIN, LEVELMAX);
    for (int level = LEVELMIN; level <= LEVELMAX; level++)
        printf(" %d", blocks_on(tree, level));
    printf(".\nEach rank holds the tree in %.1f MB.\n", 1e-6 * (bytes_in_use() - before));
    time_regrid(tree, radius);

    printf("\n| Ranks | Blocks a rank |");
    for (int level = LEVELMIN; level <= LEVELMAX; level++)
        printf(" Imbalance, level %d |", level);
    printf(" Neighbours on a level | Gas halo, MB | Transport halo, MB | Plans, MB | Partition, ms | Plans, ms |\n|");
    for (int column = 0; column < 9 + LEVELMAX - LEVELMIN; column++)
        printf("---|");
    printf("\n");
    for (int nranks = 64; nranks <= 16384; nranks *= 4)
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
