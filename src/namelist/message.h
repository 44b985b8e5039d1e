/* Collects errors and notices, each on one line that starts with its place in the input. */
#ifndef AMARNA_NAMELIST_MESSAGE_H
#define AMARNA_NAMELIST_MESSAGE_H

#include "namelist/parsed.h"

void message_error(struct namelist *namelist, int line, const char *format, ...) PRINTF_LIKE(3, 4);
void message_notice(struct namelist *namelist, int line, const char *format, ...) PRINTF_LIKE(3, 4);

/* The same, naming the key of an assignment. message_refuse() also marks that as refused. */
void message_refuse(struct namelist *namelist, struct assignment *assignment, int line, const char *format, ...)
    PRINTF_LIKE(4, 5);
void message_remark(struct namelist *namelist, const struct assignment *assignment, int line, const char *format, ...)
    PRINTF_LIKE(4, 5);

void message_free_all(struct messages *messages);

#endif
