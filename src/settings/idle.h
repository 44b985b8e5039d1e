/* Notices for keys that are given, but that the rest of the input leaves without effect. */
#ifndef AMARNA_SETTINGS_IDLE_H
#define AMARNA_SETTINGS_IDLE_H

#include "settings/settings.h"

/* Call it once the domain and the gas's model are set. */
void idle_check(const struct settings *settings);

#endif
