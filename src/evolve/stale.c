#include "evolve/stale.h"

#include "base/limiter.h"

#include <math.h>

/* The advection sets in, and is complete, where these shares of a coarse cell leave it in its step. */
#define ONSET 0.5
#define COMPLETE 0.7

/* A coarse cell and what becomes of its children. */
struct family {
    const double *parent;
    struct array coarse, children;
    double flattened; /* the share of their slopes that they lose */
    double moved[3];  /* the way that the gas has gone, in coarse cells */
};

/* Bit a of `child` is set for the upper one along axis a. */
static double *child_of(const struct family *family, int v, int child)
{
    return array_at(family->children, v, child & 1, child >> 1 & 1, child >> 2);
}

/* Shifts the children by the parent's minmod slopes, within the range of its neighbours. */
static void advect_density(const struct family *family, int v, int ndim)
{
    const double *parent = family->parent + v * family->coarse.var;
    double least = *parent, most = *parent, change = 0;
    for (int a = 0; a < ndim; a++) {
        const double below = parent[-family->coarse.stride[a]], above = parent[family->coarse.stride[a]];
        change -= family->moved[a] * limiter_minmod(vec_set(*parent - below), vec_set(above - *parent))[0];
        least = fmin(least, fmin(below, above));
        most = fmax(most, fmax(below, above));
    }
    for (int n = 0; n < 1 << ndim; n++) {
        double *child = child_of(family, v, n);
        *child = fmin(fmax(*child + family->flattened * (*parent - *child) + change, least), most);
    }
}

/* For the density times a ratio, once the density has changed from `before`. A child's ratio moves towards its upwind
 * siblings', by the same shares in every variable, so scalars keep their sum. Uniform gas keeps its bits. */
static void advect_ratio(const struct family *family, int v, const double *before, int ndim)
{
    double old[8], ratio[8];
    for (int child = 0; child < 1 << ndim; child++)
        old[child] = ratio[child] = *child_of(family, v, child) / before[child];
    for (int a = 0; a < ndim; a++)
        for (int child = 0; child < 1 << ndim; child++)
            if ((child >> a & 1) == (family->moved[a] > 0))
                ratio[child] += fmin(2 * fabs(family->moved[a]), 1) * (ratio[child ^ 1 << a] - ratio[child]);
    for (int child = 0; child < 1 << ndim; child++) {
        const double density = *child_of(family, GAS_DENSITY, child);
        if (density != before[child] || ratio[child] != old[child])
            *child_of(family, v, child) = density * ratio[child];
    }
}

static void advect(const struct gas_model *model, const struct family *family)
{
    double before[8]; /* the children's densities */
    for (int child = 0; child < 1 << model->ndim; child++)
        before[child] = *child_of(family, GAS_DENSITY, child);
    advect_density(family, GAS_DENSITY, model->ndim);
    for (int a = 0; a < 3; a++)
        advect_ratio(family, GAS_MOMENTUM + a, before, model->ndim);
    for (int s = 0; s < model->nscalars; s++)
        advect_ratio(family, model->scalars + s, before, model->ndim);
    advect_density(family, GAS_THERMAL, model->ndim);
    if (model->cr_pressure)
        advect_density(family, model->cr_pressure, model->ndim);
    for (int m = 0; m < model->nmoments; m++)
        advect_density(family, model->moments + m, model->ndim);
}

static void advect_fast_cells(void *context, const struct interpolated *cells)
{
    const struct stale *stale = context;
    const int ndim = stale->model->ndim;
    const struct array coarse = cells->coarse->part[0];
    /* Without slopes, the finer level's predictor cannot take them on to the middle of its step. */
    const double past = stale->past + (stale->inner.cells == INTERPOLATE_COPY ? 0.25 * stale->whole : 0);
    struct box parents = cells->box;
    for (int a = 0; a < ndim; a++) {
        parents.lo[a] /= 2;
        parents.hi[a] /= 2;
    }
    FOR_BOX (parents, i, j, k) {
        const double *parent = array_at(coarse, 0, i, j, k), density = parent[GAS_DENSITY * coarse.var];
        double outflow = 0;
        for (int a = 0; a < ndim; a++)
            outflow += fabs(parent[(GAS_MOMENTUM + a) * coarse.var]);
        if (!(stale->whole * outflow > ONSET * density))
            continue;
        const double weight = fmin((stale->whole * outflow / density - ONSET) / (COMPLETE - ONSET), 1);
        /* Slopes of up to twice minmod's would still take too much. */
        struct family family = {.parent = parent,
                                .coarse = coarse,
                                .children = array_shifted(cells->fine->part[0], (int[3]){2 * i, 2 * j, 2 * k}),
                                .flattened = stale->inner.cells > INTERPOLATE_MINMOD ? 0.5 * weight : 0};
        for (int a = 0; a < ndim; a++)
            family.moved[a] = weight * past * parent[(GAS_MOMENTUM + a) * coarse.var] / density;
        if (family.flattened > 0 || past > 0)
            advect(stale->model, &family);
    }
    if (stale->inner.at_interpolated)
        stale->inner.at_interpolated(stale->inner.context, cells);
}

static void pass_wall_on(void *context, const struct wall *wall)
{
    const struct stale *stale = context;
    if (stale->inner.at_wall)
        stale->inner.at_wall(stale->inner.context, wall);
}

struct halo_rules stale_rules(struct stale *stale)
{
    return (struct halo_rules){stale->inner.cells, stale->inner.faces, pass_wall_on, stale, advect_fast_cells};
}
