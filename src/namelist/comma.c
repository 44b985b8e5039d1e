#include "namelist/comma.h"

#include "namelist/literal.h"
#include "namelist/message.h"

#include <ctype.h>
#include <string.h>

static bool is_bare(const struct value *value)
{
    return value->text && !value->quoted && value->repeat == 1;
}

/* Whether two values would be one number with a point in place of the comma: -1,5 or 2,5e3. */
static bool could_be_one(const struct value pair[2])
{
    double number;
    for (int i = 0; i < 2; i++)
        if (!is_bare(pair + i))
            return false;
    return pair[1].after_tight_comma && literal_number(pair[0].text, &number) == NUMBER_WHOLE &&
           isdigit((unsigned char)pair[1].text[0]) && !strchr(pair[1].text, '.');
}

/* Whether a line holds nothing but two or more such pairs, set off by blanks: 0,25, 0,75. */
static bool is_spaced_in_pairs(const struct value *values, size_t count)
{
    for (size_t v = 0; v + 1 < count; v += 2)
        if (values[v].after_tight_comma || values[v].line != values[0].line || !could_be_one(values + v))
            return false;
    return count >= 4 && count % 2 == 0;
}

/* Whether a value is what stands before the first comma of 12,500. */
static bool could_lead_thousands(const struct value *value)
{
    if (!is_bare(value))
        return false;
    const char *digits = value->text + (value->text[0] == '-' || value->text[0] == '+');
    const size_t length = strspn(digits, DIGITS);
    return length >= 1 && length <= 3 && !digits[length] && digits[0] != '0';
}

/* Whether a value is what stands after that comma: three digits, and perhaps a fraction. */
static bool could_follow_thousands(const struct value *value)
{
    return is_bare(value) && value->after_tight_comma && strspn(value->text, DIGITS) == 3 &&
           (!value->text[3] || value->text[3] == '.') && !strchr(value[-1].text, '.');
}

/* Of `count` values that could be one number with thousands, whether nothing else is likely: 1,667 may be 5/3. */
static bool are_thousands(const struct value *values, size_t count, int room, bool whole)
{
    bool padded = false;
    for (size_t v = 1; v < count; v++)
        padded |= values[v].text[0] == '0';
    const bool may_be_decimal = !whole && count == 2 && !values[1].text[3] && strcmp(values[1].text, "000") != 0;
    return count > 1 && (room == 1 || padded) && !may_be_decimal;
}

void comma_check_thousands(struct namelist *namelist, struct assignment *assignment, int room, bool whole)
{
    for (size_t first = 0, count; first < assignment->nvalues && !assignment->refused; first += count) {
        const struct value *values = namelist->values + assignment->first_value + first;
        const size_t most = could_lead_thousands(values) ? assignment->nvalues - first : 1;
        for (count = 1; count < most && could_follow_thousands(values + count);)
            count++;
        if (!are_thousands(values, count, room, whole))
            continue;
        char written[64] = "", joined[64] = "";
        for (size_t v = 0; v < count; v++) {
            const size_t in_written = strlen(written), in_joined = strlen(joined);
            snprintf(written + in_written, sizeof written - in_written, "%s%s", v ? "," : "", values[v].text);
            snprintf(joined + in_joined, sizeof joined - in_joined, "%s", values[v].text);
        }
        message_refuse(namelist, assignment, values->line, "%s has its thousands set off by a comma; write %s%s",
                       written, joined, room == 1 ? "" : ", or if several values are meant, put a blank between them");
    }
}

void comma_check(struct namelist *namelist, struct assignment *assignment, int room)
{
    const size_t count = assignment->nvalues;
    if (count < 2)
        return;
    const struct value *values = namelist->values + assignment->first_value;
    const bool in_pairs = is_spaced_in_pairs(values, count);
    for (const struct value *pair = values; pair + 1 < values + count && !assignment->refused; pair++) {
        if (!could_be_one(pair))
            continue;
        const char *whole = pair[0].text, *fraction = pair[1].text;
        const bool leading_zero = fraction[0] == '0' && isdigit((unsigned char)fraction[1]); /* 1,05 */
        const bool below_one =
            count == 2 && strcmp(whole, "0") == 0 &&
            (fraction[0] > '1' || isdigit((unsigned char)fraction[1])); /* 0,25, but not the usual 0,1 or 0,1e-6 */
        if ((room == 1 || leading_zero) && could_lead_thousands(pair) && could_follow_thousands(pair + 1))
            message_refuse(namelist, assignment, pair->line,
                           "%s,%s looks like a decimal comma; write %s.%s, or %s%s if it sets off thousands", whole,
                           fraction, whole, fraction, whole, fraction);
        else if (room == 1 || in_pairs || leading_zero)
            message_refuse(namelist, assignment, pair->line,
                           "%.30s,%.30s looks like a decimal comma; write %.30s.%.30s%s", whole, fraction, whole,
                           fraction, room == 1 ? "" : ", or if two values are meant, give each a decimal point");
        else if (below_one)
            message_remark(namelist, assignment, pair->line,
                           "0,%.30s is read as two values; if that is a decimal comma, write 0.%.30s", fraction,
                           fraction);
    }
}
