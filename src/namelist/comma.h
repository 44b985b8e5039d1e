/* Tells a comma within a number from one between values, as far as that can be done. */
#ifndef AMARNA_NAMELIST_COMMA_H
#define AMARNA_NAMELIST_COMMA_H

#include "namelist/input.h"

/* For an assignment to `room` numbers, `whole` or real. Refuses it where commas plainly set off thousands. */
void comma_check_thousands(struct namelist *namelist, struct assignment *assignment, int room, bool whole);

/* For an assignment to `room` reals. Refuses it where a decimal comma is likely, and remarks where one is possible. */
void comma_check(struct namelist *namelist, struct assignment *assignment, int room);

#endif
