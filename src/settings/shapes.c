#include "settings/shapes.h"

bool shapes_hold(int ndim, const double distance[3], double exponent)
{
    double sum = 0;
    for (int a = 0; a < ndim; a++) {
        if (!(distance[a] < 1))
            return false;
        sum += exponent >= 10 ? 0 : exponent == 2 ? distance[a] * distance[a] : pow(distance[a], exponent);
    }
    return sum < 1;
}

double shapes_weight(const struct region_shapes *shapes, int r, int ndim, const struct patch_cell *cell)
{
    double distance[3], weight = 1;
    for (int a = 0; a < ndim; a++) {
        const double offset = fabs(cell->x[a] - shapes->centre[a][r]);
        if (shapes->type[r] == REGION_POINT)
            weight *= fmax(0, 1 - offset / cell->dx);
        else
            distance[a] = 2 * offset / shapes->length[a][r];
    }
    return shapes->type[r] == REGION_POINT ? weight : shapes_hold(ndim, distance, shapes->exponent[r]);
}
