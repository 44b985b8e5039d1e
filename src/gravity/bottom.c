#include "gravity/bottom.h"

#include "base/memory.h"
#include "base/units.h"

/* Sines between walls, and the basis of Hartley's transform around a ring. */
static void find_modes(int size, bool periodic, double *vectors, double *eigenvalues)
{
    for (int mode = 0; mode < size; mode++, vectors += size) {
        const double phase = periodic ? 2 * PI * mode / size : PI * (mode + 1) / size;
        double squares = 0;
        for (int i = 0; i < size; i++) {
            vectors[i] = periodic ? cos(phase * i) + sin(phase * i) : sin(phase * (i + 0.5));
            squares += vectors[i] * vectors[i];
        }
        for (int i = 0; i < size; i++)
            vectors[i] /= sqrt(squares);
        eigenvalues[mode] = 2 * cos(phase) - 2;
    }
}

struct bottom bottom_create(const struct domain *domain)
{
    struct bottom bottom = {.count = 1};
    for (int a = 0; a < 3; a++) {
        const int size = bottom.size[a] = domain->boxes[a];
        bottom.count *= size;
        bottom.vectors[a] = NEW(double, size *size);
        bottom.eigenvalues[a] = NEW(double, size);
        find_modes(size, a >= domain->ndim || domain->boundary[a][0] == BOUNDARY_PERIODIC, bottom.vectors[a],
                   bottom.eigenvalues[a]);
    }
    bottom.values = NEW(double, bottom.count);
    bottom.spare = NEW(double, bottom.count);
    return bottom;
}

void bottom_free(struct bottom *bottom)
{
    for (int a = 0; a < 3; a++) {
        free(bottom->vectors[a]);
        free(bottom->eigenvalues[a]);
    }
    free(bottom->values);
    free(bottom->spare);
}

/* To the amplitudes of the modes, or back. Each pass does the fastest axis and makes it the slowest. */
static void transform(struct bottom *bottom, bool back)
{
    for (int a = 0; a < 3; a++) {
        const ptrdiff_t size = bottom->size[a], lines = bottom->count / size;
        double *from = bottom->values, *to = bottom->spare;
        for (ptrdiff_t line = 0; line < lines; line++)
            for (ptrdiff_t out = 0; out < size; out++) {
                double sum = 0;
                for (ptrdiff_t in = 0; in < size; in++)
                    sum += bottom->vectors[a][back ? in * size + out : out * size + in] * from[line * size + in];
                to[out * lines + line] = sum;
            }
        bottom->values = to;
        bottom->spare = from;
    }
}

void bottom_solve(struct bottom *bottom)
{
    transform(bottom, false);
    double *amplitude = bottom->values;
    for (int k = 0; k < bottom->size[2]; k++)
        for (int j = 0; j < bottom->size[1]; j++)
            for (int i = 0; i < bottom->size[0]; i++, amplitude++) {
                const double eigenvalue =
                    bottom->eigenvalues[0][i] + bottom->eigenvalues[1][j] + bottom->eigenvalues[2][k];
                *amplitude = eigenvalue < 0 ? *amplitude / eigenvalue : 0;
            }
    transform(bottom, true);
}
