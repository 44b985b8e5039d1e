/* The entries of a key: how many it has, and what one of them may hold. */
#ifndef AMARNA_NAMELIST_ENTRY_H
#define AMARNA_NAMELIST_ENTRY_H

#include "namelist/input.h"

/* Room for an entry of any type. */
union entry {
    double real;
    int integer;
    bool logical;
    char text[PARAM_TEXT_SIZE];
};

/* In bytes. Keys that are unused or absent have no entries. */
size_t entry_size(const struct param *key);
int entry_count(const struct param *key);

/* The extent of the first subscript: for a list, all its entries. */
int entry_rows(const struct param *key);

/* Entry `index`, from 0 and in storage order, in the struct that a table fills. */
void *entry_at(const struct param *key, void *values, int index);

void entry_set_default(const struct param *key, void *entry);

/* Converts a value that is not null; or refuses the assignment, saying why, and returns false. */
bool entry_read(struct namelist *namelist, struct assignment *assignment, const struct value *value,
                const struct param *key, union entry *entry);

bool entry_in_range(const struct param *key, double number);

/* Choice `index` of a key and its length; NULL if there is none. */
const char *entry_choice(const struct param *key, int index, int *length);

/* What a number or a choice may be, in words: "at least 1", "'a' or 'b'"; "" if there is no limit. */
enum { ALLOWED_SIZE = 512 };
void entry_describe_allowed(const struct param *key, char text[ALLOWED_SIZE]);

#endif
