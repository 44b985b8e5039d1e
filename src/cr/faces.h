/* The flux equation: an explicit gradient and an implicit relaxation (Diallo et al. 2026).
 *
 * The spectral correction omega stands inside the gradient, so that the steady flux is -kappa grad(omega phi). The
 * equation is divided by the larger omega of a face's two cells, which keeps every signal slower than c / sqrt(3). */
#ifndef AMARNA_CR_FACES_H
#define AMARNA_CR_FACES_H

#include "base/limiter.h"
#include "cr/geometry.h"

#include <float.h>

#define SMOOTH_SHARE 0.002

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
    double drift; /* the largest F / phi */
};

/* A vector of faces normal to one axis. Gradients are the change of omega phi over one cell. */
struct faces {
    ptrdiff_t cell, back, at; /* the cell above them, from there to the one below, and their place among the faces */
    vec b_normal, omega;
    vec normal, along, length2; /* the gradient across the faces and along the field, and its squared length */
    vec along_smooth;           /* that along the field, for streaming */
};

/* Streaming takes its direction from the sign of the gradient, however small. A limiter that clips a smooth crest would
 * let it erode that crest across the field, on any mesh. So streaming takes the central slope, as far as that is within
 * SMOOTH_SHARE of the lower cell's value from the limited one; at a sharp front it may then undershoot by a few
 * percent. */
INLINE vec smooth_slope(const double *upper, ptrdiff_t back, ptrdiff_t aside, vec limited)
{
    const double *lower = upper + back;
    const vec central = 0.25 * ((vec_load(upper + aside) - vec_load(upper - aside)) +
                                (vec_load(lower + aside) - vec_load(lower - aside)));
    const vec leeway = SMOOTH_SHARE * vec_abs(vec_min(vec_load(upper), vec_load(lower)));
    return vec_clamp(central, limited - leeway, limited + leeway);
}

INLINE void find_gradient(const struct moment *in, struct array geometry, const ptrdiff_t stride[3], int axis, int ndim,
                          struct faces *f)
{
    f->b_normal = cr_geometry_load(geometry, CR_DIRECTION, f->at);
    f->omega = vec_max(vec_load(in->omega + f->cell), vec_load(in->omega + f->cell + f->back));
    f->normal = vec_load(in->weighted + f->cell) - vec_load(in->weighted + f->cell + f->back);
    f->length2 = f->normal * f->normal;
    /* Limited once more, a slope along the face cannot push a flux up the gradient (Sharma & Hammett 2007). */
    vec sideways = {0}, smooth = {0};
    UNROLL
    for (int turn = 1; turn < 3; turn++)
        if ((axis + turn) % 3 < ndim) {
            const double *slope = in->slopes[(axis + turn) % 3] + f->cell;
            const vec quarter = limiter_half_central(vec_load_once(slope), vec_load_once(slope + f->back));
            const vec b = cr_geometry_load(geometry, CR_DIRECTION + turn, f->at);
            sideways += b * quarter;
            smooth += b * smooth_slope(in->weighted + f->cell, f->back, stride[(axis + turn) % 3], 4 * quarter);
            f->length2 += 16 * quarter * quarter;
        }
    f->along = f->b_normal * f->normal + 4 * sideways;
    f->along_smooth = f->b_normal * f->normal + smooth;
}

INLINE vec mean_across(const double *at, ptrdiff_t back)
{
    return 0.5 * (vec_load(at) + vec_load(at + back));
}

/* Where the mean free path spans many cells, nothing else damps the waves that the limiter feeds across the field. This
 * part of the gradient does. It is of the moments' change alone, so it leaves steady states as they are. */
INLINE vec damping_gradient(const struct moment *in, const struct faces *f, struct rates rates)
{
    return rates.damping * f->omega *
           (vec_load(in->extrapolation + f->cell) - vec_load(in->extrapolation + f->cell + f->back));
}

/* One step of a flux without streaming. The harmonic mean of kappa keeps the flux continuous. */
INLINE vec diffuse(const struct moment *in, const struct faces *f, struct rates rates, vec flux, const bool plain)
{
    vec pushed = f->omega * flux - rates.across * f->normal - rates.along * f->b_normal * f->along;
    vec friction = vec_set(rates.friction);
    if (!plain && in->per_kappa)
        friction = rates.reach * mean_across(in->per_kappa + f->cell, f->back);
    if (!plain && rates.damping > 0)
        pushed -= rates.along * damping_gradient(in, f, rates);
    return pushed / (f->omega + friction);
}

/* One step of a flux that tends to -push / dx within the time 3 kappa omega / c^2. */
INLINE vec relax(const struct faces *f, struct rates rates, vec flux, vec kappa, vec push)
{
    const vec inertia = kappa * f->omega;
    return (inertia * flux - rates.reach / rates.dx * push) / (inertia + rates.reach);
}

/* Streaming counts as the diffusion that carries the same flux. */
struct kappas {
    vec diffusion, streaming; /* along the field */
    vec across;               /* of both */
};

INLINE struct kappas find_kappas(const struct cr_model *model, const struct moment *in, const struct faces *f,
                                 struct rates rates, vec alfven)
{
    const vec diffusion = in->per_kappa ? 1 / mean_across(in->per_kappa + f->cell, f->back) : vec_set(rates.kappa);
    const vec flux_dx = alfven * rates.dx * mean_across(in->stream_speed + f->cell, f->back) *
                        mean_across(in->ahead + f->cell, f->back);
    const vec cap = vec_set(model->stream_cap);
    struct kappas kappas = {diffusion,
                            vec_min(model->stream_along * flux_dx / (vec_abs(f->along_smooth) + DBL_MIN), cap),
                            model->perp_factor * diffusion};
    if (model->stream_across > 0)
        kappas.across += model->stream_across * vec_min(flux_dx / (vec_sqrt(f->length2) + DBL_MIN), cap);
    return kappas;
}

/* Where streaming has flattened the cosmic rays along the field, kappa there is all but infinite and the flux has no
 * friction. A flux across the field that matters must then relax on its own, and is kept in `across`. The flux is
 * capped here already, so that its losses are those of a flux that can flow. */
INLINE vec stream(const struct cr_model *model, const struct moment *in, const struct faces *f, struct rates rates,
                  vec alfven, vec flux, double *across)
{
    const struct kappas kappa = find_kappas(model, in, f, rates, alfven);
    const vec lowest = -rates.drift * vec_load(in->ahead + f->cell);
    const vec highest = rates.drift * vec_load(in->ahead + f->cell + f->back);
    const vec kappa_along = kappa.diffusion + kappa.streaming;
    const vec push = kappa.diffusion * f->along + kappa.streaming * f->along_smooth;
    const vec push_across = kappa.across * (f->normal - f->b_normal * f->along);
    vec push_along = f->b_normal * push, crossing = {0};
    if (rates.damping > 0)
        push_along += kappa.diffusion * damping_gradient(in, f, rates);
    if (across) {
        const vec before = vec_load(across + f->at);
        crossing = vec_clamp(relax(f, rates, before, kappa.across, push_across), lowest, highest);
        vec_store(across + f->at, crossing);
        flux = crossing + relax(f, rates, flux - before, kappa_along, push_along);
    } else {
        flux = relax(f, rates, flux, vec_max(kappa_along, kappa.across), push_along + push_across);
    }
    flux = vec_clamp(flux, lowest, highest);
    if (in->loss_rate)
        vec_store(in->loss_rate + f->cell, vec_times_sign(-alfven * f->b_normal * (flux - crossing), push) /
                                               (3 * kappa_along * f->omega + DBL_MIN));
    return flux;
}

#endif
