/* Outside shocks, every bin is compressed as the gas is: by -dt div(u).
 *
 * Within a captured shock that is too much. The fluxes mix cosmic rays that are already compressed with those that are
 * not, and the mixture is compressed again: numerical diffusion accelerates them as real diffusion would. A bin's
 * e^(1/gamma), however, obeys a conservation law, so a shock leaves it the same for each unit of mass (Kudoh & Hanawa
 * 2016; Semenov, Kravtsov & Diemer 2022). Here each bin gets the compression that conserves it. A bin that diffuses
 * across the shock is smooth, loses nothing by mixing, and needs no such correction. */
#include "evolve/compress.h"

#include "mhd/lanes.h"

/* A cell is wholly in a shock once the velocity falls across it by this share of the sound speed. */
#define SHOCK_JUMP 0.1
/* There a bin's compression may differ from the gas's by this many times the latter. */
#define MOST_LEEWAY 2
/* Within a shock the energy is never quite on the density's adiabat. A contrast this many times larger is the shock's.
 */
#define MARGIN 1.25
/* And of a contrast that is explained to less than this, nothing is. */
#define LEAST_SHARE 0.3

struct compressor compress_create(const struct simulation *sim)
{
    const int nbins = sim->settings->nbins;
    const struct array all = simulation_new_scratch(sim, 2 + 2 * nbins);
    return (struct compressor){.work = all,
                               .leeway = array_from(all, 1),
                               .compression = array_from(all, 2),
                               .gamma = array_from(all, 2 + nbins)};
}

void compress_free(struct compressor *compressor)
{
    free(compressor->work.data);
}

/* Returns whether any cell has some. It grows from zero with the jump, so smooth flow keeps its second order. */
static bool find_leeway(const struct mhd *mhd, const struct mhd_step *step, double *leeway)
{
    const struct gas_model *model = &mhd->model;
    const struct array old = step->old->cells;
    vmask any = {0};
    FOR_CELL_VECTORS (model) {
#define OLD(v) vec_load_some(array_at(old, v, i, j, k), left)
        const vec compression = vec_load_some(mhd->compression + n, left), density = OLD(GAS_DENSITY);
        vec stiffness = gas_stiffness(model) * OLD(GAS_THERMAL) + OLD(model->cr_pressure + 1);
        if (model->frozen) { /* its pressure means nothing, so its own speed is the measure */
            stiffness = vec_set(0);
            for (int a = 0; a < model->ndim; a++)
                stiffness += OLD(GAS_MOMENTUM + a) * OLD(GAS_MOMENTUM + a) / density;
        }
#undef OLD
        const vec jump = compression * (step->dx / step->dt) / (SHOCK_JUMP * vec_sqrt(stiffness / density));
        const vmask shocked = jump > 0.1;
        const vec share = vec_min((jump - 0.1) / 0.9, vec_set(1));
        vec_store_some(leeway + n, vec_select(shocked, MOST_LEEWAY * share * compression, vec_set(0)), left);
        any |= shocked;
    }
    return vec_any(any);
}

/* Of a ratio of energies, which may be 0. */
INLINE vec power(vec ratio, vec exponent)
{
    return vec_exp(exponent * vec_log(vec_max(ratio, vec_set(1e-30))));
}

/* The flux of e^exponent that goes with a flux of e through a face, between cells that hold `below` and `above`. It is
 * expanded about the value on the face: flux / velocity, unless the flux is mostly diffusive, when it nears the mean.
 */
INLINE vec entropy_flux(vec flux, vec velocity, vec below, vec above, vec exponent)
{
    const vec mean = 0.5 * (below + above), half_jump = 0.5 * (above - below);
    const vec diffusive = velocity * mean - flux, upwind = velocity * half_jump;
    const vec lean = diffusive * upwind / vec_max(vec_max(diffusive * diffusive, upwind * upwind), vec_set(1e-300));
    const vec face = vec_max(mean - lean * half_jump, vec_set(1e-10));
    return power(face, exponent) * (velocity + exponent * (flux / face - velocity));
}

/* A vector of cells of one row, in the arrays with a halo, and one bin's energy in them and in their neighbours. */
struct stencil {
    const struct mhd *mhd;
    const struct mhd_step *step;
    ptrdiff_t at, left;
    int moment, ndim;
    vec gamma, unit; /* the energies are in units of the new one, before it is compressed */
};

