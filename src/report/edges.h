/* Tells the user when the open edges of momentum space have become a source of cosmic rays. */
#ifndef AMARNA_REPORT_EDGES_H
#define AMARNA_REPORT_EDGES_H

#include "run/simulation.h"

/* `energy` is that of the cosmic rays now. `told` says, for the lower edge and the upper, that the notice is out. */
void edges_review(const struct simulation *sim, double energy, bool told[2]);

#endif
