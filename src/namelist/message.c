#include "namelist/message.h"

#include "base/memory.h"
#include "namelist/encoding.h"

#include <stdarg.h>
#include <string.h>
#include <strings.h>

enum { MESSAGE_SIZE = 4096 };

#define FORMAT_INTO(text, format)                                                                                      \
    do {                                                                                                               \
        va_list arguments;                                                                                             \
        va_start(arguments, format);                                                                                   \
        vsnprintf(text, sizeof(text), format, arguments);                                                              \
        va_end(arguments);                                                                                             \
    } while (0)

/* A message quotes the input, which may hold control codes, and cuts it short, perhaps within a character. */
static void make_printable(char *text)
{
    for (size_t length; *text; text += length ? length : 1) {
        const uint32_t code = encoding_character(text, &length);
        if (code < ' ' || (code >= 0x7f && code < 0xa0))
            memset(text, code == '\n' ? ' ' : '?', length ? length : 1);
    }
}

static char *with_place(const struct namelist *namelist, int line, const char *group, const char *key, const char *text)
{
    char *place = line == COMMAND_LINE ? memory_printf("command line")
                  : line == NO_LINE    ? memory_printf("%s", namelist->name)
                                       : memory_printf("%s:%d", namelist->name, line);
    char *whole = group && key ? memory_printf("%s: %s in &%s: %s", place, key, group, text)
                  : group      ? memory_printf("%s: &%s: %s", place, group, text)
                  : key        ? memory_printf("%s: %s: %s", place, key, text)
                               : memory_printf("%s: %s", place, text);
    free(place);
    make_printable(whole);
    return whole;
}

static void add(const struct namelist *namelist, struct messages *messages, int line, const char *group,
                const char *key, const char *text)
{
    messages->overflowed |= messages->count == MAX_MESSAGES;
    if (namelist->abandoned || messages->overflowed)
        return;
    char *whole = with_place(namelist, line, group, key, text);
    for (int m = 0; m < messages->count; m++)
        if (strcmp(messages->items[m].text, whole) == 0) {
            free(whole);
            return;
        }
    int at = messages->count++;
    for (; at > 0 && messages->items[at - 1].line > line; at--)
        messages->items[at] = messages->items[at - 1];
    messages->items[at] = (struct message){line, whole};
}

void message_error(struct namelist *namelist, int line, const char *format, ...)
{
    char text[MESSAGE_SIZE];
    FORMAT_INTO(text, format);
    add(namelist, &namelist->errors, line, NULL, NULL, text);
}

void message_notice(struct namelist *namelist, int line, const char *format, ...)
{
    char text[MESSAGE_SIZE];
    FORMAT_INTO(text, format);
    add(namelist, &namelist->notices, line, NULL, NULL, text);
}

void message_refuse(struct namelist *namelist, struct assignment *assignment, int line, const char *format, ...)
{
    char text[MESSAGE_SIZE];
    FORMAT_INTO(text, format);
    add(namelist, &namelist->errors, line, namelist->groups[assignment->group].name, assignment->key, text);
    assignment->refused = true;
}

void message_remark(struct namelist *namelist, const struct assignment *assignment, int line, const char *format, ...)
{
    char text[MESSAGE_SIZE];
    FORMAT_INTO(text, format);
    add(namelist, &namelist->notices, line, namelist->groups[assignment->group].name, assignment->key, text);
}

/* The last assignment to a key, or one that was refused; NULL if there is none. A subscript in `key` is ignored. */
static const struct assignment *find_assignment(const struct namelist *namelist, int group, const char *key)
{
    const struct assignment *found = NULL;
    const size_t length = strcspn(key, "(");
    for (size_t a = 0; a < namelist->nassignments && !(found && found->refused); a++) {
        const struct assignment *assignment = &namelist->assignments[a];
        if (assignment->group == group && strncasecmp(assignment->key, key, length) == 0 && !assignment->key[length])
            found = assignment;
    }
    return found;
}

static void add_for_owner(struct namelist *namelist, struct messages *messages, const char *stem, const char *key,
                          const char *text)
{
    const int group = stem ? input_group(namelist, stem) : -1;
    key = key && key[0] ? key : NULL;
    const struct assignment *assignment = key ? find_assignment(namelist, group, key) : NULL;
    /* The owner has seen the default in place of a refused value, so what it says would mislead. */
    if (assignment && assignment->refused)
        return;
    const int line = assignment ? assignment->line : !key && group >= 0 ? namelist->groups[group].line : NO_LINE;
    char *name = stem ? memory_printf("%s_PARAMS", stem) : NULL;
    add(namelist, messages, line, group >= 0 ? namelist->groups[group].name : name, key, text);
    free(name);
}

void namelist_error(struct namelist *namelist, const char *group, const char *key, const char *format, ...)
{
    char text[MESSAGE_SIZE];
    FORMAT_INTO(text, format);
    add_for_owner(namelist, &namelist->errors, group, key, text);
}

void namelist_notice(struct namelist *namelist, const char *group, const char *key, const char *format, ...)
{
    char text[MESSAGE_SIZE];
    FORMAT_INTO(text, format);
    add_for_owner(namelist, &namelist->notices, group, key, text);
}

static const char *join(struct messages *messages)
{
    static const char more[] = "\n... and more";
    size_t size = sizeof more;
    for (int m = 0; m < messages->count; m++)
        size += strlen(messages->items[m].text) + 1;
    char *joined = NEW(char, size), *end = joined;
    for (int m = 0; m < messages->count; m++)
        end = stpcpy(stpcpy(end, m ? "\n" : ""), messages->items[m].text);
    stpcpy(end, messages->overflowed ? more : "");
    /* A pointer given out earlier stays valid for as long as there is nothing new to say. */
    if (messages->joined && strcmp(messages->joined, joined) == 0) {
        free(joined);
        return messages->joined;
    }
    free(messages->joined);
    return messages->joined = joined;
}

const char *namelist_errors(struct namelist *namelist)
{
    return join(&namelist->errors);
}

const char *namelist_notices(struct namelist *namelist)
{
    return join(&namelist->notices);
}

void message_free_all(struct messages *messages)
{
    for (int m = 0; m < messages->count; m++)
        free(messages->items[m].text);
    free(messages->joined);
}

void namelist_forget_notices(struct namelist *namelist)
{
    message_free_all(&namelist->notices);
    namelist->notices = (struct messages){0};
}
