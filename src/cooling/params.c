#include "cooling/cooling.h"

#include "base/memory.h"

#define PARAM_STRUCT struct cooling_params
static const struct param keys[] = {
    LOGICAL(on, "cooling", false, "Radiative cooling of the gas, at the rate n_H^2 Lambda"),
    LOGICAL(metal, "metal", false, "The first passive scalar is the mass fraction of metals, 0.02 being solar"),
    REAL(z_ave, "z_ave", 0, BETWEEN(0, 50), "solar", "Uniform metallicity, where metal is false"),
    REAL(hydrogen_fraction, "hydrogen_fraction", 0.76, POSITIVE_UP_TO(1), "", "Mass fraction X of hydrogen"),
    REAL(ramses_x, "X", AUTOMATIC, POSITIVE_UP_TO(1), "", "RAMSES's spelling of hydrogen_fraction"),
    REAL(mu, "mu_gas", AUTOMATIC, POSITIVE, "m_H", "Mean particle mass; by default 4/(3+5X), fully ionised"),
    REAL(floor_temperature, "T_floor", 10, BETWEEN(0, 1e12), "K", "Lowest temperature, where cooling is on"),
    TEXT(table, "cooling_table", "", "A file of log10 T and log10 Lambda in place of the built-in curve"),
    ABSENT_WITH("COOLING", "cooling", "haardt_madau", 0, "an ultraviolet background"),
    ABSENT_WITH("COOLING", "cooling", "J21", 0, "an ultraviolet background"),
    ABSENT_WITH("COOLING", "cooling", "cooling_ism", 0, "the heating and cooling of Audit & Hennebelle"),
    ABSENT("neq_chem", "non-equilibrium chemistry"),
    ABSENT("barotropic_eos", "a barotropic equation of state"),
    ABSENT("isothermal", "a barotropic equation of state"),
    ABSENT_WITH("COOLING", "cooling", "T2max", 0, "a ceiling on the temperature"),
    UNUSED("Y"),
    UNUSED("a_spec"),
    UNUSED("z_reion"),
    UNUSED("self_shielding"),
    UNUSED("ind_rsink"),
    UNUSED("barotropic_eos_form"),
    UNUSED("T_eos"),
    UNUSED("polytrope_rho"),
    UNUSED("polytrope_index"),
};
static const struct param_table table = PARAM_TABLE("COOLING", keys);

static void notice_if_given(struct namelist *namelist, const char *key, const char *reason)
{
    if (namelist_given(namelist, "COOLING", key))
        namelist_notice(namelist, "COOLING", key, "has no effect, because %s", reason);
}

void cooling_params_read(struct namelist *namelist, struct cooling_params *params)
{
    namelist_bind(namelist, &table, params);
    if (!isnan(params->ramses_x)) {
        if (params->ramses_x != params->hydrogen_fraction && namelist_given(namelist, "COOLING", "hydrogen_fraction"))
            namelist_error(namelist, "COOLING", "X", "it contradicts hydrogen_fraction; give only one");
        params->hydrogen_fraction = params->ramses_x;
    }
    if (isnan(params->mu))
        params->mu = 4 / (3 + 5 * params->hydrogen_fraction);

    static const char *const cooling_only[] = {"z_ave", "T_floor", "cooling_table"};
    if (!params->on) {
        for (size_t i = 0; i < COUNT_OF(cooling_only); i++)
            notice_if_given(namelist, cooling_only[i], "cooling is false");
    } else if (params->table[0]) {
        notice_if_given(namelist, "z_ave", "cooling_table gives the whole curve");
        if (params->metal)
            namelist_notice(namelist, "COOLING", "metal",
                            "metals are carried, but cooling_table alone sets the cooling");
    } else if (params->metal) {
        notice_if_given(namelist, "z_ave", "with metal the first passive scalar sets the metallicity");
    } else if (!namelist_given(namelist, "COOLING", "z_ave")) {
        namelist_notice(namelist, "COOLING", "z_ave", "the gas is free of metals by default; 1 is solar");
    }
}
