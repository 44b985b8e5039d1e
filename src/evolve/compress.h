/* The adiabatic change of the cosmic rays in a step of the gas, on one block. */
#ifndef AMARNA_EVOLVE_COMPRESS_H
#define AMARNA_EVOLVE_COMPRESS_H

#include "mhd/work.h"
#include "run/simulation.h"

/* Scratch arrays, laid out as the variables of a block. */
struct compressor {
    struct array work;        /* on the cosmic rays, in each cell; from compress_block() */
    struct array compression; /* the rise of ln(p^3) in each bin */
    struct array gamma;       /* of each bin: its energy density goes as the density to this power */
    struct array leeway;      /* the most by which a bin's compression may differ from the gas's */
};

struct compressor compress_create(const struct simulation *sim);
void compress_free(struct compressor *compressor);

/* After mhd_update(), which has carried the moments into `spectra`. Shifts their momenta, and returns the energy
 * density that entered across the outer momentum edges, summed over the cells. */
struct spectral_budget compress_block(const struct compressor *compressor, const struct settings *settings,
                                      const struct mhd *mhd, const struct mhd_step *step, struct spectra spectra);

#endif
