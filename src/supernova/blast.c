/* Heat and cosmic rays are spread evenly over the sphere's volume. The gas also gains a velocity that grows in
 * proportion to the way from its own centre of mass, which adds no net momentum however uneven it is. That motion holds
 * the kinetic share of a Sedov blast, but no more momentum than a remnant ends with; the rest is heat. So small cells
 * start a Sedov blast, large ones a spent shell that has radiated most of that heat, and there is no switch between the
 * two. */
#include "supernova/blast.h"

#include "base/parallel.h"
#include "supernova/sphere.h"

#define SEDOV_KINETIC_SHARE 0.283

/* The shell forms when a Sedov blast has about this share of the squared final momentum (Kim & Ostriker 2015). */
#define SHELL_FORMS 0.5

/* The sums over the sphere. With m a cell's mass, u its velocity, w its share, and x its way from the centre of mass,
 * the gas gains the velocity `expansion` w x. */
enum {
    VOLUME,                /* of w */
    MASS,                  /* of w m */
    METALS,                /* the same for them */
    MOMENT,                /* of w m x, for each axis, with x from the sphere's centre */
    MOMENTUM = MOMENT + 3, /* of w m |x| */
    INERTIA,               /* of m (w x)^2 */
    DIVERGENCE,            /* of m u . w x */
    SUMS,
};

struct blast {
    struct simulation *sim;
    struct sphere sphere;
    double centre_of_mass[3]; /* from the sphere's centre */
    double sums[SUMS];
    double expansion, heat, cosmic_rays; /* the last two for each volume */
};

/* A cell with a share in the sphere. */
struct site {
    double *cell;
    ptrdiff_t var;
    double share, volume, way[3];
};

/* Collective. Calls `visit` for each cell, and totals what it adds to `sums` in blast->sums. */
static void visit_cells(struct blast *blast, void (*visit)(const struct blast *, const struct site *, double *sums))
{
    const struct simulation *sim = blast->sim;
    const struct box box = mesh_cells(sim->mesh);
    struct sum totals[SUMS] = {0};
    FOR_LEAVES (sim->mesh, block) {
        const struct node *node = mesh_node(sim->mesh, block);
        if (!sphere_touches(&blast->sphere, node))
            continue;
        const struct array cells = field_cells(&sim->gas, block);
        struct site site = {.var = cells.var, .volume = simulation_cell_volume(sim, block)};
        double sums[SUMS] = {0};
        FOR_BOX (box, i, j, k) {
            site.cell = array_at(cells, 0, i, j, k);
            site.share = sphere_share(&blast->sphere, node, (int[3]){i, j, k}, site.way);
            for (int a = 0; a < 3; a++)
                site.way[a] -= blast->centre_of_mass[a];
            if (site.share > 0)
                visit(blast, &site, sums);
        }
        for (int n = 0; n < SUMS; n++)
            sum_add(&totals[n], sums[n]);
    }
    sum_over_ranks(totals, SUMS);
    for (int n = 0; n < SUMS; n++)
        blast->sums[n] = sum_value(&totals[n]);
}

static void weigh(const struct blast *blast, const struct site *site, double *sums)
{
    const struct settings *settings = blast->sim->settings;
    const double inside = site->share * site->volume, mass = inside * site->cell[GAS_DENSITY * site->var];
    double squared = 0;
    for (int a = 0; a < 3; a++) {
        squared += site->way[a] * site->way[a];
        sums[MOMENT + a] += mass * site->way[a];
        sums[DIVERGENCE] += inside * site->cell[(GAS_MOMENTUM + a) * site->var] * site->way[a];
    }
    sums[VOLUME] += inside;
    sums[MASS] += mass;
    sums[METALS] += settings->cooling_params.metal ? inside * site->cell[settings->model.scalars * site->var] : 0;
    sums[MOMENTUM] += mass * sqrt(squared);
    sums[INERTIA] += mass * site->share * squared;
}

/* In solar units. Only the built-in cooling curve knows of it. */
static double metallicity(const struct blast *blast)
{
    const struct cooling_params *cooling = &blast->sim->settings->cooling_params;
    if (!cooling->on || cooling->table[0] || cooling->ism)
        return 1;
    return cooling->metal ? blast->sums[METALS] / blast->sums[MASS] / COOLING_SOLAR_METALS : cooling->z_ave;
}

/* The radial momentum with which a remnant ends, for an energy in erg: the fit of Kim & Ostriker (2015), with the
 * dependence on metals of Thornton et al. (1998). */
