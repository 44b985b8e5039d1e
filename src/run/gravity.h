/* Gravity that is a given function of position. */
#ifndef AMARNA_RUN_GRAVITY_H
#define AMARNA_RUN_GRAVITY_H

#include "run/simulation.h"

/* Writes the acceleration into the cells of a block, if the run has gravity. On a face it is the fall of the potential
 * between the centres of the two cells, over their distance. With self-gravity, which is yet to be added, it also fills
 * the analytic variables of the block's potential. */
void gravity_fill(const struct simulation *sim, int block);

/* For one face of a block that a coarser block shares. The two levels count the work on the mass that crosses it from
 * different potentials; this adds the difference to the energy flux, for the coarser block to take. Returns the energy
 * flux that it thereby brings in, summed over the face. */
double gravity_match_levels(const struct settings *settings, const struct node *node, int axis, int side,
                            const double *mass_flux, double *energy_flux, const ptrdiff_t stride[3]);

/* On the line through the middle of the box along the last axis: the given potential at one height less that at
 * another, which is near; and the given density that joins the gas's in self-gravity. */
double gravity_fall_on_axis(const struct settings *settings, double from, double to);
double gravity_density_on_axis(const struct settings *settings, double height);

#endif
