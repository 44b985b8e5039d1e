/* Fortran's ways of writing a number and a logical. */
#ifndef AMARNA_NAMELIST_LITERAL_H
#define AMARNA_NAMELIST_LITERAL_H

#include <stdbool.h>

#define DIGITS "0123456789"

enum number_form {
    NOT_A_NUMBER,
    NUMBER_WHOLE,         /* 12 */
    NUMBER_POINT,         /* 1.2 */
    NUMBER_EXPONENT,      /* 1.2e3, 1.2d3 */
    NUMBER_BARE_EXPONENT, /* 1.2-3, which is 1.2e-3 */
    NUMBER_NOT_FINITE,    /* NaN, Inf, 1e999 */
    NUMBER_TOO_SMALL,     /* 1e-999 */
};

/* Both read the whole of `text`. */
enum number_form literal_number(const char *text, double *number);
bool literal_logical(const char *text, bool *logical);

/* Whether it is either. */
bool literal_is_known(const char *text);

#endif
