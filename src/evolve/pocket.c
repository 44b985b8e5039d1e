#include "evolve/pocket.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "base/vec.h"
#include "mhd/measure.h"
#include "run/boundaries.h"

/* A cell resolves none of its sound waves once the step is so many times its own. */
#define UNRESOLVED 1.5

/* What is held: the fluxes through the faces normal to each axis, and then the edges along each. */
enum { HELD_PARTS = 6, FIRST_EDGES = 3 };

void pocket_free(struct pocket *pocket)
{
    free(pocket->blocks);
    free(pocket->resolved);
    free(pocket->memory);
    *pocket = (struct pocket){0};
}

double pocket_find_steps(const struct simulation *sim, int block, double time, double *steps)
{
    const struct node *node = mesh_node(sim->mesh, block);
    const struct gas gas = gas_of_block(&sim->gas, block);
    struct gas_speeds beyond = {.step = INFINITY};
    boundaries_add_speeds(sim->settings, node, time, &beyond);
    return gas_find_steps(&sim->settings->model, &gas, domain_dx(&sim->settings->domain, node->level), beyond.step,
                          steps);
}

/* The box around the cells that cannot bear dt. */
static struct box box_of_hot_cells(struct box cells, const double *steps, double dt)
{
    struct box hot = {{cells.hi[0], cells.hi[1], cells.hi[2]}, {0, 0, 0}};
    FOR_BOX (cells, i, j, k)
        if (*steps++ < dt) {
            const int at[3] = {i, j, k};
            for (int a = 0; a < 3; a++) {
                hot.lo[a] = at[a] < hot.lo[a] ? at[a] : hot.lo[a];
                hot.hi[a] = at[a] >= hot.hi[a] ? at[a] + 1 : hot.hi[a];
            }
        }
    return hot;
}

static bool comes_near(struct box hot, int size, int direction)
{
    bool near = true;
    for (int a = 0; a < 3; a++) {
        const int step = direction_step(direction, a);
        near &= step == 0 || (step < 0 ? hot.lo[a] : size - hot.hi[a]) < POCKET_MARGIN;
    }
    return near;
}

/* A bit for each node of the finest level. */
static bool has_bit(const uint32_t *bits, const struct tree *tree, int node)
{
    const int n = node - tree->level_start[tree->finest];
    return bits[n / 32] >> n % 32 & 1;
}

static void set_bit(uint32_t *bits, const struct tree *tree, int node)
{
    const int n = node - tree->level_start[tree->finest];
    bits[n / 32] |= 1U << n % 32;
}

/* Collective. Returns the bits of the nodes inside, newly allocated. */
static uint32_t *find_inside(const struct simulation *sim, double time, double dt, double *steps)
{
    const struct tree *tree = sim->mesh->tree;
    const int words = tree_leaves(tree, tree->finest) / 32 + 1;
    uint32_t *inside = NEW(uint32_t, words);
    FOR_BLOCKS (sim->mesh, tree->finest, block) {
        if (!(pocket_find_steps(sim, block, time, steps) < dt))
            continue;
        const struct box hot = box_of_hot_cells(mesh_cells(sim->mesh), steps, dt);
        for (int direction = 0; direction < DIRECTIONS; direction++) {
            const int neighbour = tree_neighbour(tree, sim->mesh->node[block], direction);
            if (neighbour >= 0 && comes_near(hot, tree->domain.block_size, direction))
                set_bit(inside, tree, neighbour);
        }
    }
    parallel_or_each(inside, words);
    return inside;
}

static struct pocket_block place_of(const struct tree *tree, const uint32_t *inside, int node)
{
    struct pocket_block place = {.inside = has_bit(inside, tree, node)};
    for (int direction = 0; direction < DIRECTIONS; direction++) {
        const int neighbour = tree_neighbour(tree, node, direction);
        if (neighbour >= 0 && has_bit(inside, tree, neighbour) != place.inside)
            place.borders |= 1U << direction;
    }
    return place;
}

/* What a block shares of one part with its neighbour in some direction. It may be empty. */
static struct box shared_box(const struct pocket *pocket, int direction, int part)
{
    struct box box = box_cube(pocket->ndim, 0, pocket->block_size);
    for (int a = 0; a < pocket->ndim; a++) {
        const int step = direction_step(direction, a);
        if (step)
            box.lo[a] = box.hi[a] = step < 0 ? 0 : pocket->block_size;
        box.hi[a] += part < FIRST_EDGES ? a == part : a != part - FIRST_EDGES;
    }
    return box;
}

static int variables_of(const struct pocket *pocket, int part)
{
    return part < FIRST_EDGES ? pocket->nfluxes : 1;
}

static struct array part_of(const struct fluxes *fluxes, int part)
{
    return part < FIRST_EDGES ? fluxes->faces[part] : fluxes->edges[part - FIRST_EDGES];
}

