#include "report/snapshots.h"

#include "base/memory.h"
#include "base/version.h"
#include "io/snapshot.h"
#include "mhd/measure.h"
#include "shock/shock.h"
#include "transport/confine.h"
#include "transport/ionised.h"

/* How a field is made from the variables of a block. */
enum recipe_kind {
    VARIABLE,
    PER_MASS,
    CENTRED_FIELD,
    CR_ENERGY,
    CR_PRESSURE,
    CR_FLUX,
    MACH,
    KAPPA,
    IONISED,
    POTENTIAL
};

struct recipe {
    enum recipe_kind kind;
    int variable, axis;
    double unit;
};

struct menu {
    const struct simulation *sim;
    struct snapshot_field *fields;
    struct recipe *recipes;
    int count;
    struct field mach;
    struct field kappa;
};

/* `number` is appended to the name unless it is negative. */
static void add(struct menu *menu, const char *name, int number, const char *units, struct recipe recipe)
{
    struct snapshot_field *field = &menu->fields[menu->count];
    if (number < 0)
        snprintf(field->name, sizeof field->name, "%s", name);
    else
        snprintf(field->name, sizeof field->name, "%s_%02d", name, number);
    field->units = units;
    field->in_side_car = number < 0 && recipe.kind != CR_FLUX;
    menu->recipes[menu->count++] = recipe;
}

static void list_gas(struct menu *menu)
{
    static const char *const velocities[] = {"velx", "vely", "velz"}, *const fields[] = {"magx", "magy", "magz"};
    const struct settings *settings = menu->sim->settings;
    const struct units *units = &settings->units;
    const double speed = units_velocity(units), gamma_1 = settings->model.gamma - 1;
    const double kelvin = units_temperature(units, settings->cooling_params.mu);
    add(menu, "dens", -1, "g/cm**3", (struct recipe){VARIABLE, GAS_DENSITY, 0, units->density});
    for (int a = 0; a < 3; a++)
        add(menu, velocities[a], -1, "cm/s", (struct recipe){PER_MASS, GAS_MOMENTUM + a, 0, speed});
    add(menu, "pres", -1, "erg/cm**3", (struct recipe){VARIABLE, GAS_THERMAL, 0, gamma_1 * units_pressure(units)});
    add(menu, "eint", -1, "erg/g", (struct recipe){PER_MASS, GAS_THERMAL, 0, speed * speed});
    add(menu, "temp", -1, "K", (struct recipe){PER_MASS, GAS_THERMAL, 0, gamma_1 * kelvin});
    for (int a = 0; a < 3; a++)
        add(menu, fields[a], -1, "gauss", (struct recipe){CENTRED_FIELD, 0, a, units_magnetic(units)});
    if (settings->gravity.self)
        add(menu, "gpot", -1, "erg/g", (struct recipe){POTENTIAL, 0, 0, speed * speed});
    for (int s = 0; s < settings->model.nscalars; s++)
        add(menu, "scalar", s, "", (struct recipe){PER_MASS, settings->model.scalars + s, 0, 1});
}

static void list_cosmic_rays(struct menu *menu)
{
    static const char *const fluxes[] = {"cr_flux_x", "cr_flux_y", "cr_flux_z"};
    const struct settings *settings = menu->sim->settings;
    const double energy = units_pressure(&settings->units), flux = energy * units_velocity(&settings->units);
    add(menu, "cr_energy", -1, "erg/cm**3", (struct recipe){CR_ENERGY, 0, 0, energy});
    add(menu, "cr_pressure", -1, "erg/cm**3", (struct recipe){CR_PRESSURE, 0, 0, energy});
    for (int bin = 0; bin < settings->nbins; bin++) {
        const int m = bin * settings->moments_per_bin, variable = settings->model.moments + m;
        if (settings->has_bins) {
            add(menu, "cr_energy", bin, "erg/cm**3", (struct recipe){VARIABLE, variable, 0, energy});
            add(menu, "cr_number", bin, "1/cm**3", (struct recipe){VARIABLE, variable + 1, 0, energy / CGS_GEV});
        }
        for (int a = 0; a < settings->domain.ndim && settings->output.cr_flux; a++)
            add(menu, fluxes[a], settings->has_bins ? bin : -1, "erg/(cm**2*s)", (struct recipe){CR_FLUX, m, a, flux});
    }
}

/* A patch cannot be asked for kappa in a state that has failed. */
static void list_scattering(struct menu *menu, bool post_mortem)
{
    const struct settings *settings = menu->sim->settings;
    if (settings->scattering.waves.ions.equilibrium)
        add(menu, "ionised_fraction", -1, "", (struct recipe){IONISED, 0, 0, 1});
    if (!settings->scattering.output_kappa || post_mortem)
        return;
    menu->kappa = confine_map_kappa(menu->sim);
    for (int bin = 0; bin < settings->nbins; bin++)
        add(menu, "kappa", settings->has_bins ? bin : -1, "cm**2/s",
            (struct recipe){KAPPA, bin, 0, units_diffusivity(&settings->units)});
}

static void centre_flux(const struct simulation *sim, const struct recipe *recipe, int block, double *values)
{
    const struct array faces = field_faces(&sim->cr_flux, block, recipe->axis);
    const struct box cells = mesh_cells(sim->mesh);
    FOR_BOX (cells, i, j, k) {
        const double *face = array_at(faces, recipe->variable, i, j, k);
        *values++ = 0.5 * (face[0] + face[faces.stride[recipe->axis]]);
    }
}

