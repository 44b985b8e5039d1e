/* Inside the room: gas that is heated as well as cooled, at fixed density. Code units throughout. */
#ifndef AMARNA_COOLING_HEATED_H
#define AMARNA_COOLING_HEATED_H

#include "base/units.h"
#include "base/vec.h"
#include "cooling/curve.h"
#include "cooling/params.h"

struct heated;

/* Tabulates the net rate: that of cooling_ism, or the curve's, each with heating_rate. */
struct heated *heated_create(const struct cooling_params *params, struct curve curve, const struct units *units,
                             double gamma);
void heated_free(struct heated *heated);

/* The thermal energy for each mass after dt, with a further `power` for each mass. Gas that starts above `stop` does
 * not fall below it. */
vec heated_advance(const struct heated *heated, vec density, vec metallicity, vec u, double power, double stop,
                   double dt);

#endif
