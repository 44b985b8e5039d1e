/* A weak loop of field that the gas carries along (Gardiner & Stone 2005, 2008); see README.md. */
#include <amarna/patch.h>

#include <math.h>

struct loop {
    double strength, radius;
    int axis[3];

    /* From prepare(). */
    double unit_axis[3];
    bool tilted;
};

#define PARAM_STRUCT struct loop
static const struct param keys[] = {
    REAL(strength, "B0", 1e-3, ANY, "", "The strength of the field inside the loop"),
    REAL(radius, "radius", 0.2, POSITIVE, "", "The loop's radius"),
    INTEGER(axis[0], "axis_x", 0, BETWEEN(-1, 1), "Its axis, which goes through the centre of the box"),
    INTEGER(axis[1], "axis_y", 0, BETWEEN(-1, 1), "The same along y"),
    INTEGER(axis[2], "axis_z", 1, BETWEEN(-1, 1), "The same along z"),
};
static const struct param_table table = PARAM_TABLE("LOOP", keys);

static const char *prepare(const struct patch_run *run, void *params)
{
    struct loop *loop = params;
    const int *axis = loop->axis, steps = axis[0] * axis[0] + axis[1] * axis[1] + axis[2] * axis[2];
    if (run->ndim < 2 || (run->ndim == 2 && (axis[0] || axis[1])))
        return "it needs ndim=3, or ndim=2 and the axis along z";
    if (steps == 0)
        return "the axis has no direction; set axis_x, axis_y or axis_z to 1";
    loop->tilted = steps > 1;
    for (int a = 0; a < 3; a++)
        loop->unit_axis[a] = axis[a] / sqrt(steps);
    return NULL;
}

/* A tilted axis leaves the box and comes in again, so the nearest of its periodic images counts. */
static double distance_to_axis(const struct patch_run *run, const struct loop *loop, const double x[3])
{
    const int images = loop->tilted ? 13 : 0; /* to either side of the box's own, which is number 13 */
    double nearest = INFINITY;
    for (int image = 13 - images; image <= 13 + images; image++) {
        const int shift[3] = {image % 3 - 1, image / 3 % 3 - 1, image / 9 - 1};
        double offset[3], along = 0, squared = 0;
        for (int a = 0; a < 3; a++) {
            offset[a] = x[a] - (0.5 + shift[a]) * run->extent[a];
            along += offset[a] * loop->unit_axis[a];
        }
        for (int a = 0; a < 3; a++)
            squared += pow(offset[a] - along * loop->unit_axis[a], 2);
        nearest = squared < nearest ? squared : nearest;
    }
    return sqrt(nearest);
}

static void vector_potential(const struct patch_run *run, const double x[3], double potential[3])
{
    const struct loop *loop = run->params;
    const double size = loop->strength * fmax(loop->radius - distance_to_axis(run, loop, x), 0);
    for (int a = 0; a < 3; a++)
        potential[a] = size * loop->unit_axis[a];
}

const struct patch field_loop_patch = {
    .name = "field_loop",
    .summary = "A weak magnetic loop in the gas of the namelist's regions",
    .keys = &table,
    .prepare = prepare,
    .vector_potential = vector_potential,
};
