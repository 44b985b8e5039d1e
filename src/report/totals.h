/* The columns of history.csv. */
#ifndef AMARNA_REPORT_TOTALS_H
#define AMARNA_REPORT_TOTALS_H

#include "report/flows.h"
#include "run/simulation.h"

enum column {
    COLUMN_STEP,
    COLUMN_TIME,
    COLUMN_DT,
    COLUMN_CELLS,
    COLUMN_MASS,
    COLUMN_MOMENTUM,
    COLUMN_KINETIC = COLUMN_MOMENTUM + 3,
    COLUMN_THERMAL,
    COLUMN_MAGNETIC,
    COLUMN_CR,
    COLUMN_TOTAL,
    COLUMN_DIVERGENCE,
    COLUMN_LEDGER,
    COLUMN_PATCH = COLUMN_LEDGER + HISTORY_ACCOUNTS,
    /* The optional accounts follow the patch's columns, and the flows come last. */
    MAX_COLUMNS = COLUMN_PATCH + PATCH_MAX_COLUMNS + ACCOUNTS + MAX_FLOW_HEIGHTS * FLOW_COLUMNS
};

/* Returns how many columns the run has. */
int totals_names(const struct settings *settings, const char *names[MAX_COLUMNS]);

/* Collective. Fails if a value is not finite. */
struct failure totals_measure(const struct simulation *sim, double values[MAX_COLUMNS]);

/* Collective. The largest dx |div B| over the largest |B|, or 0 without a field. */
double totals_divergence(const struct simulation *sim);

#endif
