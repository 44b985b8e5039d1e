#include "report/edges.h"

#include "base/error.h"

void edges_review(const struct simulation *sim, double energy, bool told[2])
{
    static const char *const names[] = {"lower", "upper"}, *const remedies[] = {"closed_below", "closed_above"};
    for (int edge = 0; edge < 2; edge++) {
        const double entered = sim->ledger.totals[ENTERED_BELOW + edge];
        if (told[edge] || !(entered > 0.1 * energy))
            continue;
        notice("by time %g, what has entered through the open %s edge of momentum space is over a tenth of the cosmic "
               "rays' energy. That edge continues the spectrum without end; unless you mean it to, set p_boundary='%s' "
               "in &SPECTRAL_PARAMS, or extend the bins",
               sim->time, names[edge], remedies[edge]);
        told[edge] = true;
    }
}
