/* Carries fields from one mesh to another of the same domain. */
#ifndef AMARNA_AMR_REGRID_H
#define AMARNA_AMR_REGRID_H

#include "amr/halo.h"

/* Collective. Moves the blocks that both meshes have to their new ranks, drops those that are gone and interpolates the
 * new ones, keeping sums and the divergence of face variables. The field's parents must be up to date. */
void regrid_field(const struct mesh *from, const struct mesh *to, struct field *field, const struct halo_rules *rules);

/* Whether a leaf of the new mesh was not a leaf of the old one. */
bool regrid_is_new_leaf(const struct mesh *from, const struct node *node);

/* Collective. Makes the two copies of every face between leaves of a level agree, and gives a leaf the faces of a
 * refined neighbour. The field's parents must be up to date. */
void regrid_match_faces(const struct mesh *mesh, const struct field *field);

#endif
