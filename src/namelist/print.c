/* Prints the bound tables: their values as a namelist, and their keys as Markdown. */
#include "namelist/entry.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

/* With the fewest digits that read back as the same bits. */
static void print_real(double number, FILE *stream)
{
    char text[32];
    for (int digits = 6; digits <= DBL_DECIMAL_DIG; digits++) {
        snprintf(text, sizeof text, "%.*g", digits, number);
        if (strtod(text, NULL) == number)
            break;
    }
    fputs(isnan(number) ? "automatic" : fabs(number) >= DBL_MAX ? "none" : text, stream);
}

static void print_quoted(const char *text, size_t length, FILE *stream)
{
    fputc('\'', stream);
    for (size_t i = 0; i < length; i++) {
        if (text[i] == '\'')
            fputc('\'', stream);
        fputc(text[i], stream);
    }
    fputc('\'', stream);
}

static void print_entry(const struct param *key, const void *entry, FILE *stream)
{
    int length = 0;
    const char *choice = key->type == PARAM_CHOICE ? entry_choice(key, *(const int *)entry, &length) : NULL;
    if (key->type == PARAM_REAL)
        print_real(*(const double *)entry, stream);
    else if (key->type == PARAM_INTEGER)
        fprintf(stream, "%d", *(const int *)entry);
    else if (key->type == PARAM_LOGICAL)
        fputs(*(const bool *)entry ? ".true." : ".false.", stream);
    else if (key->type == PARAM_TEXT)
        print_quoted(entry, strlen(entry), stream);
    else if (choice)
        print_quoted(choice, (size_t)length, stream);
    else
        fputs("automatic", stream);
}

static bool same_entry(const struct param *key, const void *a, const void *b)
{
    return (key->type == PARAM_TEXT ? strcmp(a, b) : memcmp(a, b, entry_size(key))) == 0;
}

static bool is_default(const struct param *key, const void *entry)
{
    union entry fallback;
    entry_set_default(key, &fallback);
    return same_entry(key, entry, &fallback);
}

/* Whether it is a default that stands for "not given", such as AUTOMATIC, and that no input could spell. */
static bool is_unset(const struct param *key, const void *entry)
{
    int length;
    if (!is_default(key, entry) || key->type == PARAM_LOGICAL || key->type == PARAM_TEXT)
        return false;
    if (key->type == PARAM_CHOICE)
        return !entry_choice(key, *(const int *)entry, &length);
    return !entry_in_range(key, key->fallback) || fabs(key->fallback) >= DBL_MAX;
}

/* How many of the `count` entries from `first` on remain when the defaults at their end are left out. */
static int count_changed(const struct param *key, void *values, int first, int count)
{
    while (count > 0 && is_default(key, entry_at(key, values, first + count - 1)))
        count--;
    return count;
}

static void print_list(const struct param *key, void *values, int first, int count, FILE *stream)
{
    for (int index = first, repeat; index < first + count; index += repeat) {
        const void *entry = entry_at(key, values, index);
        for (repeat = 1; index + repeat < first + count; repeat++)
            if (!same_entry(key, entry, entry_at(key, values, index + repeat)))
                break;
        fputs(index > first ? ", " : "", stream);
        if (repeat > 1 || is_unset(key, entry))
            fprintf(stream, "%d*", repeat);
        if (!is_unset(key, entry))
            print_entry(key, entry, stream);
    }
    fputc('\n', stream);
}

static void print_key_values(const struct param *key, void *values, int given, const char *margin, FILE *stream)
{
    const int rows = entry_rows(key);
    bool printed = false;
    for (int first = 0; first < entry_count(key); first += rows) {
        int count = count_changed(key, values, first, rows);
        if (given > first + count && given <= first + rows)
            count = given - first;
        if (entry_count(key) == 1)
            count = !is_unset(key, entry_at(key, values, 0));
        if (count == 0)
            continue;
        if (key->row_size)
            fprintf(stream, "%s  %s(:,%d) = ", margin, key->name, first / rows + 1);
        else
            fprintf(stream, "%s  %s = ", margin, key->name);
        print_list(key, values, first, count, stream);
        printed = true;
    }
    if (!printed) {
        fprintf(stream, "! %s = ", key->name);
        print_entry(key, entry_at(key, values, 0), stream);
        fputs(entry_count(key) > 1 ? ", ...\n" : "\n", stream);
    }
}

