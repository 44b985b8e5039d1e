/* The faces that two leaves of one level share. Each holds a copy of the flux, and only the block that it leaves can
 * limit it, so after a sub-cycle the other must hear of that. */
#ifndef AMARNA_TRANSPORT_SEAMS_H
#define AMARNA_TRANSPORT_SEAMS_H

#include "amr/route.h"
#include "cr/cr.h"

struct seams {
    const struct mesh *mesh;
    struct route route[MAX_LEVEL + 1];
    enum cr_beyond (*beyond)[3][2]; /* of each leaf */
    unsigned *limited;              /* for each leaf, what cr_advance_moments() has returned */
};

struct seams *seams_create(const struct mesh *mesh);
void seams_free(struct seams *seams);

/* Collective. Fetches the copies that other ranks hold on a level. `flux` has the variables of one bin. */
void seams_exchange(struct seams *seams, int level, const struct field *flux);

/* Whether any neighbour of a block may have limited a flux, and cr_agree_on_face() for each that may. */
bool seams_in_doubt(const struct seams *seams, int block);
void seams_agree(const struct seams *seams, int block, const struct field *flux, const struct cr_model *model,
                 const struct cr_block *view);

#endif
