/* Tells a decimal comma from a comma between values, as far as that can be done. */
#ifndef AMARNA_NAMELIST_COMMA_H
#define AMARNA_NAMELIST_COMMA_H

#include "namelist/input.h"

/* For an assignment to `room` reals. Refuses it where a decimal comma is likely, and remarks where one is possible. */
void comma_check(struct namelist *namelist, struct assignment *assignment, int room);

#endif