/* One of the boxes that a block holds, and where its values start among the block's. */
struct piece {
    uint32_t left; /* the directions still to come, its own first */
    int part;
    struct box box;
    ptrdiff_t start;
};

/* The next that is not empty. After the last, `left` is 0 and `start` is the number of values. */
static struct piece next_piece(const struct pocket *pocket, struct piece piece)
{
    piece.start += box_volume(piece.box) * variables_of(pocket, piece.part);
    do {
        if (++piece.part == HELD_PARTS) {
            piece.part = 0;
            piece.left &= piece.left - 1;
        }
        if (piece.left)
            piece.box = shared_box(pocket, __builtin_ctz(piece.left), piece.part);
    } while (piece.left && box_volume(piece.box) == 0);
    return piece;
}

#define FOR_PIECES(pocket, block, piece)                                                                               \
    for (struct piece piece = next_piece(pocket, (struct piece){.left = (pocket)->blocks[block].borders, .part = -1}); \
         (piece).left; (piece) = next_piece(pocket, piece))

static struct array held_values(const struct pocket *pocket, int block, struct piece piece)
{
    return array_over(pocket->blocks[block].held + piece.start, piece.box);
}

static ptrdiff_t count_held(const struct pocket *pocket, int block)
{
    ptrdiff_t count = 0;
    FOR_PIECES (pocket, block, piece)
        count += box_volume(piece.box) * variables_of(pocket, piece.part);
    return count;
}

static void share_out_memory(struct pocket *pocket, const struct mesh *mesh)
{
    const ptrdiff_t cells = box_volume(mesh_cells(mesh));
    ptrdiff_t total = VEC_MAX_LANES; /* for a vector to overrun the end */
    FOR_BLOCKS (mesh, mesh->tree->finest, block)
        total += pocket->blocks[block].inside ? 2 * cells + count_held(pocket, block) : 0;
    double *next = RESERVE(pocket->memory, pocket->capacity, total);
    FOR_BLOCKS (mesh, mesh->tree->finest, block) {
        struct pocket_block *own = &pocket->blocks[block];
        if (!own->inside)
            continue;
        own->compression = memset(next, 0, (size_t)cells * sizeof(double));
        pocket->resolved[block] = next + cells;
        own->held = next + 2 * cells;
        next = own->held + count_held(pocket, block);
    }
}

void pocket_find(struct pocket *pocket, const struct simulation *sim, double time, double dt, int nfluxes)
{
    const struct mesh *mesh = sim->mesh;
    const struct tree *tree = mesh->tree;
    double *steps = simulation_new_scratch(sim, 1).data;
    uint32_t *inside = find_inside(sim, time, dt, steps);
    pocket->ndim = tree->domain.ndim;
    pocket->block_size = tree->domain.block_size;
    pocket->nfluxes = nfluxes;
    free(pocket->blocks);
    free(pocket->resolved);
    pocket->blocks = NEW(struct pocket_block, mesh->count);
    pocket->resolved = NEW(double *, mesh->count);
    FOR_BLOCKS (mesh, tree->finest, block)
        pocket->blocks[block] = place_of(tree, inside, mesh->node[block]);
    share_out_memory(pocket, mesh);
    FOR_BLOCKS (mesh, tree->finest, block) {
        if (!pocket->blocks[block].inside)
            continue;
        pocket_find_steps(sim, block, time, steps);
        for (ptrdiff_t n = 0, count = simulation_block_cells(sim); n < count; n++) {
            const double share = (UNRESOLVED - dt / steps[n]) / (UNRESOLVED - 1);
            pocket->resolved[block][n] = share > 1 ? 1 : share > 0 ? share : 0;
        }
    }
    free(inside);
    free(steps);
}

void pocket_hold(const struct pocket *pocket, int block, const struct fluxes *fluxes)
{
    FOR_PIECES (pocket, block, piece)
        array_copy(held_values(pocket, block, piece), part_of(fluxes, piece.part), piece.box,
                   variables_of(pocket, piece.part));
}

void pocket_restore(const struct pocket *pocket, int block, const struct fluxes *fluxes)
{
    FOR_PIECES (pocket, block, piece)
        array_copy(part_of(fluxes, piece.part), held_values(pocket, block, piece), piece.box,
                   variables_of(pocket, piece.part));
}

void pocket_restore_edges(const struct pocket *pocket, int block, const struct fluxes *fluxes, int k)
{
    if (k < 0 || k > pocket->block_size)
        return;
    FOR_PIECES (pocket, block, piece)
        if (piece.part >= FIRST_EDGES && k >= piece.box.lo[2] && k < piece.box.hi[2])
            array_copy(part_of(fluxes, piece.part), held_values(pocket, block, piece), box_layer(piece.box, 2, k), 1);
}
