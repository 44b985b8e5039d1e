/* A stratified start: isothermal layers that rest in the run's gravity, about the middle of the last axis. */
#ifndef AMARNA_START_LAYERS_H
#define AMARNA_START_LAYERS_H

#include "settings/settings.h"

struct layers;

/* NULL if the namelist gives none. Release it with free(). */
struct layers *layers_create(const struct settings *settings);

/* Sets a cell's density, pressure, field and cosmic rays' energy. */
void layers_set(const struct layers *layers, const struct patch_cell *cell, struct patch_state *state);

#endif
