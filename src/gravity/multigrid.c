#include "gravity/multigrid.h"

#include "amr/restriction.h"
#include "base/parallel.h"
#include "base/sum.h"

#include <float.h>
#include <string.h>

/* Of both colours, on the way back to the finest grid. There are none on the way down, which therefore finds the
 * residual of the potential as it stands. */
enum { SWEEPS = 2 };

/* The first grids are cheap, and too coarse to have the longest waves right, which hold most of the energy. */
enum { FIRST_GRIDS = 5, FIRST_SWEEPS = 6 };

/* The residual that round-off leaves, over the size of its terms. */
#define ROUND_OFF (2 * DBL_EPSILON)

static struct source source_of(const struct grid *grid, const struct member *member, struct equation equation)
{
    return member->leaf ? (struct source){member->source, equation.coupling * grid->dx * grid->dx, equation.mean}
                        : (struct source){member->source, 1, 0};
}

/* Finds the residual on grid n, adds its leaves' norms to the sums, and gives the next coarser grid its problem. */
static void descend(struct grids *grids, int n, struct equation equation, struct sum sums[NORMS])
{
    const struct grid *grid = &grids->grid[n];
    const struct stencil *stencil = &grid->stencil;
    const struct box half = box_cube(stencil->ndim, 0, stencil->width / 2);
    const double weight = ldexp(1, (4 - stencil->ndim) * n); /* a cell's volume over dx^4 */
    grids_share_sides(grids, n);
    FOR_GRID (grid, member) {
        stencil_gather(stencil, member->potential, member->sides);
        if (member->leaf) {
            double norms[NORMS];
            stencil_find_residual(stencil, source_of(grid, member, equation), norms);
            for (int norm = 0; norm < NORMS; norm++)
                sum_add(&sums[norm], weight * norms[norm]);
        } else {
            stencil_adopt_residual(stencil, member->source);
            memcpy(member->saved, stencil->memory, (size_t)stencil->tile_size * sizeof(double));
        }
        for (int v = 0; v < 2 && n > 0; v++)
            restriction_average(member->up[v], stencil_block(stencil, v ? stencil->residual : member->potential), half,
                                (int[3]){0}, stencil->ndim, 0, 1);
    }
    if (n > 0)
        grids_send_up(grids, n);
}

/* Descends through the mesh's own levels, and returns the residual as struct outcome has it. */
static double measure(struct grids *grids, struct equation equation)
{
    struct sum sums[NORMS] = {0};
    for (int n = grids->finest; n >= grids->base; n--)
        descend(grids, n, equation, sums);
    sum_over_ranks(sums, NORMS);
    const double excess = sqrt(sum_value(&sums[NORM_RESIDUAL])) - ROUND_OFF * sqrt(sum_value(&sums[NORM_TERMS]));
    return excess <= 0 ? 0 : excess / fmax(sqrt(sum_value(&sums[NORM_SOURCE])), DBL_MIN);
}

static double *bottom_cell(const struct bottom *bottom, const struct member *member)
{
    const int *at = member->node->at;
    return bottom->values + at[0] + (ptrdiff_t)bottom->size[0] * (at[1] + bottom->size[1] * at[2]);
}

static void solve_bottom(const struct grid *grid, struct bottom *bottom)
{
    for (int n = 0; n < bottom->count; n++)
        bottom->values[n] = INFINITY;
    FOR_GRID (grid, member)
        *bottom_cell(bottom, member) = *member->source;
    parallel_min_each(bottom->values, bottom->count);
    bottom_solve(bottom);
    FOR_GRID (grid, member)
        *member->potential = *bottom_cell(bottom, member);
}

/* Makes each parent's saved tile the change since it was saved. */
static void find_changes(struct grids *grids, int n)
{
    const struct grid *grid = &grids->grid[n];
    grids_share_sides(grids, n);
    FOR_GRID (grid, member) {
        if (member->leaf)
            continue;
        stencil_gather(&grid->stencil, member->potential, member->sides);
        const double *restrict now = grid->stencil.memory;
        double *restrict saved = member->saved;
        for (ptrdiff_t i = 0, size = grid->stencil.tile_size; i < size; i++)
            saved[i] = now[i] - saved[i];
    }
}

/* Corrects grid n by what has changed on the next coarser one, and smooths it. */
static void ascend(struct grids *grids, int n, struct equation equation)
{
    const struct grid *grid = &grids->grid[n];
    find_changes(grids, n - 1);
    grids_send_down(grids, n);
    FOR_GRID (grid, member)
        stencil_correct(&grid->stencil, member->change, member->potential);
    grids_share_coarser(grids, n);
    const int sweeps = n < FIRST_GRIDS && n < grids->base ? FIRST_SWEEPS : SWEEPS;
    for (int pass = 0; pass < 2 * sweeps; pass++) {
        grids_share_sides(grids, n);
        FOR_GRID (grid, member) {
            stencil_gather(&grid->stencil, member->potential, member->sides);
            stencil_relax(&grid->stencil, member->sides, source_of(grid, member, equation), pass & 1,
                          member->potential);
        }
    }
}

struct outcome multigrid_solve(struct grids *grids, struct bottom *bottom, struct equation equation,
                               struct effort effort)
{
    for (int n = grids->base + 1; n <= grids->finest; n++)
        grids_share_coarser(grids, n);
    struct outcome outcome = {0, measure(grids, equation)};
    while (isfinite(outcome.residual) && outcome.cycles < effort.most &&
           (outcome.cycles < effort.fewest || outcome.residual > effort.tolerance)) {
        for (int n = grids->base - 1; n >= 0; n--)
            descend(grids, n, equation, NULL);
        solve_bottom(&grids->grid[0], bottom);
        for (int n = 1; n <= grids->finest; n++)
            ascend(grids, n, equation);
        outcome = (struct outcome){outcome.cycles + 1, measure(grids, equation)};
    }
    return outcome;
}
