#include "driver/options.h"

#include "base/memory.h"

#include <string.h>

const char options_help[] =
    "Usage: [mpirun -np N] amarna [options] RUN.nml [group.key=value ...]\n"
    "\n"
    "Runs cosmic-ray magnetohydrodynamics on an adaptive mesh, as a namelist describes.\n"
    "An argument such as amr.levelmax=7 overrides a key of the file.\n"
    "\n"
    "Options:\n"
    "  --ndim 1|2|3           the dimension, over ndim in &AMR_PARAMS\n"
    "  --output-dir DIR       where files go (default: the working directory)\n"
    "  --force                let a fresh run replace earlier outputs\n"
    "  --restart FILE|latest  resume from a checkpoint; 'latest' also starts a new run\n"
    "  --check                check the input, print it with a memory estimate, and run nothing\n"
    "  --list-params          print every key\n"
    "  --list-patches         print the problems that are compiled in\n"
    "  --help                 print this\n"
    "  --version              print the version\n"
    "\n"
    "Exit status: 0 finished or stopped on request, 1 failure during the run, 2 bad input.";

/* The value of the option at argv[*at], written "--name value" or "--name=value"; NULL for any other option. */
static const char *value_of(const char *name, char **argv, int *at)
{
    const size_t length = strlen(name);
    const char *word = argv[*at];
    if (strncmp(word, name, length) != 0 || (word[length] && word[length] != '='))
        return NULL;
    const char *value = word[length] ? word + length + 1 : argv[++*at];
    if (!value || !*value || strncmp(value, "--", 2) == 0)
        fail_together(STATUS_BAD_INPUT, "%s needs a value; see amarna --help", name);
    return value;
}

static void read_option(struct options *options, char **argv, int *at)
{
    static const char *const commands[] = {[COMMAND_CHECK] = "--check",
                                           [COMMAND_LIST_PARAMS] = "--list-params",
                                           [COMMAND_LIST_PATCHES] = "--list-patches",
                                           [COMMAND_HELP] = "--help",
                                           [COMMAND_VERSION] = "--version"};
    const char *word = strcmp(argv[*at], "-h") == 0 ? "--help" : argv[*at], *value;
    for (enum command command = COMMAND_CHECK; command <= COMMAND_VERSION; command++)
        if (strcmp(word, commands[command]) == 0) {
            options->command = command;
            return;
        }
    if (strcmp(word, "--force") == 0) {
        options->force = true;
    } else if ((value = value_of("--output-dir", argv, at))) {
        options->folder = value;
    } else if ((value = value_of("--restart", argv, at))) {
        options->restart = value;
    } else if ((value = value_of("--ndim", argv, at))) {
        options->input.ndim = value[0] - '0';
        if (value[1] || options->input.ndim < 1 || options->input.ndim > 3)
            fail_together(STATUS_BAD_INPUT, "--ndim takes 1, 2 or 3, not '%s'", value);
    } else {
        fail_together(STATUS_BAD_INPUT, "unknown option %s; see amarna --help", word);
    }
}

/* A path may hold '=' too, but an override starts with the names of a group and a key. */
static bool is_override(const char *word)
{
    const size_t name = strcspn(word, "=/");
    return word[name] == '=' && memchr(word, '.', name);
}

struct options options_parse(int argc, char **argv)
{
    struct options options = {.folder = ".", .input.overrides = NEW(const char *, argc)};
    for (int at = 1; at < argc; at++) {
        const char *word = argv[at];
        if (word[0] == '-')
            read_option(&options, argv, &at);
        else if (is_override(word) || (options.input.namelist && strchr(word, '=')))
            options.input.overrides[options.input.noverrides++] = word;
        else if (options.input.namelist)
            fail_together(STATUS_BAD_INPUT,
                          "'%s' follows the namelist %s, but is not of the form group.key=value; to resume, use "
                          "--restart",
                          word, options.input.namelist);
        else
            options.input.namelist = word;
    }
    if (!options.input.namelist && options.command <= COMMAND_CHECK)
        fail_together(STATUS_BAD_INPUT, "no namelist is given: amarna [options] RUN.nml; see amarna --help");
    return options;
}
