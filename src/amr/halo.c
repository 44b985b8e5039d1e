#include "amr/halo.h"

#include "base/memory.h"

/* The coarse tile covers the block and two coarse cells around it: one under the ghosts, and one for their slopes. */
enum { COARSE_MARGIN = 2 };
enum { FROM_LEVEL, FROM_ABOVE };

/* The ghost cells in one direction; for SELF, the block. */
static struct box region(const struct domain *domain, int ghosts, int direction)
{
    struct box box = box_cube(domain->ndim, 0, domain->block_size);
    for (int a = 0; a < domain->ndim; a++) {
        int step = direction_step(direction, a);
        if (step) {
            box.lo[a] = step < 0 ? -ghosts : domain->block_size;
            box.hi[a] = box.lo[a] + ghosts;
        }
    }
    return box;
}

static bool is_fresh(const struct halo_plan *plan, const struct tree *tree, int node)
{
    return plan->before && tree_find(plan->before, tree->nodes[node].level, tree->nodes[node].at) < 0;
}

static bool is_gathered(const struct halo_plan *plan, const struct tree *tree, int node)
{
    return plan->before ? is_fresh(plan, tree, node) : plan->parents_too || node_is_leaf(&tree->nodes[node]);
}

/* The neighbours that a node's tile takes from, and the directions in which it is interpolated instead. */
static uint32_t survey(const struct halo_plan *plan, const struct tree *tree, int node, int neighbours[DIRECTIONS])
{
    uint32_t interpolated = plan->before ? 1U << SELF : 0;
    for (int direction = 0; direction < DIRECTIONS; direction++) {
        int steps =
            abs(direction_step(direction, 0)) + abs(direction_step(direction, 1)) + abs(direction_step(direction, 2));
        bool wanted = plan->ghosts == 0 ? steps == 1 : steps < 3 || !plan->no_corners;
        int neighbour = wanted ? tree_neighbour(tree, node, direction) : NODE_OUTSIDE;
        if (neighbour == NODE_ABSENT && plan->ghosts > 0)
            interpolated |= 1U << direction;
        neighbours[direction] = neighbour >= 0 && is_fresh(plan, tree, neighbour) ? NODE_ABSENT : neighbour;
    }
    return interpolated;
}

/* The coarse cells that interpolation in the given directions reads. */
static struct box coarse_cells(const struct domain *domain, int ghosts, uint32_t directions)
{
    struct box needed = box_cube(domain->ndim, domain->block_size, -domain->block_size);
    for (; directions; directions &= directions - 1) {
        struct box fine = region(domain, ghosts, __builtin_ctz(directions));
        for (int a = 0; a < domain->ndim; a++) {
            int lo = (fine.lo[a] >> 1) - 1, hi = ((fine.hi[a] + 1) >> 1) + 1;
            needed.lo[a] = lo < needed.lo[a] ? lo : needed.lo[a];
            needed.hi[a] = hi > needed.hi[a] ? hi : needed.hi[a];
        }
    }
    return needed;
}

static int list_from_above(const struct tree *tree, int node, struct box needed, struct parcel *parcels)
{
    const int size = tree->domain.block_size, parent = tree_parent(tree, node);
    int count = 0;
    for (int direction = 0; direction < DIRECTIONS; direction++) {
        struct parcel parcel = {.tag = FROM_ABOVE, .box = needed};
        bool overlaps = true;
        for (int a = 0; a < tree->domain.ndim; a++) {
            int origin = direction_step(direction, a) * size - (tree->nodes[node].at[a] & 1) * size / 2;
            parcel.origin[a] = origin;
            parcel.box.lo[a] = needed.lo[a] > origin ? needed.lo[a] : origin;
            parcel.box.hi[a] = needed.hi[a] < origin + size ? needed.hi[a] : origin + size;
            overlaps &= parcel.box.lo[a] < parcel.box.hi[a];
        }
        parcel.from = overlaps ? tree_neighbour(tree, parent, direction) : NODE_ABSENT;
        if (parcel.from >= 0)
            parcels[count++] = parcel;
    }
    return count;
}

