/* Check keys against each other, record errors and notices in the namelist, and work out what is automatic. Each leaves
 * values on which the later checks can go on, so that all errors are reported together. */
#ifndef AMARNA_DRIVER_CHECKS_H
#define AMARNA_DRIVER_CHECKS_H

#include "driver/settings.h"

void checks_domain(struct settings *settings);
void checks_gas(struct settings *settings);
void checks_refinement(struct settings *settings);
void checks_cosmic_rays(struct settings *settings);

/* Gives a notice for each of the keys, separated by spaces, that the input sets: it has no effect `because`. */
void checks_idle_keys(const struct settings *settings, const char *group, const char *keys, const char *because);

#endif
