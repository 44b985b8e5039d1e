/* The steps of spectral.h that change the spectra: each hands one species in one batch of cells to the kernels. */
#include "spectral/advance.h"

#include "spectral/secondaries.h"

/* Streaming lowers ln p by no more than this in one step. Only a bin that is nearly empty, beside a full one, asks for
 * more, and it has then lost all but 2% of its own energy. */
static const double LARGEST_STREAMING_FALL = 4;

INLINE void load_cells(const struct species *species, struct spectra cells, struct spectrum *restrict spectrum)
{
    const int count = spectrum->count = batch_count(cells.count);
    for (int b = 0; b < species->nbins; b++)
        FOR_BATCH (count, v) {
            const vec energy = vec_max(vec_set(0), spectra_energy(cells, b, v * VEC_LANES));
            spectrum->bins[b].energy[v] = energy;
            spectrum->bins[b].number[v] = bin_mend(&species->bins[b], energy, spectra_number(cells, b, v * VEC_LANES));
        }
}

/* A negative energy takes no part in a step and is kept, for spectral_mend() to raise and to count. */
INLINE void store_cells(const struct species *species, struct spectra cells, const struct spectrum *restrict spectrum)
{
    for (int b = 0, nbins = species->nbins; b < nbins; b++)
        FOR_BATCH (batch_count(cells.count), v) {
            const vec debt = vec_min(spectra_energy(cells, b, v * VEC_LANES), vec_set(0));
            spectra_store(cells, cells.moments, 2 * b, v * VEC_LANES, spectrum->bins[b].energy[v] + debt);
            spectra_store(cells, cells.moments, 2 * b + 1, v * VEC_LANES, spectrum->bins[b].number[v]);
        }
}

/* The batch of cells from i on. A full one has a constant count, and so no test for the end of the row. */
static void load(const struct species *species, struct spectra spectra, ptrdiff_t i, struct spectrum *spectrum)
{
    double *first = spectra.moments + 2 * species->first * spectra.stride + i;
    if (spectra.count - i >= BATCH_CELLS)
        load_cells(species, (struct spectra){first, spectra.stride, BATCH_CELLS}, spectrum);
    else
        load_cells(species, (struct spectra){first, spectra.stride, spectra.count - i}, spectrum);
}

static void store(const struct species *species, struct spectra spectra, ptrdiff_t i, const struct spectrum *spectrum)
{
    double *first = spectra.moments + 2 * species->first * spectra.stride + i;
    if (spectra.count - i >= BATCH_CELLS)
        store_cells(species, (struct spectra){first, spectra.stride, BATCH_CELLS}, spectrum);
    else
        store_cells(species, (struct spectra){first, spectra.stride, spectra.count - i}, spectrum);
}

/* Adds what has crossed the edges in the cells from i on to a sum over all cells. */
INLINE void count_edges(struct tally *sum, const struct tally *tally, struct spectra spectra, ptrdiff_t i)
{
    sum->edges += spectra_counted(spectra, i, tally->edges);
    for (int edge = 0; edge < 2; edge++)
        sum->entered[edge] += spectra_counted(spectra, i, tally->entered[edge]);
}