/* In the order in which they are copied, since the last copy of a shared face counts. */
static int list_parcels(const void *context, const struct tree *tree, int node, struct parcel *parcels)
{
    const struct halo_plan *plan = context;
    const struct domain *domain = &tree->domain;
    if (!is_gathered(plan, tree, node))
        return 0;
    int neighbours[DIRECTIONS], count = 0;
    uint32_t interpolated = survey(plan, tree, node, neighbours);
    if (interpolated)
        count = list_from_above(tree, node, coarse_cells(domain, plan->ghosts, interpolated), parcels);
    for (int parents = 0; parents < 2; parents++)
        for (int direction = 0; direction < DIRECTIONS; direction++) {
            int from = neighbours[direction];
            if (from < 0 || node_is_leaf(&tree->nodes[from]) == parents)
                continue;
            /* Without ghosts the tile is the block itself, so a face that it owns is simply not fetched. */
            if (plan->ghosts == 0 && !plan->before && !parents && direction < SELF)
                continue;
            parcels[count] = (struct parcel){.from = from, .box = region(domain, plan->ghosts, direction)};
            for (int a = 0; a < domain->ndim; a++)
                parcels[count].origin[a] = direction_step(direction, a) * domain->block_size;
            count++;
        }
    for (int n = 0; n < count; n++)
        parcel_size_for_field(&parcels[n], domain->ndim);
    return count;
}

struct halo *halo_create(const struct mesh *mesh, struct halo_plan plan, int ncells, int nfaces)
{
    const struct domain *domain = &mesh->tree->domain;
    struct halo *halo = NEW(struct halo, 1);
    halo->mesh = mesh;
    halo->plan = plan;
    for (int level = domain->levelmin; level <= mesh->tree->finest; level++)
        halo->route[level] = route_create(mesh, level, list_parcels, &plan, false);
    halo->interpolated = NEW(uint32_t, mesh->count);
    for (int block = mesh->level_start[domain->levelmin + 1]; block < mesh->count; block++) {
        int neighbours[DIRECTIONS];
        if (is_gathered(&plan, mesh->tree, mesh->node[block]))
            halo->interpolated[block] = survey(&plan, mesh->tree, mesh->node[block], neighbours);
    }
    halo->coarse = tile_create(domain->ndim, domain->block_size / 2, COARSE_MARGIN, ncells, nfaces);
    return halo;
}

void halo_free(struct halo *halo)
{
    if (!halo)
        return;
    for (int level = 0; level <= MAX_LEVEL; level++)
        route_free(&halo->route[level]);
    free(halo->interpolated);
    tile_free(&halo->coarse);
    free(halo);
}

/* A part of the sender's block, in the receiver's indices. */
static inline struct array sender_part(const struct field *field, const struct parcel *parcel, int part)
{
    return array_shifted(field_part(field, parcel->from_block, part),
                         (int[3]){-parcel->origin[0], -parcel->origin[1], -parcel->origin[2]});
}

void halo_exchange(struct halo *halo, int level, const struct field *field, const struct field *above)
{
    struct route *route = &halo->route[level];
    route_prepare_field(route, field);
    for (int n = 0; n < route->out.count; n++) {
        const struct parcel *parcel = &route->out.parcels[n];
        for (int part = 0; part < field_parts(field); part++) {
            struct box box = field_part_box(field, part, parcel->box);
            array_copy(route_contents(route, route->out.buffer, parcel, part, box),
                       sender_part(parcel->tag == FROM_ABOVE ? above : field, parcel, part), box,
                       field_part_count(field, part));
        }
    }
    route_exchange(route);
}

static inline struct array contents(const struct route *route, const struct parcel *parcel, const struct field *field,
                                    int part)
{
    return parcel->from_block >= 0
               ? sender_part(field, parcel, part)
               : route_contents(route, route->in.buffer, parcel, part, field_part_box(field, part, parcel->box));
}

static void unpack_part(const struct route *route, const struct parcel *parcel, const struct field *field, int part,
                        const struct tile *tile)
{
    if (parcel->size[part] > 0)
        array_copy(tile->part[part], contents(route, parcel, field, part), field_part_box(field, part, parcel->box),
                   field_part_count(field, part));
}

static void unpack(const struct route *route, const struct parcel *parcel, const struct field *field,
                   const struct tile *tile)
{
    for (int part = 0; part < field_parts(field); part++)
        unpack_part(route, parcel, field, part, tile);
}

