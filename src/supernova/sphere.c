#include "supernova/sphere.h"

#include "base/parallel.h"

/* In cells: fewer would leave the mesh's imprint on the blast (Kim & Ostriker 2015). */
#define RADIUS 3

struct sphere sphere_on_level(const struct domain *domain, const double centre[3], int level)
{
    return (struct sphere){domain, {centre[0], centre[1], centre[2]}, RADIUS * domain_dx(domain, level)};
}

/* From the sphere's centre, or its nearest periodic image, to a coordinate. */
static double way_to(const struct sphere *sphere, int axis, double x)
{
    const struct domain *domain = sphere->domain;
    const double way = x - sphere->centre[axis], extent = domain->boxes[axis] * domain->boxlen;
    return domain->boundary[axis][0] == BOUNDARY_PERIODIC ? way - extent * round(way / extent) : way;
}

bool sphere_touches(const struct sphere *sphere, const struct node *node)
{
    const double side = sphere->domain->block_size * domain_dx(sphere->domain, node->level);
    double squared = 0;
    for (int a = 0; a < sphere->domain->ndim; a++) {
        const double gap = fmax(0, fabs(way_to(sphere, a, (node->at[a] + 0.5) * side)) - 0.5 * side);
        squared += gap * gap;
    }
    return squared <= sphere->radius * sphere->radius;
}

/* Neighbouring leaves differ by one level at most, so one of the first few sizes fits. */
struct sphere sphere_on_mesh(const struct mesh *mesh, const double centre[3])
{
    for (int level = mesh->tree->finest;; level--) {
        const struct sphere sphere = sphere_on_level(&mesh->tree->domain, centre, level);
        int coarsest = level;
        FOR_LEAVES (mesh, block)
            if (mesh_node(mesh, block)->level < coarsest && sphere_touches(&sphere, mesh_node(mesh, block)))
                coarsest = mesh_node(mesh, block)->level;
        if (parallel_min(coarsest) == level)
            return sphere;
    }
}

double sphere_share(const struct sphere *sphere, const struct node *node, const int cell[3], double way[3])
{
    node_cell_centre(sphere->domain, node, cell[0], cell[1], cell[2], way);
    for (int a = 0; a < sphere->domain->ndim; a++)
        way[a] = way_to(sphere, a, way[a]);
    const double distance = sqrt(way[0] * way[0] + way[1] * way[1] + way[2] * way[2]);
    return fmin(1, fmax(0, 0.5 + (sphere->radius - distance) / domain_dx(sphere->domain, node->level)));
}
