/* Approximate Riemann solvers, for a vector of faces. Vector components are ordered normal first.
 *
 * The cosmic rays' pressure is part of the total pressure and their stiffness part of the wave speeds. Their energy is
 * left out of the energy flux: like any density that the waves carry, its flux follows from `carry`. */
#ifndef AMARNA_MHD_RIEMANN_H
#define AMARNA_MHD_RIEMANN_H

#include "mhd/lanes.h"

struct face_state {
    vec density, velocity[3], field[3]; /* both sides have the same normal field */
    vec thermal;                        /* energy density */
    vec pressure, stiffness;            /* of gas and cosmic rays together; the stiffness is rho c_s^2 */
};

struct face_flux {
    vec carry[2]; /* a density q has the flux carry[0] q_left + carry[1] q_right; so has the mass */
    vec velocity; /* of the gas at the face */
    vec momentum[3], energy, field[3];
};

INLINE vec dot(const vec a[3], const vec b[3])
{
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

INLINE vec total_pressure(const struct face_state *s)
{
    return s->pressure + 0.5 * squared_length(s->field);
}

INLINE vec total_energy(const struct face_state *s)
{
    return s->thermal + 0.5 * (s->density * squared_length(s->velocity) + squared_length(s->field));
}

/* The solvers take this as `fast`. */
INLINE vec larger_fast_speed(const struct face_state *left, const struct face_state *right)
{
    vec normal2 = left->field[0] * left->field[0];
    vec l = fast_stiffness(left->stiffness, squared_length(left->field), normal2) / left->density;
    vec r = fast_stiffness(right->stiffness, squared_length(right->field), normal2) / right->density;
    return vec_sqrt(vec_max(l, r));
}

/* One state between the outer waves (Harten, Lax & van Leer 1983). With `symmetric` speeds it is Lax-Friedrichs. */
INLINE struct face_flux riemann_hll(const struct face_state *left, const struct face_state *right, vec fast,
                                    bool symmetric)
{
    vec lowest = vec_min(vec_min(left->velocity[0], right->velocity[0]) - fast, vec_set(0));
    vec highest = vec_max(vec_max(left->velocity[0], right->velocity[0]) + fast, vec_set(0));
    if (symmetric) {
        highest = vec_max(highest, -lowest);
        lowest = -highest;
    }
    const vec per_width = 1 / (highest - lowest);
    struct face_flux flux = {0};
    UNROLL
    for (int side = 0; side < 2; side++) {
        const struct face_state *s = side ? right : left;
        const vec weight = (side ? -lowest : highest) * per_width, normal = weight * s->field[0];
        const vec carry = flux.carry[side] = weight * (s->velocity[0] - (side ? highest : lowest));
        flux.velocity += weight * s->velocity[0];
        flux.energy +=
            carry * total_energy(s) + weight * total_pressure(s) * s->velocity[0] - normal * dot(s->velocity, s->field);
        UNROLL
        for (int a = 0; a < 3; a++) {
            flux.momentum[a] += carry * s->density * s->velocity[a] - normal * s->field[a];
            flux.field[a] += carry * s->field[a] - normal * s->velocity[a];
        }
        flux.momentum[0] += weight * total_pressure(s);
    }
    return flux;
}

/* The state behind a fast wave. Equation numbers are those of Miyoshi & Kusano (2005). */
struct star_state {
    vec per_gap; /* of the speeds of the wave and the contact */
    vec compression, root_density, velocity[3], field[3];
};

INLINE struct star_state cross_fast_wave(const struct face_state *s, vec wave, vec contact)
{
    const vec normal = s->field[0], inflow = wave - s->velocity[0], mass = s->density * inflow;
    const vec determinant = mass * (wave - contact) - normal * normal;
    struct star_state star = {.per_gap = 1 / (wave - contact), .velocity = {contact}, .field = {normal}};
    star.compression = inflow * star.per_gap; /* (43) */
    star.root_density = vec_sqrt(s->density * star.compression);

    /* Where the fast wave coincides with the Alfven wave, nothing tangential jumps across it. */
    const vec kick =
        only_where(vec_abs(determinant) > 1e-8 * normal * normal, (contact - s->velocity[0]) / determinant);
    UNROLL
    for (int a = 1; a < 3; a++) {
        star.velocity[a] = s->velocity[a] - normal * kick * s->field[a]; /* (44), (46) */
        star.field[a] = s->field[a] + mass * kick * s->field[a];         /* (45), (47) */
    }
    return star;
}

INLINE struct face_state select_state(vmask where, const struct face_state *yes, const struct face_state *no)
{
    struct face_state state = {.density = vec_select(where, yes->density, no->density),
                               .thermal = vec_select(where, yes->thermal, no->thermal),
                               .field = {yes->field[0]}};
    UNROLL
    for (int a = 0; a < 3; a++) {
        state.velocity[a] = vec_select(where, yes->velocity[a], no->velocity[a]);
        if (a)
            state.field[a] = vec_select(where, yes->field[a], no->field[a]);
    }
    return state;
}

/* Takes the tangential velocity and field across the Alfven wave on the side of `near`, by (59) to (62). `inward` is
 * the normal field, counted from that side towards the other. */
INLINE void cross_alfven_wave(const struct star_state *near, const struct star_state *far, vmask where, vec inward,
                              struct star_state *inner)
{
    const vec per_roots = 1 / (near->root_density + far->root_density);
    UNROLL
    for (int a = 1; a < 3; a++) {
        const vec jump = per_roots * (far->root_density * (far->velocity[a] - near->velocity[a]) +
                                      vec_times_sign(far->field[a] - near->field[a], inward));
        inner->velocity[a] += only_where(where, jump);
        inner->field[a] += only_where(where, vec_times_sign(near->root_density, inward) * jump);
    }
}

/* HLLD, which without a field is HLLC. From the side upwind of the contact it crosses the waves that lie before the
 * face, and takes the flux of the state that it reaches. */
INLINE struct face_flux riemann_hlld(const struct face_state *left, const struct face_state *right, vec fast)
{
    const vec normal = left->field[0], ul = left->velocity[0], ur = right->velocity[0];
    const vec sl = vec_min(ul, ur) - fast, sr = vec_max(ul, ur) + fast; /* (67) */
    const vec ml = left->density * (sl - ul), mr = right->density * (sr - ur), per_mass = 1 / (mr - ml);
    const vec pl = total_pressure(left), pr = total_pressure(right);
    vec contact = ((mr * ur - ml * ul) + (pl - pr)) * per_mass;               /* (38) */
    vec star_pressure = (mr * pl - ml * pr + ml * mr * (ur - ul)) * per_mass; /* (41) */

    const vmask from_left = contact >= 0, supersonic = (sl > 0) | (sr < 0);
    const struct face_state upwind = select_state(from_left, left, right);
    const vec pressure = vec_select(from_left, pl, pr), inward = vec_select(from_left, normal, -normal);
    /* A fast wave that lies beyond the face is given no strength. */
    contact = vec_select(supersonic, upwind.velocity[0], contact);
    star_pressure = vec_select(supersonic, pressure, star_pressure);
    const struct star_state star = cross_fast_wave(&upwind, vec_select(from_left, sl, sr), contact);

    struct star_state face = star;
    const vmask between_alfven = ~supersonic & (vec_abs(contact) * star.root_density < vec_abs(normal)); /* (51) */
    if (vec_any(between_alfven)) {
        const struct face_state downwind = select_state(from_left, right, left);
        const struct star_state far = cross_fast_wave(&downwind, vec_select(from_left, sr, sl), contact);
        cross_alfven_wave(&star, &far, between_alfven, inward, &face);
    }
    const vec along_star = dot(star.velocity, star.field), along_face = dot(face.velocity, face.field);
    const vec work = (star_pressure * contact - pressure * upwind.velocity[0]) +
                     normal * (dot(upwind.velocity, upwind.field) - along_star);
    const vec energy = star.compression * total_energy(&upwind) + work * star.per_gap +
                       vec_times_sign(star.root_density, inward) * (along_face - along_star); /* (48), (63) */

    const vec carry = contact * star.compression, mass = carry * upwind.density;
    struct face_flux flux = {.carry = {only_where(from_left, carry), only_where(~from_left, carry)},
                             .velocity = contact,
                             .energy = (energy + star_pressure) * contact - normal * along_face};
    UNROLL
    for (int a = 0; a < 3; a++) {
        flux.momentum[a] = mass * face.velocity[a] - normal * face.field[a];
        flux.field[a] = face.field[a] * contact - normal * face.velocity[a];
    }
    flux.momentum[0] += star_pressure;
    return flux;
}

#endif
