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
    vec compression, root_density, velocity[3], field[3], energy;
};

INLINE struct star_state cross_fast_wave(const struct face_state *s, vec wave, vec contact, vec star_pressure)
{
    const vec normal = s->field[0], inflow = wave - s->velocity[0], mass = s->density * inflow;
    const vec per_gap = 1 / (wave - contact), determinant = mass * (wave - contact) - normal * normal;
    struct star_state star = {.compression = inflow * per_gap, .velocity = {contact}, .field = {normal}}; /* (43) */
    star.root_density = vec_sqrt(s->density * star.compression);

    /* Where the fast wave coincides with the Alfven wave, nothing tangential jumps across it. */
    const vec kick =
        vec_select(vec_abs(determinant) > 1e-8 * normal * normal, (contact - s->velocity[0]) / determinant, vec_set(0));
    UNROLL
    for (int a = 1; a < 3; a++) {
        star.velocity[a] = s->velocity[a] - normal * s->field[a] * kick; /* (44), (46) */
        star.field[a] = s->field[a] + mass * s->field[a] * kick;         /* (45), (47) */
    }
    star.energy = (inflow * total_energy(s) - total_pressure(s) * s->velocity[0] + star_pressure * contact +
                   normal * (dot(s->velocity, s->field) - dot(star.velocity, star.field))) *
                  per_gap; /* (48) */
    return star;
}

/* HLLD, which without a field is HLLC. It finds the state that lies on the face, and takes that state's flux. */
INLINE struct face_flux riemann_hlld(const struct face_state *left, const struct face_state *right, vec fast)
{
    const vec normal = left->field[0], ul = left->velocity[0], ur = right->velocity[0];
    const vec sl = vec_min(ul, ur) - fast, sr = vec_max(ul, ur) + fast; /* (67) */
    const vec ml = left->density * (sl - ul), mr = right->density * (sr - ur), per_mass = 1 / (mr - ml);
    const vec pl = total_pressure(left), pr = total_pressure(right);
    const vec contact = ((mr * ur - ml * ul) + (pl - pr)) * per_mass;               /* (38) */
    const vec star_pressure = (mr * pl - ml * pr + ml * mr * (ur - ul)) * per_mass; /* (41) */
    const struct star_state l = cross_fast_wave(left, sl, contact, star_pressure);
    const struct star_state r = cross_fast_wave(right, sr, contact, star_pressure);

    const vmask from_left = contact >= 0, supersonic = (sl > 0) | (sr < 0);
#define UPWIND(of_left, of_right) vec_select(from_left, of_left, of_right)
    const vec root = UPWIND(l.root_density, r.root_density), per_roots = 1 / (l.root_density + r.root_density);
    const vmask between_alfven = vec_abs(contact) * root < vec_abs(normal); /* (51) */
    vec velocity[3] = {contact}, field[3] = {normal}, rotation = {0};
    UNROLL
    for (int a = 1; a < 3; a++) {
        const vec star_velocity = UPWIND(l.velocity[a], r.velocity[a]), star_field = UPWIND(l.field[a], r.field[a]);
        const vec inner_velocity = (l.root_density * l.velocity[a] + r.root_density * r.velocity[a] +
                                    vec_times_sign(r.field[a] - l.field[a], normal)) *
                                   per_roots; /* (59), (60) */
        const vec inner_field =
            (l.root_density * r.field[a] + r.root_density * l.field[a] +
             vec_times_sign(l.root_density * r.root_density * (r.velocity[a] - l.velocity[a]), normal)) *
            per_roots; /* (61), (62) */
        velocity[a] = vec_select(between_alfven, inner_velocity, star_velocity);
        field[a] = vec_select(between_alfven, inner_field, star_field);
        rotation += star_velocity * star_field - velocity[a] * field[a];
    }
    vec energy = UPWIND(l.energy, r.energy) + vec_times_sign(UPWIND(-root, root) * rotation, normal); /* (63) */

#define OUTSIDE(of_left, of_right, inside) vec_select(supersonic, UPWIND(of_left, of_right), inside)
    UNROLL
    for (int a = 0; a < 3; a++) {
        velocity[a] = OUTSIDE(left->velocity[a], right->velocity[a], velocity[a]);
        field[a] = a ? OUTSIDE(left->field[a], right->field[a], field[a]) : normal;
    }
    energy = OUTSIDE(total_energy(left), total_energy(right), energy);
    const vec pressure = OUTSIDE(pl, pr, star_pressure);
    const vec carry = velocity[0] * vec_select(supersonic, vec_set(1), UPWIND(l.compression, r.compression));
    const vec mass = carry * UPWIND(left->density, right->density);

    struct face_flux flux = {.carry = {UPWIND(carry, vec_set(0)), UPWIND(vec_set(0), carry)},
                             .velocity = velocity[0],
                             .energy = (energy + pressure) * velocity[0] - normal * dot(velocity, field)};
#undef OUTSIDE
#undef UPWIND
    UNROLL
    for (int a = 0; a < 3; a++) {
        flux.momentum[a] = mass * velocity[a] - normal * field[a];
        flux.field[a] = field[a] * velocity[0] - normal * velocity[a];
    }
    flux.momentum[0] += pressure;
    return flux;
}

#endif
