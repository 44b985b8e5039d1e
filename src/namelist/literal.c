#include "namelist/literal.h"

#include "base/memory.h"

#include <float.h>
#include <math.h>
#include <string.h>
#include <strings.h>

static const char *after_sign(const char *text)
{
    return text + (*text == '+' || *text == '-');
}

enum number_form literal_number(const char *text, double *number)
{
    const char *start = after_sign(text);
    *number = NAN;
    if (!strcasecmp(start, "nan") || !strcasecmp(start, "inf") || !strcasecmp(start, "infinity"))
        return NUMBER_NOT_FINITE;

    const char *end = start + strspn(start, DIGITS);
    const bool has_point = *end == '.';
    if (has_point)
        end += 1 + strspn(end + 1, DIGITS);
    if (end - start == has_point)
        return NOT_A_NUMBER;

    const bool has_letter = *end && strchr("eEdDqQ", *end);
    const char *exponent = end + has_letter, *power = after_sign(exponent);
    if (*end && (power == end || !*power || power[strspn(power, DIGITS)]))
        return NOT_A_NUMBER;

    char *in_c = memory_printf("%.*se%s", (int)(end - text), text, *end ? exponent : "0");
    *number = strtod(in_c, NULL);
    free(in_c);
    if (!isfinite(*number))
        return NUMBER_NOT_FINITE;
    if (fabs(*number) < DBL_MIN && start + strspn(start, "0.") < end)
        return NUMBER_TOO_SMALL;
    return has_letter ? NUMBER_EXPONENT : *end ? NUMBER_BARE_EXPONENT : has_point ? NUMBER_POINT : NUMBER_WHOLE;
}

/* Fortran takes any word that starts with T or F, and so reads a stray key such as `tend` as true. This does not. */
bool literal_logical(const char *text, bool *logical)
{
    static const char *const words[] = {"f", "t", "false", "true"};
    text += *text == '.';
    for (size_t w = 0; w < COUNT_OF(words); w++) {
        const size_t length = strlen(words[w]);
        if (strncasecmp(text, words[w], length) == 0 && (!text[length] || strcmp(text + length, ".") == 0)) {
            *logical = w % 2;
            return true;
        }
    }
    return false;
}

bool literal_is_known(const char *text)
{
    double number;
    bool logical;
    return literal_logical(text, &logical) || literal_number(text, &number) != NOT_A_NUMBER;
}