/* Whether three parcels from the block's own level lie side by side along x. */
static bool side_by_side(const struct parcel parcels[3])
{
    bool aligned = parcels[0].origin[0] < 0 && parcels[1].origin[0] == 0 && parcels[2].origin[0] > 0;
    for (int a = 1; a < 3; a++)
        aligned &= parcels[0].origin[a] == parcels[1].origin[a] && parcels[2].origin[a] == parcels[1].origin[a];
    return aligned;
}

/* As unpack() for each of three such parcels. Their faces normal to x overlap, and so are copied in turn. */
static void unpack_three(const struct route *route, const struct parcel parcels[3], const struct field *field,
                         int ghosts, const struct tile *tile)
{
    for (int part = 0; part < field_parts(field); part++) {
        const struct box middle = field_part_box(field, part, parcels[1].box);
        if (middle.hi[0] > parcels[1].box.hi[0]) {
            for (int n = 0; n < 3; n++)
                unpack_part(route, &parcels[n], field, part, tile);
            continue;
        }
        struct array from[3];
        for (int n = 0; n < 3; n++)
            from[n] = contents(route, &parcels[n], field, part);
        array_join(tile->part[part], from, middle, ghosts, field_part_count(field, part));
    }
}

/* Fills the ghosts beyond walls in a tile of a node, on the node's level or (`up` = 1) on the one above. */
static void fill_walls(const struct domain *domain, const struct node *node, int up, int ghosts,
                       const struct field *field, const struct halo_rules *rules, const struct tile *tile)
{
    const int width = domain->block_size >> up;
    for (int axis = 0; axis < domain->ndim; axis++)
        for (int side = 0; side < 2; side++) {
            if (!node_at_wall(domain, node, axis, side))
                continue;
            struct wall wall = {.tile = tile,
                                .level = node->level - up,
                                .origin = {node->at[0] * width, node->at[1] * width, node->at[2] * width},
                                .axis = axis,
                                .side = side,
                                .ghosts = box_cube(domain->ndim, -ghosts, width + ghosts),
                                .coarse = up > 0};
            wall.ghosts.lo[axis] = side ? width : -ghosts;
            wall.ghosts.hi[axis] = side ? width + ghosts : 0;
            wall_fill(&wall, field, domain->boundary[axis][side]);
            if (rules->at_wall)
                rules->at_wall(rules->context, &wall);
        }
}

void halo_gather(const struct halo *halo, int block, const struct field *field, const struct field *above,
                 const struct halo_rules *rules, const struct tile *tile)
{
    const struct domain *domain = &halo->mesh->tree->domain;
    const struct node *node = mesh_node(halo->mesh, block);
    const struct route *route = &halo->route[node->level];
    const struct parcel *parcel = route_parcels(route, block), *end = route_parcels(route, block + 1);
    const int ghosts = halo->plan.ghosts;

    for (; parcel < end && parcel->tag == FROM_ABOVE; parcel++)
        unpack(route, parcel, above, &halo->coarse);
    if (halo->interpolated[block])
        fill_walls(domain, node, 1, COARSE_MARGIN, field, rules, &halo->coarse);
    for (uint32_t left = halo->interpolated[block]; left; left &= left - 1)
        prolong_outer(field, tile, &halo->coarse, region(domain, ghosts, __builtin_ctz(left)), rules->cells,
                      rules->faces);

    while (parcel < end) {
        const bool three = ghosts == 2 && end - parcel >= 3 && side_by_side(parcel);
        if (three)
            unpack_three(route, parcel, field, ghosts, tile);
        else
            unpack(route, parcel, field, tile);
        parcel += three ? 3 : 1;
    }
    for (uint32_t left = field->nfaces ? halo->interpolated[block] : 0; left; left &= left - 1)
        prolong_inner(field, tile, region(domain, ghosts, __builtin_ctz(left)));
    for (uint32_t left = rules->at_interpolated ? halo->interpolated[block] : 0; left; left &= left - 1)
        rules->at_interpolated(
            rules->context,
            &(struct interpolated){tile, &halo->coarse, region(domain, ghosts, __builtin_ctz(left)), node->level});
    if (ghosts > 0)
        fill_walls(domain, node, 0, ghosts, field, rules, tile);
}
