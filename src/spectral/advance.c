/* The steps of spectral.h that change the spectra: each hands one species in one vector of cells to the kernels. */
#include "spectral/grid.h"
#include "spectral/secondaries.h"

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
        count_edges(&sum, &tally, spectra, i);
    }
    return budget_of_edges(&sum);
}

double spectral_compress(const struct spectral_grid *grid, struct spectra spectra, const double *compression,
                         double *work)
{
    return spectral_compress_bins(grid, spectra, compression, false, work).edges;
}

/* The default integrator. Losses and injection are solved together; the shifts are split from them. */
static void follow_characteristics(const struct species *species, struct spectrum *spectrum, const struct step *step,
                                   struct tally *tally)
{
    if (step->streaming) {
        const vec work = tally->work;
        species_shift(species, spectrum, step->streaming, 1, tally);
        tally->heat -= tally->work - work;
        tally->work = work;
    }
    if (step->dt == 0)
        return;
    const vec half_shift = vec_set(step->shift / 2);
    if (step->shift != 0)
        species_shift(species, spectrum, &half_shift, 0, tally);
    if (species->course)
        course_run(species, spectrum, step, tally);
    else if (species->cools)
        species_remap(species, spectrum, step->exposure, step->hardest, tally);
    if (!species->course && vec_any(step->injected != 0))
        species_inject(species, spectrum, step->injected, step->exposure, tally);
    for (int b = 0; b < species->nbins && !step->unmended; b++)
        spectrum->number[b] = bin_mend(&species->bins[b], spectrum->energy[b], spectrum->number[b]);
    if (step->shift != 0)
        species_shift(species, spectrum, &half_shift, 0, tally);
}

/* What acts on species s in the cells from i on, streaming aside. */
static struct step step_of(const struct spectral_grid *grid, int s, struct spectra spectra,
                           const struct spectral_medium *medium, ptrdiff_t i, double dt)
{
    const struct species *species = &grid->species[s];
    const bool radiates = species->particle.radiative > 0;
    const vec density = species->cools ? spectra_load(spectra, medium->density, 0, i) : vec_set(0);
    const vec field =
        radiates && grid->params.synchrotron ? spectra_load(spectra, medium->magnetic_energy, 0, i) : vec_set(0);
    const vec agent = radiates ? grid->radiation + field : density;
    vec rate = vec_set(species->inject_rate);
    if (medium->injection)
        rate += spectra_load(spectra, medium->injection, s, i);
    const double hardest = medium->injection ? fmin(species->hardest, species->inject_index) : species->hardest;
    return (struct step){
        .exposure = vec_max(agent * dt, vec_set(0)),
        .injected = rate * dt,
        .shift = grid->params.adiabatic ? -grid->params.div_u * dt / 3 : 0,
        /* Radiative losses are faster still above the top edge, and there have steepened any power law by one. */
        .hardest = radiates ? fmax(hardest, 0) + 1 : hardest,
        .density = density,
        .field = field,
        .dt = dt,
        .unmended = medium->unmended,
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

/* The update of one vector of cells, from cell i on. */
struct update {
    const struct spectral_grid *grid;
    struct spectra spectra;
    const struct spectral_medium *medium;
    double dt;
    ptrdiff_t i;
    vec heat;
    struct births *born;
    /* Over the vectors so far: */
    struct tally sum;
    vec escaped[2], injected;
};

/* Of the energy that has gone into pions, hadronic_heating stands for the secondaries. What the electrons get is
 * therefore taken from that share first. `spectrum` comes as the new one, and the spectra still hold the old. */
static void share_hadronic_losses(struct update *update, const struct species *species, const struct spectrum *spectrum,
                                  struct tally *tally)
{
    vec fed = vec_set(0);
    if (species->yields) {
        struct spectrum mean;
        load(species, update->spectra, update->i, &mean);
        for (int b = 0; b < species->nbins; b++) {
            mean.energy[b] = 0.5 * (mean.energy[b] + spectrum->energy[b]);
            mean.number[b] = 0.5 * (mean.number[b] + spectrum->number[b]);
        }
        fed = secondaries_add(species, &mean, vec_max(tally->escaped, vec_set(0)), update->born);
    }
    const vec heat = vec_max(update->grid->params.hadronic_heating * tally->escaped - fed, vec_set(0));
    tally->heat += heat;
    tally->escaped -= heat + fed;
}

static void advance_species(struct update *update, int s)
{
    const struct spectral_grid *grid = update->grid;
    const struct species *species = &grid->species[s];
    const struct spectra spectra = update->spectra;
    const ptrdiff_t i = update->i;
    struct spectrum spectrum;
    load(species, spectra, i, &spectrum);
    struct step step = step_of(grid, s, spectra, update->medium, i, update->dt);
    step.secondaries = s == grid->fed ? update->born : NULL;
    vec shifts[SPECTRAL_MAX_BINS];
    if (update->medium->streaming) {
        find_streaming_shifts(species, &spectrum, spectra, update->medium->streaming, i, shifts);
        step.streaming = shifts;
    }
    struct tally tally = {0};
    if (grid->params.integrator == SPECTRAL_CHARACTERISTICS || species->course)
        follow_characteristics(species, &spectrum, &step, &tally);
    else
        species_subcycle(species, &spectrum, &step, grid->params.integrator, grid->params.epsilon_p, &tally);
    if (species->particle.hadronic > 0)
        share_hadronic_losses(update, species, &spectrum, &tally);
    store(species, spectra, i, &spectrum);

    update->heat += tally.heat;
    update->escaped[grid->params.particle[s]] += spectra_counted(spectra, i, tally.escaped);
    update->injected += spectra_counted(spectra, i, step.injected);
    update->sum.work += spectra_counted(spectra, i, tally.work);
    count_edges(&update->sum, &tally, spectra, i);
}

/* The species that takes the secondaries comes last. */
static void advance_vector(struct update *update)
{
    const struct spectral_grid *grid = update->grid;
    update->heat = update->born->energy = vec_set(0);
    if (grid->fed >= 0)
        memset(update->born->above, 0, 2 * (size_t)grid->species[grid->fed].course->slices * sizeof(vec));
    for (int s = 0; s < grid->nspecies; s++)
        if (s != grid->fed)
            advance_species(update, s);
    if (grid->fed >= 0)
        advance_species(update, grid->fed);
}

struct spectral_budget spectral_advance(const struct spectral_grid *grid, struct spectra spectra,
                                        const struct spectral_medium *medium, double dt, double *heat)
{
    if (grid->grey)
        return grey_advance(grid, spectra, medium, dt, heat);

    struct births born;
    struct update update = {.grid = grid, .spectra = spectra, .medium = medium, .dt = dt, .born = &born};
    for (; update.i < spectra.count; update.i += VEC_LANES) {
        advance_vector(&update);
        spectra_store(spectra, heat, 0, update.i, update.heat);
    }
    struct spectral_budget budget = budget_of_edges(&update.sum);
    budget.hadronic = -vec_sum(update.escaped[SPECTRAL_PROTON], VEC_LANES);
    budget.radiated = -vec_sum(update.escaped[SPECTRAL_ELECTRON], VEC_LANES);
    budget.injected = vec_sum(update.injected, VEC_LANES);
    budget.adiabatic = vec_sum(update.sum.work, VEC_LANES);
    return budget;
}
