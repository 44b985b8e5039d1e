#include "namelist/parsed.h"

#include <string.h>
#include <strings.h>

bool input_is_group(const char *name, const char *stem)
{
    const size_t length = strlen(stem);
    return strncasecmp(name, stem, length) == 0 && strcasecmp(name + length, "_PARAMS") == 0;
}

int input_group(const struct namelist *namelist, const char *stem)
{
    for (int g = 0; g < namelist->ngroups; g++)
        if (input_is_group(namelist->groups[g].name, stem))
            return g;
    return -1;
}
