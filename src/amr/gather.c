/* Runs a halo's plan for one tile. */
#include "amr/halo.h"
#include "base/vec.h"

/* Along each axis a tile takes from its one or two blocks, and from a neighbour at each end. */
enum { MOST_ACROSS = 4 };

/* A parcel in the indices of the tile. */
struct piece {
    const struct parcel *parcel; /* NULL where there is none */
    int shift[3];                /* the origin of the member that gets it */
};

struct gather {
    const struct halo *halo;
    const struct route *route;
    const struct field *field;
    const struct tile *tile;
    struct group group;
    struct piece (*pieces)[MOST_ACROSS][MOST_ACROSS]; /* from the tile's level, by z, y and x; NULL if none are left */
};

/* In the indices of the member that gets it. */
INLINE struct array contents(const struct route *route, const struct parcel *parcel, const struct field *field,
                             int part)
{
    return parcel->from_block >= 0
               ? route_sender(field, parcel, part)
               : route_contents(route, route->in.buffer, parcel, part, field_part_box(field, part, parcel->box));
}

INLINE void unpack(const struct route *route, const struct piece *piece, const struct field *field, int part,
                   const struct tile *tile)
{
    const struct parcel *parcel = piece->parcel;
    if (parcel && parcel->size[part] > 0)
        array_copy(array_shifted(tile->part[part], piece->shift), contents(route, parcel, field, part),
                   field_part_box(field, part, parcel->box), field_part_count(field, part));
}

/* Copies what comes from the level above into the coarse tile, and puts the rest in `pieces`. */
static void sort_parcels(struct gather *gather, const struct field *above)
{
    const struct mesh *mesh = gather->halo->mesh;
    const int size = mesh->tree->domain.block_size;
    FOR_MEMBERS (gather->group, block) {
        struct piece piece;
        group_origin(mesh, gather->group, block, piece.shift);
        struct piece coarse = {route_parcels(gather->route, block),
                               {piece.shift[0] / 2, piece.shift[1] / 2, piece.shift[2] / 2}};
        const struct parcel *end = route_parcels(gather->route, block + 1);
        for (; coarse.parcel < end && coarse.parcel->tag == HALO_FROM_ABOVE; coarse.parcel++)
            for (int part = 0; part < field_parts(above); part++)
                unpack(gather->route, &coarse, above, part, &gather->halo->coarse);
        for (piece.parcel = coarse.parcel; gather->pieces && piece.parcel < end; piece.parcel++) {
            if (gather->halo->nearby && piece.parcel->from_block >= 0)
                continue;
            int at[3];
            for (int a = 0; a < 3; a++)
                at[a] = (piece.shift[a] + piece.parcel->origin[a] + size) >> __builtin_ctz((unsigned)size);
            gather->pieces[at[2]][at[1]][at[0]] = piece;
        }
    }
}

/* Pieces that lie side by side along x. If none is missing they are copied together, a whole row at a time. */
static void unpack_row(const struct gather *gather, const struct piece row[MOST_ACROSS], int count)
{
    const struct field *field = gather->field;
    bool whole = gather->halo->plan.ghosts > 0;
    for (int n = 0; n < count; n++)
        whole &= row[n].parcel != NULL;
    for (int part = 0; part < field_parts(field); part++) {
        if (!whole) {
            for (int n = 0; n < count; n++)
                unpack(gather->route, &row[n], field, part, gather->tile);
            continue;
        }
        struct array from[MOST_ACROSS];
        for (int n = 0; n < count; n++) {
            from[n] = contents(gather->route, row[n].parcel, field, part);
            from[n].data -= row[n].shift[0];
        }
        struct box middle = field_part_box(field, part, row[1].parcel->box);
        middle.hi[0] = gather->group.width;
        const int ghosts = gather->halo->plan.ghosts;
        array_join(array_shifted(gather->tile->part[part], row[1].shift), from, count, middle,
                   (int[2]){ghosts, ghosts + (part == 1)}, field_part_count(field, part));
    }
}

