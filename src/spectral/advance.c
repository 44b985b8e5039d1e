/* The steps of spectral.h that change the spectra: each hands one species in one vector of cells to the kernels. */
#include "spectral/grid.h"

/* Streaming lowers ln p by no more than this in one step. Only a bin that is nearly empty, beside a full one, asks for
 * more, and it has then lost all but 2% of its own energy. */
static const double LARGEST_STREAMING_FALL = 4;

INLINE void load(const struct species *species, struct spectra spectra, ptrdiff_t i, struct spectrum *spectrum)
{
    for (int b = 0; b < species->nbins; b++) {
        const vec energy = spectra_energy(spectra, species->first + b, i);
        spectrum->energy[b] = vec_max(vec_set(0), energy);
        spectrum->number[b] =
            bin_mend(&species->bins[b], spectrum->energy[b], spectra_number(spectra, species->first + b, i));
    }
}

/* A negative energy takes no part in a step and is kept, for spectral_mend() to raise and to count. */
INLINE void store(const struct species *species, struct spectra spectra, ptrdiff_t i, const struct spectrum *spectrum)
{
    for (int b = 0; b < species->nbins; b++) {
        const int m = 2 * (species->first + b);
        const vec debt = vec_min(spectra_energy(spectra, species->first + b, i), vec_set(0));
        spectra_store(spectra, spectra.moments, m, i, spectrum->energy[b] + debt);
        spectra_store(spectra, spectra.moments, m + 1, i, spectrum->number[b]);
    }
}

/* Without adiabatic changes the gas still works against the pressure, and the work leaves across the edges. */
static double discard_work(const struct spectral_grid *grid, struct spectra spectra, const double *compression,
                           double *work)
{
    vec sum = vec_set(0);
    for (ptrdiff_t i = 0; i < spectra.count; i += VEC_LANES) {
        const ptrdiff_t left = spectra.count - i;
        double pressure[VEC_LANES] = {0};
        spectral_pressure(grid,
                          (struct spectra){spectra.moments + i, spectra.stride, left < VEC_LANES ? left : VEC_LANES},
                          pressure, NULL);
        const vec done = vec_load(pressure) * spectra_load(spectra, compression, 0, i);
        spectra_store(spectra, work, 0, i, done);
        sum += spectra_counted(spectra, i, done);
    }
    return -vec_sum(sum, VEC_LANES);
}

/* `by_bin` is 1 if each bin has its own compression, and otherwise 0. */
static double compress(const struct spectral_grid *grid, struct spectra spectra, const double *compression, int by_bin,
                       double *work)
{
    if (grid->grey) {
        grey_compress(grid, spectra, compression, work);
        return 0;
    }
    if (!grid->params.adiabatic)
        return discard_work(grid, spectra, compression, work);

    vec edges = vec_set(0);
    for (ptrdiff_t i = 0; i < spectra.count; i += VEC_LANES) {
        struct tally tally = {0};
        for (int s = 0; s < grid->nspecies; s++) {
            struct spectrum spectrum;
            load(&grid->species[s], spectra, i, &spectrum);
            vec shifts[SPECTRAL_MAX_BINS];
            for (int b = 0; b < (by_bin ? grid->species[s].nbins : 1); b++)
                shifts[b] = spectra_load(spectra, compression, by_bin * (grid->species[s].first + b), i) * (1.0 / 3);
            species_shift(&grid->species[s], &spectrum, shifts, by_bin, &tally);
            store(&grid->species[s], spectra, i, &spectrum);
        }
        spectra_store(spectra, work, 0, i, tally.work);
        edges += spectra_counted(spectra, i, tally.edges);
    }
    return vec_sum(edges, VEC_LANES);
}

double spectral_compress(const struct spectral_grid *grid, struct spectra spectra, const double *compression,
                         double *work)
{
    return compress(grid, spectra, compression, 0, work);
}

double spectral_compress_bins(const struct spectral_grid *grid, struct spectra spectra, const double *compression,
                              double *work)
{
    return compress(grid, spectra, compression, 1, work);
}

