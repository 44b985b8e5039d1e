/* Finds the groups of a file among whatever else it holds, and adds the command line's overrides. */
#include "base/memory.h"
#include "namelist/assignment.h"
#include "namelist/encoding.h"
#include "namelist/input.h"
#include "namelist/message.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

static const char suffix[] = "_PARAMS";
enum { SUFFIX_LENGTH = sizeof suffix - 1 };

static bool has_suffix(const char *name, size_t length)
{
    return length > SUFFIX_LENGTH && strncasecmp(name + length - SUFFIX_LENGTH, suffix, SUFFIX_LENGTH) == 0;
}

/* The index of the group with this name, which is added if it is new; -1 if the input is abandoned. */
static int enter_group(struct namelist *namelist, const char *name, size_t length, const char *ending, int line)
{
    char full[sizeof namelist->groups[0].name];
    snprintf(full, sizeof full, "%.*s%s", length < MAX_NAME ? (int)length : MAX_NAME, name, ending);
    for (char *letter = full; *letter; letter++)
        *letter = (char)toupper((unsigned char)*letter);
    for (int g = 0; g < namelist->ngroups; g++)
        if (strcmp(namelist->groups[g].name, full) == 0) {
            if (line != COMMAND_LINE)
                message_error(namelist, line, "&%s is given twice, here and at line %d; merge the two or remove one",
                              full, namelist->groups[g].line);
            return g;
        }
    struct group *group = input_add_group(namelist, line);
    if (!group)
        return -1;
    memcpy(group->name, full, sizeof full);
    return namelist->ngroups - 1;
}

/* The length of the / or &end or $end or $ that `text` starts with, or 0. */
static size_t terminator_length(const char *text)
{
    if (*text != '&' && *text != '$')
        return *text == '/';
    const size_t name = scan_name_length(text + 1);
    return name == 3 && strncasecmp(text + 1, "end", 3) == 0 ? 4 : name == 0;
}

/* From the & or $ that opens a group to just after its end. */
static void parse_group(struct namelist *namelist, struct cursor *cursor)
{
    const size_t length = scan_name_length(++cursor->at);
    const int line = cursor->line, group = enter_group(namelist, cursor->at, length, "", line);
    cursor->at += length;
    while (!namelist->abandoned) {
        scan_blanks(cursor);
        const size_t terminator = terminator_length(cursor->at);
        if (terminator > 0) {
            cursor->at += terminator;
            return;
        }
        if (strchr("&$", *cursor->at)) { /* or the end of the text */
            message_error(namelist, line, "&%s is not closed before %s; end it with /", namelist->groups[group].name,
                          *cursor->at ? "the next group" : "the end of the file");
            return;
        }
        if (*cursor->at == ',')
            cursor->at++;
        else if (scan_sees_key(*cursor))
            assignment_parse(namelist, cursor, group);
        else
            assignment_refuse_stray(namelist, cursor, group);
    }
}

/* Whether what follows a name is the inside of a group, and not more of a title. */
static bool body_follows(struct cursor cursor, size_t skipped)
{
    cursor.at += skipped;
    scan_blanks(&cursor);
    return *cursor.at == '/' || scan_sees_key(cursor);
}

static bool sees_group(struct cursor cursor)
{
    if ((*cursor.at != '&' && *cursor.at != '$') || terminator_length(cursor.at) > 0)
        return false;
    /* A title may well start with $HOME or $Id. */
    const size_t length = scan_name_length(cursor.at + 1);
    return *cursor.at == '&' || has_suffix(cursor.at + 1, length) || body_follows(cursor, 1 + length);
}

/* Passes over a line outside the groups, with a message if it looks as if it were meant to be read. */
static void skip_free_text(struct namelist *namelist, struct cursor *cursor)
{
    const int key = (int)scan_name_length(cursor->at);
    if (scan_sees_key(*cursor))
        message_notice(namelist, cursor->line, "%.*s is outside any group and is ignored; move it into its group",
                       key < MAX_NAME ? key : MAX_NAME, cursor->at);
    const char *start = cursor->at;
    while (!strchr("\n!", *cursor->at)) {
        const size_t length = scan_name_length(cursor->at);
        const bool marked = cursor->at > start && strchr("&$", cursor->at[-1]);
        const bool first = cursor->at == start + strspn(start, "&$ ");
        if (has_suffix(cursor->at, length) && (marked || first) && body_follows(*cursor, length))
            message_error(namelist, cursor->line,
                          "%.*s does not open a group here; start the line with & and the name, or put ! before it",
                          length < MAX_NAME ? (int)length : MAX_NAME, cursor->at);
        cursor->at += length ? length : 1;
    }
}

static void parse_file(struct namelist *namelist)
{
    char *plain = encoding_plain(namelist->text);
    struct cursor cursor = {plain, 1};
    for (scan_blanks(&cursor); *cursor.at && !namelist->abandoned; scan_blanks(&cursor))
        if (sees_group(cursor))
            parse_group(namelist, &cursor);
        else
            skip_free_text(namelist, &cursor);
    free(plain);
}

struct namelist *namelist_parse(const char *name, const char *bytes, size_t size)
{
    struct namelist *namelist = NEW(struct namelist, 1);
    namelist->name = memory_printf("%s", name);
    if (size > NAMELIST_MAX_BYTES)
        message_error(namelist, NO_LINE, "the file is larger than %d MB, which is the limit; is it a namelist?",
                      NAMELIST_MAX_BYTES >> 20);
    else if ((namelist->text = encoding_to_utf8(bytes, size)))
        parse_file(namelist);
    else
        message_error(namelist, NO_LINE, "the file is binary or damaged; a namelist is text, in UTF-8 or UTF-16");
    namelist->abandoned |= !namelist->text;
    return namelist;
}

static void replace_earlier(struct namelist *namelist, const struct assignment *last)
{
    for (struct assignment *earlier = namelist->assignments; earlier < last; earlier++)
        earlier->replaced |= earlier->group == last->group && strcasecmp(earlier->key, last->key) == 0;
}

void namelist_override(struct namelist *namelist, const char *assignment)
{
    const size_t length = scan_name_length(assignment);
    struct cursor cursor = {assignment + length + (assignment[length] == '.'), COMMAND_LINE};
    if (length == 0 || assignment[length] != '.' || !scan_sees_key(cursor)) {
        message_error(namelist, COMMAND_LINE, "\"%.200s\" is not an override; write group.key=value, as amr.levelmax=7",
                      assignment);
        return;
    }
    const int group =
        enter_group(namelist, assignment, length, has_suffix(assignment, length) ? "" : suffix, COMMAND_LINE);
    const struct assignment *added = assignment_parse(namelist, &cursor, group);
    if (added && added->rank == 0)
        replace_earlier(namelist, added);
}
