#include "evolve/overdraft.h"

#include "base/memory.h"
#include "base/mixture.h"
#include "base/parallel.h"

#include <math.h>
#include <string.h>

/* The variables of both fields below. The first is 1 in an overdrawn cell, and 0 whenever none is being repaid. */
enum { OVERDRAWN, AMOUNT, SCALARS };

struct range {
    bool known;
    double least[MIXTURE_MOST], most[MIXTURE_MOST];
};

struct overdraft {
    const struct gas_model *model;
    struct range *ranges; /* of each block */
    struct field stock;   /* the density, and each scalar times that */
    struct field claims;  /* the share by which the cells around are to mix with this one, and its new scalars */
    struct tile tile;
};

struct overdraft *overdraft_create(const struct settings *settings)
{
    const struct domain *domain = &settings->domain;
    if (!settings->model.nscalars || settings->model.frozen || domain->levelmax == domain->levelmin)
        return NULL;
    const int nvar = SCALARS + settings->model.nscalars, width = domain->block_size << group_fits(domain);
    struct overdraft *overdraft = NEW(struct overdraft, 1);
    *overdraft = (struct overdraft){.model = &settings->model,
                                    .stock = field_create(domain, nvar, 0, 0),
                                    .claims = field_create(domain, nvar, 0, 0),
                                    .tile = tile_create(domain->ndim, width, MHD_GHOSTS, nvar, 0)};
    return overdraft;
}

void overdraft_free(struct overdraft *overdraft)
{
    if (!overdraft)
        return;
    free(overdraft->ranges);
    field_free(&overdraft->stock);
    field_free(&overdraft->claims);
    tile_free(&overdraft->tile);
    free(overdraft);
}

void overdraft_plan(struct overdraft *overdraft, const struct mesh *mesh)
{
    if (!overdraft)
        return;
    free(overdraft->ranges);
    overdraft->ranges = NEW(struct range, mesh->count);
}

void overdraft_note_range(struct overdraft *overdraft, int block, struct array old)
{
    if (!overdraft)
        return;
    const struct gas_model *model = overdraft->model;
    const struct box all = box_cube(model->ndim, -MHD_GHOSTS, model->block_size + MHD_GHOSTS);
    struct range *range = &overdraft->ranges[block];
    range->known = true;
    for (int s = 0; s < model->nscalars; s++) {
        /* A row holds at least one vector, and its last may overlap the one before. */
        vec least = vec_set(INFINITY), most = -least;
        FOR_ROWS (all, j, k)
            for (int i = all.lo[0]; i < all.hi[0]; i += VEC_LANES) {
                const int first = i + VEC_LANES > all.hi[0] ? all.hi[0] - VEC_LANES : i;
                const vec value = vec_load(array_at(old, model->scalars + s, first, j, k)) /
                                  vec_load(array_at(old, GAS_DENSITY, first, j, k));
                least = vec_min(least, value);
                most = vec_max(most, value);
            }
        range->least[s] = -vec_largest(-least);
        range->most[s] = vec_largest(most);
    }
}

/* Whether a cell has left the range by more than round-off. */
static bool is_overdrawn(const struct gas_model *model, const struct range *range, const double *cell, ptrdiff_t var)
{
    const double density = cell[GAS_DENSITY * var];
    double largest = 0, worst = 0;
    for (int s = 0; s < model->nscalars; s++) {
        const double held = cell[(model->scalars + s) * var];
        const double beyond = fmax(range->least[s] * density - held, held - range->most[s] * density);
        worst = fmax(worst, beyond - 1e-14 * fabs(held));
        largest = fmax(largest, fabs(held));
    }
    return worst > 1e-16 * largest;
}

/* Whether a block has an overdrawn cell. With `marks`, it marks them all. */
static bool find_overdrawn(const struct overdraft *overdraft, const struct simulation *sim, int block, bool marks)
{
    const struct tree *tree = sim->mesh->tree;
    const struct array cells = field_cells(&sim->gas, block);
    const struct range *range = &overdraft->ranges[block];
    bool any = false;
    for (int axis = 0, turn = 1; axis < tree->domain.ndim && range->known; axis++, turn *= 3)
        for (int side = 0; side < 2; side++) {
            const int beside = tree_neighbour(tree, sim->mesh->node[block], SELF + (side ? turn : -turn));
            if (beside < 0 || node_is_leaf(&tree->nodes[beside]))
                continue;
            const struct box layer = box_layer(mesh_cells(sim->mesh), axis, side * (tree->domain.block_size - 1));
            FOR_BOX (layer, i, j, k) {
                if (!is_overdrawn(overdraft->model, range, array_at(cells, 0, i, j, k), cells.var))
                    continue;
                any = true;
                if (marks)
                    *array_at(field_cells(&overdraft->stock, block), OVERDRAWN, i, j, k) = 1;
            }
        }
    return any;
}

