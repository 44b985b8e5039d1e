/* Adds to the parsed input. */
#ifndef AMARNA_NAMELIST_INPUT_H
#define AMARNA_NAMELIST_INPUT_H

#include "namelist/parsed.h"

/* Each adds a zeroed item; or, past its limit, abandons the input with an error and returns NULL. */
struct group *input_add_group(struct namelist *namelist, int line);
struct assignment *input_add_assignment(struct namelist *namelist, int line);
struct value *input_add_value(struct namelist *namelist, int line);

#endif
