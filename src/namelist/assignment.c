#include "namelist/assignment.h"

#include "base/memory.h"
#include "namelist/encoding.h"
#include "namelist/input.h"
#include "namelist/literal.h"
#include "namelist/message.h"

#include <ctype.h>
#include <string.h>

enum { SHOWN = 60 }; /* the most bytes of the input that a message repeats */

static int shown(size_t length)
{
    return length < SHOWN ? (int)length : SHOWN;
}

static bool at_end_of_group(struct cursor cursor)
{
    return !*cursor.at || (cursor.line != COMMAND_LINE && strchr("/&$", *cursor.at));
}

/* The cause and remedy if some character of a word has no place outside quotes, else NULL. */
static const char *foreign_character(const char *word, size_t size, bool in_file)
{
    for (size_t at = 0, length; at < size && word[at]; at += length ? length : 1) {
        const uint32_t code = encoding_character(word + at, &length);
        if (code >= 0x2018 && code <= 0x201f)
            return "has curly quotes, as a word processor writes them; use straight ones, ' or \"";
        if (!in_file)
            continue;
        if (code == 0x2212 || (code >= 0x2010 && code <= 0x2015))
            return "has a typographic dash; use the plain minus sign, -";
        if (code < ' ' || code > '~')
            return "has a character that is not printable ASCII, perhaps an invisible one; type it again";
        if (code == '#')
            return "is not a comment; start one with !";
        if (code == ';')
            return "has a semicolon; part values with commas, and write decimals with a point";
    }
    return NULL;
}

/* After an error: moves to the next key on this line, the end of the group or the end of the line. */
static void recover(struct cursor *cursor)
{
    if (*cursor->at == '#' || cursor->line == COMMAND_LINE) {
        cursor->at += strcspn(cursor->at, cursor->line == COMMAND_LINE ? "" : "\n");
        return;
    }
    for (bool after_blank = false; *cursor->at && !strchr("\n!", *cursor->at); cursor->at++) {
        const bool lone_slash = *cursor->at == '/' && strchr(" \n!", cursor->at[1]);
        if (lone_slash || (after_blank && (strchr("&$", *cursor->at) || scan_sees_key(*cursor))))
            return;
        after_blank = *cursor->at == ' ' || *cursor->at == ',';
    }
}

void assignment_refuse_stray(struct namelist *namelist, struct cursor *cursor, int group)
{
    const size_t length = scan_word_length(*cursor);
    const char *cause = foreign_character(cursor->at, length, true);
    message_error(namelist, cursor->line, "&%s: \"%.*s\" %s", namelist->groups[group].name, shown(length), cursor->at,
                  cause ? cause : "is not an assignment; write key=value, or start a comment with !");
    recover(cursor);
}

/* Fortran would end the group at the slash of 5/3 or of an unquoted path, and silently keep what came before it. */
static bool slash_goes_on(const char *text)
{
    const bool tight = text[0] == '/';
    text += strspn(text, " ");
    if (text[0] != '/')
        return false;
    const char *next = text + 1 + strspn(text + 1, " ");
    const bool number_follows = isdigit((unsigned char)next[*next == '.']) || *next == '(';
    return number_follows || (tight && !strchr(" \n!&$", text[1]));
}

static bool read_quoted(struct namelist *namelist, struct cursor *cursor, struct assignment *assignment,
                        struct value *value)
{
    const char *start = cursor->at;
    value->quoted = true;
    value->text = scan_quoted(cursor);
    if (value->text && scan_word_length(*cursor) == 0)
        return true;
    const int length = shown(strcspn(start, "\n"));
    const char *cause = foreign_character(start, (size_t)length, false);
    if (!cause)
        cause = value->text ? "goes on after its closing quote; put a comma there, or double a quote within text"
                            : "has no closing quote; add it";
    message_refuse(namelist, assignment, value->line, "%.*s %s", length, start, cause);
    return false;
}

