#include "namelist/entry.h"

#include "namelist/literal.h"
#include "namelist/message.h"

#include <string.h>
#include <strings.h>

size_t entry_size(const struct param *key)
{
    return key->type == PARAM_REAL      ? sizeof(double)
           : key->type == PARAM_LOGICAL ? sizeof(bool)
           : key->type == PARAM_TEXT    ? PARAM_TEXT_SIZE
                                        : sizeof(int);
}

int entry_count(const struct param *key)
{
    return (int)(key->size / entry_size(key));
}

int entry_rows(const struct param *key)
{
    return key->row_size ? (int)(key->row_size / entry_size(key)) : entry_count(key);
}

void *entry_at(const struct param *key, void *values, int index)
{
    return (char *)values + key->offset + (size_t)index * entry_size(key);
}

void entry_set_default(const struct param *key, void *entry)
{
    if (key->type == PARAM_REAL)
        *(double *)entry = key->fallback;
    else if (key->type == PARAM_LOGICAL)
        *(bool *)entry = key->fallback != 0;
    else if (key->type == PARAM_TEXT)
        snprintf(memset(entry, 0, PARAM_TEXT_SIZE), PARAM_TEXT_SIZE, "%s", key->text ? key->text : "");
    else
        *(int *)entry = (int)key->fallback;
}

bool entry_in_range(const struct param *key, double number)
{
    return (key->range.above_low ? number > key->range.low : number >= key->range.low) && number <= key->range.high;
}

const char *entry_choice(const struct param *key, int index, int *length)
{
    const char *word = key->choices;
    for (; word && index > 0; index--)
        word = strchr(word, '|') ? strchr(word, '|') + 1 : NULL;
    *length = word ? (int)strcspn(word, "|") : 0;
    return index < 0 ? NULL : word;
}

static void describe_choices(const struct param *key, char text[ALLOWED_SIZE])
{
    const char *word;
    for (int index = 0, length; (word = entry_choice(key, index, &length)); index++) {
        const size_t used = strlen(text);
        const char *before = index == 0 ? "" : word[length] ? ", " : " or ";
        snprintf(text + used, ALLOWED_SIZE - used, "%s'%.*s'", before, length, word);
    }
}

void entry_describe_allowed(const struct param *key, char text[ALLOWED_SIZE])
{
    const struct param_range range = key->range;
    const bool has_low = range.low > -DBL_MAX, has_high = range.high < DBL_MAX;
    text[0] = '\0';
    if (key->type == PARAM_CHOICE)
        describe_choices(key, text);
    else if (key->type != PARAM_REAL && key->type != PARAM_INTEGER)
        return;
    else if (has_low && has_high)
        snprintf(text, ALLOWED_SIZE, range.above_low ? "above %.10g and at most %.10g" : "from %.10g to %.10g",
                 range.low, range.high);
    else if (has_low)
        snprintf(text, ALLOWED_SIZE, range.above_low ? "above %.10g" : "at least %.10g", range.low);
    else if (has_high)
        snprintf(text, ALLOWED_SIZE, "at most %.10g", range.high);
}

/* Each of the following returns what is wrong with the value, or NULL. This one is completed by what is allowed. */
static const char not_allowed[] = "is not allowed; it must be ";

static const char *read_number(const struct value *value, const struct param *key, union entry *entry)
{
    double number;
    const enum number_form form = literal_number(value->text, &number);
    if (form == NOT_A_NUMBER)
        return key->type == PARAM_REAL ? "is not a number; write one such as 2, 0.5 or 1d-3, without units or sums"
                                       : "is not a number; write a whole one, such as 7";
    if (value->quoted)
        return "is in quotes; remove them from a number";
    if (form == NUMBER_NOT_FINITE)
        return "is not finite; give a number below 1.7e308 in size";
    if (form == NUMBER_TOO_SMALL)
        return "is too small to be held; give 0, or a number above 2.3e-308 in size";
    const bool whole = form == NUMBER_WHOLE || (form == NUMBER_EXPONENT && number == floor(number));
    if (key->type == PARAM_INTEGER && !whole)
        return "is not a whole number; write one without a decimal point";
    if (!entry_in_range(key, number))
        return not_allowed;
    if (key->type == PARAM_REAL)
        entry->real = number;
    else if (fabs(number) <= INT_MAX)
        entry->integer = (int)number;
    else
        return "is too large; a whole number can be 2147483647 at most";
    return NULL;
}

static const char *read_logical(const struct value *value, union entry *entry)
{
    const bool understood = !value->quoted && literal_logical(value->text, &entry->logical);
    return understood ? NULL : "is not a logical; write .true. or .false., without quotes";
}

static const char *read_text(const struct value *value, union entry *entry)
{
    const size_t length = strlen(value->text);
    if (!value->quoted && value->line != COMMAND_LINE)
        return "is not in quotes; text in a file needs them";
    if (length >= PARAM_TEXT_SIZE)
        return "is too long; the limit for text is 1023 bytes";
    memcpy(memset(entry->text, 0, PARAM_TEXT_SIZE), value->text, length);
    return NULL;
}

static const char *read_choice(const struct value *value, const struct param *key, union entry *entry)
{
    const char *word;
    for (int index = 0, length; (word = entry_choice(key, index, &length)); index++)
        if (strncasecmp(value->text, word, (size_t)length) == 0 && !value->text[length]) {
            entry->integer = index;
            return NULL;
        }
    return not_allowed;
}

bool entry_read(struct namelist *namelist, struct assignment *assignment, const struct value *value,
                const struct param *key, union entry *entry)
{
    const char *problem = key->type == PARAM_LOGICAL  ? read_logical(value, entry)
                          : key->type == PARAM_TEXT   ? read_text(value, entry)
                          : key->type == PARAM_CHOICE ? read_choice(value, key, entry)
                                                      : read_number(value, key, entry);
    char allowed[ALLOWED_SIZE] = "";
    double number;
    if (problem == not_allowed)
        entry_describe_allowed(key, allowed);
    if (problem)
        message_refuse(namelist, assignment, value->line, "\"%.60s\" %s%s", value->text, problem, allowed);
    else if (key->type == PARAM_REAL && literal_number(value->text, &number) == NUMBER_BARE_EXPONENT)
        message_remark(namelist, assignment, value->line, "%.60s is read as %g, as in Fortran; it is not a sum",
                       value->text, number);
    return !problem;
}
