/* Gathers blocks with their halos, by a plan made once for each mesh.
 *
 * A ghost value comes from a block of the same level, leaf or parent, or is interpolated from the level above. It
 * depends on its position alone, so two blocks compute the face between them alike. Of two copies of a shared face, a
 * parent's counts before a leaf's, and otherwise the upper block's. */
#ifndef AMARNA_AMR_HALO_H
#define AMARNA_AMR_HALO_H

#include "amr/prolong.h"
#include "amr/route.h"
#include "amr/wall.h"

/* Cells of a tile that have been interpolated; they make up whole cells of the coarse one. */
struct interpolated {
    const struct tile *fine, *coarse;
    struct box box;
    int level; /* of the fine one */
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
    /* If not NULL, only the nodes that this tree lacks are gathered, and they are interpolated whole. */
    const struct tree *before;
};

struct halo {
    const struct mesh *mesh;
    struct halo_plan plan;
    struct route route[MAX_LEVEL + 1];
    uint32_t *interpolated; /* for each block, a bit for each direction that comes from the level above */
    struct tile coarse;
};

/* For fields of up to so many variables. */
struct halo *halo_create(const struct mesh *mesh, struct halo_plan plan, int ncells, int nfaces);
void halo_free(struct halo *halo);

/* Collective. Fetches what this rank's blocks on a level need from other ranks. `above` stands for the field on the
 * level above; it has the same shape, and is usually the same field. */
void halo_exchange(struct halo *halo, int level, const struct field *field, const struct field *above);

/* Fills a tile, from the same fields as in the level's last halo_exchange(); they must not have changed since. */
void halo_gather(const struct halo *halo, int block, const struct field *field, const struct field *above,
                 const struct halo_rules *rules, const struct tile *tile);

#endif