static bool read_word(struct namelist *namelist, struct cursor *cursor, struct assignment *assignment,
                      struct value *value)
{
    const bool in_file = cursor->line != COMMAND_LINE;
    size_t length = scan_word_length(*cursor);
    const char *cause = foreign_character(cursor->at, length, in_file);
    if (!cause && in_file && slash_goes_on(cursor->at + length)) {
        cause = "has a slash, which would end the group; write a fraction as a decimal number, and a path in quotes";
        length = strcspn(cursor->at, "\n,!");
    }
    if (cause) {
        message_refuse(namelist, assignment, value->line, "\"%.*s\" %s", shown(length), cursor->at, cause);
        return false;
    }
    if (length > 0)
        value->text = memcpy(NEW(char, length + 1), cursor->at, length);
    cursor->at += length;
    return true;
}

/* Reads r*c, r*, c, or before a comma nothing. */
static bool read_value(struct namelist *namelist, struct cursor *cursor, struct assignment *assignment,
                       struct value *value)
{
    const int repeat = scan_repeat(cursor);
    value->repeat = repeat < 0 ? 1 : repeat;
    if (value->repeat < 1 || value->repeat > MAX_REPEAT) {
        message_refuse(namelist, assignment, value->line, "a repeat count, as in 3*1.0, must be from 1 to %d",
                       MAX_REPEAT);
        return false;
    }
    const bool quoted = *cursor->at == '\'' || *cursor->at == '"';
    return quoted ? read_quoted(namelist, cursor, assignment, value) : read_word(namelist, cursor, assignment, value);
}

/* Whether the cursor has passed the last value. A later line that starts with neither a key nor a value is left to be
 * reported for itself, rather than as one more value of this key. */
static bool at_end_of_values(struct cursor cursor, const struct assignment *assignment)
{
    const bool on_key_line = cursor.line == assignment->line;
    if (cursor.line == COMMAND_LINE)
        return !*cursor.at;
    if (*cursor.at == '/' && on_key_line && assignment->nvalues == 0 && slash_goes_on(cursor.at))
        return false; /* an unquoted path, which read_word() refuses */
    if (at_end_of_group(cursor) || scan_sees_key(cursor) || *cursor.at == '#')
        return true;
    if (on_key_line || scan_name_length(cursor.at) == 0)
        return false;
    const size_t length = scan_word_length(cursor);
    char word[SHOWN + 1] = "";
    memcpy(word, cursor.at, (size_t)shown(length));
    return !literal_is_known(word);
}

static void read_values(struct namelist *namelist, struct cursor *cursor, struct assignment *assignment)
{
    const char *end_of_last = NULL;
    for (scan_blanks(cursor); !at_end_of_values(*cursor, assignment); scan_blanks(cursor)) {
        struct value *value = input_add_value(namelist, cursor->line);
        if (!value)
            return;
        assignment->nvalues++;
        value->after_tight_comma = end_of_last && *end_of_last == ',' && cursor->at == end_of_last + 1;
        if (!read_value(namelist, cursor, assignment, value))
            recover(cursor);
        end_of_last = cursor->at;
        scan_blanks(cursor);
        cursor->at += *cursor->at == ',';
    }
}

struct assignment *assignment_parse(struct namelist *namelist, struct cursor *cursor, int group)
{
    struct assignment *assignment = input_add_assignment(namelist, cursor->line);
    if (!assignment)
        return NULL;
    assignment->group = group;
    if (!scan_key(cursor, assignment))
        message_refuse(namelist, assignment, assignment->line,
                       "the subscript is malformed; write whole numbers, as in (2), (2:5), (1:9:2) or (:,1)");
    if (cursor->line == COMMAND_LINE)
        assignment->verbatim = memory_printf("%s", cursor->at);
    read_values(namelist, cursor, assignment);
    return namelist->abandoned ? NULL : assignment;
}
