/* Stores the assignments to a table's keys in its struct. */
#include "base/memory.h"
#include "namelist/comma.h"
#include "namelist/entry.h"
#include "namelist/literal.h"
#include "namelist/message.h"

#include <string.h>
#include <strings.h>

/* `count` indices from `first` on, counted from 0. */
struct span {
    int first, step, count;
};

/* The entries that an assignment's values go to, the row running fastest. */
struct section {
    struct span row, column;
    int rows;
};

static int section_entry(const struct section *section, int position)
{
    const int row = section->row.first + position % section->row.count * section->row.step;
    const int column = section->column.first + position / section->row.count * section->column.step;
    return row + column * section->rows;
}

/* False if the subscript is empty or leaves 1 to `extent`. */
static bool span_from(struct subscript subscript, int extent, struct span *span)
{
    const int first = subscript.has_first ? subscript.first : 1;
    const int last = !subscript.is_range ? first : subscript.has_last ? subscript.last : extent;
    *span = (struct span){first - 1, subscript.step, (last - first + subscript.step) / subscript.step};
    return span->count > 0 && first >= 1 && first <= extent && last >= 1 && last <= extent;
}

static bool section_from(const struct assignment *assignment, const struct param *key, struct section *section)
{
    const int rows = entry_rows(key), columns = entry_count(key) / rows;
    const struct subscript *subscript = assignment->subscript;
    *section = (struct section){{0, 1, rows}, {0, 1, columns}, rows};
    if (assignment->rank == 0)
        return true;
    if (assignment->rank != (key->row_size ? 2 : 1) || !span_from(subscript[0], rows, &section->row))
        return false;
    if (assignment->rank == 2 && !span_from(subscript[1], columns, &section->column))
        return false;
    /* As in gfortran, key(3)=a,b goes on from the third entry. */
    if (!subscript[0].is_range && !subscript[1].is_range)
        section->row.count = rows - section->row.first;
    return true;
}

static void refuse_subscript(struct namelist *namelist, struct assignment *assignment, const struct param *key)
{
    const int rows = entry_rows(key), line = assignment->line;
    if (key->row_size)
        message_refuse(namelist, assignment, line, "it takes two subscripts, within (1:%d,1:%d)", rows,
                       entry_count(key) / rows);
    else if (rows > 1)
        message_refuse(namelist, assignment, line, "it takes one subscript, from 1 to %d", rows);
    else
        message_refuse(namelist, assignment, line, "it holds a single value; remove the subscript");
}

static void refuse_surplus(struct namelist *namelist, struct assignment *assignment, const struct value *value,
                           int room)
{
    const char *remedy = "write a key as key=value, and start a comment with !";
    if (value->repeat > 1)
        remedy = "* repeats a value and does not multiply, so lower the count";
    else if (value->quoted || literal_is_known(value->text))
        remedy = "remove it";
    message_refuse(namelist, assignment, value->line, "it takes %s%d value%s here, and \"%.60s\" goes beyond that; %s",
                   room > 1 ? "at most " : "", room, room > 1 ? "s" : "", value->text, remedy);
}

/* One key being filled, from all the assignments to it in turn. */
struct target {
    const struct param *key;
    void *values;
    int *set_at; /* for each entry the line that set it, or 0 */
    int given;
};

static void store(struct namelist *namelist, struct assignment *assignment, const struct value *values, size_t count,
                  const struct section *section, struct target *target)
{
    const int room = section->row.count * section->column.count;
    int position = 0, earlier_line = 0;
    for (const struct value *value = values; value < values + count; value++) {
        union entry entry;
        if (value->text && value->repeat > room - position) {
            refuse_surplus(namelist, assignment, value, room);
            return;
        }
        if (value->text && entry_read(namelist, assignment, value, target->key, &entry))
            for (int r = 0; r < value->repeat; r++) {
                const int index = section_entry(section, position + r);
                memcpy(entry_at(target->key, target->values, index), &entry, entry_size(target->key));
                earlier_line = target->set_at[index] ? target->set_at[index] : earlier_line;
                target->set_at[index] = assignment->line;
                target->given = index < target->given ? target->given : index + 1;
            }
        position = value->repeat < room - position ? position + value->repeat : room;
    }
    if (earlier_line && assignment->line != COMMAND_LINE)
        message_remark(namelist, assignment, assignment->line, "it is given twice; this replaces the value at line %d",
                       earlier_line);
}

