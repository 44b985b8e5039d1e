#include "namelist/comma.h"

#include "namelist/literal.h"
#include "namelist/message.h"

#include <ctype.h>
#include <string.h>

/* Whether two values would be one number with a point in place of the comma: -1,5 or 2,5e3. */
static bool could_be_one(const struct value pair[2])
{
    double number;
    for (int i = 0; i < 2; i++)
        if (!pair[i].text || pair[i].quoted || pair[i].repeat > 1)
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
        const bool below_one = count == 2 && strcmp(whole, "0") == 0 && strcmp(fraction, "0") != 0 &&
                               strcmp(fraction, "1") != 0; /* 0,25, but not the usual 0,1 */
        if (room == 1 || in_pairs || leading_zero)
            message_refuse(namelist, assignment, pair->line,
                           "%.30s,%.30s looks like a decimal comma; write %.30s.%.30s%s", whole, fraction, whole,
                           fraction, room == 1 ? "" : ", or if two values are meant, give each a decimal point");
        else if (below_one)
            message_remark(namelist, assignment, pair->line,
                           "0,%.30s is read as two values; if that is a decimal comma, write 0.%.30s", fraction,
                           fraction);
    }
}
