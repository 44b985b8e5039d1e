#include "transport/reaccelerate.h"

#include "transport/kappa.h"

enum { MOST_TURNS = 1 << 15, LAST_TURNS = 1 << 11 };

/* If accurate turns would be too many, the last ones are. Those go on for long enough to find the steady state. */
static struct turns cut(double dt, double accurate)
{
    if (dt <= MOST_TURNS * accurate) {
        const int count = (int)fmax(1, ceil(dt / accurate));
        return (struct turns){count, 0, {0, dt / count}, dt < 0.05 * accurate};
    }
    const int long_ones = MOST_TURNS - LAST_TURNS;
    return (struct turns){MOST_TURNS, long_ones, {(dt - LAST_TURNS * accurate) / long_ones, accurate}, false};
}

struct turns reaccelerate_prepare(const struct simulation *sim, int block, const struct field *per_kappa, double dt,
                                  struct array scratch)
{
    const struct settings *settings = sim->settings;
    const struct gas gas = gas_of_block(&sim->gas, block);
    const ptrdiff_t count = simulation_block_cells(sim);
    const double given = settings->cr.alfven_speed, *density = array_var(gas.cells, GAS_DENSITY);
    double *speed2 = array_var(scratch, settings->nbins), accurate = INFINITY;
    gas_magnetic_energy(&settings->model, &gas, speed2);
    for (ptrdiff_t n = 0; n < count; n++)
        speed2[n] = given > 0 ? given * given : 2 * speed2[n] / density[n];
    for (int bin = 0; bin < settings->nbins; bin++) {
        const double *own = per_kappa->ncells ? array_var(field_cells(per_kappa, block), bin) : NULL;
        const double constant = 1 / kappa_of_bin(settings, bin);
        double *rates = array_var(scratch, bin), fastest = 0;
        for (ptrdiff_t n = 0; n < count; n++) {
            rates[n] = speed2[n] * (own ? own[n] : constant) * (1.0 / 9);
            fastest = rates[n] > fastest ? rates[n] : fastest;
        }
        const struct fermi *fermi = settings->scattering.species_fermi[spectral_bin(settings->spectral, bin).species];
        accurate = fmin(accurate, fermi_accurate_step(fermi) / fastest);
    }
    return cut(dt, accurate);
}

void reaccelerate(struct simulation *sim, int block, struct spectra spectra, double dt, struct array scratch)
{
    const struct settings *settings = sim->settings;
    const struct spectral_params *params = &settings->spectral_params;
    const struct array slopes = array_from(scratch, settings->nbins);
    const double volume = simulation_cell_volume(sim, block);
    for (int bin = 0; bin < settings->nbins; bin++)
        spectral_describe_bin(settings->spectral, spectra, bin, array_var(slopes, bin), NULL);
    for (int s = 0, first = 0; s < params->nspecies; first += params->nbins[s++]) {
        const struct fermi_cells cells = {spectra.moments + 2 * spectra.stride * first, array_var(slopes, first),
                                          array_var(scratch, first), spectra.stride, spectra.count};
        const struct fermi_budget budget = fermi_advance(settings->scattering.species_fermi[s], cells, dt);
        ledger_add(&sim->ledger, ADDED_FERMI, volume * budget.gained);
        ledger_add(&sim->ledger, ADDED_SPECTRUM_EDGES, volume * (budget.below + budget.above));
        ledger_add(&sim->ledger, ENTERED_BELOW, volume * budget.below);
    }
}
