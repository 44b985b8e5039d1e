/* Tables of keys. A key is declared once; parsing, defaults, range checks, --list-params and the reference page all
 * come from its row. Name the struct that receives the values before the table:
 *
 *     #define PARAM_STRUCT struct cr_params
 *     static const struct param keys[] = {
 *         REAL(diffusivity, "Dcr", 1e29, POSITIVE, "cm^2/s", "Diffusion coefficient along the field"),
 *     };
 *     const struct param_table cr_keys = PARAM_TABLE("CR", keys);
 *
 * A member that is an array makes its key a list, every entry of which starts at the default. */
#ifndef AMARNA_NAMELIST_PARAM_H
#define AMARNA_NAMELIST_PARAM_H

#include <float.h>
#include <math.h>
#include <stdbool.h>
#include <stddef.h>

enum { PARAM_TEXT_SIZE = 1024 };

enum param_type {
    PARAM_REAL,    /* double */
    PARAM_INTEGER, /* int */
    PARAM_LOGICAL, /* bool */
    PARAM_TEXT,    /* char[PARAM_TEXT_SIZE] */
    PARAM_CHOICE,  /* int: the index of the word among `choices` */
    PARAM_UNUSED,  /* takes any values, and is listed in one notice */
    PARAM_ABSENT,  /* physics that Amarna lacks: refused unless every value is blank or `fallback` (false is 0) */
};

struct param_range {
    double low, high;
    bool above_low; /* `low` itself is excluded */
};

struct param {
    const char *name;
    enum param_type type;
    size_t offset, size; /* of the whole member */
    size_t row_size;     /* of one row of a member[columns][rows], which is key(row, column); else 0 */
    double fallback;     /* the default; AUTOMATIC leaves a real as NaN, for its owner to work out */
    const char *text;    /* the default of a text */
    struct param_range range;
    const char *choices; /* "llf|hll|hlld" */
    const char *unit, *help;
    const char *switch_group, *switch_key; /* of an absent key: the logical key without which it is merely unused */
};

/* The keys that one struct takes from &<group>_PARAMS. Several tables may share a group. */
struct param_table {
    const char *group;
    const struct param *keys;
    size_t count;
    size_t size; /* of the struct */
};

// clang-format off
#define AUTOMATIC NAN

#define ANY {-DBL_MAX, DBL_MAX, false}
#define POSITIVE {0, DBL_MAX, true}
#define AT_LEAST(low) {low, DBL_MAX, false}
#define ABOVE(low) {low, DBL_MAX, true}
#define BETWEEN(low, high) {low, high, false}
#define POSITIVE_UP_TO(high) {0, high, true}

#define PARAM_MEMBER(member) .offset = offsetof(PARAM_STRUCT, member), .size = sizeof(((PARAM_STRUCT *)0)->member)

#define REAL(member, key, value, limits, units, words) \
    {key, PARAM_REAL, PARAM_MEMBER(member), .fallback = (value), .range = limits, .unit = (units), .help = (words)}
#define REAL_MATRIX(member, key, value, limits, units, words) \
    {key, PARAM_REAL, PARAM_MEMBER(member), .row_size = sizeof(((PARAM_STRUCT *)0)->member[0]), \
     .fallback = (value), .range = limits, .unit = (units), .help = (words)}
#define INTEGER(member, key, value, limits, words) \
    {key, PARAM_INTEGER, PARAM_MEMBER(member), .fallback = (value), .range = limits, .help = (words)}
#define LOGICAL(member, key, value, words) \
    {key, PARAM_LOGICAL, PARAM_MEMBER(member), .fallback = (value), .help = (words)}
#define TEXT(member, key, value, words) \
    {key, PARAM_TEXT, PARAM_MEMBER(member), .text = (value), .help = (words)}
#define CHOICE(member, key, index, options, words) \
    {key, PARAM_CHOICE, PARAM_MEMBER(member), .fallback = (index), .choices = (options), .help = (words)}
#define UNUSED(key) {key, PARAM_UNUSED, .help = "Accepted from RAMSES namelists; has no use here"}
#define ABSENT(key, physics) {key, PARAM_ABSENT, .help = (physics)}
/* For a switch that is on by default in RAMSES, or whose harmless value is not zero. */
#define ABSENT_UNLESS(key, value, physics) {key, PARAM_ABSENT, .fallback = (value), .help = (physics)}
/* For a key that RAMSES reads only when a module is switched on, by the logical key `logical` of `group`. */
#define ABSENT_WITH(group, logical, key, value, physics) \
    {key, PARAM_ABSENT, .fallback = (value), .help = (physics), .switch_group = (group), .switch_key = (logical)}

#define PARAM_TABLE(group, rows) {group, rows, sizeof(rows) / sizeof((rows)[0]), sizeof(PARAM_STRUCT)}
// clang-format on

#endif