/* Copies some of the gas's variables into the stock of a level. Its parents get their children's present means. */
static void take_stock(const struct overdraft *overdraft, struct simulation *sim, int level, int to, int from,
                       int count)
{
    const struct field stock = field_slice(&overdraft->stock, to, count), gas = field_slice(&sim->gas, from, count);
    FOR_LEVEL_LEAVES (sim->mesh, level, block)
        array_copy(field_cells(&stock, block), field_cells(&gas, block), mesh_cells(sim->mesh), count);
    restriction_run(sim->restriction, level, &stock, &gas);
}

static void empty_beyond_wall(void *context, const struct wall *wall)
{
    const struct field *field = context;
    for (int v = 0; v < field->ncells; v++)
        FOR_BOX (wall->ghosts, i, j, k)
            *array_at(wall->tile->part[0], v, i, j, k) = 0;
}

/* Fills the tile with a group and its ghosts, unless none of them is overdrawn. */
static bool gather(const struct overdraft *overdraft, const struct halo *halo, struct group group, struct field *field)
{
    const struct halo_rules rules = {INTERPOLATE_COPY, INTERPOLATE_COPY, empty_beyond_wall, field, NULL};
    const struct box all = box_cube(field->ndim, -MHD_GHOSTS, group.width + MHD_GHOSTS);
    halo_gather(halo, group.first, field, field, &rules, &overdraft->tile);
    FOR_BOX (all, i, j, k)
        if (*array_at(overdraft->tile.part[0], OVERDRAWN, i, j, k) > 0)
            return true;
    return false;
}

/* Over the offsets n from a cell of the tile to itself and to those that it touches, in steps of so many cells. */
#define FOR_AROUND(overdraft, cells, n)                                                                                \
    FOR_BOX (box_cube((overdraft)->model->ndim, -1, 2), i_, j_, k_)                                                    \
        for (ptrdiff_t n = (cells) *                                                                                   \
                           (i_ + j_ * (overdraft)->tile.part[0].stride[1] + k_ * (overdraft)->tile.part[0].stride[2]), \
                       once_ = 1;                                                                                      \
             once_; once_ = 0)

/* The overdrawn cells that have an equal claim on this one. */
static double count_claims(const struct overdraft *overdraft, const double *cell, int cells)
{
    double count = 0;
    FOR_AROUND (overdraft, cells, n)
        count += cell[n];
    return count;
}

/* From a cell in a tile of the stock. If each cell around gives `share` of its part of the pool for as much of the new
 * mixture, that is the mean of the cell and of what is given. */
static void make_claim(const struct overdraft *overdraft, const struct range *range, const double *cell, double *claim,
                       ptrdiff_t claim_var)
{
    const ptrdiff_t var = overdraft->tile.part[0].var;
    const int nscalars = overdraft->model->nscalars;
    const double density = cell[AMOUNT * var];
    double pool[SCALARS + MIXTURE_MOST] = {0}, share = 0;
    FOR_AROUND (overdraft, 1, n) {
        const double part = cell[n] > 0 ? 0 : 1 / count_claims(overdraft, cell + n, 1);
        for (int v = AMOUNT; v < SCALARS + nscalars; v++)
            pool[v] += part * cell[v * var + n];
    }
    for (int s = 0; s < nscalars; s++) {
        const double held = cell[(SCALARS + s) * var];
        const double bound = held < range->least[s] * density ? range->least[s] : range->most[s];
        const double owed = bound * density - held, spare = pool[SCALARS + s] - bound * pool[AMOUNT];
        const bool outside = held < range->least[s] * density || held > range->most[s] * density;
        if (outside && fabs(owed) > 1e-14 * fabs(held) && (owed > 0 ? spare > 0 : spare < 0))
            share = fmax(share, fmin(owed / spare, 1));
    }
    claim[OVERDRAWN * claim_var] = 1;
    claim[AMOUNT * claim_var] = share;
    for (int v = SCALARS; v < SCALARS + nscalars; v++)
        claim[v * claim_var] = (cell[v * var] + share * pool[v]) / (density + share * pool[AMOUNT]);
}

