/* Turns a text file's bytes into UTF-8, however an editor saved them. */
#ifndef AMARNA_NAMELIST_ENCODING_H
#define AMARNA_NAMELIST_ENCODING_H

#include <stddef.h>
#include <stdint.h>

/* A new string without a byte-order mark, or NULL if the bytes are not text. They may be UTF-16 in either byte order,
 * or UTF-8 in which every byte that does not fit is read as Latin-1. */
char *encoding_to_utf8(const char *bytes, size_t size);

/* A new string in which every line ends in '\n', and every kind of blank is ' '. */
char *encoding_plain(const char *text);

/* The character that UTF-8 text starts with, and its length in bytes; 0 and 0 at the end or at a malformed one. */
uint32_t encoding_character(const char *text, size_t *length);

#endif
