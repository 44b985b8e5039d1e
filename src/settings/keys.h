/* The tables of keys. */
#ifndef AMARNA_SETTINGS_KEYS_H
#define AMARNA_SETTINGS_KEYS_H

#include "settings/settings.h"

/* Binds the keys of every room, and fills `settings` with their values as given. */
void keys_bind(struct namelist *namelist, struct settings *settings);

#endif