static void make_claims(struct overdraft *overdraft, const struct mesh *mesh, struct halo *halo, int level)
{
    halo_exchange(halo, level, &overdraft->stock, &overdraft->stock);
    FOR_GROUPS (halo, level, group) {
        if (!gather(overdraft, halo, group, &overdraft->stock))
            continue;
        FOR_MEMBERS (group, block) {
            int origin[3];
            group_origin(mesh, group, block, origin);
            const struct array stock = array_shifted(overdraft->tile.part[0], origin);
            const struct array claims = field_cells(&overdraft->claims, block);
            FOR_BOX (mesh_cells(mesh), i, j, k)
                if (*array_at(stock, OVERDRAWN, i, j, k) > 0)
                    make_claim(overdraft, &overdraft->ranges[block], array_at(stock, 0, i, j, k),
                               array_at(claims, 0, i, j, k), claims.var);
        }
    }
}

/* Mixes one cell of the gas. `claims` is the same cell in the tile, where a coarse cell is so many cells wide. */
static void meet_claims(const struct overdraft *overdraft, const double *claims, int cells, double *gas,
                        ptrdiff_t gas_var)
{
    const struct gas_model *model = overdraft->model;
    const ptrdiff_t var = overdraft->tile.part[0].var;
    const double count = count_claims(overdraft, claims, cells), density = gas[GAS_DENSITY * gas_var];
    for (int s = 0; s < model->nscalars && count > 0; s++) {
        const double *mixture = claims + (SCALARS + s) * var;
        double *held = gas + (model->scalars + s) * gas_var, change = 0;
        FOR_AROUND (overdraft, cells, n)
            if (claims[n] > 0)
                change += claims[AMOUNT * var + n] * (density * mixture[n] - *held);
        *held = *claims > 0 ? density * *mixture : *held + change / count;
    }
}

static void mix_level(struct overdraft *overdraft, struct simulation *sim, struct halo *halo, int level, int cells)
{
    halo_exchange(halo, level, &overdraft->claims, &overdraft->claims);
    FOR_GROUPS (halo, level, group) {
        if (!gather(overdraft, halo, group, &overdraft->claims))
            continue;
        FOR_MEMBERS (group, block) {
            int origin[3];
            group_origin(sim->mesh, group, block, origin);
            const struct array claims = array_shifted(overdraft->tile.part[0], origin);
            const struct array gas = field_cells(&sim->gas, block);
            FOR_BOX (mesh_cells(sim->mesh), i, j, k)
                meet_claims(overdraft, array_at(claims, 0, i, j, k), cells, array_at(gas, 0, i, j, k), gas.var);
        }
    }
}

static void mend_level(struct overdraft *overdraft, struct simulation *sim, struct halo *halo, int level)
{
    const struct mesh *mesh = sim->mesh;
    const size_t bytes = (size_t)simulation_block_cells(sim) * sizeof(double);
    if (overdraft->stock.count != mesh->count) { /* most runs never come here, and so spare the memory */
        field_resize(&overdraft->stock, mesh->count);
        field_resize(&overdraft->claims, mesh->count);
    }
    FOR_LEVEL_LEAVES (mesh, level, block)
        find_overdrawn(overdraft, sim, block, true);
    take_stock(overdraft, sim, level, AMOUNT, GAS_DENSITY, 1);
    take_stock(overdraft, sim, level, SCALARS, overdraft->model->scalars, overdraft->model->nscalars);
    make_claims(overdraft, mesh, halo, level);
    mix_level(overdraft, sim, halo, level, 1);
    mix_level(overdraft, sim, halo, level + 1, 2);
    FOR_LEVEL_LEAVES (mesh, level, block) {
        memset(array_var(field_cells(&overdraft->stock, block), OVERDRAWN), 0, bytes);
        memset(array_var(field_cells(&overdraft->claims, block), OVERDRAWN), 0, bytes);
    }
}

void overdraft_repay(struct overdraft *overdraft, struct simulation *sim, struct halo *halo, int level)
{
    if (!overdraft || level == sim->mesh->tree->finest)
        return;
    bool any = false;
    FOR_LEVEL_LEAVES (sim->mesh, level, block)
        any = any || find_overdrawn(overdraft, sim, block, false);
    if (parallel_max(any) > 0)
        mend_level(overdraft, sim, halo, level);
    FOR_LEVEL_LEAVES (sim->mesh, level, block)
        overdraft->ranges[block].known = false;
}
