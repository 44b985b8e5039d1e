/* From the input to the settings. */
#ifndef AMARNA_SETTINGS_READ_H
#define AMARNA_SETTINGS_READ_H

#include "settings/settings.h"

struct settings_input {
    const char *namelist;   /* its path */
    const char **overrides; /* each as group.key=value */
    int noverrides;
    int ndim; /* 0 to take the namelist's */
};

/* Collective. Errors and notices are recorded in the settings' namelist; use nothing else before settings_accept(). */
struct settings *settings_read(const struct settings_input *input);

/* Collective. Prints the notices not yet shown, or ends the run with STATUS_BAD_INPUT and every error that has been
 * found. */
void settings_accept(const struct settings *settings);

void settings_free(struct settings *settings);

/* Prints every key of every group, those of the patches included. */
void settings_list_keys(void);

#endif
