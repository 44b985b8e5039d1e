/* The tables of the driver's keys. */
#ifndef AMARNA_DRIVER_KEYS_H
#define AMARNA_DRIVER_KEYS_H

#include "driver/settings.h"

/* Binds the keys of every room, and fills `settings` with their values as given. */
void keys_bind(struct namelist *namelist, struct settings *settings);

#endif
