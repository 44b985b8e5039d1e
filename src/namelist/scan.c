#include "namelist/scan.h"

#include "base/memory.h"
#include "namelist/literal.h"

#include <ctype.h>
#include <string.h>

/* Looking ahead no further than this keeps the time linear in the size of the file. */
enum { MAX_BRACKET = 100 };

static void step(struct cursor *cursor)
{
    cursor->line += *cursor->at++ == '\n' && cursor->line != COMMAND_LINE;
}

void scan_to_end_of_line(struct cursor *cursor)
{
    cursor->at += strcspn(cursor->at, "\n");
}

void scan_blanks(struct cursor *cursor)
{
    for (;;)
        if (*cursor->at == ' ' || *cursor->at == '\n')
            step(cursor);
        else if (*cursor->at == '!' && cursor->line != COMMAND_LINE)
            scan_to_end_of_line(cursor);
        else
            return;
}

size_t scan_name_length(const char *text)
{
    size_t length = 0;
    if (isalpha((unsigned char)text[0]))
        while (isalnum((unsigned char)text[length]) || text[length] == '_' || text[length] == '%')
            length++;
    return length;
}

size_t scan_word_length(struct cursor cursor)
{
    return strcspn(cursor.at, cursor.line == COMMAND_LINE ? " \n," : " \n,/!&$");
}

/* The length of the "(...)" that `text` starts with, or 0. */
static size_t bracket_length(const char *text)
{
    for (size_t i = 1; text[0] == '(' && i < MAX_BRACKET && text[i] && text[i] != '\n' && text[i] != '='; i++)
        if (text[i] == ')')
            return i + 1;
    return 0;
}

static const char *after_spaces(const char *text)
{
    return text + strspn(text, " ");
}

bool scan_sees_key(struct cursor cursor)
{
    const size_t length = scan_name_length(cursor.at);
    if (length == 0)
        return false;
    cursor.at = after_spaces(cursor.at + length);
    cursor.at += bracket_length(cursor.at);
    scan_blanks(&cursor);
    return *cursor.at == '=';
}

/* Reads an integer if there is one. A huge one is cut to a size that every limit refuses and no sum overflows. */
static bool read_integer(const char **text, int *integer)
{
    const long huge = 999999999;
    char *end;
    const long value = strtol(*text, &end, 10);
    const bool found = end != *text;
    if (found)
        *integer = (int)(value > huge ? huge : value < -huge ? -huge : value);
    *text = after_spaces(end);
    return found;
}

static bool read_subscript(const char **text, struct subscript *subscript)
{
    *subscript = (struct subscript){.step = 1};
    subscript->has_first = read_integer(text, &subscript->first);
    if (**text != ':')
        return subscript->has_first;
    ++*text;
    subscript->is_range = true;
    subscript->has_last = read_integer(text, &subscript->last);
    if (**text != ':')
        return true;
    ++*text;
    return read_integer(text, &subscript->step) && subscript->step != 0;
}

static bool read_subscripts(const char *text, struct assignment *assignment)
{
    do {
        struct subscript subscript;
        text++;
        if (!read_subscript(&text, &subscript))
            return false;
        if (assignment->rank < (int)COUNT_OF(assignment->subscript))
            assignment->subscript[assignment->rank] = subscript;
        assignment->rank++;
    } while (*text == ',');
    return *text == ')';
}

bool scan_key(struct cursor *cursor, struct assignment *assignment)
{
    const size_t length = scan_name_length(cursor->at);
    memcpy(assignment->key, cursor->at, length < MAX_NAME ? length : MAX_NAME);
    cursor->at = after_spaces(cursor->at + length);
    const bool well_formed = *cursor->at != '(' || read_subscripts(cursor->at, assignment);
    cursor->at += bracket_length(cursor->at);
    scan_blanks(cursor);
    cursor->at++;
    return well_formed;
}

int scan_repeat(struct cursor *cursor)
{
    const size_t digits = strspn(cursor->at, DIGITS);
    int repeat = -1;
    if (digits > 0 && cursor->at[digits] == '*') {
        read_integer(&cursor->at, &repeat);
        cursor->at++;
    }
    return repeat;
}

/* The partner of the quote that `text` starts with, or NULL. Text may run over several lines, but a partner beyond an
 * '=', a comment or the start of a group on a later line surely belongs to something else. */
static const char *closing_quote(const char *text)
{
    const char quote = *text, *second_line = NULL;
    for (text++; *text; text++) {
        if (second_line && (strchr("=!&", *text) || text - second_line > PARAM_TEXT_SIZE))
            return NULL;
        if (*text == '\n' && !second_line)
            second_line = text;
        if (*text == quote && *++text != quote)
            return text - 1;
    }
    return NULL;
}

char *scan_quoted(struct cursor *cursor)
{
    const char *end = closing_quote(cursor->at);
    if (!end)
        return NULL;
    char *text = NEW(char, end - cursor->at);
    size_t length = 0;
    for (step(cursor); cursor->at < end; step(cursor)) {
        if (*cursor->at != '\n')
            text[length++] = *cursor->at;
        cursor->at += *cursor->at == *end; /* a doubled quote stands for one */
    }
    step(cursor);
    while (length > 0 && text[length - 1] == ' ') /* Fortran pads text with blanks, so they mean nothing */
        text[--length] = '\0';
    return text;
}
