/* The flux equation with streaming, which counts as the diffusion that carries the same flux.
 *
 * It is a long chain of divisions, so it is cut into stages that each run over a plane of faces. The processor can then
 * work on several vectors at once. */
#ifndef AMARNA_CR_STREAMING_H
#define AMARNA_CR_STREAMING_H

#include "cr/faces.h"

#include <float.h>

#define SMOOTH_SHARE 0.002

/* What one stage leaves for the next, for a vector of faces. */
struct stream {
    vec along, along_smooth; /* the gradient along the field, for diffusion and for streaming */
    vec length2;             /* of the whole gradient */
    vec kappa_along, kappa_across, push, push_along, push_across; /* a push is kappa times a gradient */
    vec crossing;                                                 /* the flux across the field, if that is kept apart */
};
_Static_assert(sizeof(struct stream) == CR_STAGED * sizeof(vec), "the scratch must hold it");

/* Streaming takes its direction from the sign of the gradient, however small. A limiter that clips a smooth crest would
 * let it erode that crest across the field, on any mesh. So streaming takes the central slope, as far as that is within
 * SMOOTH_SHARE of the lower cell's value from the limited one; at a sharp front it may then undershoot by a few
 * percent. The slopes here are quarters. */
INLINE void stream_find_gradient(const struct moment *in, const struct faces *f, struct array geometry,
                                 const ptrdiff_t stride[3], struct stream *s, const int axis, const int ndim)
{
    const double *upper = in->weighted + f->cell, *lower = upper + f->back;
    const vec leeway = 0.25 * SMOOTH_SHARE * vec_abs(vec_min(vec_load(upper), vec_load(lower)));
    vec along = f->b_normal * f->normal, smooth = along, sideways2 = {0};
    UNROLL
    for (int turn = 1; turn < 3; turn++)
        if ((axis + turn) % 3 < ndim) {
            const ptrdiff_t aside = stride[(axis + turn) % 3];
            const vec b = cr_geometry_load(geometry, CR_DIRECTION + turn, f->at);
            const vec limited = quarter_slope(in, f, (axis + turn) % 3);
            const vec central = 0.0625 * ((vec_load(upper + aside) - vec_load(upper - aside)) +
                                          (vec_load(lower + aside) - vec_load(lower - aside)));
            along += b * limited;
            smooth += b * vec_clamp(central, limited - leeway, limited + leeway);
            sideways2 += limited * limited;
        }
    s->along = along;
    s->along_smooth = smooth;
    s->length2 = f->normal * f->normal + 16 * sideways2;
}

INLINE void stream_find_pushes(const struct cr_model *model, const struct moment *in, const struct faces *f,
                               struct rates rates, vec alfven, struct stream *s)
{
    const vec diffusion = in->per_kappa ? 1 / mean_across(in->per_kappa + f->cell, f->back) : vec_set(rates.kappa);
    const double *speed = in->stream_speed + f->cell, *moment = in->ahead + f->cell;
    const vec flux_dx = 0.25 * rates.dx * alfven * (vec_load(speed) + vec_load(speed + f->back)) *
                        (vec_load(moment) + vec_load(moment + f->back));
    const vec cap = vec_set(model->stream_cap);
    const vec streaming = vec_min(model->stream_along * flux_dx / (vec_abs(s->along_smooth) + DBL_MIN), cap);
    vec across = model->perp_factor * diffusion;
    if (model->stream_across > 0)
        across += model->stream_across * vec_min(flux_dx / (vec_sqrt(s->length2) + DBL_MIN), cap);
    s->kappa_along = diffusion + streaming;
    s->kappa_across = across;
    s->push = diffusion * s->along + streaming * s->along_smooth;
    s->push_across = across * (f->normal - f->b_normal * s->along);
    s->push_along = f->b_normal * s->push;
    if (rates.damps)
        s->push_along += diffusion * rates.damping * f->omega * change_across(in, f);
}

/* One step of a flux that tends to -push / dx within the time 3 kappa omega / c^2. */
INLINE vec relax(const struct faces *f, struct rates rates, vec flux, vec kappa, vec push)
{
    const vec inertia = kappa * f->omega;
    return (inertia * flux - rates.reach / rates.dx * push) / (inertia + rates.reach);
}

/* Here already, so that its losses are those of a flux that can flow. */
INLINE vec capped(const struct moment *in, const struct faces *f, struct rates rates, vec flux)
{
    return vec_clamp(flux, -rates.drift * vec_load(in->ahead + f->cell),
                     rates.drift * vec_load(in->ahead + f->cell + f->back));
}

/* Where streaming has flattened the cosmic rays along the field, kappa there is all but infinite and the flux has no
 * friction. A flux across the field that matters must then relax on its own, and is kept in `across`. */
INLINE vec stream_relax(const struct moment *in, const struct faces *f, struct rates rates, vec flux, double *across,
                        struct stream *s)
{
    if (!across)
        return capped(in, f, rates,
                      relax(f, rates, flux, vec_max(s->kappa_along, s->kappa_across), s->push_along + s->push_across));
    const vec before = vec_load(across + f->at);
    s->crossing = capped(in, f, rates, relax(f, rates, before, s->kappa_across, s->push_across));
    vec_store(across + f->at, s->crossing);
    return capped(in, f, rates, s->crossing + relax(f, rates, flux - before, s->kappa_along, s->push_along));
}

/* `flux` is the new one along the field. */
INLINE vec stream_loss_rate(const struct faces *f, vec alfven, vec flux, const struct stream *s)
{
    return vec_times_sign(-alfven * f->b_normal * flux, s->push) / (3 * s->kappa_along * f->omega + DBL_MIN);
}

#endif
