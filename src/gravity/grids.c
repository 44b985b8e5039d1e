#include "gravity/grids.h"

#include "base/memory.h"
#include "base/vec.h"

static bool split_as_mesh(void *context, const struct node *node)
{
    const struct tree *tree = context;
    return node->level < tree->domain.levelmin || !node_is_leaf(&tree->nodes[tree_find(tree, node->level, node->at)]);
}

/* Each level is ordered and shared out by itself, so those of the mesh keep their blocks. */
static struct mesh *extend(const struct mesh *mesh)
{
    struct domain domain = mesh->tree->domain;
    domain.levelmin = __builtin_ctz((unsigned)domain.block_size);
    return mesh_create(tree_create(&domain, split_as_mesh, mesh->tree));
}

static struct member *member_of(const struct grid *grid, int block)
{
    return &grid->members[block - grid->mesh->level_start[grid->level]];
}

static struct member *receiver_of(const struct grid *grid, const struct parcel *parcel)
{
    return member_of(grid, mesh_block(grid->mesh, parcel->to));
}

static double *place_in(const struct route *route, const struct mailbox *box, const struct parcel *parcel)
{
    return box->buffer + route_offset(route, parcel->before);
}

static int side_direction(int side)
{
    return SELF + (side & 1 ? 1 : -1) * (side < 2 ? 1 : side < 4 ? 3 : 9);
}

static struct side side_without_gaps(const struct grid *grid, enum side_kind kind, const double *values)
{
    return (struct side){kind, values, {1, grid->stencil.width}};
}

/* The cells of a block that lie beyond some side of its neighbour. */
static struct side layer_of(const struct grid *grid, const struct member *member, int side)
{
    const struct array cells = stencil_block(&grid->stencil, member->potential);
    const int axis = side / 2;
    return (struct side){SIDE_LEVEL,
                         cells.data + (side & 1 ? 0 : grid->stencil.width - 1) * cells.stride[axis],
                         {cells.stride[stencil_across(axis, 0)], cells.stride[stencil_across(axis, 1)]}};
}

static int side_size(const struct grid *grid)
{
    return (int)(grid->stencil.cells / grid->stencil.width);
}

/* The listers below take the finer of the grids that they join, and tag a side's parcel with that side. */
static int list_beside(const void *grid, const struct tree *tree, int node, struct parcel *parcels)
{
    int count = 0;
    for (int side = 0; side < 2 * tree->domain.ndim; side++) {
        parcels[count] = (struct parcel){
            .from = tree_neighbour(tree, node, side_direction(side)), .tag = side, .size = {side_size(grid)}};
        count += parcels[count].from >= 0;
    }
    return count;
}

static int list_coarser(const void *grid, const struct tree *tree, int node, struct parcel *parcels)
{
    int count = 0;
    for (int side = 0; side < 2 * tree->domain.ndim; side++)
        if (tree_neighbour(tree, node, side_direction(side)) == NODE_ABSENT)
            parcels[count++] =
                (struct parcel){.from = tree_neighbour(tree, tree_parent(tree, node), side_direction(side)),
                                .tag = side,
                                .size = {side_size(grid)}};
    return count;
}

/* Whether the next coarser grid has the same blocks, with fewer cells. */
static bool shrinks(const struct grid *grid)
{
    return grid->level == grid->mesh->tree->domain.levelmin;
}

/* The cells of the next coarser grid that a block covers, and so many more around them, counted from its corner. Its
 * `origin` is where that corner lies in the parent. */
static struct parcel parcel_over(const struct grid *grid, const struct node *child, int from, int margin)
{
    const int half = grid->stencil.width / 2;
    struct parcel parcel = {.from = from, .box = box_cube(grid->stencil.ndim, -margin, half + margin)};
    parcel.size[0] = (int)box_volume(parcel.box);
    for (int a = 0; a < 3 && !shrinks(grid); a++)
        parcel.origin[a] = (child->at[a] & 1) * half;
    return parcel;
}

static int list_up(const void *grid, const struct tree *tree, int node, struct parcel *parcels)
{
    const int first = shrinks(grid) ? node : tree->nodes[node].first_child;
    const int count = shrinks(grid) ? 1 : first < 0 ? 0 : 1 << tree->domain.ndim;
    for (int n = 0; n < count; n++)
        parcels[n] = parcel_over(grid, &tree->nodes[first + n], first + n, 0);
    return count;
}

static int list_down(const void *grid, const struct tree *tree, int node, struct parcel *parcels)
{
    parcels[0] = parcel_over(grid, &tree->nodes[node], shrinks(grid) ? node : tree_parent(tree, node), 1);
    return 1;
}

