#include "cr/walls.h"

#include "cr/geometry.h"
#include "cr/moments.h"

static double *in_last_cell(const struct cr_wall *wall, struct array array, int m)
{
    return array_at(array, m, wall->at[0], wall->at[1], wall->at[2]);
}

static double last_moment(const struct cr_wall *wall, int m)
{
    return fmax(*in_last_cell(wall, wall->block->moments, m), 0);
}

static double *outer_flux(const struct cr_wall *wall, int m)
{
    const struct array flux = wall->block->flux[wall->axis];
    return in_last_cell(wall, flux, m) + wall->side * flux.stride[wall->axis];
}

static void let_out(const struct cr_wall *wall, int m, double outward)
{
    const struct cr_block *block = wall->block;
    *outer_flux(wall, m) = wall->side ? outward : -outward;
    cr_add_to_cell(wall->model, block, m, in_last_cell(wall, block->moments, 0) - block->moments.data,
                   -outward * block->dt / block->dx);
}

/* Lets out `speed` times the moment that is then left, less `entering`. */
static void let_out_at(const struct cr_wall *wall, int m, double speed, double entering)
{
    let_out(wall, m, (speed * last_moment(wall, m) - entering) / (1 + speed * wall->block->dt / wall->block->dx));
}

void cr_wall_outflow(const struct cr_wall *wall)
{
    const struct cr_block *block = wall->block;
    const int out = wall->side ? 1 : -1;
    const double courant = block->dt / block->dx;
    for (int m = 0; m < wall->model->moments; m++) {
        const double inner = fmax(out * outer_flux(wall, m)[-out * block->flux[wall->axis].stride[wall->axis]], 0);
        const double previous = in_last_cell(wall, block->moments, m)[-out * block->moments.stride[wall->axis]];
        const double last = last_moment(wall, m);
        double outward = fmin(inner, last / (courant + sqrt(3) / block->top_speed));
        if (previous > 0)
            outward = fmin(outward, inner * (last / (previous + courant * inner)));
        let_out(wall, m, outward);
    }
}

/* Diffusion over the half cell to the face, in series with the light speed there, and beside them streaming. */
void cr_wall_escape(const struct cr_wall *wall)
{
    const struct cr_model *model = wall->model;
    const struct cr_block *block = wall->block;
    const struct array geometry = block->geometry[wall->axis];
    const ptrdiff_t face = outer_flux(wall, 0) - block->flux[wall->axis].data;
    const ptrdiff_t cell = in_last_cell(wall, block->ahead, 0) - block->ahead.data;
    const double b = fabs(cr_geometry(geometry, CR_DIRECTION)[face]);
    const double normal = model->perp_factor + (1 - model->perp_factor) * b * b; /* kappa's share along the normal */
    const double kappa = normal * (block->per_kappa ? 1 / block->per_kappa[cell] : block->kappa);
    const double beam = block->top_speed / sqrt(3);
    const double streaming = block->stream_speed
                                 ? block->stream_speed[cell] * cr_geometry(geometry, CR_ALFVEN_SPEED)[face] *
                                       (model->stream_along * b + model->stream_across * (1 - b * b))
                                 : 0;
    vec omega[2] = {vec_set(1), vec_set(1)};
    if (block->omega)
        omega_find(block->omega, vec_set(last_moment(wall, 0)), vec_set(last_moment(wall, 1)), omega);
    for (int m = 0; m < model->moments; m++) {
        const double diffusion =
            kappa > 0 ? 1 / (0.5 * block->dx / (kappa * omega[m][0]) + 1 / (beam * sqrt(normal))) : 0;
        let_out_at(wall, m, fmin(diffusion + streaming, beam), 0);
    }
}

/* The part of the fall from the last cell to the ghost that only continues the fall within the box. */
static double smooth_fall(const struct cr_wall *wall, int m, double ghost, double outward)
{
    const struct array moments = wall->block->moments;
    const double last = last_moment(wall, m) - outward * wall->block->dt / wall->block->dx;
    const double previous = in_last_cell(wall, moments, m)[(wall->side ? -1 : 1) * moments.stride[wall->axis]];
    return fmax(fmin(previous - last, last - ghost), 0);
}

/* A difference from the ghost leaves at the light speed, unless it is the gradient down which the given flux flows. */
void cr_wall_impose(const struct cr_wall *wall, const double *shares, double energy, double flux)
{
    const double beam = wall->block->top_speed / sqrt(3);
    const double outward = fmin(wall->side ? flux : -flux, beam * energy);
    for (int m = 0; m < wall->model->moments; m++) {
        const double fall = outward > 0 ? smooth_fall(wall, m, shares[m] * energy, shares[m] * outward) : 0;
        let_out_at(wall, m, beam, shares[m] * (beam * energy - fmax(outward, -beam * energy)) + beam * fall);
    }
}
