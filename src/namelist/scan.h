/* A cursor in plain text (see encoding_plain), and the smallest pieces of the syntax. */
#ifndef AMARNA_NAMELIST_SCAN_H
#define AMARNA_NAMELIST_SCAN_H

#include "namelist/input.h"

struct cursor {
    const char *at;
    int line; /* COMMAND_LINE in an override, where / ! & and $ are ordinary characters */
};

/* Moves over blanks, ends of lines and comments. */
void scan_blanks(struct cursor *cursor);

void scan_to_end_of_line(struct cursor *cursor);

/* The length of the name that `text` starts with, or 0. */
size_t scan_name_length(const char *text);

/* The length of the unquoted value at the cursor, or 0. */
size_t scan_word_length(struct cursor cursor);

/* Whether "name =" or "name(...) =" stands at the cursor. */
bool scan_sees_key(struct cursor cursor);

/* Where scan_sees_key() holds, reads key and subscripts and moves past the '='. False if a subscript is malformed. */
bool scan_key(struct cursor *cursor, struct assignment *assignment);

/* Reads the "3*" of a repeat count; returns -1 and stays if there is none. */
int scan_repeat(struct cursor *cursor);

/* At a quote, returns as a new string the text up to its partner; or NULL, and stays, if it has none. */
char *scan_quoted(struct cursor *cursor);

#endif
