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

/* HLLD, which without a field is HLLC. From the side upwind of the contact it crosses the waves that lie before the
 * face, and takes the flux of the state that it reaches. Equation numbers are those of Miyoshi & Kusano (2005).
 *
 * A root or a division takes as long as forty multiplications, so each stage ends with those that the next one needs.
 * A loop can then run the stages on different faces at once, and none has to wait. */

/* A fast wave, with the gas ahead of it and what it does to that gas. */
struct fast_wave {
    vec speed, velocity, mass; /* the last is the density times the difference of the first two */
    vec per_gap;               /* of its speed and the contact's */
    vec kick;                  /* (44) to (47) are this times the tangential field, times -B_n or `mass` */
    vec root_density;          /* behind it */
};

/* What the stages pass on. "Normal stress" is the total pressure less B_n^2. */
struct fan {
    vec sum[2], root[2], pressure[2], per_densities; /* left and right; sum + root is 2 rho c_fast^2 */
    vec fast;
    vmask from_left, supersonic;
    vec contact, upwind_pressure;
    struct fast_wave waves[2]; /* upwind and downwind */
    vec density, thermal, compression, normal_stress,
        enthalpy;                                   /* the first two are upwind, the rest behind that wave */
    vec velocity[2], field[2];                      /* tangential, behind it too */
    vec velocity_jump[2], field_jump[2], per_roots; /* from there to behind the downwind wave */
};

INLINE void fan_find_stiffness(const struct face_state *left, const struct face_state *right, struct fan *fan)
{
    UNROLL
    for (int side = 0; side < 2; side++) {
        const struct face_state *s = side ? right : left;
        const vec across = s->field[1] * s->field[1] + s->field[2] * s->field[2];
        const vec field2 = across + left->field[0] * left->field[0], difference = field2 - s->stiffness;
        fan->sum[side] = field2 + s->stiffness;
        fan->root[side] = vec_sqrt(difference * difference + 4 * s->stiffness * across);
        fan->pressure[side] = s->pressure + 0.5 * field2;
    }
    fan->per_densities = 0.5 / (left->density * right->density);
}

INLINE void fan_find_speed(const struct face_state *left, const struct face_state *right, struct fan *fan)
{
    fan->fast = vec_sqrt(fan->per_densities * vec_max((fan->sum[0] + fan->root[0]) * right->density,
                                                      (fan->sum[1] + fan->root[1]) * left->density));
}

/* riemann_hll() takes this as `fast`. */
INLINE vec larger_fast_speed(const struct face_state *left, const struct face_state *right)
{
    struct fan fan;
    fan_find_stiffness(left, right, &fan);
    fan_find_speed(left, right, &fan);
    return fan.fast;
}

INLINE void fan_find_contact(const struct face_state *left, const struct face_state *right, struct fan *fan)
{
    const vec ul = left->velocity[0], ur = right->velocity[0];
    const vec fast = vec_max(1e-14 * vec_abs(ul), fan->fast); /* or it would be lost in the flow's round-off */
    const vec sl = vec_min(ul, ur) - fast, sr = vec_max(ul, ur) + fast; /* (67) */
    const vec ml = left->density * (sl - ul), mr = right->density * (sr - ur);
    const vec push = (mr * ur - ml * ul) + (fan->pressure[0] - fan->pressure[1]);
    const vmask from_left = fan->from_left = push >= 0;
    UNROLL
    for (int side = 0; side < 2; side++) {
        fan->waves[side].speed = vec_select(from_left, side ? sr : sl, side ? sl : sr);
        fan->waves[side].velocity = vec_select(from_left, side ? ur : ul, side ? ul : ur);
        fan->waves[side].mass = vec_select(from_left, side ? mr : ml, side ? ml : mr);
    }
    fan->upwind_pressure = vec_select(from_left, fan->pressure[0], fan->pressure[1]);
    fan->supersonic = (sl > 0) | (sr < 0);
    fan->contact = push / (mr - ml); /* (38) */
}

INLINE void fan_find_kicks(vec normal, struct fan *fan)
{
    /* A fast wave that lies beyond the face is given no strength. */
    const vec contact = fan->contact = vec_select(fan->supersonic, fan->waves[0].velocity, fan->contact);
    UNROLL
    for (int side = 0; side < 2; side++) {
        struct fast_wave *wave = &fan->waves[side];
        const vec gap = wave->speed - contact, determinant = wave->mass * gap - normal * normal;
        wave->per_gap = 1 / gap;
        /* Where the fast wave coincides with the Alfven wave, nothing tangential jumps across it. */
        wave->kick =
            vec_where(vec_abs(determinant) > 1e-8 * (normal * normal), (contact - wave->velocity) / determinant);
    }
}

