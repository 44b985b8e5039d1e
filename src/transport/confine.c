#include "transport/confine.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "transport/solver.h"

struct confine {
    struct waves_bin bins[SPECTRAL_MAX_BINS];
    double *weights;       /* [to * nbins + from]: what a bin's pressure adds to that per ln p of another */
    struct field pressure; /* per unit of ln p, of all species at each bin's rigidity */
    struct halo *halo;
    struct restriction *border;
    struct tile tile;
    struct array scratch;
};

/* The grey group counts as one e-fold of momentum. */
static double weight_of(const struct settings *settings, int to, int from)
{
    if (!settings->has_bins)
        return 1;
    const struct spectral_bin a = spectral_bin(settings->spectral, to), b = spectral_bin(settings->spectral, from);
    const double overlap = log(fmin(a.p_high, b.p_high) / fmax(a.p_low, b.p_low));
    return fmax(overlap, 0) / (log(a.p_high / a.p_low) * log(b.p_high / b.p_low));
}

struct confine *confine_create(const struct simulation *sim)
{
    const struct settings *settings = sim->settings;
    const int nbins = settings->nbins;
    struct confine *confine = NEW(struct confine, 1);
    confine->weights = NEW(double, (size_t)nbins *nbins);
    confine->pressure = field_create(&settings->domain, nbins, 0, 0);
    for (int bin = 0; bin < nbins; bin++) {
        confine->bins[bin] =
            (struct waves_bin){kappa_momentum(settings, bin), spectral_bin(settings->spectral, bin).mass};
        confine->pressure.traits[bin].positive = true;
        for (int from = 0; from < nbins; from++)
            confine->weights[bin * nbins + from] = weight_of(settings, bin, from);
    }
    confine->tile = tile_create(settings->domain.ndim, settings->domain.block_size, 1, nbins, 0);
    confine->scratch = simulation_new_scratch(sim, 3);
    return confine;
}

void confine_free(struct confine *confine)
{
    if (!confine)
        return;
    halo_free(confine->halo);
    restriction_free(confine->border);
    field_free(&confine->pressure);
    tile_free(&confine->tile);
    free(confine->scratch.data);
    free(confine->weights);
    free(confine);
}

void confine_plan(struct confine *confine, const struct mesh *mesh)
{
    field_resize(&confine->pressure, mesh->count);
    halo_free(confine->halo);
    restriction_free(confine->border);
    confine->halo = halo_create(mesh, (struct halo_plan){.ghosts = 1, .no_corners = true}, confine->pressure.ncells, 0);
    confine->border = restriction_create(mesh, true);
}

ptrdiff_t confine_block_size(const struct confine *confine)
{
    return confine->pressure.size;
}

static void find_pressures(const struct confine *confine, const struct simulation *sim, int block)
{
    const int nbins = sim->settings->nbins;
    const struct spectra spectra = simulation_spectra(sim, &sim->gas, block);
    const struct array sums = field_cells(&confine->pressure, block);
    double *own = confine->scratch.data;
    memset(sums.data, 0, (size_t)(nbins * sums.var) * sizeof(double));
    for (int from = 0; from < nbins; from++) {
        spectral_describe_bin(sim->settings->spectral, spectra, from, NULL, own);
        for (int to = 0; to < nbins; to++) {
            const double weight = confine->weights[to * nbins + from];
            double *sum = array_var(sums, to);
            for (ptrdiff_t n = 0, left = spectra.count; weight > 0 && left > 0; n += VEC_LANES, left -= VEC_LANES)
                vec_store_some(sum + n, vec_load_some(sum + n, left) + weight * vec_load_some(own + n, left), left);
        }
    }
}

/* Beside an end of the box that cosmic rays can cross, the gradient is one-sided. */
static void extrapolate(const struct settings *settings, const struct node *node, struct array pressure)
{
    const struct domain *domain = &settings->domain;
    for (int face = 0; face < 2 * domain->ndim; face++) {
        const int axis = face / 2, side = face % 2;
        if (!node_at_wall(domain, node, axis, side) ||
            (domain->boundary[axis][side] == BOUNDARY_REFLECTING && !settings->cr.escapes[axis][side]))
            continue;
        const struct box cells = box_cube(domain->ndim, 0, domain->block_size);
        const struct box ghosts = box_layer(cells, axis, side ? domain->block_size : -1);
        const ptrdiff_t inward = (side ? -1 : 1) * pressure.stride[axis];
        for (int bin = 0; bin < settings->nbins; bin++)
            FOR_BOX (ghosts, i, j, k) {
                double *ghost = array_at(pressure, bin, i, j, k);
                *ghost = 2 * ghost[inward] - ghost[2 * inward];
            }
    }
}

static void fill_with_namelists(const struct simulation *sim, struct array per_kappa)
{
    for (int bin = 0; bin < sim->settings->nbins; bin++) {
        const double value = 1 / kappa_of_bin(sim->settings, bin);
        for (ptrdiff_t n = 0; n < per_kappa.var; n++)
            array_var(per_kappa, bin)[n] = value;
    }
}

