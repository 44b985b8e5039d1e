/* What the files of this room share: the input as parsed, the tables bound to it, and the messages about it. */
#ifndef AMARNA_NAMELIST_PARSED_H
#define AMARNA_NAMELIST_PARSED_H

#include "namelist/namelist.h"

#include <limits.h>

/* doc/namelist.md states these limits. With NAMELIST_MAX_BYTES they bound the reader's time and memory. */
enum {
    MAX_GROUPS = 200,
    MAX_ASSIGNMENTS = 10000,
    MAX_VALUES = 200000,
    MAX_REPEAT = 100000,
    MAX_NAME = 63,
    MAX_MESSAGES = 200,
};

/* In place of a line number. Messages are sorted by line, so these come last. */
enum { COMMAND_LINE = INT_MAX - 1, NO_LINE = INT_MAX };

struct group {
    char name[MAX_NAME + sizeof "_PARAMS"]; /* in full, in capitals */
    int line;
};

struct value {
    char *text; /* without its quotes; NULL for a null value, which leaves its entry alone */
    int repeat, line;
    bool quoted;
    bool after_tight_comma; /* only a comma parts it from the value before, as in 0,5 */
};

/* first:last:step, or a single index. Counted from 1. */
struct subscript {
    int first, last, step;
    bool is_range, has_first, has_last;
};

enum key_use { KEY_UNKNOWN, KEY_UNUSED, KEY_USED };

/* key(subscripts) = values */
struct assignment {
    char key[MAX_NAME + 1];
    int group, line;
    int rank; /* the number of subscripts, of which the first two are kept */
    struct subscript subscript[2];
    size_t first_value, nvalues;
    char *verbatim; /* of an override: all that follows the '=' */
    bool replaced;  /* by a later override */
    bool refused;
    enum key_use use;
    const struct param *absent; /* its key, if that is of type PARAM_ABSENT */
};

struct binding {
    const struct param_table *table;
    void *values;
    int *given; /* namelist_given() of each key */
};

struct message {
    int line;
    char *text;
};

struct messages {
    struct message items[MAX_MESSAGES]; /* by line */
    int count;
    bool overflowed;
    char *joined;
};

struct namelist {
    char *name, *text;
    bool abandoned; /* not read to its end, so that what it seems to lack means nothing */
    struct group groups[MAX_GROUPS];
    int ngroups;
    struct assignment *assignments;
    size_t nassignments, assignments_capacity;
    struct value *values;
    size_t nvalues, values_capacity;
    struct binding *bindings;
    size_t nbindings, bindings_capacity;
    struct messages errors, notices;
};

/* The index of the group `stem`_PARAMS in the input, or -1. */
int input_group(const struct namelist *namelist, const char *stem);

/* Whether `name` is `stem`_PARAMS. */
bool input_is_group(const char *name, const char *stem);

#endif