INLINE void fan_find_roots(struct fan *fan)
{
    UNROLL
    for (int side = 0; side < 2; side++)
        fan->waves[side].root_density = vec_sqrt(fan->waves[side].mass * fan->waves[side].per_gap); /* (43) */
}

INLINE void fan_cross_fast_waves(const struct face_state *left, const struct face_state *right, struct fan *fan)
{
#define UPWIND(x) vec_select(from_left, left->x, right->x)
#define DOWNWIND(x) vec_select(from_left, right->x, left->x)
    const struct fast_wave near = fan->waves[0], far = fan->waves[1];
    const vmask from_left = fan->from_left;
    const vec normal = left->field[0], contact = fan->contact;
    fan->per_roots = 1 / (near.root_density + far.root_density);
    vec speed2 = near.velocity * near.velocity, field2 = normal * normal, unwound[2];
    UNROLL
    for (int a = 0; a < 2; a++) {
        const vec velocity = UPWIND(velocity[a + 1]), field = UPWIND(field[a + 1]), far_field = DOWNWIND(field[a + 1]);
        const vec star_velocity = fan->velocity[a] = velocity - normal * near.kick * field; /* (44), (46) */
        const vec star_field = fan->field[a] = field + near.mass * near.kick * field;       /* (45), (47) */
        fan->velocity_jump[a] = (DOWNWIND(velocity[a + 1]) - normal * far.kick * far_field) - star_velocity;
        fan->field_jump[a] = (far_field + far.mass * far.kick * far_field) - star_field;
        speed2 += velocity * velocity;
        field2 += field * field;
        unwound[a] = velocity * field - star_velocity * star_field;
    }
    const vec density = fan->density = UPWIND(density), thermal = fan->thermal = UPWIND(thermal);
    const vec stress = fan->upwind_pressure - normal * normal;
    const vec star_stress = fan->normal_stress = stress + near.mass * (contact - near.velocity); /* as (41) */
    const vec compression = fan->compression = (near.speed - near.velocity) * near.per_gap;      /* (43) */
    const vec work = (star_stress * contact - stress * near.velocity) + normal * (unwound[0] + unwound[1]);
    fan->enthalpy =
        star_stress + compression * (thermal + 0.5 * (density * speed2 + field2)) + work * near.per_gap; /* (48) */
#undef UPWIND
#undef DOWNWIND
}

/* Crosses the Alfven wave too, if it lies before the face. */
INLINE struct face_flux fan_flux(vec normal, const struct fan *fan)
{
    const vec contact = fan->contact, root = fan->waves[0].root_density;
    const vec inward = vec_select(fan->from_left, normal, -normal), impedance = vec_times_sign(root, inward);
    const vmask between_alfven = ~fan->supersonic & (vec_abs(contact) * root < vec_abs(normal)); /* (51) */
    const vec per_roots = vec_where(between_alfven, fan->per_roots);
    const vec carry = contact * fan->compression, mass = carry * fan->density;
    struct face_flux flux = {.carry = {vec_where(fan->from_left, carry), vec_where(~fan->from_left, carry)},
                             .velocity = contact,
                             .mass = mass,
                             .momentum = {mass * contact + fan->normal_stress},
                             .thermal = carry * fan->thermal};
    vec velocity[2], field[2];
    UNROLL
    for (int a = 0; a < 2; a++) {
        const vec jump = per_roots * fan->waves[1].root_density * fan->velocity_jump[a] +
                         vec_times_sign(per_roots, inward) * fan->field_jump[a];
        velocity[a] = fan->velocity[a] + jump;       /* (59), (60) */
        field[a] = fan->field[a] + impedance * jump; /* (61), (62) */
        flux.momentum[a + 1] = mass * velocity[a] - normal * field[a];
        flux.field[a + 1] = field[a] * contact - normal * velocity[a];
    }
    const vec along = velocity[0] * field[0] + velocity[1] * field[1];
    const vec along_star = fan->velocity[0] * fan->field[0] + fan->velocity[1] * fan->field[1];
    flux.energy = (fan->enthalpy + impedance * (along - along_star)) * contact - normal * along; /* (63) */
    return flux;
}

INLINE struct face_flux riemann_hlld(const struct face_state *left, const struct face_state *right)
{
    struct fan fan;
    fan_find_stiffness(left, right, &fan);
    fan_find_speed(left, right, &fan);
    fan_find_contact(left, right, &fan);
    fan_find_kicks(left->field[0], &fan);
    fan_find_roots(&fan);
    fan_cross_fast_waves(left, right, &fan);
    return fan_flux(left->field[0], &fan);
}

#endif
