#include "gravity/walls.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "gravity/lumps.h"

#include <string.h>

/* The points of the polynomial that interpolates along each axis. */
enum { POINTS = 6 };

/* A lattice is that of the lumps' corners, which are farthest from their centres. That of the inner lumps is twice as
 * fine, if the lumps are so few and over four cells wide. */
enum { FEW_LUMPS = 1024 };

/* Lagrange's weights of the points of the lattice around one cell's centre. */
struct weights {
    int first, count;
    double of[POINTS];
};

struct lattice {
    int points[3]; /* from wall to wall; 1 along a periodic or unused axis */
    double spacing[3];
    int start[7]; /* of each side's values */
    double *values;
    double *line; /* scratch for one row */
};

struct walls {
    struct lumps lumps;
    struct lattice lattices[LAYERS];
    struct weights *along; /* scratch for one row of a block */
};

static bool is_wall(const struct domain *domain, int axis)
{
    return axis < domain->ndim && domain->boundary[axis][0] != BOUNDARY_PERIODIC;
}

static struct lattice create_lattice(const struct domain *domain, const struct lumps *lumps, int fineness)
{
    struct lattice lattice = {0};
    for (int a = 0; a < 3; a++) {
        const int wanted = fineness * lumps->along[a] + 1;
        lattice.points[a] = !is_wall(domain, a) ? 1 : wanted > POINTS ? wanted : POINTS;
        lattice.spacing[a] = domain->boxes[a] * domain->boxlen / fmax(lattice.points[a] - 1, 1);
    }
    for (int side = 0; side < 6; side++) {
        const int count = lattice.points[stencil_across(side / 2, 0)] * lattice.points[stencil_across(side / 2, 1)];
        lattice.start[side + 1] = lattice.start[side] + (is_wall(domain, side / 2) ? count : 0);
    }
    lattice.values = NEW(double, lattice.start[6]);
    lattice.line = NEW(double, lattice.points[0] + lattice.points[1]);
    return lattice;
}

struct walls *walls_create(const struct domain *domain)
{
    if (!is_wall(domain, 0) && !is_wall(domain, 1) && !is_wall(domain, 2))
        return NULL;
    struct walls *walls = NEW(struct walls, 1);
    walls->lumps = lumps_create(domain);
    const bool finer = walls->lumps.count <= FEW_LUMPS && walls->lumps.side > 4 * domain_dx(domain, domain->levelmin);
    walls->lattices[LAYER_OUTER] = create_lattice(domain, &walls->lumps, 1);
    walls->lattices[LAYER_INNER] = create_lattice(domain, &walls->lumps, finer ? 2 : 1);
    walls->along = NEW(struct weights, domain->ndim > 1 ? domain->block_size : 1);
    return walls;
}

void walls_free(struct walls *walls)
{
    if (!walls)
        return;
    lumps_free(&walls->lumps);
    for (int layer = 0; layer < LAYERS; layer++) {
        free(walls->lattices[layer].values);
        free(walls->lattices[layer].line);
    }
    free(walls->along);
    free(walls);
}

/* The ranks take the points in turn. */
static void sum_on_lattice(const struct walls *walls, const struct domain *domain, enum layer layer, double newton)
{
    const struct lattice *lattice = &walls->lattices[layer];
    for (int side = 0; side < 6; side++) {
        const int axis = side / 2, first = stencil_across(axis, 0), second = stencil_across(axis, 1);
        for (int n = lattice->start[side]; n < lattice->start[side + 1]; n++) {
            const div_t place = div(n - lattice->start[side], lattice->points[first]);
            double x[3];
            x[axis] = (side & 1) * domain->boxes[axis] * domain->boxlen;
            x[first] = place.rem * lattice->spacing[first];
            x[second] = place.quot * lattice->spacing[second];
            lattice->values[n] =
                n % parallel_size() == parallel_rank() ? newton * lumps_potential(&walls->lumps, layer, x) : INFINITY;
        }
    }
    parallel_min_each(lattice->values, lattice->start[6]);
}

static struct weights weights_at(const struct lattice *lattice, int axis, double x)
{
    static const double denominators[POINTS] = {-1.0 / 120, 1.0 / 24, -1.0 / 12, 1.0 / 12, -1.0 / 24, 1.0 / 120};
    if (lattice->points[axis] == 1)
        return (struct weights){0, 1, {1}};
    const double place = x / lattice->spacing[axis];
    const int centred = (int)place + 1 - POINTS / 2, last = lattice->points[axis] - POINTS;
    struct weights weights = {centred < 0 ? 0 : centred < last ? centred : last, POINTS, {0}};
    double below = 1, above = 1;
    for (int n = 0; n < POINTS; n++) {
        weights.of[n] = denominators[n] * below;
        below *= place - (weights.first + n);
    }
    for (int n = POINTS - 1; n >= 0; n--) {
        weights.of[n] *= above;
        above *= place - (weights.first + n);
    }
    return weights;
}

static double interpolate(const struct weights *weights, const double *values, ptrdiff_t stride)
{
    double sum = 0;
    for (int n = 0; n < weights->count; n++)
        sum += weights->of[n] * values[(weights->first + n) * stride];
    return sum;
}

static void add_to_side(const struct lattice *lattice, struct weights *along, const struct grid *grid,
                        const struct member *member, int side)
{
    const int first = stencil_across(side / 2, 0), second = stencil_across(side / 2, 1), width = grid->stencil.width;
    const int columns = grid->stencil.ndim > 1 ? width : 1, rows = grid->stencil.ndim > 2 ? width : 1;
    const double *known = lattice->values + lattice->start[side];
    for (int u = 0; u < columns; u++)
        along[u] = weights_at(lattice, first, (member->node->at[first] * width + u + 0.5) * grid->dx);
    double *values = member->walls[side];
    for (int v = 0; v < rows; v++) {
        const struct weights across =
            weights_at(lattice, second, (member->node->at[second] * width + v + 0.5) * grid->dx);
        for (int n = along[0].first; n < along[columns - 1].first + along[0].count; n++)
            lattice->line[n] = interpolate(&across, known + n, lattice->points[first]);
        for (int u = 0; u < columns; u++)
            *values++ += interpolate(&along[u], lattice->line, 1);
    }
}

void walls_fill(struct walls *walls, const struct grids *grids, double newton, double mass)
{
    lumps_gather(&walls->lumps, grids, mass);
    const int layers = walls->lumps.in_layer[LAYER_INNER] > 0 ? LAYERS : 1;
    for (int layer = 0; layer < layers; layer++)
        sum_on_lattice(walls, &grids->mesh->tree->domain, layer, newton);
    for (const struct grid *grid = grids->grid + grids->base; grid <= grids->grid + grids->finest; grid++)
        FOR_GRID (grid, member)
            for (int side = 0; side < 6; side++) {
                if (!member->walls[side])
                    continue;
                memset(member->walls[side], 0, (size_t)(grid->stencil.cells / grid->stencil.width) * sizeof(double));
                for (int layer = 0; layer < layers; layer++)
                    add_to_side(&walls->lattices[layer], walls->along, grid, member, side);
            }
}
