/* The keys that feed the cosmic rays and let them out. */
#include "settings/checks.h"

#include <math.h>

void checks_cr_sources(struct settings *settings)
{
    struct namelist *namelist = settings->namelist;
    struct cr_params *cr = &settings->cr;
    const int nspecies = settings->has_bins ? settings->spectral_params.nspecies : 1;
    for (int r = 0; r < MAX_REGIONS; r++)
        for (int s = 0; s < SPECTRAL_MAX_SPECIES; s++) {
            if (cr->rates[s][r] == 0)
                continue;
            if (r >= cr->shapes.count)
                namelist_error(namelist, "CR", "cr_region_rate", "region %d injects, but cr_nregion is %d; raise that",
                               r + 1, cr->shapes.count);
            else if (s >= nspecies)
                namelist_error(namelist, "CR", "cr_region_rate",
                               "region %d injects species %d, but the run has only %d", r + 1, s + 1, nspecies);
            for (int a = 0; a < settings->domain.ndim && r < cr->shapes.count; a++) {
                const double half = cr->shapes.type[r] == REGION_POINT ? 0 : 0.5 * cr->shapes.length[a][r];
                const double extent = settings->domain.boxes[a] * settings->domain.boxlen;
                if (fabs(cr->shapes.centre[a][r] - 0.5 * extent) > 0.5 * extent + half)
                    namelist_error(namelist, "CR", "cr_region_rate",
                                   "region %d injects, but lies outside the box along %c", r + 1, "xyz"[a]);
            }
            cr->regions_inject = true;
        }
}

void checks_cr_escape(struct settings *settings, int entry, int face)
{
    struct cr_params *cr = &settings->cr;
    if (!cr->escape[entry])
        return;
    if (entry >= settings->boundary.count || settings->boundary.type[entry] == BOUNDARY_PERIODIC)
        namelist_error(settings->namelist, "BOUNDARY", "cr_escape",
                       "boundary %d is periodic or not listed; give it a bound_type of 1, 2 or 3", entry + 1);
    else if (!cr->on)
        checks_idle_keys(settings, "BOUNDARY", "cr_escape", "without cosmic rays");
    else if (cr->boundaries[0][entry] > 0)
        namelist_error(settings->namelist, "BOUNDARY", "cr_escape",
                       "none come in through boundary %d, so cr_boundary_u cannot give it an energy", entry + 1);
    else if (face >= 0)
        cr->escapes[face / 2][face % 2] = true;
}

void checks_shares(const struct settings *settings, const char *group, const char *key, double *share, bool on)
{
    const int given = namelist_given(settings->namelist, group, key);
    const int nspecies = settings->has_bins ? settings->spectral_params.nspecies : 1;
    double sum = 0;
    for (int s = 0; s < SPECTRAL_MAX_SPECIES; s++) {
        share[s] = isnan(share[s]) ? !given && s == 0 : share[s];
        sum += share[s];
    }
    if (!on)
        return;
    if (given > nspecies)
        namelist_error(settings->namelist, group, key,
                       "it has %d values for %d species; give one for each, or list more in &SPECTRAL_PARAMS", given,
                       nspecies);
    else if (fabs(sum - 1) > 1e-6)
        namelist_error(settings->namelist, group, key, "the shares add up to %.8g; make them add up to 1", sum);
    else
        for (int s = 0; s < nspecies; s++)
            share[s] /= sum;
}
