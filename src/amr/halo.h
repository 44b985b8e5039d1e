/* Gathers blocks with their halos, by a plan made once for each mesh.
 *
 * A ghost value comes from a block of the same level, leaf or parent, or is interpolated from the level above. It
 * depends on its position alone, so two blocks compute the face between them alike. Of two copies of a shared face, a
 * parent's counts before a leaf's, and otherwise the upper block's. */
#ifndef AMARNA_AMR_HALO_H
#define AMARNA_AMR_HALO_H

#include "amr/group.h"
#include "amr/nearby.h"
#include "amr/prolong.h"
#include "amr/route.h"
#include "amr/wall.h"

/* Cells of a tile that have been interpolated; they make up whole cells of the coarse one. */
struct interpolated {
    const struct tile *fine, *coarse;
    struct box box;
    int level, width; /* of the fine one, without its ghosts */
};

struct halo_rules {
    enum interpolation cells, faces;
    /* If not NULL, called after wall_fill() to change the ghosts that it made. */
    void (*at_wall)(void *context, const struct wall *wall);
    void *context;
    /* If not NULL, called once such cells and their faces are complete, to change them. */
    void (*at_interpolated)(void *context, const struct interpolated *cells);
};

struct halo_plan {
    int ghosts;       /* layers: 0 to 2, and not 1 for a field with faces. With 0, only shared faces are gathered */
    bool parents_too; /* otherwise only leaves can be gathered */
    bool no_corners;  /* leaves out the ghosts that lie beyond the block along three axes */
    bool joins;       /* sibling leaves share a tile where they can; see amr/group.h */
    /* If not NULL, only the nodes that this tree lacks are gathered, and they are interpolated whole. */
    const struct tree *before;
    /* If not NULL, nothing passes between two nodes unless one is a leaf that was none in this tree. */
    const struct tree *since;
};

/* The tags of a halo's parcels: from a leaf or a parent on the block's level, or from the level above. */
enum { HALO_FROM_LEAF, HALO_FROM_PARENT, HALO_FROM_ABOVE };

/* Coarse cells around the blocks of a coarse tile: one under the ghosts, and one for their slopes. */
enum { HALO_COARSE_MARGIN = 2 };

struct halo {
    const struct mesh *mesh;
    struct halo_plan plan;
    struct route route[MAX_LEVEL + 1];
    uint32_t *interpolated; /* for each block, a bit for each direction that comes from the level above */
    struct nearby *nearby;  /* for each block, or NULL if the plan does not suit amr/nearby.h */
    bool *joined;           /* for each block */
    struct tile coarse;
};

/* For fields of up to so many variables. */
struct halo *halo_create(const struct mesh *mesh, struct halo_plan plan, int ncells, int nfaces);
void halo_free(struct halo *halo);

/* Collective. Fetches what this rank's blocks on a level need from other ranks. `above` stands for the field on the
 * level above, and is usually the same field. If it lacks the last cell variables, those are sure to be gathered only
 * across a face, from the same level. */
void halo_exchange(struct halo *halo, int level, const struct field *field, const struct field *above);

/* The group that starts at a block, and the first of a level's leaves from that block on; its count is 0 if none. */
struct group halo_group(const struct halo *halo, int block);
struct group halo_next_group(const struct halo *halo, int level, int block);

/* This rank's leaves on one level, tile by tile. */
#define FOR_GROUPS(halo, level, group)                                                                                 \
    for (struct group group = halo_next_group(halo, level, (halo)->mesh->level_start[level]); (group).count;           \
         (group) = halo_next_group(halo, level, (group).first + (group).count))

/* The ghost cells of a tile in one direction; for SELF, the cells within them. */
struct box halo_region(int ndim, int width, int ghosts, int direction);

/* Fills a tile with the group that starts at a block, from the same fields as in the level's last halo_exchange(); they
 * must not have changed since. */
void halo_gather(const struct halo *halo, int block, const struct field *field, const struct field *above,
                 const struct halo_rules *rules, const struct tile *tile);

#endif
