/* Outside shocks, every bin is compressed as the gas is: by -dt div(u) along its path.
 *
 * Within a captured shock that is too much. The fluxes mix cosmic rays that are already compressed with those that are
 * not, and the mixture is compressed again: numerical diffusion accelerates them as real diffusion would. A bin's
 * e^(1/gamma), however, obeys a conservation law, so a shock leaves it the same for each unit of mass (Kudoh & Hanawa
 * 2016; Semenov, Kravtsov & Diemer 2022). Here each bin gets the compression that conserves it. A bin that diffuses
 * across the shock is smooth, loses nothing by mixing, and needs no such correction. */
#include "evolve/compress.h"

#include "base/power.h"
#include "base/scratch.h"
#include "mhd/lanes.h"
#include "transport/pace.h"

/* A cell is wholly in a shock once the velocity falls across it by this share of the sound speed. */
#define SHOCK_JUMP 0.1
/* It is in none below this share of that, where mixing would add under 0.1% to a bin. */
#define ONSET 0.4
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
        const vmask shocked = jump > ONSET;
        const vec share = vec_min((jump - ONSET) / (1 - ONSET), vec_set(1));
        vec_store_some(leeway + n, vec_select(shocked, MOST_LEEWAY * share * compression, vec_set(0)), left);
        any |= shocked;
    }
    return vec_any(any);
}

/* Of a positive ratio of energies. */
INLINE vec power(vec ratio, vec exponent)
{
    return power_value(power_of_two(vec_min(exponent * power_exponent(ratio), vec_set(POWER_RANGE))));
}

/* The value of e on a face between cells that hold `below` and `above`: flux / velocity, unless the flux is mostly
 * diffusive, when it nears the mean. */
INLINE vec value_on_face(vec flux, vec velocity, vec below, vec above)
{
    const vec mean = 0.5 * (below + above), half_jump = 0.5 * (above - below);
    const vec diffusive = velocity * mean - flux, upwind = velocity * half_jump;
    const vec lean = diffusive * upwind / vec_max(vec_max(diffusive * diffusive, upwind * upwind), vec_set(1e-300));
    return vec_max(mean - lean * half_jump, vec_set(1e-10));
}

/* A vector of cells of one row, in the arrays with a halo, and the gas around them. Face 2 a + 1 is the upper one along
 * axis a. */
struct stencil {
    const struct mhd *mhd;
    const struct mhd_step *step;
    ptrdiff_t at, left;
    int nfaces;
    bool diffuses; /* or streams; otherwise no bin counts as smooth */
    vec compression, along_path;
    vec unworked[6];     /* see mhd/work.h */
    vec density_rise[6]; /* log2 of each neighbour's density over the cell's */
    vec roughness;       /* half the sum of their squared relative differences */
};

/* One bin there before the step, in units of its new energy before that is compressed. */
struct bin_stencil {
    int moment;
    vec gamma, unit;
    vec energy, beside[6];
};

INLINE vec old_value(const struct stencil *s, int variable)
{
    return vec_load_some(array_var(s->step->old->cells, variable) + s->at, s->left);
}

INLINE vec old_beside(const struct stencil *s, int variable, int face)
{
    const struct array old = s->step->old->cells;
    return vec_load_some(array_var(old, variable) + s->at + (face % 2 ? 1 : -1) * old.stride[face / 2], s->left);
}

INLINE vec flux_through(const struct stencil *s, int variable, int face)
{
    const struct array fluxes = s->mhd->fluxes[face / 2];
    return vec_load_some(array_var(fluxes, variable) + s->at + face % 2 * fluxes.stride[face / 2], s->left);
}

INLINE void describe_gas(struct stencil *s)
{
    const vec per_density = 1 / old_value(s, GAS_DENSITY);
    UNROLL
    for (int face = 0; face < s->nfaces; face++) {
        const vec ratio = old_beside(s, GAS_DENSITY, face) * per_density;
        s->density_rise[face] = power_exponent(ratio);
        s->roughness += 0.5 * (ratio - 1) * (ratio - 1);
        s->unworked[face] = flux_through(s, mhd_unworked_flux(&s->mhd->model), face);
    }
}