/* Of the cells at `offset` from the stencil's. */
INLINE vec old_value(const struct stencil *s, int variable, ptrdiff_t offset)
{
    return vec_load_some(array_var(s->step->old->cells, variable) + s->at + offset, s->left);
}

INLINE vec old_energy(const struct stencil *s, ptrdiff_t offset)
{
    return vec_max(s->unit * old_value(s, s->mhd->model.moments + s->moment, offset), vec_set(1e-30));
}

/* The compression after which e^(1/gamma) is what its own fluxes would have left. */
INLINE vec adiabatic_compression(const struct stencil *s)
{
    const struct gas_model *model = &s->mhd->model;
    const vec exponent = 1 / s->gamma;
    vec outflow = {0};
    for (int axis = 0; axis < s->ndim; axis++) {
        const struct array fluxes = s->mhd->fluxes[axis];
        const double *of_energy = array_var(fluxes, FLUX_CARRIED + model->nscalars + s->moment) + s->at;
        const double *of_volume = array_var(fluxes, FLUX_VOLUME) + s->at;
        vec through[2];
        for (int side = 0; side < 2; side++) {
            const ptrdiff_t face = side * fluxes.stride[axis];
            through[side] = entropy_flux(s->unit * vec_load_some(of_energy + face, s->left),
                                         vec_load_some(of_volume + face, s->left),
                                         old_energy(s, face - fluxes.stride[axis]), old_energy(s, face), exponent);
        }
        outflow += through[1] - through[0];
    }
    const vec entropy = power(old_energy(s, 0), exponent) - (s->step->dt / s->step->dx) * outflow;
    return s->gamma / (s->gamma - 1) * vec_log(vec_max(entropy, vec_set(1e-30)));
}

/* Where share_from_shock() may exceed 0, by bounds on its logarithms. Most compressed cells lie ahead of a shock, where
 * diffusion has made the energy vary far more than the density. */
INLINE vmask may_be_from_shock(const struct stencil *s)
{
    const vec energy = old_energy(s, 0), density = old_value(s, GAS_DENSITY, 0);
    vec most = energy, least = density, of_energy = {0}, of_density = {0};
    UNROLL
    for (int face = 0; face < 2 * s->ndim; face++) {
        const ptrdiff_t offset = (face % 2 ? 1 : -1) * s->step->old->cells.stride[face / 2];
        const vec e = old_energy(s, offset), d = old_value(s, GAS_DENSITY, offset);
        most = vec_max(most, e);
        least = vec_min(least, d);
        of_energy += (e - energy) * (e - energy);
        of_density += (d - density) * (d - density);
    }
    const vec factor = MARGIN / LEAST_SHARE * s->gamma * most / least;
    return factor * factor * of_density >= of_energy;
}

/* The share of the contrast in energy with the neighbours that their densities explain. The rest is a contact or the
 * edge of a cloud, where mixing should conserve e itself. */
INLINE vec share_from_shock(const struct stencil *s)
{
    if (s->mhd->model.frozen)
        return vec_set(1);
    const vec per_energy = 1 / old_energy(s, 0), per_density = 1 / old_value(s, GAS_DENSITY, 0);
    vec explained = {0}, all = vec_set(1e-30);
    UNROLL
    for (int face = 0; face < 2 * s->ndim; face++) {
        const ptrdiff_t offset = (face % 2 ? 1 : -1) * s->step->old->cells.stride[face / 2];
        const vec contrast = vec_log(old_energy(s, offset) * per_energy);
        explained += contrast * s->gamma * vec_log(old_value(s, GAS_DENSITY, offset) * per_density);
        all += contrast * contrast;
    }
    return vec_clamp((MARGIN * explained / all - LEAST_SHARE) / (1 - LEAST_SHARE), vec_set(0), vec_set(1));
}

/* 1 where a bin varies far less from cell to cell than a compression c would make it, and 0 where it varies as much.
 * A slow shock can be so steep that one step's c exceeds its whole jump, so the bin must be smoother than the gas too.
 */
