#include "run/gravity.h"

static void pull_of_point(const double *values, int ndim, const double x[3], double acceleration[3])
{
    double squared = values[1] * values[1];
    for (int a = 0; a < ndim; a++)
        squared += (x[a] - values[2 + a]) * (x[a] - values[2 + a]);
    for (int a = 0; a < ndim && squared > 0; a++)
        acceleration[a] = -values[0] * (x[a] - values[2 + a]) / (squared * sqrt(squared));
}

/* Stars and dark matter (Kuijken & Gilmore 1989), at a height in code units. */
static double pull_of_disc(const double *values, const struct units *units, double height)
{
    const double z = height * units->length / CGS_PARSEC, myr = units->time / CGS_MEGAYEAR;
    const double pull = 1e3 * values[0] * z / hypot(z, values[2]) + values[1] * z; /* pc/Myr^2 */
    return z == 0 ? 0 : -pull * CGS_PARSEC / units->length * myr * myr;
}

void gravity_fill(const struct settings *settings, const struct node *node, struct array cells)
{
    const struct domain *domain = &settings->domain;
    const double *values = settings->gravity.values;
    const int last = domain->ndim - 1, type = settings->gravity.type;
    if (!settings->model.gravity)
        return;
    const struct box box = box_cube(domain->ndim, 0, domain->block_size);
    FOR_BOX (box, i, j, k) {
        double x[3], acceleration[3] = {0};
        node_cell_centre(domain, node, i, j, k, x);
        for (int a = 0; a < domain->ndim && type == GRAVITY_UNIFORM; a++)
            acceleration[a] = values[a];
        if (type == GRAVITY_POINT)
            pull_of_point(values, domain->ndim, x, acceleration);
        if (type == GRAVITY_DISC)
            acceleration[last] = pull_of_disc(values, &settings->units, x[last] - settings->patch_run.extent[last] / 2);
        if (settings->patch->gravity)
            settings->patch->gravity(&settings->patch_run, x, acceleration);
        for (int a = 0; a < 3; a++)
            *array_at(cells, settings->model.gravity + a, i, j, k) = acceleration[a];
    }
}
