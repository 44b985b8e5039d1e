/* Check keys against each other, record errors and notices in the namelist, and work out what is automatic. Each leaves
 * values on which the later checks can go on, so that all errors are reported together. */
#ifndef AMARNA_SETTINGS_CHECKS_H
#define AMARNA_SETTINGS_CHECKS_H

#include "settings/settings.h"

/* Ends the message about a state that is missing. */
#define CHECKS_FORTRAN_PATCH                                                                                           \
    "If a Fortran patch set it in RAMSES, write that as a patch in C (amarna-new-patch) and name it with patch="

void checks_domain(struct settings *settings);
void checks_gas(struct settings *settings);
void checks_refinement(struct settings *settings);
void checks_cosmic_rays(struct settings *settings);
void checks_shocks(struct settings *settings);
void checks_supernovae(struct settings *settings);
void checks_turbulence(struct settings *settings);
void checks_gravity(struct settings *settings);
void checks_regions(struct settings *settings);

/* cr_region_rate, and cr_escape of one entry, whose face is 2 axis + side or else negative. */
void checks_cr_sources(struct settings *settings);
void checks_cr_escape(struct settings *settings, int entry, int face);

/* Each species' share of a source of cosmic rays: fills in the default and, if the source is on, checks them. */
void checks_shares(const struct settings *settings, const char *group, const char *key, double *share, bool on);

/* Self-confinement, Fermi II and the ionised fraction: their keys; and then, once the bins exist, their physics. */
void checks_scattering(struct settings *settings);
void checks_create_scattering(struct settings *settings);

/* Sorts tout, drops what lies beyond the end, and sets the end time. */
void checks_times(struct settings *settings);

/* Counts the heights of the history's flows, which must lie in the box. */
void checks_flow_heights(struct settings *settings);

/* Sets the kinds of the domain's faces; and then, once the cosmic rays' bins exist, the imposed states. */
void checks_boundaries(struct settings *settings);
void checks_imposed_states(struct settings *settings);

/* Gives a notice for each of the keys, separated by spaces, that the input sets: it has no effect `because`. */
void checks_idle_keys(const struct settings *settings, const char *group, const char *keys, const char *because);

#endif
