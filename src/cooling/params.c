#include "cooling/params.h"

#define PARAM_STRUCT struct cooling_params
static const struct param keys[] = {
    LOGICAL(on, "cooling", false, "Radiative cooling of the gas, at the rate n_H^2 Lambda"),
    LOGICAL(metal, "metal", false, "The first passive scalar is the mass fraction of metals, 0.02 being solar"),
    REAL(z_ave, "z_ave", 0, BETWEEN(0, 50), "solar", "Uniform metallicity, where metal is false"),
    REAL(hydrogen_fraction, "hydrogen_fraction", 0.76, POSITIVE_UP_TO(1), "", "Mass fraction X of hydrogen"),
    REAL(ramses_x, "X", AUTOMATIC, POSITIVE_UP_TO(1), "", "RAMSES's spelling of hydrogen_fraction"),
    REAL(mu, "mu_gas", AUTOMATIC, POSITIVE, "m_H",
         "Mean particle mass; by default 4/(3+5X), fully ionised, but 1 with cooling_ism or barotropic_eos"),
    REAL(floor_temperature, "T_floor", 10, BETWEEN(0, 1e12), "K", "Lowest temperature, where cooling is on"),
    TEXT(table, "cooling_table", "", "A file of log10 T and log10 Lambda in place of the built-in curve"),
    LOGICAL(ism, "cooling_ism", false,
            "With cooling, the heating and cooling of the atomic medium in place of the curve"),
    REAL(heating_rate, "heating_rate", 0, BETWEEN(0, 1e-5), "erg/s", "With cooling, heating for each hydrogen atom"),
    LOGICAL(barotropic, "barotropic_eos", false, "The density sets the temperature, and nothing cools"),
    LOGICAL(ramses_isothermal, "isothermal", false, "RAMSES's old spelling of barotropic_eos"),
    CHOICE(
        eos_form, "barotropic_eos_form", EOS_LEGACY, "legacy|isothermal|polytrope|double_polytrope|custom",
        "With s = (rho / polytrope_rho)^(polytrope_index - 1), T / T_eos is 1, s, 1 + s, or for 'custom' 1 and then s; "
        "'legacy' takes T2_star"),
    REAL(eos_temperature, "T_eos", 10, POSITIVE, "K", "The barotrope's temperature"),
    REAL(polytrope_density, "polytrope_rho", 1e50, POSITIVE, "g/cm^3", "The density at which its power law is 1"),
    REAL(polytrope_index, "polytrope_index", 1, POSITIVE_UP_TO(10), "", "That power law's dlnP/dlnrho"),
    ABSENT_WITH("COOLING", "cooling", "haardt_madau", 0, "an ultraviolet background"),
    ABSENT_WITH("COOLING", "cooling", "J21", 0, "an ultraviolet background"),
    ABSENT("neq_chem", "non-equilibrium chemistry"),
    ABSENT_WITH("COOLING", "cooling", "T2max", 0, "a ceiling on the temperature"),
    UNUSED("Y"),
    UNUSED("a_spec"),
    UNUSED("z_reion"),
    UNUSED("self_shielding"),
    UNUSED("ind_rsink"),
};
static const struct param_table table = PARAM_TABLE("COOLING", keys);
#undef PARAM_STRUCT

#define PARAM_STRUCT struct star_params
static const struct param star_keys[] = {
    REAL(temperature, "T2_star", 0, AT_LEAST(0), "K", "T / mu at n_star, of the 'legacy' form of barotropic_eos"),
    REAL(density, "n_star", 0.1, AT_LEAST(0), "1/cm^3", "The density of hydrogen at which T2_star holds"),
    REAL(index, "g_star", 1.6, BETWEEN(0, 10), "", "That barotrope's dlnP/dlnrho"),
};
static const struct param_table star_table = PARAM_TABLE("SF", star_keys);

/* `names` ends with NULL. */
static void notice_if_given(struct namelist *namelist, const char *group, const char *const *names, const char *reason)
{
    for (; *names; names++)
        if (namelist_given(namelist, group, *names))
            namelist_notice(namelist, group, *names, "has no effect, because %s", reason);
}

#define IDLE(group, reason, ...) notice_if_given(namelist, group, (const char *const[]){__VA_ARGS__, NULL}, reason)

static void check_barotrope(struct namelist *namelist, const struct cooling_params *params)
{
    const bool legacy = params->barotropic && params->eos_form == EOS_LEGACY;
    if (!legacy && params->star.temperature > 0)
        namelist_error(
            namelist, "SF", "T2_star",
            "without barotropic_eos in its 'legacy' form it asks for a polytropic floor, which Amarna lacks");
    if (!legacy)
        IDLE("SF", "it belongs to the 'legacy' form of barotropic_eos", "n_star", "g_star");
    else if (params->star.density == 0 || params->star.index == 0)
        namelist_error(namelist, "SF", params->star.density == 0 ? "n_star" : "g_star", "it must be positive");

    if (!params->barotropic)
        IDLE("COOLING", "barotropic_eos is false", "barotropic_eos_form", "T_eos", "polytrope_rho", "polytrope_index");
    else if (legacy)
        IDLE("COOLING", "barotropic_eos_form is 'legacy'", "T_eos", "polytrope_rho", "polytrope_index");
    else if (params->eos_form == EOS_ISOTHERMAL)
        IDLE("COOLING", "barotropic_eos_form is 'isothermal'", "polytrope_rho", "polytrope_index");
}

static void check_cooling(struct namelist *namelist, const struct cooling_params *params)
{
    if (!params->on) {
        IDLE("COOLING", params->barotropic ? "the gas is barotropic" : "cooling is false", "z_ave", "T_floor",
             "cooling_table", "cooling_ism", "heating_rate");
    } else if (params->ism && params->table[0]) {
        namelist_error(namelist, "COOLING", "cooling_table", "cooling_ism has a curve of its own; give only one");
    } else if (params->ism || params->table[0]) {
        const char *key = params->ism ? "cooling_ism" : "cooling_table";
        if (!params->ism || params->z_ave != 1)
            IDLE("COOLING", params->ism ? "cooling_ism is for solar gas" : "cooling_table gives the whole curve",
                 "z_ave");
        if (params->metal)
            namelist_notice(namelist, "COOLING", "metal", "metals are carried, but %s alone sets the cooling", key);
    } else if (params->metal) {
        IDLE("COOLING", "with metal the first passive scalar sets the metallicity", "z_ave");
    } else if (!namelist_given(namelist, "COOLING", "z_ave")) {
        namelist_notice(namelist, "COOLING", "z_ave", "the gas is free of metals by default; 1 is solar");
    }
}

void cooling_params_read(struct namelist *namelist, struct cooling_params *params)
{
    namelist_bind(namelist, &table, params);
    namelist_bind(namelist, &star_table, &params->star);
    if (!isnan(params->ramses_x)) {
        if (params->ramses_x != params->hydrogen_fraction && namelist_given(namelist, "COOLING", "hydrogen_fraction"))
            namelist_error(namelist, "COOLING", "X", "it contradicts hydrogen_fraction; give only one");
        params->hydrogen_fraction = params->ramses_x;
    }
    params->barotropic |= params->ramses_isothermal;
    if (params->barotropic && params->on)
        IDLE("COOLING", "the gas is barotropic", "cooling");
    params->on &= !params->barotropic;
    if (isnan(params->mu))
        params->mu = params->barotropic || (params->on && params->ism) ? 1 : 4 / (3 + 5 * params->hydrogen_fraction);
    check_barotrope(namelist, params);
    check_cooling(namelist, params);
}
