/* Reads a Fortran namelist and its command-line overrides into parameter tables.
 *
 * Nothing here prints or exits: errors and notices collect in the namelist, so that all of them are reported together.
 * Groups are named without _PARAMS; names of groups and keys are compared in any letter case. No MPI. */
#ifndef AMARNA_NAMELIST_NAMELIST_H
#define AMARNA_NAMELIST_NAMELIST_H

#include "base/error.h"
#include "namelist/param.h"

#include <stdio.h>

enum { NAMELIST_MAX_BYTES = 4 << 20 };

struct namelist;

/* Parses a file's bytes, in whatever encoding they were saved. `name` is for messages. */
struct namelist *namelist_parse(const char *name, const char *bytes, size_t size);
void namelist_free(struct namelist *namelist);

/* Applies "group.key=value". Call it before any namelist_bind(). */
void namelist_override(struct namelist *namelist, const char *assignment);

/* Fills `values` with the table's defaults and then with what the input gives. A value that is refused leaves the
 * default in place. The table and the values must outlive the namelist's last use. */
void namelist_bind(struct namelist *namelist, const struct param_table *table, void *values);

/* After the last namelist_bind(): reports unknown keys and groups, absent physics, and the keys that have no use. */
void namelist_finish(struct namelist *namelist);

bool namelist_has_group(const struct namelist *namelist, const char *group);

/* For a bound key, one more than the last entry that the input set (in storage order); 0 if it set none. */
int namelist_given(const struct namelist *namelist, const char *group, const char *key);

/* Record what the owner of a key finds wrong or worth saying. The message is prefixed by the file, the line where the
 * key was given (if it was) and the key; it should name the remedy. */
void namelist_error(struct namelist *namelist, const char *group, const char *key, const char *format, ...)
    PRINTF_LIKE(4, 5);
void namelist_notice(struct namelist *namelist, const char *group, const char *key, const char *format, ...)
    PRINTF_LIKE(4, 5);

/* Every message so far, one on each line with no final newline; "" if there is none. Owned by the namelist. */
const char *namelist_errors(struct namelist *namelist);
const char *namelist_notices(struct namelist *namelist);

/* Drops the notices so far, once they have been shown. */
void namelist_forget_notices(struct namelist *namelist);

/* The file as it was read, in UTF-8. Owned by the namelist. */
const char *namelist_text(const struct namelist *namelist);

/* Prints the values now in every bound struct, as a namelist that would give them. */
void namelist_print_values(const struct namelist *namelist, FILE *stream);

/* Prints every bound table as Markdown: for each group, its keys with default, range, unit and meaning. */
void namelist_print_keys(const struct namelist *namelist, FILE *stream);

#endif
