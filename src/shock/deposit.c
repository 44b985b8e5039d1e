#include "shock/deposit.h"

#include "base/memory.h"
#include "base/parallel.h"

#include <string.h>

/* In one step a cell gives at most this share of its heat, which matters only where it is cooling fast. */
#define MOST_OF_HEAT 0.5

struct deposit {
    int node, cell; /* of a leaf */
    float slope;
    int level; /* of the front */
    double rate;
};

struct deposits *deposits_create(const struct settings *settings)
{
    struct deposits *deposits = NEW(struct deposits, 1);
    deposits->post = post_create(sizeof(struct deposit));
    deposits->laws = power_laws_create(settings);
    deposits->sums = field_create(&settings->domain, 2, 0, 0);
    deposits->next = NEW(size_t, parallel_size());
    return deposits;
}

void deposits_free(struct deposits *deposits)
{
    if (!deposits)
        return;
    post_free(&deposits->post);
    free(deposits->laws.rows);
    field_free(&deposits->sums);
    free(deposits->fed);
    free(deposits->next);
    free(deposits);
}

static void clear(struct deposits *deposits)
{
    for (int block = 0; block < deposits->sums.count; block++) {
        if (deposits->fed[block])
            memset(deposits->sums.blocks[block], 0, (size_t)deposits->sums.size * sizeof(double));
        deposits->fed[block] = false;
    }
}

void deposits_plan(struct deposits *deposits, const struct mesh *mesh)
{
    clear(deposits);
    field_resize(&deposits->sums, mesh->count);
    RESERVE(deposits->fed, deposits->fed_capacity, mesh->count + 1);
    for (int block = 0; block < mesh->count; block++)
        deposits->fed[block] = false;
}

/* To a cell of a leaf, or to all that lie in a parent's. */
// NOLINTNEXTLINE(misc-no-recursion)
static void address(struct post *post, const struct tree *tree, int node, const int at[3], struct deposit deposit)
{
    const int size = tree->domain.block_size;
    if (node_is_leaf(&tree->nodes[node])) {
        deposit.node = node;
        deposit.cell = (at[2] * size + at[1]) * size + at[0];
        *(struct deposit *)post_add(post, tree->nodes[node].owner) = deposit;
        return;
    }
    const int child = tree_child(tree, node, 2 * at[0] / size | 2 * at[1] / size << 1 | 2 * at[2] / size << 2);
    const struct box children = box_cube(tree->domain.ndim, 0, 2);
    FOR_BOX (children, i, j, k)
        address(post, tree, child, (int[3]){2 * at[0] % size + i, 2 * at[1] % size + j, 2 * at[2] % size + k}, deposit);
}

/* With linear weights: the nearest cell alone would leave some rays of a sphere empty, and feed others twice. */
void deposits_add(struct deposits *deposits, const struct around *around, const struct front *front,
                  const double offset[3], double rate, double slope)
{
    const struct mesh *mesh = around->sim->mesh;
    struct box corners = {{0}, {0}};
    double weights[3][2];
    int first[3];
    for (int a = 0; a < 3; a++) {
        const double whole = floor(offset[a]);
        first[a] = front->at[a] + (int)whole;
        weights[a][1] = offset[a] - whole;
        weights[a][0] = 1 - weights[a][1];
        corners.hi[a] = 1 + (weights[a][1] > 0);
    }
    struct deposit deposit = {.slope = (float)slope, .level = mesh_node(mesh, front->block)->level};
    FOR_BOX (corners, i, j, k) {
        const struct spot spot =
            around_locate(around, front->block, (int[3]){first[0] + i, first[1] + j, first[2] + k});
        deposit.rate = rate * weights[0][i] * weights[1][j] * weights[2][k];
        if (spot.coarser)
            deposit.rate /= 1 << mesh->tree->domain.ndim;
        address(&deposits->post, mesh->tree, spot.node, spot.at, deposit);
    }
}

/* Each level's blocks are dealt to the ranks in order. So by level and then by rank, the sums are taken in the order of
 * the fronts' nodes, on any number of ranks. */
static void add_up(struct deposits *deposits, const struct mesh *mesh)
{
    struct post *post = &deposits->post;
    const ptrdiff_t var = deposits->sums.layout[0].var;
    for (int rank = 0; rank < parallel_size(); rank++)
        deposits->next[rank] = rank ? deposits->next[rank - 1] + (size_t)post->counts[rank - 1] : 0;
    for (int level = mesh->tree->domain.levelmin; level <= mesh->tree->finest; level++)
        for (int rank = 0; rank < parallel_size(); rank++)
            for (; post->counts[rank] > 0; post->counts[rank]--, deposits->next[rank]++) {
                const struct deposit *deposit = post_item(post, deposits->next[rank]);
                if (deposit->level != level)
                    break;
                const int block = mesh_block(mesh, deposit->node);
                double *sum = deposits->sums.blocks[block] + deposit->cell;
                sum[0] += deposit->rate;
                sum[var] += deposit->rate * deposit->slope;
                deposits->fed[block] = true;
            }
}

/* Returns the energy density taken, summed over the cells. */
static double tap_block(const struct deposits *deposits, const struct simulation *sim, int block, double dt)
{
    const struct array sums = field_cells(&deposits->sums, block);
    double *thermal = array_var(field_cells(&sim->gas, block), GAS_THERMAL);
    double *rate = array_var(sums, 0), *slope = array_var(sums, 1), taken = 0;
    for (ptrdiff_t n = 0, count = simulation_block_cells(sim); n < count; n++) {
        if (rate[n] == 0)
            continue;
        const double allowed = fmin(1, MOST_OF_HEAT * thermal[n] / (rate[n] * dt));
        rate[n] *= allowed;
        slope[n] *= allowed;
        if (sim->settings->cr.gas_coupled)
            thermal[n] -= rate[n] * dt;
        taken += rate[n] * dt;
    }
    return taken;
}

void deposits_tap(struct deposits *deposits, struct simulation *sim, double dt)
{
    clear(deposits);
    post_exchange(&deposits->post);
    add_up(deposits, sim->mesh);
    for (int block = 0; block < sim->mesh->count; block++) {
        if (!deposits->fed[block])
            continue;
        const double energy = simulation_cell_volume(sim, block) * tap_block(deposits, sim, block, dt);
        ledger_add(&sim->ledger, SHOCK_INJECTED, energy);
        if (!sim->settings->cr.gas_coupled)
            ledger_add(&sim->ledger, ADDED_UNCOUPLED, energy);
    }
}

void deposits_feed(const struct deposits *deposits, int block, double dt, struct spectra spectra)
{
    const struct array sums = field_cells(&deposits->sums, block);
    const double *rate = array_var(sums, 0), *slope = array_var(sums, 1);
    for (ptrdiff_t n = 0, count = deposits->fed[block] ? spectra.count : 0; n < count; n++)
        if (rate[n] > 0)
            power_laws_add(&deposits->laws, rate[n] * dt, slope[n] / rate[n], spectra.moments + n, spectra.stride);
}
