#include "start/potential.h"

#include "base/memory.h"

/* The potential along the edge that leaves a corner, counted from that of the box, along `axis`. */
static double edge_mean(const struct settings *settings, int level, int finest, const int corner[3], int axis)
{
    const struct domain *domain = &settings->domain;
    /* In 1D and 2D, an edge along an axis in use feeds only components that lie in the cells. */
    const int pieces = domain->ndim == 3 ? 1 << (finest - level) : 1;
    const double dx = domain_dx(domain, level);
    double sum = 0;
    for (int piece = 0; piece < pieces; piece++) {
        double x[3] = {0}, potential[3] = {0};
        for (int a = 0; a < domain->ndim; a++)
            x[a] = (corner[a] + (a == axis ? (piece + 0.5) / pieces : 0)) * dx;
        settings->patch->vector_potential(&settings->patch_run, x, potential);
        sum += potential[axis];
    }
    return sum / pieces;
}

bool potential_add_curl(const struct settings *settings, const struct node *node, int finest,
                        const struct array field[3])
{
    const int ndim = settings->domain.ndim, size = settings->domain.block_size;
    const struct box cells = box_cube(ndim, 0, size), corners = box_cube(ndim, 0, size + 1);
    double *memory = memory_doubles(3 * (size_t)box_volume(corners));
    const struct array edges = array_over(memory, corners);
    for (int c = 0; c < 3; c++) {
        const struct box along = box_faces(box_faces(cells, ndim, (c + 1) % 3), ndim, (c + 2) % 3);
        FOR_BOX (along, i, j, k)
            *array_at(edges, c, i, j, k) =
                edge_mean(settings, node->level, finest,
                          (int[3]){node->at[0] * size + i, node->at[1] * size + j, node->at[2] * size + k}, c);
    }
    const double dx = domain_dx(&settings->domain, node->level);
    bool finite = true;
    for (int c = 0; c < 3; c++) {
        const int a = (c + 1) % 3, b = (c + 2) % 3;
        const struct box faces = box_faces(cells, ndim, c);
        FOR_BOX (faces, i, j, k) {
            const double *along_a = array_at(edges, a, i, j, k), *along_b = array_at(edges, b, i, j, k);
            const double curl = ((along_b[a < ndim ? edges.stride[a] : 0] - *along_b) -
                                 (along_a[b < ndim ? edges.stride[b] : 0] - *along_a)) /
                                dx;
            *array_at(field[c], 0, i, j, k) += curl;
            finite &= isfinite(curl) != 0;
        }
    }
    free(memory);
    return finite;
}
