/* What a snapshot holds of a run, in cgs. */
#ifndef AMARNA_REPORT_SNAPSHOTS_H
#define AMARNA_REPORT_SNAPSHOTS_H

#include "io/named.h"
#include "run/simulation.h"

/* The namelist as it was read, the overrides, and the code's version and build. */
enum { PROVENANCE_TEXTS = 4 };
void snapshots_provenance(const struct settings *settings, struct named_text texts[PROVENANCE_TEXTS]);

/* Collective. */
void snapshots_write(const struct simulation *sim, const char *folder, const char *path, bool post_mortem);

#endif