/* The default integrator. Losses and injection are solved together; the shifts are split from them. */
static void follow_characteristics(const struct species *species, struct spectrum *spectrum, const struct step *step,
                                   struct tally *tally)
{
    if (step->streaming) {
        struct tally streamed = {0};
        species_shift(species, spectrum, step->streaming, 1, &streamed);
        tally->heat -= streamed.work;
        tally->edges += streamed.edges;
    }
    const vec half_shift = vec_set(step->shift / 2);
    if (step->shift != 0)
        species_shift(species, spectrum, &half_shift, 0, tally);
    if (species->cools)
        species_remap(species, spectrum, step->exposure, step->hardest, tally);
    if (vec_any(step->injected != 0))
        species_inject(species, spectrum, step->injected, step->exposure, tally);
    for (int b = 0; b < species->nbins; b++)
        spectrum->number[b] = bin_mend(&species->bins[b], spectrum->energy[b], spectrum->number[b]);
    if (step->shift != 0)
        species_shift(species, spectrum, &half_shift, 0, tally);
}

/* What acts on species s in the cells from i on, streaming aside. */
static struct step step_of(const struct spectral_grid *grid, int s, struct spectra spectra,
                           const struct spectral_medium *medium, ptrdiff_t i, double dt)
{
    const struct species *species = &grid->species[s];
    vec agent = vec_set(0), rate = vec_set(species->inject_rate);
    if (species->particle.radiative > 0) {
        agent += grid->radiation;
        if (grid->params.synchrotron)
            agent += spectra_load(spectra, medium->magnetic_energy, 0, i);
    } else if (species->cools) {
        agent = spectra_load(spectra, medium->density, 0, i);
    }
    if (medium->injection)
        rate += spectra_load(spectra, medium->injection, s, i);
    const double hardest = medium->injection ? fmin(species->hardest, species->inject_index) : species->hardest;
    return (struct step){
        .exposure = vec_max(agent * dt, vec_set(0)),
        .injected = rate * dt,
        .shift = grid->params.adiabatic ? -grid->params.div_u * dt / 3 : 0,
        /* Radiative losses are faster still above the top edge, and there have steepened any power law by one. */
        .hardest = species->particle.radiative > 0 ? fmax(hardest, 0) + 1 : hardest,
    };
}

static void find_streaming_shifts(const struct species *species, const struct spectrum *spectrum,
                                  struct spectra spectra, const double *streaming, ptrdiff_t i, vec *shifts)
{
    for (int b = 0; b < species->nbins; b++) {
        const vec energy = spectrum->energy[b], fall = spectra_load(spectra, streaming, species->first + b, i) / energy;
        shifts[b] =
            vec_select(energy > BIN_EMPTY, -vec_clamp(fall, vec_set(0), vec_set(LARGEST_STREAMING_FALL)), vec_set(0));
    }
}

struct spectral_budget spectral_advance(const struct spectral_grid *grid, struct spectra spectra,
                                        const struct spectral_medium *medium, double dt, double *heat)
{
    if (grid->grey)
        return grey_advance(grid, spectra, medium, dt, heat);

    vec escaped[2] = {0}, edges = vec_set(0), injected = vec_set(0), work = vec_set(0);
    for (ptrdiff_t i = 0; i < spectra.count; i += VEC_LANES) {
        vec cell_heat = vec_set(0);
        for (int s = 0; s < grid->nspecies; s++) {
            const struct species *species = &grid->species[s];
            struct spectrum spectrum;
            load(species, spectra, i, &spectrum);
            struct step step = step_of(grid, s, spectra, medium, i, dt);
            vec shifts[SPECTRAL_MAX_BINS];
            if (medium->streaming) {
                find_streaming_shifts(species, &spectrum, spectra, medium->streaming, i, shifts);
                step.streaming = shifts;
            }
            struct tally tally = {0};
            if (grid->params.integrator == SPECTRAL_CHARACTERISTICS)
                follow_characteristics(species, &spectrum, &step, &tally);
            else
                species_subcycle(species, &spectrum, &step, grid->params.integrator, grid->params.epsilon_p, &tally);
            store(species, spectra, i, &spectrum);

            cell_heat += tally.heat;
            escaped[grid->params.particle[s]] += spectra_counted(spectra, i, tally.escaped);
            edges += spectra_counted(spectra, i, tally.edges);
            injected += spectra_counted(spectra, i, step.injected);
            work += spectra_counted(spectra, i, tally.work);
        }
        spectra_store(spectra, heat, 0, i, cell_heat);
    }
    return (struct spectral_budget){
        .hadronic = -vec_sum(escaped[SPECTRAL_PROTON], VEC_LANES),
        .radiated = -vec_sum(escaped[SPECTRAL_ELECTRON], VEC_LANES),
        .edges = vec_sum(edges, VEC_LANES),
        .injected = vec_sum(injected, VEC_LANES),
        .adiabatic = vec_sum(work, VEC_LANES),
    };
}
