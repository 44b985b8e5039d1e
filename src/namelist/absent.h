/* The keys that ask for physics which Amarna lacks. */
#ifndef AMARNA_NAMELIST_ABSENT_H
#define AMARNA_NAMELIST_ABSENT_H

#include "namelist/parsed.h"

/* Once every table is bound: refuses those that ask for it, or marks them as unused if their module is off. */
void absent_check(struct namelist *namelist);

#endif
