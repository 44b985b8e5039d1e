/* Parses one assignment: key(subscripts) = values. */
#ifndef AMARNA_NAMELIST_ASSIGNMENT_H
#define AMARNA_NAMELIST_ASSIGNMENT_H

#include "namelist/scan.h"

/* Where scan_sees_key() holds, adds the assignment to the input and stops at the next key or the end of the group.
 * Returns it, valid until the next call; or NULL if the input is abandoned. */
struct assignment *assignment_parse(struct namelist *namelist, struct cursor *cursor, int group);

/* Reports what stands at the cursor where a key should, and moves on to where the next one may be. */
void assignment_refuse_stray(struct namelist *namelist, struct cursor *cursor, int group);

#endif
