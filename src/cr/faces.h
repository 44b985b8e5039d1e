/* The flux equation: an explicit gradient and an implicit relaxation (Diallo et al. 2026).
 *
 * The spectral correction omega stands inside the gradient, so that the steady flux is -kappa grad(omega phi). The
 * equation is divided by the larger omega of a face's two cells, which keeps every signal slower than c / sqrt(3). */
#ifndef AMARNA_CR_FACES_H
#define AMARNA_CR_FACES_H

#include "base/limiter.h"
#include "cr/geometry.h"

/* One moment of one block, over its tile. */
struct moment {
    const double *ahead, *extrapolation, *omega, *stream_speed, *per_kappa;
    const double *weighted, *slopes[3]; /* omega phi, and half of its limited slope along each axis */
    double *loss_rate;                  /* on the faces, if it is wanted */
};

/* What is the same on all faces. */
struct rates {
    double reach, dx;     /* dt c^2 / 3, and the cell's size */
    double kappa;         /* unless it varies */
    double friction;      /* reach / kappa */
    double along, across; /* reach / dx, times the share of kappa that is along the field only, and the rest */
    double damping;
    bool damps;
    double drift; /* the largest F / phi */
};

/* A vector of faces normal to one axis. Gradients are the change of omega phi over one cell. */
struct faces {
    ptrdiff_t cell, back, at; /* the cell above them, from there to the one below, and their place among the faces */
    vec b_normal, omega;
    vec normal; /* the gradient across the faces */
};

INLINE struct faces faces_at(const struct moment *in, struct array geometry, ptrdiff_t cell, ptrdiff_t back,
                             ptrdiff_t at)
{
    return (struct faces){cell,
                          back,
                          at,
                          cr_geometry_load(geometry, CR_DIRECTION, at),
                          vec_max(vec_load(in->omega + cell), vec_load(in->omega + cell + back)),
                          vec_load(in->weighted + cell) - vec_load(in->weighted + cell + back)};
}

/* A quarter of the gradient along the faces, on one axis. Limited once more, it cannot push a flux up the gradient
 * (Sharma & Hammett 2007). */
INLINE vec quarter_slope(const struct moment *in, const struct faces *f, int axis)
{
    const double *slope = in->slopes[axis] + f->cell;
    return limiter_half_central(vec_load_once(slope), vec_load_once(slope + f->back));
}

INLINE vec mean_across(const double *at, ptrdiff_t back)
{
    return 0.5 * (vec_load(at) + vec_load(at + back));
}

/* Where the mean free path spans many cells, nothing else damps the waves that the limiter feeds across the field. This
 * gradient does. It is of the moments' change alone, so it leaves steady states as they are. */
INLINE vec change_across(const struct moment *in, const struct faces *f)
{
    return vec_load(in->extrapolation + f->cell) - vec_load(in->extrapolation + f->cell + f->back);
}

/* The kernels that are compiled apart: with a constant kappa, that and damping, with whatever the block has of the two,
 * and with streaming. */
enum kind { PLAIN, DAMPED, GENERAL, STREAMING };

/* Without streaming, what the moments of a bin share on their faces. */
struct conduction {
    vec friction;
    vec weights[3]; /* of the gradient across the faces, and of the quarter slopes along them */
    double damping; /* of change_across() */
};

/* The harmonic mean of kappa keeps the flux continuous. */
INLINE struct conduction conduction_at(const struct moment *in, const struct faces *f, struct array geometry,
                                       struct rates rates, const enum kind kind)
{
    const vec along = rates.along * f->b_normal;
    struct conduction c = {.friction = vec_set(rates.friction), .weights = {rates.across + along * f->b_normal}};
    if (kind == GENERAL && in->per_kappa)
        c.friction = rates.reach * mean_across(in->per_kappa + f->cell, f->back);
    UNROLL
    for (int turn = 1; turn < 3; turn++)
        c.weights[turn] = along * cr_geometry_load(geometry, CR_DIRECTION + turn, f->at);
    c.damping = rates.along * rates.damping;
    return c;
}

/* One step of a flux. The division does not wait for the limiter. */
INLINE vec diffuse(const struct moment *in, const struct faces *f, const struct conduction *c, vec flux, bool damps,
                   const int axis, const int ndim)
{
    const vec share = 1 / (f->omega + c->friction);
    if (damps)
        flux -= c->damping * change_across(in, f);
    vec pushed = f->omega * flux - c->weights[0] * f->normal;
    UNROLL
    for (int turn = 1; turn < 3; turn++)
        if ((axis + turn) % 3 < ndim)
            pushed -= c->weights[turn] * quarter_slope(in, f, (axis + turn) % 3);
    return share * pushed;
}

#endif