INLINE vec smoothness(const struct stencil *s, vec c)
{
    const vec energy = old_energy(s, 0), adiabatic = s->gamma * c * energy;
    const vec density = old_value(s, GAS_DENSITY, 0);
    vec contrast = {0}, of_density = 0.1 * density * density; /* a gentle contrast counts as smooth in any gas */
    UNROLL
    for (int face = 0; face < 2 * s->ndim; face++) {
        const ptrdiff_t offset = (face % 2 ? 1 : -1) * s->step->old->cells.stride[face / 2];
        const vec change = old_energy(s, offset) - energy, rise = old_value(s, GAS_DENSITY, offset) - density;
        contrast += 0.5 * change * change;
        of_density += 0.5 * rise * rise;
    }
    const vec smooth = vec_max(1 - contrast / (adiabatic * adiabatic + 1e-300), vec_set(0));
    if (s->mhd->model.frozen)
        return smooth;
    const vec tied = s->gamma * s->gamma * energy * energy * of_density; /* the contrast if it followed the gas */
    return vec_min(smooth, vec_max(2 - 6 * contrast * density * density / (tied + 1e-300), vec_set(0)));
}

/* Diffusion takes away what a smooth bin gains as it gains it, so the work is (gamma - 1) c times the old energy, and
 * does not compound. A shock has c of order one on any mesh, so the difference would harden the spectrum that it makes.
 * The fraction is Pade's for ln(1 + x) / x. */
INLINE vec smooth_compression(const struct stencil *s, vec c)
{
    const vec work = c * old_energy(s, 0), x = vec_max((s->gamma - 1) * work, vec_set(-0.5));
    return work * (6 + x) / (6 + 4 * x);
}

INLINE void compress_bin(const struct compressor *compressor, const struct mhd *mhd, const struct mhd_step *step,
                         int bin, int moment, const double *mixed, const ptrdiff_t lanes, const int ndim)
{
    const struct array old = step->old->cells;
    FOR_CELL_VECTORS (&mhd->model) {
        const vec energy = vec_load_some(mixed + n, left), leeway = vec_load_some(compressor->leeway.data + n, left);
        const vmask corrected = (leeway > 0) & (energy > 1e-290);
        vec compression = vec_load_some(mhd->compression + n, left);
        if (vec_any(corrected)) {
            /* The result is smooth in gamma, but is 0 / 0 at 1. */
            vec gamma = vec_max(vec_load_some(array_var(compressor->gamma, bin) + n, left), vec_set(0.5));
            gamma = vec_select(vec_abs(gamma - 1) < 1e-3, vec_set(1.001), gamma);
            const struct stencil s = {mhd,   step,      array_at(old, 0, i, j, k) - old.data, lanes, moment, ndim,
                                      gamma, 1 / energy};
            const vec smooth = smoothness(&s, compression);
            vec change = smooth * (smooth_compression(&s, compression) - compression);
            if (mhd->model.frozen || vec_any(corrected & may_be_from_shock(&s)))
                change += (1 - smooth) * share_from_shock(&s) * (adiabatic_compression(&s) - compression);
            compression += vec_select(corrected, vec_clamp(change, -leeway, leeway), vec_set(0));
        }
        vec_store_some(array_var(compressor->compression, bin) + n, compression, left);
    }
}

struct spectral_budget compress_block(const struct compressor *compressor, const struct settings *settings,
                                      const struct mhd *mhd, const struct mhd_step *step, struct spectra spectra)
{
    const bool shifts = !settings->has_bins || settings->spectral_params.adiabatic;
    if (!shifts || !find_leeway(mhd, step, compressor->leeway.data))
        return spectral_compress_bins(settings->spectral, spectra, mhd->compression, false, compressor->work.data);
    /* A bin's streaming factor is its gamma, q / 3. */
    spectral_transport_factors(settings->spectral, spectra, 0, settings->nbins, NULL, compressor->gamma.data);
    for (int bin = 0; bin < settings->nbins; bin++) {
        const int moment = bin * settings->moments_per_bin;
        const double *mixed = spectra.moments + moment * spectra.stride;
        /* Rows of whole vectors in 3D get a loop of their own, without branches. */
        if (mhd->model.ndim == 3 && mhd->model.block_size >= VEC_LANES)
            compress_bin(compressor, mhd, step, bin, moment, mixed, VEC_LANES, 3);
        else
            compress_bin(compressor, mhd, step, bin, moment, mixed, mhd->model.block_size, mhd->model.ndim);
    }
    return spectral_compress_bins(settings->spectral, spectra, compressor->compression.data, true,
                                  compressor->work.data);
}
