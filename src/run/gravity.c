#include "run/gravity.h"

#include <string.h>

/* Within half of the finest cell, the potential of a point without softening is flat. */
static double potential_of_point(const struct settings *settings, const double x[3])
{
    const double *values = settings->gravity.force.values;
    double squared = values[1] * values[1];
    for (int a = 0; a < settings->domain.ndim; a++)
        squared += (x[a] - values[2 + a]) * (x[a] - values[2 + a]);
    return -values[0] / fmax(sqrt(squared), 0.5 * domain_dx(&settings->domain, settings->domain.levelmax));
}

/* Stars and dark matter (Kuijken & Gilmore 1989). */
static double potential_of_disc(const struct settings *settings, const double x[3])
{
    const double *values = settings->gravity.force.values;
    const int last = settings->domain.ndim - 1;
    const double parsecs = settings->units.length / CGS_PARSEC, speed = settings->units.time / CGS_MEGAYEAR / parsecs;
    const double z = (x[last] - settings->patch_run.extent[last] / 2) * parsecs;
    const double stars = z == 0 ? 0 : z * z / (hypot(z, values[2]) + fabs(values[2]));
    return (1e3 * values[0] * stars + 0.5 * values[1] * z * z) * speed * speed; /* from pc^2/Myr^2 */
}

/* By Gauss's rule of four points, which over a part of a cell is exact to round-off for a smooth field. */
static double fall_of_patch(const struct settings *settings, const double from[3], const double to[3])
{
    static const double place[] = {0.069431844202973712, 0.33000947820757187, 0.66999052179242813, 0.93056815579702629};
    static const double weight[] = {0.17392742256872693, 0.32607257743127307, 0.32607257743127307, 0.17392742256872693};
    double fall = 0;
    for (int n = 0; n < 4; n++) {
        double x[3], acceleration[3] = {0};
        for (int a = 0; a < 3; a++)
            x[a] = from[a] + place[n] * (to[a] - from[a]);
        settings->patch->gravity(&settings->patch_run, x, acceleration);
        for (int a = 0; a < settings->domain.ndim; a++)
            fall += weight[n] * acceleration[a] * (to[a] - from[a]);
    }
    return fall;
}

/* The potential at one place less that at another, which is near. */
static double fall(const struct settings *settings, const double from[3], const double to[3])
{
    double sum = settings->patch->gravity ? fall_of_patch(settings, from, to) : 0;
    for (int a = 0; a < settings->domain.ndim && settings->gravity.force.type == GRAVITY_UNIFORM; a++)
        sum += settings->gravity.force.values[a] * (to[a] - from[a]);
    if (settings->gravity.force.type == GRAVITY_POINT)
        sum += potential_of_point(settings, from) - potential_of_point(settings, to);
    if (settings->gravity.force.type == GRAVITY_DISC)
        sum += potential_of_disc(settings, from) - potential_of_disc(settings, to);
    return sum;
}

/* A face of some level: the lower one along `axis` of the cell `at`, which is counted from the corner of the box. */
struct face {
    int level, axis, at[3];
};

/* Its centre as the cell on one side sees it, and that cell's centre; so both lie in a periodic box. */
static void locate(const struct domain *domain, struct face face, int side, double centre[3], double cell[3])
{
    const int cells = domain->boxes[face.axis] << face.level;
    const double dx = domain_dx(domain, face.level);
    face.at[face.axis] += side - 1;
    if (domain->boundary[face.axis][0] == BOUNDARY_PERIODIC)
        face.at[face.axis] = (face.at[face.axis] + cells) % cells;
    for (int a = 0; a < 3; a++)
        centre[a] = cell[a] = a < domain->ndim ? (face.at[a] + 0.5) * dx : 0;
    centre[face.axis] = (face.at[face.axis] + 1 - side) * dx;
}

/* The fall of the potential along the axis, in the half cell below (side 0) or above the face. Only an imposed boundary
 * has gravity beyond it, and only if that is finite. */
static void find_falls(const struct settings *settings, struct face face, double falls[2])
{
    const struct domain *domain = &settings->domain;
    for (int side = 0; side < 2; side++) {
        const enum boundary kind = domain->boundary[face.axis][side];
        const bool beyond = face.at[face.axis] == (side ? domain->boxes[face.axis] << face.level : 0);
        double centre[3], cell[3];
        locate(domain, face, side, centre, cell);
        falls[side] = beyond && (kind == BOUNDARY_REFLECTING || kind == BOUNDARY_OUTFLOW) ? NAN
                      : side                                                              ? fall(settings, centre, cell)
                             : fall(settings, cell, centre);
        if (!beyond && isnan(falls[side]))
            falls[side] = INFINITY; /* for the step to report */
    }
    for (int side = 0; side < 2; side++)
        if (isnan(falls[side]))
            falls[side] = falls[1 - side];
}

static struct face face_of(const struct domain *domain, const struct node *node, int axis, int i, int j, int k)
{
    const int size = domain->block_size;
    return (struct face){node->level, axis, {node->at[0] * size + i, node->at[1] * size + j, node->at[2] * size + k}};
}

