#include "gravity/walls.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "gravity/lumps.h"

/* The points of the polynomial that interpolates along each axis. */
enum { POINTS = 6 };

/* Lagrange's weights of the points of the lattice around one cell's centre. */
struct weights {
    int first, count;
    double of[POINTS];
};

struct walls {
    struct domain domain;
    struct lumps lumps;
    int points[3];     /* of the lattice, from wall to wall; 1 along a periodic or unused axis */
    double spacing[3]; /* the same */
    int start[7];      /* of each side's values */
    double *values;
    double *line;          /* scratch for one row of the lattice... */
    struct weights *along; /* ...and of a block */
};

static bool is_wall(const struct domain *domain, int axis)
{
    return axis < domain->ndim && domain->boundary[axis][0] != BOUNDARY_PERIODIC;
}

struct walls *walls_create(const struct domain *domain)
{
    if (!is_wall(domain, 0) && !is_wall(domain, 1) && !is_wall(domain, 2))
        return NULL;
    struct walls *walls = NEW(struct walls, 1);
    walls->domain = *domain;
    walls->lumps = lumps_create(domain);
    for (int a = 0; a < 3; a++) {
        const int wanted = walls->lumps.along[a] + 1;
        walls->points[a] = !is_wall(domain, a) ? 1 : wanted > POINTS ? wanted : POINTS;
        walls->spacing[a] = domain->boxes[a] * domain->boxlen / fmax(walls->points[a] - 1, 1);
    }
    for (int side = 0; side < 6; side++)
        walls->start[side + 1] = walls->start[side] + is_wall(domain, side / 2) *
                                                          walls->points[stencil_across(side / 2, 0)] *
                                                          walls->points[stencil_across(side / 2, 1)];
    walls->values = NEW(double, walls->start[6]);
    walls->line = NEW(double, walls->points[0] + walls->points[1]);
    walls->along = NEW(struct weights, domain->ndim > 1 ? domain->block_size : 1);
    return walls;
}

void walls_free(struct walls *walls)
{
    if (!walls)
        return;
    lumps_free(&walls->lumps);
    free(walls->values);
    free(walls->line);
    free(walls->along);
    free(walls);
}

/* The ranks take the points in turn. */
static void sum_on_lattice(struct walls *walls, double newton)
{
    for (int side = 0; side < 6; side++) {
        const int axis = side / 2, first = stencil_across(axis, 0), second = stencil_across(axis, 1);
        for (int n = walls->start[side]; n < walls->start[side + 1]; n++) {
            const div_t place = div(n - walls->start[side], walls->points[first]);
            double x[3];
            x[axis] = (side & 1) * walls->domain.boxes[axis] * walls->domain.boxlen;
            x[first] = place.rem * walls->spacing[first];
            x[second] = place.quot * walls->spacing[second];
            walls->values[n] =
                n % parallel_size() == parallel_rank() ? newton * lumps_potential(&walls->lumps, x) : INFINITY;
        }
    }
    parallel_min_each(walls->values, walls->start[6]);
}

static struct weights weights_at(const struct walls *walls, int axis, double x)
{
    static const double denominators[POINTS] = {-1.0 / 120, 1.0 / 24, -1.0 / 12, 1.0 / 12, -1.0 / 24, 1.0 / 120};
    if (walls->points[axis] == 1)
        return (struct weights){0, 1, {1}};
    const double place = x / walls->spacing[axis];
    const int centred = (int)place + 1 - POINTS / 2, last = walls->points[axis] - POINTS;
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

static void fill_side(const struct walls *walls, const struct grid *grid, const struct member *member, int side)
{
    const int first = stencil_across(side / 2, 0), second = stencil_across(side / 2, 1), width = grid->stencil.width;
    const int columns = grid->stencil.ndim > 1 ? width : 1, rows = grid->stencil.ndim > 2 ? width : 1;
    const double *lattice = walls->values + walls->start[side];
    struct weights *along = walls->along;
    for (int u = 0; u < columns; u++)
        along[u] = weights_at(walls, first, (member->node->at[first] * width + u + 0.5) * grid->dx);
    double *values = member->walls[side];
    for (int v = 0; v < rows; v++) {
        const struct weights across =
            weights_at(walls, second, (member->node->at[second] * width + v + 0.5) * grid->dx);
        for (int n = along[0].first; n < along[columns - 1].first + along[0].count; n++)
            walls->line[n] = interpolate(&across, lattice + n, walls->points[first]);
        for (int u = 0; u < columns; u++)
            *values++ = interpolate(&along[u], walls->line, 1);
    }
}

void walls_fill(struct walls *walls, const struct grids *grids, double newton, double mass)
{
    lumps_gather(&walls->lumps, grids, mass);
    sum_on_lattice(walls, newton);
    for (const struct grid *grid = grids->grid + grids->base; grid <= grids->grid + grids->finest; grid++)
        FOR_GRID (grid, member)
            for (int side = 0; side < 6; side++)
                if (member->walls[side])
                    fill_side(walls, grid, member, side);
}
