/* A patch of a galactic disc, from which cosmic rays drive a wind; see README.md. */
#include <amarna/patch.h>

struct wind {
    double hydrogen_density, disc_temperature, halo_temperature, halo_pressure, field_strength;
    double pull, height, power, cr_fraction, clumping, kappa_height, kappa_gain, lifted_height;

    /* From prepare(), in code units. */
    double parsec, disc_pressure, disc_sound2, halo_sound2, field, acceleration, rate;
};

#define PARAM_STRUCT struct wind
static const struct param keys[] = {
    REAL(hydrogen_density, "n_H", 1, POSITIVE, "cm^-3", "The density of hydrogen nuclei in the mid-plane"),
    REAL(disc_temperature, "T_disc", 1e4, POSITIVE, "K", "The disc's temperature"),
    REAL(halo_temperature, "T_halo", 1e6, POSITIVE, "K", "The halo's temperature"),
    REAL(halo_pressure, "p_halo", 0.01, POSITIVE_UP_TO(1), "",
         "The pressure where it begins, over that in the mid-plane"),
    REAL(field_strength, "B0", 0.3, AT_LEAST(0), "microgauss", "The vertical field"),
    REAL(pull, "g0", 1e-8, AT_LEAST(0), "cm/s^2", "Gravity is g0 tanh(z / h_stars)"),
    REAL(height, "h_stars", 200, POSITIVE, "pc", "The height of the stars, and twice that of the supernovae"),
    REAL(power, "power", 1e-3, AT_LEAST(0), "erg/cm^2/s", "The supernovae's power for each area of the disc"),
    REAL(cr_fraction, "f_cr", 0.1, BETWEEN(0, 1), "", "The share of it in cosmic rays; the rest heats the disc's gas"),
    REAL(clumping, "clumping", 0.5, BETWEEN(0, 1), "", "The power varies along x as 1 - clumping cos(2 pi x / width)"),
    REAL(kappa_height, "h_kappa", 1000, POSITIVE, "pc", "kappa grows by kappa_gain tanh^2(z / h_kappa) times Dcr"),
    REAL(kappa_gain, "kappa_gain", 9, AT_LEAST(0), "", "See h_kappa"),
    REAL(lifted_height, "h_lifted", 600, POSITIVE, "pc", "The height above which lifted_mass is summed"),
};
static const struct param_table table = PARAM_TABLE("WIND", keys);

static const char *prepare(const struct patch_run *run, void *params)
{
    struct wind *wind = params;
    const struct units *units = &run->units;
    if (run->ndim < 2)
        return "the disc lies across the last of two or three axes; set ndim=2 or 3";
    wind->parsec = CGS_PARSEC / units->length;
    wind->disc_sound2 = wind->disc_temperature / units_temperature(units, run->mu);
    wind->halo_sound2 = wind->halo_temperature / units_temperature(units, run->mu);
    wind->disc_pressure =
        wind->hydrogen_density / run->hydrogen_fraction * CGS_HYDROGEN_MASS / units->density * wind->disc_sound2;
    wind->field = 1e-6 * wind->field_strength / units_magnetic(units);
    wind->acceleration = wind->pull * units->time / units_velocity(units);
    wind->rate = wind->power / (units_pressure(units) * units_velocity(units));
    return NULL;
}

/* In pc, from the mid-plane. */
static double height_of(const struct patch_run *run, const double x[3])
{
    return (x[run->ndim - 1] - run->extent[run->ndim - 1] / 2) / ((const struct wind *)run->params)->parsec;
}

static void gravity(const struct patch_run *run, const double x[3], double acceleration[3])
{
    const struct wind *wind = run->params;
    acceleration[run->ndim - 1] -= wind->acceleration * tanh(height_of(run, x) / wind->height);
}

/* Two isothermal layers in hydrostatic balance. */
static void initial_state(const struct patch_run *run, const struct patch_cell *cell, struct patch_state *state)
{
    const struct wind *wind = run->params;
    const double potential =
        wind->acceleration * wind->height * wind->parsec * log(cosh(height_of(run, cell->x) / wind->height));
    const double in_disc = fmin(potential, -wind->disc_sound2 * log(wind->halo_pressure));
    state->pressure =
        wind->disc_pressure * exp(-in_disc / wind->disc_sound2 - (potential - in_disc) / wind->halo_sound2);
    state->density = state->pressure / (potential > in_disc ? wind->halo_sound2 : wind->disc_sound2);
    state->field[run->ndim - 1] = wind->field;
}

/* Per unit volume. */
static double supernova_power(const struct patch_run *run, const struct patch_cell *cell)
{
    const struct wind *wind = run->params;
    const double height = wind->height / 2, z = height_of(run, cell->x) / height;
    if (fabs(z) > 5)
        return 0;
    return wind->rate * exp(-z * z) / (sqrt(PI) * height * wind->parsec) *
           (1 - wind->clumping * cos(2 * PI * cell->x[0] / run->extent[0]));
}

static double cr_injection(const struct patch_run *run, const struct patch_cell *cell, const struct patch_state *state,
                           int species)
{
    (void)state;
    return species == 0 ? ((const struct wind *)run->params)->cr_fraction * supernova_power(run, cell) : 0;
}

/* Gas thinner than in the mid-plane gets less of the heat, which is then radiated away and drives no wind itself. */
static void source(const struct patch_run *run, const struct patch_cell *cell, double dt, struct patch_state *state)
{
    const struct wind *wind = run->params;
    const double density = fmin(1, state->density * wind->disc_sound2 / wind->disc_pressure);
    state->pressure += (run->gamma - 1) * (1 - wind->cr_fraction) * supernova_power(run, cell) * density * density * dt;
}

static double diffusivity(const struct patch_run *run, const struct patch_cell *cell, const struct patch_state *state,
                          double p, double kappa)
{
    const struct wind *wind = run->params;
    const double rise = tanh(height_of(run, cell->x) / wind->kappa_height);
    (void)state;
    (void)p;
    return kappa * (1 + wind->kappa_gain * rise * rise);
}

static bool refine(const struct patch_run *run, const struct patch_cell *cell, const struct patch_state *state)
{
    (void)state;
    return fabs(height_of(run, cell->x)) < 2 * ((const struct wind *)run->params)->height;
}

static void history(const struct patch_run *run, const struct patch_cell *cell, const struct patch_state *state,
                    double *densities)
{
    if (fabs(height_of(run, cell->x)) > ((const struct wind *)run->params)->lifted_height)
        densities[0] = state->density;
}

const struct patch wind_patch = {
    .name = "wind",
    .summary = "A stratified disc from which cosmic rays drive a wind",
    .keys = &table,
    .prepare = prepare,
    .initial_state = initial_state,
    .gravity = gravity,
    .source = source,
    .cr_injection = cr_injection,
    .diffusivity = diffusivity,
    .refine = refine,
    .columns = {"lifted_mass"},
    .history = history,
};
