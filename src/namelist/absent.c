#include "namelist/absent.h"

#include "namelist/entry.h"
#include "namelist/literal.h"
#include "namelist/message.h"

#include <strings.h>

static bool is_switched_off(const struct value *value, const struct param *key)
{
    bool logical;
    double number;
    if (value->quoted)
        return !value->text[0];
    if (literal_logical(value->text, &logical))
        return logical == (key->fallback != 0);
    return literal_number(value->text, &number) != NOT_A_NUMBER && number == key->fallback;
}

static bool module_is_on(const struct namelist *namelist, const struct param *absent)
{
    for (size_t b = 0; b < namelist->nbindings; b++) {
        const struct param_table *table = namelist->bindings[b].table;
        for (const struct param *key = table->keys; key < table->keys + table->count; key++)
            if (key->type == PARAM_LOGICAL && strcasecmp(table->group, absent->switch_group) == 0 &&
                strcasecmp(key->name, absent->switch_key) == 0)
                return *(const bool *)entry_at(key, namelist->bindings[b].values, 0);
    }
    fail("the key %s depends on %s in &%s_PARAMS, but no table has that logical key", absent->name, absent->switch_key,
         absent->switch_group);
}

void absent_check(struct namelist *namelist)
{
    for (size_t a = 0; a < namelist->nassignments; a++) {
        struct assignment *assignment = &namelist->assignments[a];
        const struct param *key = assignment->absent;
        if (key && key->switch_key && !module_is_on(namelist, key)) {
            assignment->use = KEY_UNUSED;
            continue;
        }
        for (size_t v = 0; key && v < assignment->nvalues && !assignment->refused; v++) {
            const struct value *value = &namelist->values[assignment->first_value + v];
            if (value->text && !is_switched_off(value, key))
                message_refuse(namelist, assignment, value->line,
                               "\"%.60s\" asks for %s, which Amarna lacks; remove the key", value->text, key->help);
        }
    }
}