INLINE void describe_bin(const struct stencil *s, int moment, vec gamma, vec mixed, struct bin_stencil *bin)
{
    const int variable = s->mhd->model.moments + moment;
    bin->moment = moment;
    /* The result is smooth in gamma, but is 0 / 0 at 1. */
    bin->gamma = vec_select(vec_abs(gamma - 1) < 1e-3, vec_set(1.001), vec_max(gamma, vec_set(0.5)));
    bin->unit = 1 / mixed;
    bin->energy = vec_max(bin->unit * old_value(s, variable), vec_set(1e-30));
    UNROLL
    for (int face = 0; face < s->nfaces; face++)
        bin->beside[face] = vec_max(bin->unit * old_beside(s, variable, face), vec_set(1e-30));
}

/* The compression after which e^(1/gamma) is what its own fluxes would have left. Those are expanded about the values
 * on the faces. Each stage takes all the faces, so that the processor overlaps their long chains of operations. */
INLINE vec adiabatic_compression(const struct stencil *s, const struct bin_stencil *bin)
{
    const int carried = FLUX_CARRIED + s->mhd->model.nscalars + bin->moment;
    const vec exponent = 1 / bin->gamma;
    vec value[6], linear[6], outflow = {0};
    UNROLL
    for (int face = 0; face < s->nfaces; face++) {
        const vec flux = bin->unit * flux_through(s, carried, face), velocity = flux_through(s, FLUX_VOLUME, face);
        value[face] = face % 2 ? value_on_face(flux, velocity, bin->energy, bin->beside[face])
                               : value_on_face(flux, velocity, bin->beside[face], bin->energy);
        linear[face] = exponent * flux + (1 - exponent) * (velocity + s->unworked[face]) * value[face];
    }
    const vec own = power(bin->energy, exponent);
    UNROLL
    for (int face = 0; face < s->nfaces; face++)
        value[face] = power(value[face], exponent - 1);
    UNROLL
    for (int face = 0; face < s->nfaces; face += 2)
        outflow += value[face + 1] * linear[face + 1] - value[face] * linear[face];
    const vec entropy = own - (s->step->dt / s->step->dx) * outflow;
    return bin->gamma / (LOG2_E * (bin->gamma - 1)) * power_exponent(vec_max(entropy, vec_set(1e-30)));
}

/* The share of the contrast in energy with the neighbours that their densities explain. The rest is a contact or the
 * edge of a cloud, where mixing should conserve e itself. */
INLINE vec share_from_shock(const struct stencil *s, const struct bin_stencil *bin)
{
    if (s->mhd->model.frozen)
        return vec_set(1);
    const vec per_energy = 1 / bin->energy;
    vec explained = {0}, all = vec_set(1e-30);
    UNROLL
    for (int face = 0; face < s->nfaces; face++) {
        const vec contrast = power_exponent(bin->beside[face] * per_energy);
        explained += contrast * s->density_rise[face];
        all += contrast * contrast;
    }
    return vec_clamp((MARGIN * bin->gamma * explained / all - LEAST_SHARE) * (1 / (1 - LEAST_SHARE)), vec_set(0),
                     vec_set(1));
}

/* 1 where a bin varies far less from cell to cell than the compression c would make it, and 0 where it varies as much.
 * A slow shock can be so steep that one step's c exceeds its whole jump, so the bin must be smoother than the gas too.
 */
INLINE vec smoothness(const struct stencil *s, const struct bin_stencil *bin)
{
    const vec scale = bin->gamma * bin->energy, adiabatic = scale * s->compression;
    vec contrast = {0};
    UNROLL
    for (int face = 0; face < s->nfaces; face++)
        contrast += 0.5 * (bin->beside[face] - bin->energy) * (bin->beside[face] - bin->energy);
    if (!s->diffuses || !vec_any(contrast < adiabatic * adiabatic + 1e-300))
        return vec_set(0);
    const vec smooth = vec_max(1 - contrast / (adiabatic * adiabatic + 1e-300), vec_set(0));
    if (s->mhd->model.frozen)
        return smooth;
    /* The contrast if it followed the gas. A gentle one counts as smooth in any gas. */
    const vec tied = scale * scale * (0.1 + s->roughness);
    /* A shock, like anything that travels, changes the density from cell to cell by more than in a step. */
    const vec travels = 4 * s->roughness / (s->compression * s->compression + 1e-300) - 3;
    return vec_clamp(vec_min(2 - 6 * contrast / (tied + 1e-300), travels), vec_set(0), smooth);
}

