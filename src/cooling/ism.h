/* Inside the room: heating and cooling of the atomic interstellar medium, as Audit & Hennebelle (2005, A&A 433, 1)
 * gather them. Everything is in cgs. */
#ifndef AMARNA_COOLING_ISM_H
#define AMARNA_COOLING_ISM_H

#include "cooling/curve.h"

/* Above this temperature nothing heats the gas, and it cools as a plasma. */
#define ISM_HOTTEST 10035.0

/* The power Gamma - n Lambda that a hydrogen atom gains, at one temperature and `count` densities n. */
void ism_net_heating(struct curve plasma, double kelvin, int count, const double *n, double *power);

#endif
