/* The values of the keys of cooling, heating and the barotrope. Their meanings stand beside the keys in params.c. */
#ifndef AMARNA_COOLING_PARAMS_H
#define AMARNA_COOLING_PARAMS_H

#include "namelist/namelist.h"

enum eos_form { EOS_LEGACY, EOS_ISOTHERMAL, EOS_POLYTROPE, EOS_DOUBLE_POLYTROPE, EOS_CUSTOM };

/* The keys of &SF_PARAMS that give the 'legacy' barotrope. */
struct star_params {
    double temperature, density, index;
};

/* The keys of &COOLING_PARAMS. */
struct cooling_params {
    bool on;
    bool metal; /* the first passive scalar is the mass fraction of metals */
    double z_ave;
    double hydrogen_fraction, ramses_x, mu;
    double floor_temperature;
    char table[PARAM_TEXT_SIZE];
    bool ism;
    double heating_rate;

    bool barotropic, ramses_isothermal; /* `on` is then false */
    int eos_form;
    double eos_temperature, polytrope_density, polytrope_index;
    struct star_params star;
};

/* The mass fraction of metals at solar metallicity. */
#define COOLING_SOLAR_METALS 0.02

/* Binds the keys, checks them and fills in what is automatic. */
void cooling_params_read(struct namelist *namelist, struct cooling_params *params);

#endif
