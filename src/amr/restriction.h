/* Averaging from a level to the one above. */
#ifndef AMARNA_AMR_RESTRICTION_H
#define AMARNA_AMR_RESTRICTION_H

#include "amr/route.h"

/* Fills a box of `coarse` with means of `fine`, whose index (0, 0, 0) lies at coarse index `origin`. Along each axis
 * whose bit is set in `staggered` the values lie on faces or edges, and the even ones are taken as they are. */
void restriction_average(struct array coarse, struct array fine, struct box box, const int origin[3], int ndim,
                         unsigned staggered, int nvar);

struct restriction {
    const struct mesh *mesh;
    struct route route[MAX_LEVEL + 1];
};

/* With `border_only`, it fills little more than the cells beside a leaf: all that a halo of one layer reads. */
struct restriction *restriction_create(const struct mesh *mesh, bool border_only);
/* For the parents of which `wanted` is true, and no others. */
struct restriction *restriction_create_where(const struct mesh *mesh, bool (*wanted)(const void *context, int node),
                                             const void *context);
void restriction_free(struct restriction *restriction);

/* Collective. Sets the parents on a level from their children, which are read from `below`: usually the same field. */
void restriction_run(struct restriction *restriction, int level, const struct field *field, const struct field *below);

/* Collective. Sets every parent. */
void restriction_run_all(struct restriction *restriction, const struct field *field);

#endif
