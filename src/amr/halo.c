#include "amr/halo.h"

#include "amr/change.h"
#include "base/memory.h"

struct box halo_region(int ndim, int width, int ghosts, int direction)
{
    struct box box = box_cube(ndim, 0, width);
    for (int a = 0; a < ndim; a++) {
        int step = direction_step(direction, a);
        if (step) {
            box.lo[a] = step < 0 ? -ghosts : width;
            box.hi[a] = box.lo[a] + ghosts;
        }
    }
    return box;
}

static struct box region(const struct domain *domain, int ghosts, int direction)
{
    return halo_region(domain->ndim, domain->block_size, ghosts, direction);
}

/* Whether a direction leads towards a node's siblings along any axis. Joined, they gather that region themselves. */
static bool leads_inwards(const struct node *node, int direction)
{
    bool inwards = false;
    for (int a = 0; a < 3; a++)
        inwards |= direction_step(direction, a) == (node->at[a] & 1 ? -1 : 1);
    return inwards;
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
    const bool joined = plan->joins && group_is_joined(tree, node);
    for (int direction = 0; direction < DIRECTIONS; direction++) {
        int steps =
            abs(direction_step(direction, 0)) + abs(direction_step(direction, 1)) + abs(direction_step(direction, 2));
        bool wanted = plan->ghosts == 0 ? steps == 1 : steps < 3 || !plan->no_corners;
        wanted &= !(joined && leads_inwards(&tree->nodes[node], direction));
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
        struct parcel parcel = {.tag = HALO_FROM_ABOVE, .box = needed};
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

/* Those from the level above come first. */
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
    for (int direction = 0; direction < DIRECTIONS; direction++) {
        const int from = neighbours[direction];
        if (from < 0)
            continue;
        const bool leaf = node_is_leaf(&tree->nodes[from]);
        /* Without ghosts the tile is the block itself, so a face that it owns is simply not fetched. */
        if (plan->ghosts == 0 && !plan->before && leaf && direction < SELF)
            continue;
        if (plan->since && !change_is_new_leaf(plan->since, &tree->nodes[node]) &&
            !change_is_new_leaf(plan->since, &tree->nodes[from]))
            continue;
        parcels[count] = (struct parcel){.from = from,
                                         .tag = leaf ? HALO_FROM_LEAF : HALO_FROM_PARENT,
                                         .box = region(domain, plan->ghosts, direction)};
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
    halo->joined = NEW(bool, mesh->count);
    for (int block = 0; block < mesh->count && plan.joins; block++)
        halo->joined[block] = group_is_joined(mesh->tree, mesh->node[block]);
    const bool nearby = domain->ndim == 3 && (domain->block_size == 8 || domain->block_size == 16);
    if (nearby && plan.ghosts == 1 && plan.no_corners && !plan.joins) {
        halo->nearby = NEW(struct nearby, mesh->count);
        for (int block = 0; block < mesh->count; block++)
            halo->nearby[block] = nearby_find(&halo->route[mesh_node(mesh, block)->level], block, HALO_FROM_ABOVE);
    }
    halo->coarse =
        tile_create(domain->ndim, domain->block_size / (plan.joins ? 1 : 2), HALO_COARSE_MARGIN, ncells, nfaces);
    return halo;
}

void halo_free(struct halo *halo)
{
    if (!halo)
        return;
    for (int level = 0; level <= MAX_LEVEL; level++)
        route_free(&halo->route[level]);
    free(halo->interpolated);
    free(halo->joined);
    free(halo->nearby);
    tile_free(&halo->coarse);
    free(halo);
}

void halo_exchange(struct halo *halo, int level, const struct field *field, const struct field *above)
{
    struct route *route = &halo->route[level];
    route_prepare_field(route, field);
    for (int n = 0; n < route->out.count; n++) {
        const struct parcel *parcel = &route->out.parcels[n];
        const struct field *from = parcel->tag == HALO_FROM_ABOVE ? above : field;
        for (int part = 0; part < field_parts(from); part++) {
            struct box box = field_part_box(from, part, parcel->box);
            array_copy(route_contents(route, route->out.buffer, parcel, part, box), route_sender(from, parcel, part),
                       box, field_part_count(from, part));
        }
    }
    route_exchange(route);
}

struct group halo_group(const struct halo *halo, int block)
{
    const struct domain *domain = &halo->mesh->tree->domain;
    const bool joined = halo->joined[block];
    return (struct group){block, joined ? 1 << domain->ndim : 1, domain->block_size << joined};
}

struct group halo_next_group(const struct halo *halo, int level, int block)
{
    for (; block < halo->mesh->level_start[level + 1]; block++)
        if (node_is_leaf(mesh_node(halo->mesh, block)))
            return halo_group(halo, block);
    return (struct group){0};
}