static void fill_axis(const struct settings *settings, const struct node *node, int axis, struct array cells)
{
    const struct domain *domain = &settings->domain;
    const double dx = domain_dx(domain, node->level);
    const struct box first = box_layer(box_cube(domain->ndim, 0, domain->block_size), axis, 0);
    FOR_BOX (first, i, j, k) {
        struct face face = face_of(domain, node, axis, i, j, k);
        double *cell = array_at(cells, 0, i, j, k), lower[2], upper[2];
        find_falls(settings, face, upper);
        for (int n = 0; n < domain->block_size; n++, cell += cells.stride[axis]) {
            memcpy(lower, upper, sizeof lower);
            face.at[axis]++;
            find_falls(settings, face, upper);
            const double below = (lower[0] + lower[1]) / dx, above = (upper[0] + upper[1]) / dx;
            cell[settings->model.pull[axis] * cells.var] = 0.5 * (below + above);
            cell[settings->model.tide[axis] * cells.var] = (above - below) / dx;
        }
    }
}

static double analytic_density(const struct settings *settings, const double x[3])
{
    const double *values = settings->gravity.density.values;
    const int last = settings->domain.ndim - 1;
    if (settings->gravity.density.type == GRAVITY_DISC) { /* that whose force potential_of_disc() gives */
        const double z = (x[last] - settings->patch_run.extent[last] / 2) * settings->units.length / CGS_PARSEC;
        const double slant = hypot(z, values[2]), per_myr = settings->units.time / CGS_MEGAYEAR;
        const double tide = 1e3 * values[0] * values[2] * values[2] / (slant * slant * slant) + values[1];
        return tide * per_myr * per_myr / (4 * PI * settings->gravity.newton);
    }
    double squared = 0;
    for (int a = 0; a <= last; a++)
        squared += (x[a] - values[1 + a]) * (x[a] - values[1 + a]);
    const double radius = fmax(sqrt(squared), values[0]);
    return 1 / (radius * (1 + radius) * (1 + radius));
}

static void fill_force(const struct settings *settings, const struct node *node, struct array cells)
{
    const struct domain *domain = &settings->domain;
    for (int axis = 0; axis < domain->ndim; axis++)
        if (settings->gravity.forced[axis])
            fill_axis(settings, node, axis, cells);
    const struct box box = box_cube(domain->ndim, 0, domain->block_size);
    FOR_BOX (box, i, j, k) {
        double x[3], acceleration[3] = {0};
        node_cell_centre(domain, node, i, j, k, x);
        if (settings->patch->gravity && domain->ndim < 3)
            settings->patch->gravity(&settings->patch_run, x, acceleration);
        for (int a = 0; a < 3; a++)
            if (a >= domain->ndim || !settings->model.pulled[a])
                *array_at(cells, settings->model.pull[a], i, j, k) = acceleration[a];
    }
}

void gravity_fill(const struct simulation *sim, int block)
{
    const struct settings *settings = sim->settings;
    const struct node *node = mesh_node(sim->mesh, block);
    const struct array cells = field_cells(&sim->gas, block);
    const struct box box = mesh_cells(sim->mesh);
    if (settings->model.gravity)
        fill_force(settings, node, cells);
    if (!settings->gravity.self)
        return;
    const struct array stored = field_cells(&sim->potential, block);
    for (int a = 0; a < settings->domain.ndim; a++) {
        const struct array force = array_from(cells, settings->model.pull[a]); /* which the tide follows */
        if (settings->gravity.forced[a])
            array_copy(array_from(stored, simulation_force_variable(settings, a)), force, box, 2);
        else
            memset(force.data, 0, 2 * (size_t)force.var * sizeof(double));
    }
    if (settings->gravity.density.type)
        FOR_BOX (box, i, j, k) {
            double x[3];
            node_cell_centre(&settings->domain, node, i, j, k, x);
            *array_at(stored, POTENTIAL_DENSITY, i, j, k) = analytic_density(settings, x);
        }
}

double gravity_match_levels(const struct settings *settings, const struct node *node, int axis, int side,
                            const double *mass_flux, double *energy_flux, const ptrdiff_t stride[3])
{
    const struct domain *domain = &settings->domain;
    const struct box faces = box_layer(box_cube(domain->ndim, 0, domain->block_size), axis, side * domain->block_size);
    double sum = 0;
    if (!settings->gravity.force.type && !settings->patch->gravity)
        return 0;
    FOR_BOX (faces, i, j, k) {
        const struct face fine = face_of(domain, node, axis, i, j, k);
        const struct face coarse = {fine.level - 1, axis, {fine.at[0] / 2, fine.at[1] / 2, fine.at[2] / 2}};
        double of_fine[2], of_coarse[2], from[3], to[3], cell[3];
        find_falls(settings, fine, of_fine);
        find_falls(settings, coarse, of_coarse);
        locate(domain, fine, side, from, cell);
        locate(domain, coarse, side, to, cell);
        /* Each level takes the mean of its two cells' potentials for that of the face. */
        const double step =
            fall(settings, from, to) + 0.5 * ((of_fine[0] - of_fine[1]) - (of_coarse[0] - of_coarse[1]));
        const ptrdiff_t n = i + j * stride[1] + k * stride[2];
        energy_flux[n] += step * mass_flux[n];
        sum += step * mass_flux[n];
    }
    return side ? sum : -sum;
}

static void place_on_axis(const struct settings *settings, double height, double x[3])
{
    const int last = settings->domain.ndim - 1;
    for (int a = 0; a < 3; a++)
        x[a] = a < last ? 0.5 * settings->patch_run.extent[a] : a == last ? height : 0;
}

double gravity_fall_on_axis(const struct settings *settings, double from, double to)
{
    double ends[2][3];
    place_on_axis(settings, from, ends[0]);
    place_on_axis(settings, to, ends[1]);
    return fall(settings, ends[0], ends[1]);
}

double gravity_density_on_axis(const struct settings *settings, double height)
{
    double x[3];
    place_on_axis(settings, height, x);
    return settings->gravity.density.type ? analytic_density(settings, x) : 0;
}
