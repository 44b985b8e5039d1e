/* What a checkpoint holds of a run. */
#ifndef AMARNA_REPORT_CONTENTS_H
#define AMARNA_REPORT_CONTENTS_H

#include "io/checkpoint.h"
#include "run/simulation.h"

/* What gives the stored numbers their meaning, beside the domain: a key, and the name under which it is stored. */
struct convention {
    const char *group, *key;
    char name[NAME_SIZE];
    double value;
};

enum { MAX_CONVENTIONS = 8 + 3 * SPECTRAL_MAX_BINS, STORED_FIELDS = 6 };

/* Returns how many there are. */
int contents_conventions(const struct settings *settings, struct convention list[MAX_CONVENTIONS]);

/* Views of the state, and those that the run has under the names of the format; returns how many of the latter. What
 * follows from the state, such as the acceleration, is not stored. */
int contents_fields(const struct simulation *sim, struct field views[STORED_FIELDS], struct named_field *named);

/* Writes and returns the name under which a run with self-confinement stores a bin's typical kappa. */
const char *contents_kappa_name(int bin, char name[NAME_SIZE]);

/* The same for a level's burst_step, which is stored unless it is zero. */
const char *contents_burst_name(int level, char name[NAME_SIZE]);

/* Collective. */
void contents_write(const struct simulation *sim, const char *path);

#endif