/* Runs over the bindings of one group, and over the keys of a binding. */
#define FOR_BINDINGS(namelist, stem, binding)                                                                          \
    for (const struct binding *binding = (namelist)->bindings; binding < (namelist)->bindings + (namelist)->nbindings; \
         binding++)                                                                                                    \
        if (strcasecmp(binding->table->group, stem) == 0)
#define FOR_KEYS(binding, key)                                                                                         \
    for (const struct param *key = (binding)->table->keys; key < (binding)->table->keys + (binding)->table->count;     \
         key++)

static bool is_first_of_its_group(const struct namelist *namelist, size_t b)
{
    for (size_t earlier = 0; earlier < b; earlier++)
        if (strcasecmp(namelist->bindings[earlier].table->group, namelist->bindings[b].table->group) == 0)
            return false;
    return true;
}

static void print_group_values(const struct namelist *namelist, const char *stem, FILE *stream)
{
    /* The mere presence of a group can switch something on, so one that the run does without is a comment. */
    bool needed = namelist_has_group(namelist, stem);
    FOR_BINDINGS (namelist, stem, binding)
        FOR_KEYS (binding, key)
            needed |= count_changed(key, binding->values, 0, entry_count(key)) > 0;
    const char *margin = needed ? "" : "!";
    fprintf(stream, "%s&%s_PARAMS\n", margin, stem);
    FOR_BINDINGS (namelist, stem, binding)
        FOR_KEYS (binding, key)
            if (entry_count(key) > 0)
                print_key_values(key, binding->values, binding->given[key - binding->table->keys], margin, stream);
    fprintf(stream, "%s/\n", margin);
}

void namelist_print_values(const struct namelist *namelist, FILE *stream)
{
    for (size_t b = 0; b < namelist->nbindings; b++)
        if (is_first_of_its_group(namelist, b))
            print_group_values(namelist, namelist->bindings[b].table->group, stream);
}

static void print_cell(const char *text, FILE *stream)
{
    fputs(" | ", stream);
    for (; text && *text; text++) {
        if (*text == '|' || *text == '*')
            fputc('\\', stream);
        fputc(*text, stream);
    }
}

static void print_key_row(const struct param *key, FILE *stream)
{
    const int count = entry_count(key), rows = entry_rows(key);
    if (key->row_size)
        fprintf(stream, "| `%s(1:%d,1:%d)` | ", key->name, rows, count / rows);
    else if (count > 1)
        fprintf(stream, "| `%s(1:%d)` | ", key->name, count);
    else
        fprintf(stream, "| `%s` | ", key->name);
    union entry fallback;
    entry_set_default(key, &fallback);
    print_entry(key, &fallback, stream);
    char allowed[ALLOWED_SIZE];
    entry_describe_allowed(key, allowed);
    print_cell(allowed, stream);
    print_cell(key->unit, stream);
    print_cell(key->help, stream);
    fputs(" |\n", stream);
}

static void print_names(const struct namelist *namelist, const char *stem, enum param_type type, const char *title,
                        FILE *stream)
{
    int count = 0;
    FOR_BINDINGS (namelist, stem, binding)
        FOR_KEYS (binding, key)
            if (key->type == type) {
                fprintf(stream, "%s`%s`", count++ ? ", " : title, key->name);
                if (type == PARAM_ABSENT)
                    fprintf(stream, " (%s)", key->help);
            }
    fputs(count ? ".\n" : "", stream);
}

static void print_group_keys(const struct namelist *namelist, const char *stem, FILE *stream)
{
    int count = 0;
    fprintf(stream, "## &%s_PARAMS\n", stem);
    FOR_BINDINGS (namelist, stem, binding)
        FOR_KEYS (binding, key)
            if (entry_count(key) > 0) {
                fputs(count++ ? "" : "\n| Key | Default | Allowed | Unit | Meaning |\n|---|---|---|---|---|\n", stream);
                print_key_row(key, stream);
            }
    print_names(namelist, stem, PARAM_UNUSED, "\nAccepted, with a notice that they have no use here: ", stream);
    print_names(namelist, stem, PARAM_ABSENT, "\nRefused when they ask for what Amarna lacks: ", stream);
}

void namelist_print_keys(const struct namelist *namelist, FILE *stream)
{
    for (size_t b = 0; b < namelist->nbindings; b++)
        if (is_first_of_its_group(namelist, b)) {
            fputs(b > 0 ? "\n" : "", stream);
            print_group_keys(namelist, namelist->bindings[b].table->group, stream);
        }
}
