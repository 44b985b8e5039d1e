/* Compares the floors, whose defaults suit values near 1, with the initial state. */
#ifndef AMARNA_START_FLOORS_H
#define AMARNA_START_FLOORS_H

#include "run/simulation.h"

/* Collective. Records a notice in the namelist for each floor that holds up or swamps the run's own values. */
void floors_review(const struct simulation *sim);

#endif