static struct route plan(const struct grid *grid, int level, parcel_lister *lister, bool buffer_own, int variables)
{
    struct route route = route_create(grid->mesh, level, lister, grid, buffer_own);
    route_prepare(&route, (int[ROUTE_PARTS]){variables});
    return route;
}

#define FOR_PARCELS(mailbox, parcel)                                                                                   \
    for (const struct parcel *parcel = (mailbox).parcels; parcel < (mailbox).parcels + (mailbox).count; parcel++)

/* Hands out memory in whole vectors. Without any, it only counts. */
static double *take(double *memory, ptrdiff_t *used, ptrdiff_t count)
{
    *used += vec_padded(count);
    return memory ? memory + *used - vec_padded(count) : NULL;
}

/* Gives the members what they need of the grid's memory, and returns how much that is. */
static ptrdiff_t lay_out(struct grid *grid, bool with_potential)
{
    const struct domain *domain = &grid->mesh->tree->domain;
    ptrdiff_t used = 0;
    const double *zeros = take(grid->memory, &used, side_size(grid));
    for (struct member *member = grid->members; member < grid->members + grid->count; member++) {
        if (with_potential)
            member->potential = take(grid->memory, &used, grid->stencil.cells);
        if (!member->leaf) {
            member->source = take(grid->memory, &used, grid->stencil.cells);
            member->saved = take(grid->memory, &used, grid->stencil.tile_size);
        }
        for (int side = 0; side < 2 * domain->ndim; side++)
            if (node_at_wall(domain, member->node, side / 2, side & 1)) {
                member->walls[side] = member->leaf ? take(grid->memory, &used, side_size(grid)) : NULL;
                member->sides[side] = side_without_gaps(grid, SIDE_WALL, member->leaf ? member->walls[side] : zeros);
            }
    }
    return used;
}

static void join_sides(struct grid *grid)
{
    grid->beside = plan(grid, grid->level, list_beside, false, 1);
    FOR_PARCELS (grid->beside.in, parcel)
        receiver_of(grid, parcel)->sides[parcel->tag] =
            parcel->from_block >= 0
                ? layer_of(grid, member_of(grid, parcel->from_block), parcel->tag)
                : side_without_gaps(grid, SIDE_LEVEL, place_in(&grid->beside, &grid->beside.in, parcel));
}

static void join_coarser(struct grid *grid)
{
    grid->coarser = plan(grid, grid->level, list_coarser, true, 1);
    FOR_PARCELS (grid->coarser.in, parcel)
        receiver_of(grid, parcel)->sides[parcel->tag] =
            side_without_gaps(grid, SIDE_COARSER, place_in(&grid->coarser, &grid->coarser.in, parcel));
}

/* The part of a parent's potential (0) or source (1) that a parcel fills. */
static struct array part_filled(const struct grid *coarse, const struct parcel *parcel, int variable)
{
    const struct member *parent = receiver_of(coarse, parcel);
    return array_shifted(stencil_block(&coarse->stencil, variable ? parent->source : parent->potential),
                         parcel->origin);
}

static struct array part_saved(const struct grid *coarse, const struct parcel *parcel)
{
    return array_shifted(stencil_tile_in(&coarse->stencil, member_of(coarse, parcel->from_block)->saved),
                         parcel->origin);
}

static struct array parcel_in(const struct route *route, const struct mailbox *box, const struct parcel *parcel)
{
    return array_over(place_in(route, box, parcel), parcel->box);
}

static void join_parents(struct grid *grid, const struct grid *coarse)
{
    grid->up = plan(grid, coarse->level, list_up, false, 2);
    grid->down = plan(grid, grid->level, list_down, false, 1);
    for (int v = 0; v < 2; v++) {
        FOR_PARCELS (grid->up.out, parcel)
            member_of(grid, parcel->from_block)->up[v] = array_from(parcel_in(&grid->up, &grid->up.out, parcel), v);
        FOR_PARCELS (grid->up.in, parcel)
            if (parcel->from_block >= 0)
                member_of(grid, parcel->from_block)->up[v] = part_filled(coarse, parcel, v);
    }
    FOR_PARCELS (grid->down.in, parcel)
        receiver_of(grid, parcel)->change =
            parcel->from_block >= 0 ? part_saved(coarse, parcel) : parcel_in(&grid->down, &grid->down.in, parcel);
}