/* Diffusion takes away what a smooth bin gains as it gains it, so the work is (gamma - 1) c times the old energy, and
 * does not compound. A shock has c of order one on any mesh, so the difference would harden the spectrum that it makes.
 * The fraction is Pade's for ln(1 + x) / x. */
INLINE vec smooth_compression(const struct stencil *s, const struct bin_stencil *bin)
{
    vec brought = {0};
    UNROLL
    for (int face = 0; face < s->nfaces; face += 2)
        brought += s->unworked[face] - s->unworked[face + 1];
    const vec work = (s->compression + (s->step->dt / s->step->dx) * brought) * bin->energy;
    const vec x = vec_max((bin->gamma - 1) * work, vec_set(-0.5));
    return work * (6 + x) / (6 + 4 * x);
}

/* What a bin's compression should exceed the gas's by, where `wanted`. Ahead of a shock it is mostly nothing, since
 * diffusion has made the energy vary far more than the density. */
INLINE vec correction(const struct stencil *s, const struct bin_stencil *bin, vmask wanted)
{
    const vec smooth = smoothness(s, bin), share = (1 - smooth) * share_from_shock(s, bin);
    vec change = {0};
    if (vec_any(wanted & (smooth > 0)))
        change = vec_where(smooth > 0, smooth * (smooth_compression(s, bin) - s->along_path));
    if (vec_any(wanted & (share > 0)))
        change += vec_where(share > 0, share * (adiabatic_compression(s, bin) - s->along_path));
    return change;
}

INLINE void correct_bins(const struct compressor *compressor, const struct settings *settings, const struct mhd *mhd,
                         const struct mhd_step *step, struct spectra spectra, const ptrdiff_t lanes, const int ndim)
{
    const struct array old = step->old->cells;
    FOR_CELL_VECTORS (&mhd->model) {
        const vec leeway = vec_load_some(compressor->leeway.data + n, lanes);
        if (!vec_any(leeway > 0))
            continue;
        struct stencil s = {.mhd = mhd,
                            .step = step,
                            .at = array_at(old, 0, i, j, k) - old.data,
                            .left = lanes,
                            .nfaces = 2 * ndim,
                            .diffuses = pace_has_transport(settings),
                            .compression = vec_load_some(mhd->compression + n, lanes),
                            .along_path = vec_load_some(mhd->along_path + n, lanes)};
        describe_gas(&s);
        for (int b = 0; b < settings->nbins; b++) {
            const int moment = b * settings->moments_per_bin;
            const vec mixed = vec_load_some(spectra.moments + moment * spectra.stride + n, lanes);
            const vmask wanted = (leeway > 0) & (mixed > 1e-290);
            struct bin_stencil bin;
            describe_bin(&s, moment, vec_load_some(array_var(compressor->gamma, b) + n, lanes), mixed, &bin);
            const vec change = vec_where(wanted, vec_clamp(correction(&s, &bin, wanted), -leeway, leeway));
            vec_store_some(array_var(compressor->compression, b) + n, s.along_path + change, lanes);
        }
    }
}

struct spectral_budget compress_block(const struct compressor *compressor, const struct settings *settings,
                                      const struct mhd *mhd, const struct mhd_step *step, struct spectra spectra)
{
    const bool shifts = !settings->has_bins || settings->spectral_params.adiabatic;
    if (!shifts || !find_leeway(mhd, step, compressor->leeway.data))
        return spectral_compress_bins(settings->spectral, spectra, mhd->along_path, false, compressor->work.data);
    /* A bin's streaming factor is its gamma, q / 3. */
    spectral_transport_factors(settings->spectral, spectra, 0, settings->nbins, NULL, compressor->gamma.data);
    for (int bin = 0; bin < settings->nbins; bin++)
        memcpy(array_var(compressor->compression, bin), mhd->along_path, (size_t)spectra.count * sizeof(double));
    /* Rows of whole vectors in 3D get a loop of their own, without branches. */
    if (mhd->model.ndim == 3 && mhd->model.block_size >= VEC_LANES)
        correct_bins(compressor, settings, mhd, step, spectra, VEC_LANES, 3);
    else
        SPECIALISE(mhd->model.ndim, correct_bins, compressor, settings, mhd, step, spectra, mhd->model.block_size);
    return spectral_compress_bins(settings->spectral, spectra, compressor->compression.data, true,
                                  compressor->work.data);
}
