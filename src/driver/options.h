/* The command line. */
#ifndef AMARNA_DRIVER_OPTIONS_H
#define AMARNA_DRIVER_OPTIONS_H

#include "settings/read.h"

enum command { COMMAND_RUN, COMMAND_CHECK, COMMAND_LIST_PARAMS, COMMAND_LIST_PATCHES, COMMAND_HELP, COMMAND_VERSION };

struct options {
    enum command command;
    struct settings_input input; /* its list of overrides is owned; the texts are those of argv */
    const char *folder;
    const char *restart; /* a file, "latest" or NULL */
    bool force;
};

/* Collective. Ends the run with STATUS_BAD_INPUT if the command line is wrong. */
struct options options_parse(int argc, char **argv);

extern const char options_help[];

#endif