/* The shell has removed the quotes from an override, so text is all that follows the '=', unless it is a list. */
static bool is_verbatim_text(const struct assignment *assignment, const struct param *key)
{
    const char *text = assignment->verbatim;
    return text && key->type == PARAM_TEXT && text[0] != '\'' && text[0] != '"' &&
           (entry_count(key) == 1 || !strpbrk(text, ",*"));
}

static void assign(struct namelist *namelist, struct assignment *assignment, struct target *target)
{
    struct section section;
    if (!section_from(assignment, target->key, &section)) {
        refuse_subscript(namelist, assignment, target->key);
        return;
    }
    const int room = section.row.count * section.column.count;
    const bool real = target->key->type == PARAM_REAL, integer = target->key->type == PARAM_INTEGER;
    if (real || integer)
        comma_check_thousands(namelist, assignment, room, integer);
    if (real)
        comma_check(namelist, assignment, room);
    if (assignment->refused)
        return;
    if (is_verbatim_text(assignment, target->key)) {
        const struct value whole = {assignment->verbatim, .repeat = 1, .line = COMMAND_LINE};
        store(namelist, assignment, &whole, 1, &section, target);
    } else if (assignment->nvalues > 0)
        store(namelist, assignment, namelist->values + assignment->first_value, assignment->nvalues, &section, target);
    else if (assignment->line == COMMAND_LINE)
        message_refuse(namelist, assignment, COMMAND_LINE, "it has no value; give one straight after the '='");
    else
        message_remark(namelist, assignment, assignment->line, "it has no value, so this line changes nothing");
}

/* For a key that is unused or absent, and so stores nothing. */
static void inspect(struct namelist *namelist, struct assignment *assignment, struct target *target)
{
    for (size_t v = 0; v < assignment->nvalues && !assignment->refused; v++) {
        const struct value *value = &namelist->values[assignment->first_value + v];
        if (!value->text)
            continue;
        target->given = (int)v + 1;
        if (v > 0 && !value->quoted && !literal_is_known(value->text))
            message_refuse(namelist, assignment, value->line, "\"%.60s\" is not a value; write a key as key=value",
                           value->text);
    }
    if (target->key->type == PARAM_ABSENT)
        assignment->absent = target->key;
}

/* Returns namelist_given(). */
static int bind_key(struct namelist *namelist, int group, const struct param *key, void *values)
{
    struct target target = {key, values, NEW(int, entry_count(key)), 0};
    for (int index = 0; index < entry_count(key); index++)
        entry_set_default(key, entry_at(key, values, index));
    for (size_t a = 0; a < namelist->nassignments; a++) {
        struct assignment *assignment = &namelist->assignments[a];
        if (assignment->group != group || strcasecmp(assignment->key, key->name) != 0)
            continue;
        assignment->use = key->type == PARAM_UNUSED && assignment->use != KEY_USED ? KEY_UNUSED : KEY_USED;
        if (assignment->replaced || assignment->refused || namelist->abandoned)
            continue;
        if (entry_count(key) == 0)
            inspect(namelist, assignment, &target);
        else
            assign(namelist, assignment, &target);
    }
    free(target.set_at);
    return target.given;
}

void namelist_bind(struct namelist *namelist, const struct param_table *table, void *values)
{
    const int group = input_group(namelist, table->group);
    int *given = NEW(int, table->count);
    for (size_t k = 0; k < table->count; k++)
        given[k] = bind_key(namelist, group, &table->keys[k], values);
    RESERVE(namelist->bindings, namelist->bindings_capacity, namelist->nbindings + 1);
    namelist->bindings[namelist->nbindings++] = (struct binding){table, values, given};
}

int namelist_given(const struct namelist *namelist, const char *group, const char *key)
{
    for (size_t b = 0; b < namelist->nbindings; b++) {
        const struct param_table *table = namelist->bindings[b].table;
        for (size_t k = 0; k < table->count && strcasecmp(table->group, group) == 0; k++)
            if (strcasecmp(table->keys[k].name, key) == 0)
                return namelist->bindings[b].given[k];
    }
    /* To answer 0 would let a misspelling in the code pass for a key that the user left out. */
    fail("the code asks whether %s was given in &%s_PARAMS, but no table bound so far has that key", key, group);
}
