/* One explosion: the heat, the motion and the cosmic rays that it gives to the cells of its sphere. */
#ifndef AMARNA_SUPERNOVA_BLAST_H
#define AMARNA_SUPERNOVA_BLAST_H

#include "run/simulation.h"

/* Collective. Changes the leaves, and books the energy. */
void blast_set_off(struct simulation *sim, const double place[3]);

#endif