static void scatter(const struct confine *confine, const struct simulation *sim, int block, struct array per_kappa)
{
    const struct settings *settings = sim->settings;
    const struct node *node = mesh_node(sim->mesh, block);
    const struct gas gas = gas_of_block(&sim->gas, block);
    struct waves_block view = {.ndim = settings->domain.ndim,
                               .size = settings->domain.block_size,
                               .dx = domain_dx(&settings->domain, node->level),
                               .density = array_var(gas.cells, GAS_DENSITY),
                               .thermal = array_var(gas.cells, GAS_THERMAL),
                               .pressure = confine->tile.part[0]};
    for (int a = 0; a < 3; a++) {
        gas_centre_field(&settings->model, &gas, a, array_var(confine->scratch, a));
        view.field[a] = array_var(confine->scratch, a);
    }
    static const struct halo_rules rules = {.cells = INTERPOLATE_MINMOD};
    halo_gather(confine->halo, block, &confine->pressure, &confine->pressure, &rules, &confine->tile);
    extrapolate(settings, node, view.pressure);
    waves_add_scattering(&settings->scattering.waves, confine->bins, settings->nbins, &view, per_kappa);
}

/* Waves that run one way accelerate nothing alone, but do against the half of the others that meets them. */
static void find_on_block(const struct confine *confine, const struct simulation *sim, int block,
                          struct array per_kappa, double *for_fermi)
{
    const ptrdiff_t count = sim->settings->nbins * per_kappa.var;
    if (!sim->settings->patch->diffusivity)
        fill_with_namelists(sim, per_kappa);
    if (for_fermi)
        memcpy(for_fermi, per_kappa.data, (size_t)count * sizeof(double));
    scatter(confine, sim, block, per_kappa);
    for (ptrdiff_t n = 0; for_fermi && n < count; n++)
        for_fermi[n] *= 2 - for_fermi[n] / per_kappa.data[n];
}

void confine_find(struct confine *confine, const struct simulation *sim, struct span span,
                  const struct field *per_kappa, const struct field *for_fermi)
{
    const struct span read = {span.first - (span.first > sim->settings->domain.levelmin), sim->mesh->tree->finest};
    FOR_SPAN_LEAVES (sim->mesh, read, block)
        find_pressures(confine, sim, block);
    for (int level = read.last - 1; level >= read.first; level--)
        restriction_run(confine->border, level, &confine->pressure, &confine->pressure);
    for (int level = span.first; level <= span.last; level++) {
        halo_exchange(confine->halo, level, &confine->pressure, &confine->pressure);
        FOR_LEVEL_LEAVES (sim->mesh, level, block)
            find_on_block(confine, sim, block, field_cells(per_kappa, block),
                          for_fermi->ncells ? field_cells(for_fermi, block).data : NULL);
    }
}

/* Sums over the cells of a block. */
struct sample {
    double energy, roots; /* the second is of the energy times the fourth root of kappa */
    double largest;
};

static struct sample take_sample(const double *energy, const double *per_kappa, ptrdiff_t count)
{
    vec energies = {0}, roots = {0}, largest = {0};
    for (ptrdiff_t n = 0; n < count; n += VEC_LANES) {
        const vec kappa = 1 / vec_load_some(per_kappa + n, count - n);
        const vec own = vec_max(vec_load_some(energy + n, count - n), vec_set(0));
        energies += own;
        roots += own * vec_sqrt(vec_sqrt(kappa));
        largest = vec_max(largest, kappa);
    }
    return (struct sample){vec_sum(energies, count), vec_sum(roots, count), vec_largest(largest)};
}

/* The error of a reduced light speed grows as kappa, so the mean over the energy has the mean error. But a few cells
 * are soon crossed whatever their kappa, so within a block the mean is of its fourth root. */
void confine_survey(const struct simulation *sim, struct span span, const struct field *per_kappa,
                    struct kappa_seen *seen)
{
    const int nbins = sim->settings->nbins;
    struct sum sums[2 * SPECTRAL_MAX_BINS];
    memset(sums, 0, 2 * (size_t)nbins * sizeof *sums);
    double largest[SPECTRAL_MAX_BINS] = {0};
    for (int bin = 0; bin < nbins; bin++) {
        FOR_SPAN_LEAVES (sim->mesh, span, block) {
            const struct sample own =
                take_sample(transport_moments(sim->settings, &sim->gas, block, bin).data,
                            array_var(field_cells(per_kappa, block), bin), simulation_block_cells(sim));
            const double energy = own.energy * simulation_cell_volume(sim, block);
            largest[bin] = fmax(largest[bin], own.largest);
            if (energy > 0) {
                sum_add(&sums[bin], energy);
                sum_add(&sums[nbins + bin], energy * pow(own.roots / own.energy, 4));
            }
        }
    }
    parallel_max_each(largest, nbins);
    sum_over_ranks(sums, 2 * nbins);
    for (int bin = 0; bin < nbins; bin++)
        seen[bin] = (struct kappa_seen){largest[bin], sum_value(&sums[bin]), sum_value(&sums[nbins + bin])};
}

struct field confine_map_kappa(const struct simulation *sim)
{
    const struct settings *settings = sim->settings;
    struct field map = field_create(&settings->domain, settings->nbins, 0, 0);
    struct kappa_seen seen[SPECTRAL_MAX_BINS];
    field_resize(&map, sim->mesh->count);
    kappa_survey(sim, mesh_levels(sim->mesh), sim->time, &map, seen);
    if (settings->scattering.confinement) {
        struct confine *confine = confine_create(sim);
        confine_plan(confine, sim->mesh);
        confine_find(confine, sim, mesh_levels(sim->mesh), &map, &(struct field){0});
        confine_free(confine);
    }
    FOR_LEAVES (sim->mesh, block) {
        const struct array values = field_cells(&map, block);
        if (!kappa_varies(settings))
            fill_with_namelists(sim, values);
        for (ptrdiff_t n = 0; n < settings->nbins * values.var; n++)
            values.data[n] = 1 / values.data[n];
    }
    restriction_run_all(sim->restriction, &map);
    return map;
}
