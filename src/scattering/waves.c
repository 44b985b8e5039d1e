#include "scattering/waves.h"

#include <float.h>

static const double CHARGE = 4.80320471e-10; /* esu */
static const double COLLISION_RATE = 3e-9;   /* of an ion with neutrals, in cm^3/s */
static const double LANDAU = 0.3;            /* the non-linear rate, over w v_th / r_L */

/* What a vector of cells does to waves of any length. A bin's rigidity R is its Larmor radius times the field. */
struct medium {
    vec strength;
    vec drive[3];  /* the growth S, for a unit change of the pressure over two cells along each axis */
    vec neutral;   /* the rate of ion-neutral damping */
    vec turbulent; /* that of turbulent damping, times sqrt(R) */
    vec landau;    /* that of non-linear Landau damping, times R / w */
};

INLINE struct medium medium_at(const struct waves_setting *setting, const struct waves_block *block, ptrdiff_t n,
                               ptrdiff_t left)
{
    const vec density = vec_load_some(block->density + n, left), thermal = vec_load_some(block->thermal + n, left);
    const struct ionised ionised = ions_find(&setting->ions, density, thermal);
    vec field[3], squares = {0};
    for (int a = 0; a < 3; a++) {
        field[a] = vec_load_some(block->field[a] + n, left);
        squares += field[a] * field[a];
    }
    const vec strength = vec_sqrt(squares), given = vec_set(setting->alfven_speed);
    const vec ion_speed = setting->alfven_speed > 0 ? given : strength / vec_sqrt(ionised.mass * density);
    struct medium medium = {.strength = strength};
    const vec drive = ion_speed / (2 * block->dx * vec_max(squares * strength, vec_set(1e-150)));
    for (int a = 0; a < 3; a++)
        medium.drive[a] = drive * field[a];
    if (setting->ion_neutral) {
        const struct units *units = &setting->units;
        const double hydrogen = setting->ions.hydrogen_fraction, atoms = hydrogen * units->density / CGS_HYDROGEN_MASS;
        const vec ion_mass = setting->ions.equilibrium ? ionised.mass / (hydrogen * ionised.fraction) : vec_set(1);
        medium.neutral = 0.5 * COLLISION_RATE * atoms * units->time * density * (1 - ionised.fraction) / (1 + ion_mass);
    }
    if (setting->length > 0)
        medium.turbulent =
            (setting->alfven_speed > 0 ? given : strength / vec_sqrt(density)) * vec_sqrt(strength / setting->length);
    if (setting->landau)
        medium.landau = LANDAU * strength * vec_sqrt(setting->thermal_speed2 * thermal / density);
    return medium;
}

/* w = (dB/B)^2 solves S = 2 w (linear + landau w). It stops at 1, which is Bohm's limit. */
INLINE vec amplitude(vec growth, vec linear, vec landau)
{
    const vec damping = linear + vec_sqrt(linear * linear + 2 * landau * growth);
    return growth / vec_max(damping, growth + DBL_MIN);
}

void waves_add_scattering(const struct waves_setting *setting, const struct waves_bin *bins, int nbins,
                          const struct waves_block *block, struct array per_kappa)
{
    const struct units *units = &setting->units;
    const double per_rigidity = CHARGE * units_magnetic(units) * units->length / CGS_GEV; /* at 1 GeV/c */
    const double per_light = units_velocity(units) / CGS_LIGHT_SPEED;
    const int size = block->size;
    FOR_ROWS (box_cube(block->ndim, 0, size), j, k)
        for (int i = 0; i < size; i += VEC_LANES) {
            const struct medium medium = medium_at(setting, block, (k * size + j) * size + i, size - i);
            for (int bin = 0; bin < nbins; bin++) {
                const double p = bins[bin].p, per_r = per_rigidity / p;
                const double per_speed = per_light * sqrt(p * p + bins[bin].mass * bins[bin].mass) / p;
                const double *pressure = array_at(block->pressure, bin, i, j, k);
                vec growth = {0};
                for (int a = 0; a < block->ndim; a++)
                    growth += medium.drive[a] * (vec_load(pressure + block->pressure.stride[a]) -
                                                 vec_load(pressure - block->pressure.stride[a]));
                const vec w =
                    amplitude(vec_abs(growth), medium.neutral + medium.turbulent * sqrt(per_r), medium.landau * per_r);
                double *sum = array_at(per_kappa, bin, i, j, k);
                const vec own = 3 * per_r * per_speed / setting->factor * w * medium.strength;
                vec_store_some(sum, vec_load_some(sum, size - i) + own, size - i);
            }
        }
}
