/* The command line. */
#ifndef AMARNA_DRIVER_OPTIONS_H
#define AMARNA_DRIVER_OPTIONS_H

#include <stdbool.h>

enum command { COMMAND_RUN, COMMAND_CHECK, COMMAND_LIST_PARAMS, COMMAND_LIST_PATCHES, COMMAND_HELP, COMMAND_VERSION };

struct options {
    enum command command;
    const char *namelist, *folder;
    const char *restart; /* a file, "latest" or NULL */
    int ndim;            /* 0 if not given */
    bool force;
    const char **overrides; /* owned; the texts are those of argv */
    int noverrides;
};

/* Collective. Ends the run with STATUS_BAD_INPUT if the command line is wrong. */
struct options options_parse(int argc, char **argv);

extern const char options_help[];
extern const char amarna_version[], amarna_build_options[];

#endif
