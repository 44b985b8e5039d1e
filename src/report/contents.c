#include "report/contents.h"

#include "base/memory.h"
#include "report/snapshots.h"

#include <string.h>

int contents_conventions(const struct settings *settings, struct convention list[MAX_CONVENTIONS])
{
    const struct convention first[] = {
        {"UNITS", "units_density", "units_density", settings->units.density},
        {"UNITS", "units_time", "units_time", settings->units.time},
        {"UNITS", "units_length", "units_length", settings->units.length},
        {"HYDRO", "gamma", "gamma", settings->model.gamma},
        {"HYDRO", "npscal", "scalars", settings->model.nscalars},
        {"CR", "cr_advect", "cosmic_rays", settings->cr.on},
        {"SPECTRAL", "nbins", "bins", settings->has_bins ? settings->nbins : 0},
    };
    int count = COUNT_OF(first);
    memcpy(list, first, sizeof first);
    for (int n = 0; settings->has_bins && n < settings->nbins; n++) {
        const struct spectral_bin bin = spectral_bin(settings->spectral, n);
        const struct convention own[] = {{"SPECTRAL", "p_min", "p_low", bin.p_low},
                                         {"SPECTRAL", "p_max", "p_high", bin.p_high},
                                         {"SPECTRAL", "species", "mass", bin.mass}};
        for (size_t part = 0; part < COUNT_OF(own); part++) {
            list[count] = own[part];
            snprintf(list[count++].name, NAME_SIZE, "%.8s_%02d", own[part].name, n);
        }
    }
    return count;
}

int contents_fields(const struct simulation *sim, struct field views[STORED_FIELDS], struct named_field *named)
{
    const struct gas_model *model = &sim->settings->model;
    static const char *const names[STORED_FIELDS] = {"gas",     "scalars",        "cr_moments",
                                                     "cr_flux", "cr_flux_across", "potential"};
    views[0] = sim->gas;
    views[0].ncells = GAS_THERMAL + 1;
    views[1] = field_slice(&sim->gas, model->scalars, model->nscalars);
    views[2] = field_slice(&sim->gas, model->moments, model->nmoments);
    views[3] = views[4] = sim->cr_flux;
    views[3].nfaces = model->nmoments;
    views[4].nfaces -= model->nmoments;
    for (int part = 1; part < 4; part++)
        views[4].offset[part] += model->nmoments * views[4].layout[part].var;
    views[5] = sim->potential;
    views[5].ncells = sim->settings->gravity.self ? POTENTIAL_INFLOW + 1 : 0;
    int count = 0;
    for (int n = 0; n < STORED_FIELDS; n++)
        if (views[n].ncells + views[n].nfaces > 0)
            named[count++] = (struct named_field){names[n], &views[n]};
    return count;
}

const char *contents_kappa_name(int bin, char name[NAME_SIZE])
{
    snprintf(name, NAME_SIZE, "typical_kappa_%02d", bin);
    return name;
}

const char *contents_burst_name(int level, char name[NAME_SIZE])
{
    snprintf(name, NAME_SIZE, "burst_step_%02d", level);
    return name;
}

void contents_write(const struct simulation *sim, const char *path)
{
    struct convention *conventions = NEW(struct convention, MAX_CONVENTIONS);
    struct named_real *reals =
        NEW(struct named_real, 3 + ACCOUNTS + MAX_CONVENTIONS + SPECTRAL_MAX_BINS + MAX_LEVEL + 1);
    int nreals = 0;
    reals[nreals++] = (struct named_real){"time", sim->time};
    reals[nreals++] = (struct named_real){"dt", sim->last_dt};
    if (sim->sag != 0)
        reals[nreals++] = (struct named_real){"sag", sim->sag};
    for (int account = 0; account < ACCOUNTS; account++)
        if (ledger_is_kept(sim->settings, account))
            reals[nreals++] = (struct named_real){account_names[account], sim->ledger.totals[account]};
    for (int n = 0, count = contents_conventions(sim->settings, conventions); n < count; n++)
        reals[nreals++] = (struct named_real){conventions[n].name, conventions[n].value};
    char kappa_names[SPECTRAL_MAX_BINS][NAME_SIZE];
    for (int bin = 0; sim->settings->scattering.confinement && bin < sim->settings->nbins; bin++)
        reals[nreals++] = (struct named_real){contents_kappa_name(bin, kappa_names[bin]), sim->typical_kappa[bin]};
    char burst_names[MAX_LEVEL + 1][NAME_SIZE];
    for (int level = 0; level <= MAX_LEVEL; level++)
        if (sim->burst_step[level] > 0)
            reals[nreals++] =
                (struct named_real){contents_burst_name(level, burst_names[level]), sim->burst_step[level]};
    const struct named_integer integers[] = {{"step", sim->step}, {"output", sim->outputs}};
    struct named_text texts[PROVENANCE_TEXTS];
    snapshots_provenance(sim->settings, texts);
    struct field views[STORED_FIELDS];
    struct named_field fields[STORED_FIELDS];
    const int nfields = contents_fields(sim, views, fields);
    checkpoint_write(path, &(struct checkpoint_contents){sim->mesh, fields, nfields, reals, nreals, integers,
                                                         COUNT_OF(integers), texts, PROVENANCE_TEXTS});
    free(reals);
    free(conventions);
}