static void fill(void *context, int field, int block, double *values)
{
    const struct simulation *sim = ((const struct menu *)context)->sim;
    const struct recipe *recipe = &((const struct menu *)context)->recipes[field];
    const struct settings *settings = sim->settings;
    const struct gas gas = gas_of_block(&sim->gas, block);
    const ptrdiff_t count = simulation_block_cells(sim);
    const double *variable = recipe->kind <= PER_MASS ? array_var(gas.cells, recipe->variable) : values;
    if (recipe->kind == MACH)
        variable = field_cells(&((const struct menu *)context)->mach, block).data;
    if (recipe->kind == POTENTIAL)
        variable = array_var(field_cells(&sim->potential, block), POTENTIAL_VALUE);
    if (recipe->kind == CENTRED_FIELD)
        gas_centre_field(&settings->model, &gas, recipe->axis, values);
    if (recipe->kind == CR_FLUX)
        centre_flux(sim, recipe, block, values);
    if (recipe->kind == KAPPA)
        variable = array_var(field_cells(&((const struct menu *)context)->kappa, block), recipe->variable);
    if (recipe->kind == IONISED)
        ionised_fractions(sim, block, values);
    if (recipe->kind == CR_PRESSURE)
        spectral_pressure(settings->spectral, simulation_spectra(sim, &sim->gas, block), values, NULL);
    for (int m = 0; recipe->kind == CR_ENERGY && m < settings->model.nmoments; m += settings->moments_per_bin)
        for (ptrdiff_t n = 0; n < count; n++)
            values[n] = (m ? values[n] : 0) + array_var(gas.cells, settings->model.moments + m)[n];
    for (ptrdiff_t n = 0; n < count; n++)
        values[n] = recipe->unit *
                    (recipe->kind == PER_MASS ? variable[n] / array_var(gas.cells, GAS_DENSITY)[n] : variable[n]);
}

void snapshots_provenance(const struct settings *settings, struct named_text texts[PROVENANCE_TEXTS])
{
    texts[0] = (struct named_text){"namelist", namelist_text(settings->namelist)};
    texts[1] = (struct named_text){"overrides", settings->overrides ? settings->overrides : ""};
    texts[2] = (struct named_text){"version", amarna_version};
    texts[3] = (struct named_text){"build", amarna_build_options};
}

/* The .xmf costs 3.5 kB for each leaf, which one rank writes and ParaView is slow to read. */
static bool wants_xdmf(const struct simulation *sim)
{
    static bool told;
    const struct output_params *output = &sim->settings->output;
    const bool fits = simulation_leaf_cells(sim) / simulation_block_cells(sim) <= output->xmf_max_leaves;
    if (output->side_cars && output->xmf_max_leaves > 0 && !fits && !told) {
        notice("a snapshot of more than xmf_max_leaves=%d leaf blocks gets no .xmf; for ParaView, %s",
               output->xmf_max_leaves, sim->settings->domain.ndim == 3 ? "open its .hdf" : "raise that key");
        told = true;
    }
    return output->side_cars && fits;
}

void snapshots_write(const struct simulation *sim, const char *folder, const char *path, bool post_mortem)
{
    const struct settings *settings = sim->settings;
    const int most = 15 + settings->model.nscalars + 6 * settings->nbins,
              nbins = settings->has_bins ? settings->nbins : 0;
    struct menu menu = {.sim = sim, .fields = NEW(struct snapshot_field, most), .recipes = NEW(struct recipe, most)};
    list_gas(&menu);
    if (settings->spectral) {
        list_cosmic_rays(&menu);
        list_scattering(&menu, post_mortem);
    }
    if (settings->shock.on && !post_mortem) {
        menu.mach = shocks_map(sim);
        add(&menu, "mach", -1, "", (struct recipe){MACH, 0, 0, 1});
    }
    if (settings->spectral && settings->output.cr_flux)
        restriction_run_all(sim->restriction, &sim->cr_flux);
    struct snapshot_bin *bins = NEW(struct snapshot_bin, nbins);
    for (int n = 0; n < nbins; n++) {
        const struct spectral_bin bin = spectral_bin(settings->spectral, n);
        bins[n] = (struct snapshot_bin){bin.p_low, bin.p_high, bin.mass, bin.species};
    }
    struct named_text provenance[PROVENANCE_TEXTS];
    snapshots_provenance(settings, provenance);
    snapshot_write(path, &(struct snapshot){.mesh = sim->mesh,
                                            .units = settings->units,
                                            .time = sim->time * settings->units.time,
                                            .step = sim->step,
                                            .gamma = settings->model.gamma,
                                            .mu = settings->cooling_params.mu,
                                            .provenance = provenance,
                                            .nprovenance = PROVENANCE_TEXTS,
                                            .bins = bins,
                                            .nbins = nbins,
                                            .fields = menu.fields,
                                            .nfields = menu.count,
                                            .fill = fill,
                                            .context = &menu,
                                            .single = settings->output.single,
                                            .xdmf = wants_xdmf(sim),
                                            .views = settings->output.side_cars,
                                            .post_mortem = post_mortem});
    snapshot_write_yt_config(folder, menu.fields, menu.count);
    field_free(&menu.mach);
    field_free(&menu.kappa);
    free(bins);
    free(menu.fields);
    free(menu.recipes);
}
