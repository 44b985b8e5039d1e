#include "run/ledger.h"

const char *const account_names[ACCOUNTS] = {
    [ADDED_BOUNDARIES] = "added_boundaries",
    [ADDED_GRAVITY] = "added_gravity",
    [ADDED_COOLING] = "added_cooling",
    [ADDED_HADRONIC] = "added_hadronic",
    [ADDED_RADIATION] = "added_radiation",
    [ADDED_SPECTRUM_EDGES] = "added_spectrum_edges",
    [ADDED_INJECTION] = "added_injection",
    [ADDED_DIV_U] = "added_div_u",
    [ADDED_UNCOUPLED] = "added_uncoupled",
    [ADDED_PATCH] = "added_patch",
    [ADDED_PRESSURE_FIX] = "added_pressure_fix",
    [ADDED_REGRID] = "added_regrid",
    [ADDED_FLOORS] = "added_floors",
    [FLOOR_MASS] = "floor_mass",
    [ENTERED_BELOW] = "entered_below",
    [ENTERED_ABOVE] = "entered_above",
    [ADDED_FERMI] = "added_fermi",
    [ADDED_TURBULENCE] = "added_turbulence",
    [SHOCK_DISSIPATED] = "shock_dissipated",
    [SHOCK_INJECTED] = "shock_injected",
    [SUPERNOVAE] = "supernovae",
    [ADDED_SUPERNOVAE] = "added_supernovae",
};

bool ledger_is_kept(const struct settings *settings, enum account account)
{
    switch (account) {
    case ADDED_FERMI:
        return settings->scattering.fermi;
    case ADDED_TURBULENCE:
        return settings->turbulence.driven;
    case SHOCK_DISSIPATED:
    case SHOCK_INJECTED:
        return settings->shock.on;
    case SUPERNOVAE:
    case ADDED_SUPERNOVAE:
        return settings->supernova.on;
    default:
        return true;
    }
}

void ledger_close_step(struct ledger *ledger)
{
    sum_over_ranks(ledger->pending, ACCOUNTS);
    for (int account = 0; account < ACCOUNTS; account++) {
        ledger->totals[account] += sum_value(&ledger->pending[account]);
        ledger->pending[account] = (struct sum){0};
    }
}
