/* Running sums of the energy that has entered (+) or left (-) the box, one for each way in which it does. Each process
 * books what it does where it acts, so the total energy less all of them is constant only if nothing is missed. */
#ifndef AMARNA_RUN_LEDGER_H
#define AMARNA_RUN_LEDGER_H

#include "base/sum.h"
#include "settings/settings.h"

enum account {
    ADDED_BOUNDARIES,
    ADDED_GRAVITY,
    ADDED_COOLING,
    ADDED_HADRONIC,
    ADDED_RADIATION, /* synchrotron and inverse Compton */
    ADDED_SPECTRUM_EDGES,
    ADDED_INJECTION,
    ADDED_DIV_U,
    ADDED_UNCOUPLED, /* the work and heat that frozen or uncoupled gas does not exchange with the cosmic rays */
    ADDED_PATCH,
    ADDED_PRESSURE_FIX,
    ADDED_REGRID,
    ADDED_FLOORS,
    FLOOR_MASS, /* not an energy */
    /* Parts of ADDED_SPECTRUM_EDGES, for a notice. Checkpoints hold them, and the history does not. */
    ENTERED_BELOW,
    ENTERED_ABOVE,
    /* The history and the checkpoints have the rest only where ledger_is_kept() says so. */
    ADDED_FERMI,
    ADDED_TURBULENCE,
    SHOCK_DISSIPATED, /* this energy and the next stay in the box */
    SHOCK_INJECTED,
    SUPERNOVAE, /* a count */
    ADDED_SUPERNOVAE,
    ACCOUNTS,
    HISTORY_ACCOUNTS = ENTERED_BELOW,
    FIRST_OPTIONAL_ACCOUNT = ADDED_FERMI
};

extern const char *const account_names[ACCOUNTS];

/* Whether a run has a use for the account. */
bool ledger_is_kept(const struct settings *settings, enum account account);

struct ledger {
    double totals[ACCOUNTS];      /* the same on every rank */
    struct sum pending[ACCOUNTS]; /* this rank's terms since ledger_close_step() */
};

/* A term must not depend on the number of ranks: book one for each block. */
static inline void ledger_add(struct ledger *ledger, enum account account, double term)
{
    if (term != 0)
        sum_add(&ledger->pending[account], term);
}

/* Collective. */
void ledger_close_step(struct ledger *ledger);

#endif
