#include "namelist/input.h"

#include "base/memory.h"
#include "namelist/message.h"

#include <string.h>

static bool has_room(struct namelist *namelist, int line, size_t count, int limit, const char *what)
{
    if (count >= (size_t)limit) {
        message_error(namelist, line, "the input has more than %d %s, which is the limit; is this the right file?",
                      limit, what);
        namelist->abandoned = true;
    }
    return !namelist->abandoned;
}

struct group *input_add_group(struct namelist *namelist, int line)
{
    if (!has_room(namelist, line, (size_t)namelist->ngroups, MAX_GROUPS, "groups"))
        return NULL;
    namelist->groups[namelist->ngroups] = (struct group){.line = line};
    return &namelist->groups[namelist->ngroups++];
}

struct assignment *input_add_assignment(struct namelist *namelist, int line)
{
    if (!has_room(namelist, line, namelist->nassignments, MAX_ASSIGNMENTS, "assignments"))
        return NULL;
    RESERVE(namelist->assignments, namelist->assignments_capacity, namelist->nassignments + 1);
    namelist->assignments[namelist->nassignments] = (struct assignment){.line = line, .first_value = namelist->nvalues};
    return &namelist->assignments[namelist->nassignments++];
}

struct value *input_add_value(struct namelist *namelist, int line)
{
    if (!has_room(namelist, line, namelist->nvalues, MAX_VALUES, "values"))
        return NULL;
    RESERVE(namelist->values, namelist->values_capacity, namelist->nvalues + 1);
    namelist->values[namelist->nvalues] = (struct value){.line = line};
    return &namelist->values[namelist->nvalues++];
}

bool namelist_has_group(const struct namelist *namelist, const char *group)
{
    return input_group(namelist, group) >= 0;
}

const char *namelist_text(const struct namelist *namelist)
{
    return namelist->text ? namelist->text : "";
}

void namelist_free(struct namelist *namelist)
{
    if (!namelist)
        return;
    for (size_t a = 0; a < namelist->nassignments; a++)
        free(namelist->assignments[a].verbatim);
    for (size_t v = 0; v < namelist->nvalues; v++)
        free(namelist->values[v].text);
    for (size_t b = 0; b < namelist->nbindings; b++)
        free(namelist->bindings[b].given);
    message_free_all(&namelist->errors);
    message_free_all(&namelist->notices);
    free(namelist->assignments);
    free(namelist->values);
    free(namelist->bindings);
    free(namelist->name);
    free(namelist->text);
    free(namelist);
}
