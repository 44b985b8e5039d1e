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
    vec carry[2]; /* a density q has the flux carry[0] q_left + carry[1] q_right */
    vec velocity; /* of the gas at the face */
    vec mass, momentum[3], energy, thermal, field[3];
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
        flux.mass += carry * s->density;
        flux.thermal += carry * s->thermal;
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

/* HLLD, which without a field is HLLC, in three stages. From the side upwind of the contact it crosses the waves that
 * lie before the face, and takes the flux of the state that it reaches. Equation numbers are those of Miyoshi & Kusano
 * (2005). */

/* A fast wave, with the gas ahead of it and what it does to that gas. */
struct fast_wave {
    vec speed, density, velocity;
    vec per_gap; /* of its speed and the contact's */
    vec compression, root_density;
    vec drag, gain; /* the jumps of the tangential velocity and field, for each unit of that field */
};

struct fan {
    vmask from_left, supersonic;
    vec contact, star_pressure, upwind_pressure;
    struct fast_wave waves[2]; /* upwind and downwind */
};

INLINE void hlld_find_contact(const struct face_state *left, const struct face_state *right, vec fast, struct fan *fan)
{
    const vec ul = left->velocity[0], ur = right->velocity[0];
    const vec sl = vec_min(ul, ur) - fast, sr = vec_max(ul, ur) + fast; /* (67) */
    const vec ml = left->density * (sl - ul), mr = right->density * (sr - ur), per_mass = 1 / (mr - ml);
    const vec pl = total_pressure(left), pr = total_pressure(right);
    const vec contact = ((mr * ur - ml * ul) + (pl - pr)) * per_mass;               /* (38) */
    const vec star_pressure = (mr * pl - ml * pr + ml * mr * (ur - ul)) * per_mass; /* (41) */
    fan->from_left = contact >= 0;
    UNROLL
    for (int side = 0; side < 2; side++) {
        fan->waves[side].speed = vec_select(fan->from_left, side ? sr : sl, side ? sl : sr);
        fan->waves[side].velocity = vec_select(fan->from_left, side ? ur : ul, side ? ul : ur);
        fan->waves[side].density =
            vec_select(fan->from_left, (side ? right : left)->density, (side ? left : right)->density);
    }
    fan->upwind_pressure = vec_select(fan->from_left, pl, pr);
    /* A fast wave that lies beyond the face is given no strength. */
    fan->supersonic = (sl > 0) | (sr < 0);
    fan->contact = vec_select(fan->supersonic, fan->waves[0].velocity, contact);
    fan->star_pressure = vec_select(fan->supersonic, fan->upwind_pressure, star_pressure);
}

INLINE void hlld_cross_fast_waves(vec normal, struct fan *fan)
{
    UNROLL
    for (int side = 0; side < 2; side++) {
        struct fast_wave *wave = &fan->waves[side];
        const vec inflow = wave->speed - wave->velocity, mass = wave->density * inflow;
        const vec gap = wave->speed - fan->contact, determinant = mass * gap - normal * normal;
        wave->per_gap = 1 / gap;
        wave->compression = inflow * wave->per_gap; /* (43) */
        wave->root_density = vec_sqrt(wave->density * wave->compression);
        /* Where the fast wave coincides with the Alfven wave, nothing tangential jumps across it. */
        const vec kick =
            only_where(vec_abs(determinant) > 1e-8 * normal * normal, (fan->contact - wave->velocity) / determinant);
        wave->drag = -normal * kick; /* (44), (46) */
        wave->gain = mass * kick;    /* (45), (47) */
    }
}

INLINE struct face_flux hlld_flux(const struct face_state *left, const struct face_state *right, const struct fan *fan)
{
#define UPWIND(x) vec_select(fan->from_left, left->x, right->x)
#define DOWNWIND(x) vec_select(fan->from_left, right->x, left->x)
    const struct fast_wave *near = &fan->waves[0], *far = &fan->waves[1];
    const vec normal = left->field[0], inward = vec_select(fan->from_left, normal, -normal), contact = fan->contact;
    const vmask between_alfven =
        ~fan->supersonic & (vec_abs(contact) * near->root_density < vec_abs(normal)); /* (51) */
    const vec per_roots = 1 / (near->root_density + far->root_density);
    const vec impedance = vec_times_sign(near->root_density, inward);
    struct face_state upwind = {.density = near->density, .velocity = {near->velocity}, .field = {normal}};
    upwind.thermal = UPWIND(thermal);
    vec star_velocity[3] = {contact}, star_field[3] = {normal}, velocity[3] = {contact}, field[3] = {normal};
    UNROLL
    for (int a = 1; a < 3; a++) {
        upwind.velocity[a] = UPWIND(velocity[a]);
        upwind.field[a] = UPWIND(field[a]);
        star_velocity[a] = upwind.velocity[a] + near->drag * upwind.field[a];
        star_field[a] = upwind.field[a] + near->gain * upwind.field[a];
        const vec far_velocity = DOWNWIND(velocity[a]) + far->drag * DOWNWIND(field[a]);
        const vec far_field = DOWNWIND(field[a]) + far->gain * DOWNWIND(field[a]);
        const vec jump = per_roots * (far->root_density * (far_velocity - star_velocity[a]) +
                                      vec_times_sign(far_field - star_field[a], inward));
        velocity[a] = star_velocity[a] + only_where(between_alfven, jump);       /* (59), (60) */
        field[a] = star_field[a] + only_where(between_alfven, impedance * jump); /* (61), (62) */
    }
#undef UPWIND
#undef DOWNWIND
    const vec along_star = dot(star_velocity, star_field), along = dot(velocity, field);
    const vec work = (fan->star_pressure * contact - fan->upwind_pressure * near->velocity) +
                     normal * (dot(upwind.velocity, upwind.field) - along_star);
    const vec energy = near->compression * total_energy(&upwind) + work * near->per_gap + /* (48) */
                       impedance * (along - along_star);                                  /* (63) */

    const vec carry = contact * near->compression, mass = carry * near->density;
    struct face_flux flux = {.carry = {only_where(fan->from_left, carry), only_where(~fan->from_left, carry)},
                             .velocity = contact,
                             .mass = mass,
                             .thermal = carry * upwind.thermal,
                             .energy = (energy + fan->star_pressure) * contact - normal * along};
    UNROLL
    for (int a = 0; a < 3; a++) {
        flux.momentum[a] = mass * velocity[a] - normal * field[a];
        flux.field[a] = field[a] * contact - normal * velocity[a];
    }
    flux.momentum[0] += fan->star_pressure;
    return flux;
}

INLINE struct face_flux riemann_hlld(const struct face_state *left, const struct face_state *right, vec fast)
{
    struct fan fan;
    hlld_find_contact(left, right, fast, &fan);
    hlld_cross_fast_waves(left->field[0], &fan);
    return hlld_flux(left, right, &fan);
}

#endif
