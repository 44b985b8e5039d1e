/* Carries fields from one mesh to another of the same domain. */
#ifndef AMARNA_AMR_REGRID_H
#define AMARNA_AMR_REGRID_H

#include "amr/halo.h"

/* Collective. Moves the blocks that both meshes have to their new ranks, drops those that are gone and interpolates the
 * new ones, keeping sums and the divergence of face variables. Those of the field's parents that are near a change
 * (amr/change.h) must be up to date. */
void regrid_field(const struct mesh *from, const struct mesh *to, struct field *field, const struct halo_rules *rules);

/* Collective. Makes the two copies of a face between leaves of a level agree, and gives a leaf the faces of a refined
 * neighbour, which must be up to date. It treats the faces of the leaves that are new `since` a tree, or all if NULL.
 */
void regrid_match_faces(const struct mesh *mesh, const struct tree *since, const struct field *field);

#endif