static double terminal_momentum(const struct blast *blast, double energy)
{
    const struct settings *settings = blast->sim->settings;
    const struct units *units = &settings->units;
    const double density = blast->sums[MASS] / blast->sums[VOLUME] * units->density;
    const double hydrogen = settings->cooling_params.hydrogen_fraction * density / CGS_HYDROGEN_MASS;
    const double momentum = 2.8e5 * CGS_SOLAR_MASS * 1e5 * pow(energy / 1e51, 0.93) * pow(hydrogen, -0.17) *
                            pow(fmax(metallicity(blast), 0.01), -0.14);
    return momentum / (units->density * pow(units->length, 3) * units_velocity(units));
}

/* Gas that already expands takes more energy for the same push. Gas that converges takes less, and is pushed no harder
 * for that. */
static double expansion_for_energy(const struct blast *blast, double kinetic)
{
    const double outwards = fmax(0, blast->sums[DIVERGENCE]);
    return 2 * kinetic / (outwards + sqrt(outwards * outwards + 2 * blast->sums[INERTIA] * kinetic));
}

/* The share of its heat that a remnant still has when it fills the sphere: a half as the shell forms, and then falling
 * about as the radius to the power -6 (Thornton et al. 1998). The cells' own cooling would be too slow, at their lower
 * temperature, and the heat would push the gas a second time. */
static double heat_left(const struct blast *blast, double energy, double spent_expansion)
{
    const double spent_kinetic = 0.5 * spent_expansion * spent_expansion * blast->sums[INERTIA];
    const double shells = SEDOV_KINETIC_SHARE * energy / spent_kinetic / SHELL_FORMS; /* the mass, over the shell's */
    return blast->sim->settings->cooling ? 1 / (1 + shells * shells) : 1;
}

/* Sets the expansion and the heat from the gas's energy, in code units. Returns the part that is radiated. */
static double divide_energy(struct blast *blast, double energy, double erg)
{
    double left = 1;
    if (blast->sim->settings->domain.ndim == 3) {
        const double spent = terminal_momentum(blast, energy / erg) / blast->sums[MOMENTUM];
        blast->expansion = fmin(expansion_for_energy(blast, SEDOV_KINETIC_SHARE * energy), spent);
        left = heat_left(blast, energy, spent);
    }
    if (blast->sim->settings->barotrope.on)
        left = 0;
    const double heat =
        energy - blast->expansion * (blast->sums[DIVERGENCE] + 0.5 * blast->expansion * blast->sums[INERTIA]);
    blast->heat = left * heat / blast->sums[VOLUME];
    return (1 - left) * heat;
}

static void give(const struct blast *blast, const struct site *site, double *sums) // NOLINT: it sums nothing
{
    (void)sums;
    const struct settings *settings = blast->sim->settings;
    const double push = blast->expansion * site->share * site->cell[GAS_DENSITY * site->var];
    for (int a = 0; a < 3; a++)
        site->cell[(GAS_MOMENTUM + a) * site->var] += push * site->way[a];
    site->cell[GAS_THERMAL * site->var] += site->share * blast->heat;
    for (int s = 0; settings->supernova.injects && s < spectral_species(settings->spectral); s++)
        spectral_add(settings->spectral, s, site->share * blast->cosmic_rays * settings->supernova.share[s],
                     site->cell + settings->model.moments * site->var, site->var);
}

void blast_set_off(struct simulation *sim, const double place[3])
{
    const struct settings *settings = sim->settings;
    const struct supernova_params *sn = &settings->supernova;
    struct blast blast = {.sim = sim, .sphere = sphere_on_mesh(sim->mesh, place)};
    visit_cells(&blast, weigh);
    for (int a = 0; a < 3; a++)
        blast.centre_of_mass[a] = blast.sums[MOMENT + a] / blast.sums[MASS];
    visit_cells(&blast, weigh);

    const double erg = 1 / (units_pressure(&settings->units) * pow(settings->units.length, 3));
    const double cosmic_rays = sn->injects ? sn->cr_fraction * sn->energy * erg : 0;
    const double gas = settings->model.frozen ? 0 : sn->energy * erg - cosmic_rays;
    const double radiated = gas > 0 ? divide_energy(&blast, gas, erg) : 0;
    blast.cosmic_rays = cosmic_rays / blast.sums[VOLUME];
    visit_cells(&blast, give);

    if (parallel_rank() == 0) {
        ledger_add(&sim->ledger, SUPERNOVAE, 1);
        ledger_add(&sim->ledger, ADDED_SUPERNOVAE, gas + cosmic_rays);
        ledger_add(&sim->ledger, ADDED_COOLING, -radiated);
    }
}
