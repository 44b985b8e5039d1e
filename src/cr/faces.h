/* The flux equation: an explicit gradient and an implicit relaxation (Diallo et al. 2026).
 *
 * The spectral correction omega stands inside the gradient, so that the steady flux is -kappa grad(omega phi). The
 * equation is divided by the larger omega of a face's two cells, which keeps every signal slower than c / sqrt(3). */
#ifndef AMARNA_CR_FACES_H
#define AMARNA_CR_FACES_H

#include "base/limiter.h"
#include "cr/cr.h"

#include <float.h>

#define SMOOTH_SHARE 0.002

/* One moment of one block. */
struct moment {
    const double *ahead, *omega, *stream_speed, *kappa_factor;
    double kappa;
    bool counts_loss;
};

/* A vector of faces normal to one axis. Gradients are the change of omega phi over one cell. */
struct faces {
    ptrdiff_t cell, back, at; /* the cell above them, from there to the one below, and their place among the faces */
    vec b_normal, omega;
    vec normal, along, length2; /* the gradient across the faces and along the field, and its squared length */
    vec along_smooth;           /* that along the field, for streaming */
    vec lowest, highest;        /* flux */
};

/* What is the same on all faces. */
struct rates {
    double reach, per_dx; /* dt c^2 / 3, and 1 / dx */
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

INLINE void find_gradient(const struct cr *cr, struct array geometry, int axis, int ndim, struct faces *f)
{
    f->b_normal = vec_load(array_var(geometry, CR_DIRECTION) + f->at);
    f->normal = vec_load(cr->weighted.data + f->cell) - vec_load(cr->weighted.data + f->cell + f->back);
    f->length2 = f->normal * f->normal;
    /* Limited once more, a slope along the face cannot push a flux up the gradient (Sharma & Hammett 2007). */
    vec sideways = {0}, smooth = {0};
    UNROLL
    for (int turn = 1; turn < 3; turn++)
        if ((axis + turn) % 3 < ndim) {
            const double *slope = array_var(cr->slopes, (axis + turn) % 3) + f->cell;
            const vec quarter = limiter_half_central(vec_load_once(slope), vec_load_once(slope + f->back));
            const vec b = vec_load(array_var(geometry, CR_DIRECTION + turn) + f->at);
            const ptrdiff_t aside = cr->weighted.stride[(axis + turn) % 3];
            sideways += b * quarter;
            smooth += b * smooth_slope(cr->weighted.data + f->cell, f->back, aside, 4 * quarter);
            f->length2 += 16 * quarter * quarter;
        }
    f->along = f->b_normal * f->normal + 4 * sideways;
    f->along_smooth = f->b_normal * f->normal + smooth;
}

/* One step of a flux that tends to -push / dx within the time 3 kappa omega / c^2. */
INLINE vec relax(const struct faces *f, struct rates rates, vec flux, vec kappa, vec push)
{
    const vec inertia = kappa * f->omega;
    return (inertia * flux - rates.reach * rates.per_dx * push) / (inertia + rates.reach);
}

/* relax() without streaming. Kappa is then the same on all faces, and is divided out beforehand. */
struct diffusion {
    double friction, along, across;
};

INLINE struct diffusion diffusion_of(struct rates rates, double kappa, double perp_factor)
{
    const double push = rates.reach * rates.per_dx;
    return (struct diffusion){kappa > 0 ? rates.reach / kappa : INFINITY, push * (1 - perp_factor), push * perp_factor};
}

INLINE vec diffuse(const struct faces *f, struct diffusion by, vec flux)
{
    const vec pushed = f->omega * flux - by.across * f->normal - by.along * f->b_normal * f->along;
    return vec_clamp(pushed / (f->omega + by.friction), f->lowest, f->highest);
}

INLINE vec mean_across(const double *at, ptrdiff_t back)
{
    return 0.5 * (vec_load(at) + vec_load(at + back));
}

/* Streaming counts as the diffusion that carries the same flux. */
struct kappas {
    vec diffusion, streaming; /* along the field */
    vec across;               /* of both */
};

INLINE struct kappas find_kappas(const struct cr_model *model, const struct moment *in, const struct faces *f,
                                 vec alfven_dx)
{
    const vec below = vec_load(in->kappa_factor + f->cell + f->back), above = vec_load(in->kappa_factor + f->cell);
    const vec diffusion = 2 * in->kappa * (below * above) / (below + above + DBL_MIN);
    const vec flux_dx =
        alfven_dx * mean_across(in->stream_speed + f->cell, f->back) * mean_across(in->ahead + f->cell, f->back);
    const vec cap = vec_set(model->stream_cap);
    return (struct kappas){diffusion,
                           vec_min(model->stream_along * flux_dx / (vec_abs(f->along_smooth) + DBL_MIN), cap),
                           model->perp_factor * diffusion +
                               model->stream_across * vec_min(flux_dx / (vec_sqrt(f->length2) + DBL_MIN), cap)};
}

/* Where streaming has flattened the cosmic rays along the field, kappa there is all but infinite and the flux has no
 * friction. A flux across the field that matters must then relax on its own, and is kept in `across`. */
INLINE vec stream(const struct cr *cr, const struct moment *in, const struct faces *f, struct rates rates, vec alfven,
                  vec flux, double *across)
{
    const struct kappas kappa = find_kappas(&cr->model, in, f, alfven / rates.per_dx);
    const vec kappa_along = kappa.diffusion + kappa.streaming;
    const vec push = kappa.diffusion * f->along + kappa.streaming * f->along_smooth;
    const vec push_across = kappa.across * (f->normal - f->b_normal * f->along);
    vec crossing = {0};
    if (across) {
        const vec before = vec_load(across + f->at);
        crossing = vec_clamp(relax(f, rates, before, kappa.across, push_across), f->lowest, f->highest);
        vec_store(across + f->at, crossing);
        flux = crossing + relax(f, rates, flux - before, kappa_along, f->b_normal * push);
    } else {
        flux = relax(f, rates, flux, vec_max(kappa_along, kappa.across), f->b_normal * push + push_across);
    }
    flux = vec_clamp(flux, f->lowest, f->highest);
    if (in->counts_loss)
        vec_store(cr->work.data + f->cell, vec_times_sign(-alfven * f->b_normal * (flux - crossing), push) /
                                               (3 * kappa_along * f->omega + DBL_MIN));
    return flux;
}

#endif