static void create_grid(struct grids *grids, int n, const struct mesh *mesh, const struct field *potential)
{
    const struct domain *domain = &grids->mesh->tree->domain;
    const int level = n > domain->levelmin ? n : domain->levelmin, first = grids->mesh->level_start[level];
    const bool of_mesh = n >= grids->base;
    struct grid *grid = &grids->grid[n];
    *grid = (struct grid){.mesh = grids->mesh,
                          .level = level,
                          .count = grids->mesh->level_start[level + 1] - first,
                          .dx = domain_dx(domain, n),
                          .stencil = stencil_create(domain->ndim, domain->block_size >> (level - n))};
    grid->members = NEW(struct member, grid->count);
    for (int m = 0; m < grid->count; m++) {
        struct member *member = &grid->members[m];
        member->node = mesh_node(grids->mesh, first + m);
        member->leaf = of_mesh && node_is_leaf(member->node);
        member->potential = of_mesh ? field_cells(potential, mesh->level_start[n] + m).data : NULL;
    }
    grid->memory = memory_doubles((size_t)lay_out(grid, !of_mesh));
    lay_out(grid, !of_mesh);
    join_sides(grid);
    if (n > grids->base)
        join_coarser(grid);
    if (n > 0)
        join_parents(grid, grid - 1);
}

struct grids *grids_create(const struct mesh *mesh, const struct field *potential)
{
    struct grids *grids = NEW(struct grids, 1);
    grids->mesh = extend(mesh);
    grids->base = mesh->tree->domain.levelmin;
    grids->finest = mesh->tree->finest;
    for (int n = 0; n <= grids->finest; n++)
        create_grid(grids, n, mesh, potential);
    return grids;
}

void grids_free(struct grids *grids)
{
    if (!grids)
        return;
    for (struct grid *grid = grids->grid; grid <= grids->grid + grids->finest; grid++) {
        route_free(&grid->beside);
        route_free(&grid->coarser);
        route_free(&grid->up);
        route_free(&grid->down);
        stencil_free(&grid->stencil);
        free(grid->members);
        free(grid->memory);
    }
    mesh_free(grids->mesh);
    free(grids);
}

void grids_set_density(struct grids *grids, const struct field *density)
{
    int block = density->count;
    for (int n = grids->finest; block > 0; n--)
        for (int m = grids->grid[n].count - 1; m >= 0; m--) {
            struct member *member = &grids->grid[n].members[m];
            block--;
            if (member->leaf)
                member->source = field_cells(density, block).data;
        }
}

void grids_share_sides(struct grids *grids, int n)
{
    struct grid *grid = &grids->grid[n];
    const int ndim = grid->stencil.ndim, width = grid->stencil.width;
    FOR_PARCELS (grid->beside.out, parcel) {
        const struct side layer = layer_of(grid, member_of(grid, parcel->from_block), parcel->tag);
        double *to = place_in(&grid->beside, &grid->beside.out, parcel);
        for (int v = 0; v < (ndim > 2 ? width : 1); v++)
            for (int u = 0; u < (ndim > 1 ? width : 1); u++)
                *to++ = layer.data[u * layer.stride[0] + v * layer.stride[1]];
    }
    route_exchange(&grid->beside);
}

void grids_share_coarser(struct grids *grids, int n)
{
    struct grid *grid = &grids->grid[n];
    FOR_PARCELS (grid->coarser.out, parcel) {
        const struct grid *coarse = grid - 1;
        int offset[2];
        for (int t = 0; t < 2; t++)
            offset[t] = (grids->mesh->tree->nodes[parcel->to].at[stencil_across(parcel->tag / 2, t)] & 1) *
                        grid->stencil.width / 2;
        stencil_refine_side(&coarse->stencil, layer_of(coarse, member_of(coarse, parcel->from_block), parcel->tag),
                            offset, place_in(&grid->coarser, &grid->coarser.out, parcel));
    }
    route_exchange(&grid->coarser);
}

void grids_send_up(struct grids *grids, int n)
{
    struct route *route = &grids->grid[n].up;
    route_exchange(route);
    FOR_PARCELS (route->in, parcel)
        for (int v = 0; v < 2 && parcel->from_block < 0; v++)
            array_copy(part_filled(&grids->grid[n - 1], parcel, v), array_from(parcel_in(route, &route->in, parcel), v),
                       parcel->box, 1);
}

void grids_send_down(struct grids *grids, int n)
{
    struct route *route = &grids->grid[n].down;
    FOR_PARCELS (route->out, parcel)
        array_copy(parcel_in(route, &route->out, parcel), part_saved(&grids->grid[n - 1], parcel), parcel->box, 1);
    route_exchange(route);
}
