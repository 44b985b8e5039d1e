/* Interpolation from a level to the next finer one. Fine index 2i lies in coarse cell i, and the coarse arrays must
 * reach one cell beyond those that `fine_cells` covers. Children always average to their parent. */
#ifndef AMARNA_AMR_PROLONG_H
#define AMARNA_AMR_PROLONG_H

#include "amr/tile.h"

enum interpolation {
    INTERPOLATE_COPY,
    INTERPOLATE_MINMOD,
    INTERPOLATE_BOUNDED, /* monotonised central, scaled so that the children stay within the neighbours' range */
    INTERPOLATE_CENTRAL, /* with no limiter, but a `positive` variable is bounded all the same */
};

/* Fills the cells, and those faces that lie on coarse faces. With faces, `fine_cells` covers whole coarse cells. */
void prolong_outer(const struct field *field, const struct tile *fine, const struct tile *coarse, struct box fine_cells,
                   enum interpolation for_cells, enum interpolation for_faces);

/* Fills the faces inside each coarse cell from those around it, so that its children share its divergence equally
 * (Toth & Roe 2002). The faces around it may meanwhile have been replaced by a fine neighbour's. */
void prolong_inner(const struct field *field, const struct tile *fine, struct box fine_cells);

#endif