/* The last copy of a shared face counts, so the pieces are taken upwards, and then the parents' faces once more. */
static void unpack_level(const struct gather *gather)
{
    const struct tree *tree = gather->halo->mesh->tree;
    const int across = gather->group.count > 1 ? 4 : 3;
    struct box rows = box_cube(3, 0, across);
    for (int a = tree->domain.ndim; a < 3; a++)
        rows = box_layer(rows, a, 1);
    FOR_ROWS (rows, j, k)
        unpack_row(gather, gather->pieces[k][j], across);
    for (int part = 1; part < field_parts(gather->field); part++)
        FOR_BOX (rows, i, j, k) {
            const struct piece *piece = &gather->pieces[k][j][i];
            if (piece->parcel && piece->parcel->tag == HALO_FROM_PARENT)
                unpack(gather->route, piece, gather->field, part, gather->tile);
        }
}

/* Fills the ghosts beyond walls in a tile of the group, on its level or (`up` = 1) on the one above. */
static void fill_walls(const struct gather *gather, int up, int ghosts, const struct halo_rules *rules,
                       const struct tile *tile)
{
    const struct mesh *mesh = gather->halo->mesh;
    const struct domain *domain = &mesh->tree->domain;
    const struct node *node = mesh_node(mesh, gather->group.first);
    const int width = gather->group.width >> up;
    struct wall wall = {.tile = tile, .level = node->level - up, .coarse = up > 0};
    for (int a = 0; a < 3; a++)
        wall.origin[a] = (gather->group.count > 1 ? node->at[a] / 2 : node->at[a]) * width;
    for (wall.axis = 0; wall.axis < domain->ndim; wall.axis++)
        for (wall.side = 0; wall.side < 2; wall.side++) {
            if (!group_at_wall(mesh, gather->group, wall.axis, wall.side))
                continue;
            wall.ghosts = box_cube(domain->ndim, -ghosts, width + ghosts);
            wall.ghosts.lo[wall.axis] = wall.side ? width : -ghosts;
            wall.ghosts.hi[wall.axis] = wall.side ? width + ghosts : 0;
            wall_fill(&wall, gather->field, domain->boundary[wall.axis][wall.side]);
            if (rules->at_wall)
                rules->at_wall(rules->context, &wall);
        }
}

/* Lists the boxes of the tile that come from the level above, and returns how many. Where one sibling has a
 * coarser neighbour, so have the others on that side. */
static int list_interpolated(const struct gather *gather, struct box boxes[DIRECTIONS])
{
    const struct halo *halo = gather->halo;
    uint32_t directions = 0;
    FOR_MEMBERS (gather->group, block)
        directions |= halo->interpolated[block];
    int count = 0;
    for (; directions; directions &= directions - 1)
        boxes[count++] = halo_region(halo->mesh->tree->domain.ndim, gather->group.width, halo->plan.ghosts,
                                     __builtin_ctz(directions));
    return count;
}

void halo_gather(const struct halo *halo, int block, const struct field *field, const struct field *above,
                 const struct halo_rules *rules, const struct tile *tile)
{
    if (halo->nearby) {
        nearby_gather(&halo->nearby[block], field, above->ncells, tile->part[0]);
        if (halo->nearby[block].complete)
            return;
    }
    const int level = mesh_node(halo->mesh, block)->level;
    struct gather gather = {
        .halo = halo, .route = &halo->route[level], .field = field, .tile = tile, .group = halo_group(halo, block)};
    struct piece pieces[MOST_ACROSS][MOST_ACROSS][MOST_ACROSS];
    if (!halo->nearby || halo->nearby[block].foreign)
        gather.pieces = memset(pieces, 0, sizeof pieces);
    struct box boxes[DIRECTIONS];
    const int count = list_interpolated(&gather, boxes);

    sort_parcels(&gather, above);
    if (count)
        fill_walls(&gather, 1, HALO_COARSE_MARGIN, rules, &halo->coarse);
    for (int n = 0; n < count; n++)
        prolong_outer(above, tile, &halo->coarse, boxes[n], rules->cells, rules->faces);
    if (gather.pieces)
        unpack_level(&gather);
    for (int n = 0; n < count && field->nfaces; n++)
        prolong_inner(field, tile, boxes[n]);
    for (int n = 0; n < count && rules->at_interpolated; n++)
        rules->at_interpolated(rules->context,
                               &(struct interpolated){tile, &halo->coarse, boxes[n], level, gather.group.width});
    if (halo->plan.ghosts > 0)
        fill_walls(&gather, 0, halo->plan.ghosts, rules, tile);
}