static struct spectral_budget budget_of_edges(const struct tally *sum)
{
    return (struct spectral_budget){
        .edges = vec_sum(sum->edges, VEC_LANES),
        .entered = {vec_sum(sum->entered[0], VEC_LANES), vec_sum(sum->entered[1], VEC_LANES)}};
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

static void compress_species(const struct species *species, struct spectra spectra, ptrdiff_t i,
                             const double *compression, bool by_bin, struct tally *tallies)
{
    struct spectrum spectrum;
    load(species, spectra, i, &spectrum);
    vec shifts[species->nbins * BATCH];
    for (int b = 0; b < (by_bin ? species->nbins : 1); b++)
        FOR_BATCH (spectrum.count, v)
            shifts[b * BATCH + v] =
                spectra_load(spectra, compression, by_bin * (species->first + b), i + v * VEC_LANES) * (1.0 / 3);
    species_shift(species, &spectrum, shifts, by_bin * BATCH, tallies);
    store(species, spectra, i, &spectrum);
}

struct spectral_budget spectral_compress_bins(const struct spectral_grid *grid, struct spectra spectra,
                                              const double *compression, bool by_bin, double *work)
{
    if (grid->grey) {
        grey_compress(grid, spectra, compression, work);
        return (struct spectral_budget){0};
    }
    if (!grid->params.adiabatic)
        return (struct spectral_budget){.edges = discard_work(grid, spectra, compression, work)};

    struct tally sum = {0};
    for (ptrdiff_t i = 0; i < spectra.count; i += BATCH_CELLS) {
        struct tally tallies[BATCH] = {0};
        for (int s = 0; s < grid->nspecies; s++)
            compress_species(&grid->species[s], spectra, i, compression, by_bin, tallies);
        FOR_BATCH (batch_count(spectra.count - i), v) {
            spectra_store(spectra, work, 0, i + v * VEC_LANES, tallies[v].work);
            count_edges(&sum, &tallies[v], spectra, i + v * VEC_LANES);
        }
    }
    return budget_of_edges(&sum);
}

double spectral_compress(const struct spectral_grid *grid, struct spectra spectra, const double *compression,
                         double *work)
{
    return spectral_compress_bins(grid, spectra, compression, false, work).edges;
}

static void shift_by_half(const struct species *species, struct spectrum *spectrum, const struct step *step,
                          struct tally *tallies)
{
    if (step->shift == 0)
        return;
    vec shifts[BATCH];
    FOR_BATCH (BATCH, v)
        shifts[v] = vec_set(step->shift / 2);
    species_shift(species, spectrum, shifts, 0, tallies);
}

/* The default integrator, on empty tallies. Losses and injection are solved together; the shifts are split from them.
 */
static void follow_characteristics(const struct species *species, struct spectrum *spectrum, const struct step *step,
                                   struct tally *tallies)
{
    const int count = spectrum->count;
    if (step->streaming) {
        species_shift(species, spectrum, step->streaming, BATCH, tallies);
        FOR_BATCH (count, v) {
            tallies[v].heat = -tallies[v].work;
            tallies[v].work = vec_set(0);
        }
    }
    if (step->dt == 0)
        return;
    shift_by_half(species, spectrum, step, tallies);
    if (species->course)
        course_run(species, spectrum, step, tallies);
    else if (species->cools)
        species_remap(species, spectrum, step->exposure, step->hardest, tallies);
    FOR_BATCH (count, v)
        if (!species->course && vec_any(step->injected[v] != 0))
            species_inject(species, spectrum, v, step->injected[v], step->exposure[v], &tallies[v]);
    for (int b = 0; b < species->nbins && !step->unmended; b++) {
        struct bin_moments *moments = &spectrum->bins[b];
        FOR_BATCH (count, v)
            moments->number[v] = bin_mend(&species->bins[b], moments->energy[v], moments->number[v]);
    }
    shift_by_half(species, spectrum, step, tallies);
}

/* The update of one batch of cells, from cell i on. */
struct update {
    const struct spectral_grid *grid;
    struct spectra spectra;
    const struct spectral_medium *medium;
    double dt;
    ptrdiff_t i;
    vec heat[BATCH];
    struct births born[BATCH];
    /* Over the batches so far: */
    struct tally sum;
    vec escaped[2], injected;
};

/* What acts on species s, streaming aside. */
static void find_step(const struct update *update, int s, struct step *step)
{
    const struct spectral_grid *grid = update->grid;
    const struct spectral_medium *medium = update->medium;
    const struct species *species = &grid->species[s];
    const struct spectra spectra = update->spectra;
    const bool radiates = species->particle.radiative > 0, magnetic = radiates && grid->params.synchrotron;
    const double hardest = medium->injection ? fmin(species->hardest, species->inject_index) : species->hardest;
    const double dt = step->dt = update->dt;
    step->shift = grid->params.adiabatic ? -grid->params.div_u * dt / 3 : 0;
    /* Radiative losses are faster still above the top edge, and there have steepened any power law by one. */
    step->hardest = radiates ? fmax(hardest, 0) + 1 : hardest;
    step->unmended = medium->unmended;
    step->streaming = NULL;
    step->secondaries = s == grid->fed ? update->born : NULL;
    FOR_BATCH (batch_count(spectra.count - update->i), v) {
        const ptrdiff_t i = update->i + v * VEC_LANES;
        step->density[v] = species->cools ? spectra_load(spectra, medium->density, 0, i) : vec_set(0);
        step->field[v] = magnetic ? spectra_load(spectra, medium->magnetic_energy, 0, i) : vec_set(0);
        step->exposure[v] = vec_max((radiates ? grid->radiation + step->field[v] : step->density[v]) * dt, vec_set(0));
        const vec rate = medium->injection ? spectra_load(spectra, medium->injection, s, i) : vec_set(0);
        step->injected[v] = (species->inject_rate + rate) * dt;
    }
}

static void find_streaming_shifts(const struct update *update, const struct species *species,
                                  const struct spectrum *spectrum, vec *restrict shifts)
{
    for (int b = 0; b < species->nbins; b++)
        FOR_BATCH (spectrum->count, v) {
            const vec energy = spectrum->bins[b].energy[v];
            const vec loss =
                spectra_load(update->spectra, update->medium->streaming, species->first + b, update->i + v * VEC_LANES);
            shifts[b * BATCH + v] =
                vec_where(energy > BIN_EMPTY, -vec_clamp(loss / energy, vec_set(0), vec_set(LARGEST_STREAMING_FALL)));
        }
}

/* Gives the energy that the secondaries take. `spectrum` is the new one, and the spectra still hold the old. */
static void make_secondaries(struct update *update, const struct species *species, const struct spectrum *spectrum,
                             const struct tally *tallies, vec *fed)
{
    struct spectrum mean;
    load(species, update->spectra, update->i, &mean);
    FOR_BATCH (mean.count, v) {
        for (int b = 0; b < species->nbins; b++) {
            mean.bins[b].energy[v] = 0.5 * (mean.bins[b].energy[v] + spectrum->bins[b].energy[v]);
            mean.bins[b].number[v] = 0.5 * (mean.bins[b].number[v] + spectrum->bins[b].number[v]);
        }
        fed[v] = secondaries_add(species, &mean, v, vec_max(tallies[v].escaped, vec_set(0)), &update->born[v]);
    }
}

/* Of the energy that has gone into pions, hadronic_heating stands for the secondaries. What the electrons get is
 * therefore taken from that share first. */
static void share_hadronic_losses(struct update *update, const struct species *species, const struct spectrum *spectrum,
                                  struct tally *tallies)
{
    vec fed[BATCH] = {0};
    if (species->yields)
        make_secondaries(update, species, spectrum, tallies, fed);
    FOR_BATCH (spectrum->count, v) {
        const vec heat = vec_max(update->grid->params.hadronic_heating * tallies[v].escaped - fed[v], vec_set(0));
        tallies[v].heat += heat;
        tallies[v].escaped -= heat + fed[v];
    }
}

static void advance_species(struct update *update, int s)
{
    const struct spectral_grid *grid = update->grid;
    const struct species *species = &grid->species[s];
    const struct spectra spectra = update->spectra;
    struct spectrum spectrum;
    struct step step;
    load(species, spectra, update->i, &spectrum);
    find_step(update, s, &step);
    vec shifts[species->nbins * BATCH];
    if (update->medium->streaming) {
        find_streaming_shifts(update, species, &spectrum, shifts);
        step.streaming = shifts;
    }
    struct tally tallies[BATCH] = {0};
    if (grid->params.integrator == SPECTRAL_CHARACTERISTICS || species->course)
        follow_characteristics(species, &spectrum, &step, tallies);
    else
        FOR_BATCH (spectrum.count, v)
            species_subcycle(species, &spectrum, &step, v, grid->params.integrator, grid->params.epsilon_p,
                             &tallies[v]);
    if (species->particle.hadronic > 0 && update->dt > 0)
        share_hadronic_losses(update, species, &spectrum, tallies);
    store(species, spectra, update->i, &spectrum);

    FOR_BATCH (spectrum.count, v) {
        const ptrdiff_t i = update->i + v * VEC_LANES;
        update->heat[v] += tallies[v].heat;
        update->escaped[grid->params.particle[s]] += spectra_counted(spectra, i, tallies[v].escaped);
        update->injected += spectra_counted(spectra, i, step.injected[v]);
        update->sum.work += spectra_counted(spectra, i, tallies[v].work);
        count_edges(&update->sum, &tallies[v], spectra, i);
    }
}

/* The species that takes the secondaries comes last. */
static void advance_batch(struct update *update, double *heat)
{
    const struct spectral_grid *grid = update->grid;
    const int count = batch_count(update->spectra.count - update->i);
    const int marks = grid->fed >= 0 ? 2 * grid->species[grid->fed].course->slices : 0;
    vec above[count * marks + 1];
    memset(above, 0, sizeof above);
    FOR_BATCH (count, v) {
        update->heat[v] = vec_set(0);
        update->born[v] = (struct births){.above = above + v * marks};
    }
    for (int s = 0; s < grid->nspecies; s++)
        if (s != grid->fed)
            advance_species(update, s);
    if (grid->fed >= 0)
        advance_species(update, grid->fed);
    FOR_BATCH (count, v)
        spectra_store(update->spectra, heat, 0, update->i + v * VEC_LANES, update->heat[v]);
}

struct spectral_budget advance_cells(const struct spectral_grid *grid, struct spectra spectra,
                                     const struct spectral_medium *medium, double dt, double *heat)
{
    struct update update = {.grid = grid, .spectra = spectra, .medium = medium, .dt = dt};
    for (; update.i < spectra.count; update.i += BATCH_CELLS)
        advance_batch(&update, heat);
    struct spectral_budget budget = budget_of_edges(&update.sum);
    budget.hadronic = -vec_sum(update.escaped[SPECTRAL_PROTON], VEC_LANES);
    budget.radiated = -vec_sum(update.escaped[SPECTRAL_ELECTRON], VEC_LANES);
    budget.injected = vec_sum(update.injected, VEC_LANES);
    budget.adiabatic = vec_sum(update.sum.work, VEC_LANES);
    return budget;
}
