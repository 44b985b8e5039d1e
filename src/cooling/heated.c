/* The net rate of heating is taken as linear in the temperature between close knots. Within a segment the temperature
 * then relaxes exponentially, and the time to cross one is a logarithm. A cell walks from knot to knot until its step
 * is used up: that is exact for the table at any step, and can never pass an equilibrium.
 *
 * The knots are the doubles with a short mantissa, so the leading bits of a number are the index of its segment. */
#include "cooling/heated.h"

#include "base/memory.h"
#include "cooling/ism.h"
#include "cooling/ratios.h"

/* 32 knots to a factor of two in temperature, and 8 in density. Both count from 1, in the units of the table. */
enum { ROW_BITS = 5, COLUMN_BITS = 3, DENSITY_OCTAVES = 42 };
#define THINNEST 0x1p-20 /* in 1/cm^3; the rate is linear in the density beyond the table */
#define HOTTEST 2e10     /* in K; and constant above this */

struct heated {
    /* A row for each knot. With `ism` it holds the rate at each density; otherwise the loss at unit density of gas
     * without metals, and that of solar metals. */
    double *table;
    int rows, columns;
    bool ism;
    double unit, per_density; /* the thermal energy for each mass of the first row; 1 / the first column's density */
    double heating;
};

INLINE vec knot(vmask index, int bits)
{
    return (vec)(((vbits)index << (52 - bits)) + (vbits)vec_set(1));
}

/* The index of the last knot that is not above x, up to `last`. */
INLINE vmask segment(vec x, int bits, int last)
{
    x = vec_clamp(x, vec_set(1), knot((vmask){0} + last, bits));
    return (vmask)(((vbits)x - (vbits)vec_set(1)) >> (52 - bits));
}

static double one_knot(int index, int bits)
{
    return knot((vmask){0} + index, bits)[0];
}

static void tabulate_ism(struct heated *heated, struct curve plasma, double coldest, double per_power)
{
    double n[(DENSITY_OCTAVES << COLUMN_BITS) + 1];
    for (int column = 0; column < heated->columns; column++)
        n[column] = THINNEST * one_knot(column, COLUMN_BITS);
    for (int row = 0; row < heated->rows; row++) {
        double *rates = heated->table + (ptrdiff_t)row * heated->columns;
        ism_net_heating(plasma, fmin(coldest * one_knot(row, ROW_BITS), HOTTEST), heated->columns, n, rates);
        for (int column = 0; column < heated->columns; column++)
            rates[column] *= per_power;
    }
}

/* The curve starts an octave above the first row. */
static void tabulate_curve(struct heated *heated, struct curve curve, double z_ave, double hottest, double per_lambda)
{
    for (ptrdiff_t row = 1 << ROW_BITS; row < heated->rows; row++) {
        const double log_kelvin = curve.knots[0].temperature + log10(0.5 * one_knot((int)row, ROW_BITS));
        const struct knot parts = curve_at(curve, fmin(log_kelvin, log10(hottest)), z_ave);
        heated->table[2 * row] = per_lambda * pow(10, parts.primordial);
        heated->table[2 * row + 1] = per_lambda * pow(10, parts.metals);
    }
}

struct heated *heated_create(const struct cooling_params *params, struct curve curve, const struct units *units,
                             double gamma)
{
    /* Where a rate jumps there is a knot, and it is one with a narrow segment across the jump. */
    const double coldest = params->ism ? ISM_HOTTEST / one_knot((14 << ROW_BITS) - 1, ROW_BITS)
                                       : 0.5 * pow(10, curve.knots[0].temperature);
    const double hottest = params->ism ? HOTTEST : fmax(HOTTEST, pow(10, curve.knots[curve.count - 1].temperature));
    const double hydrogen = params->hydrogen_fraction * units->density / CGS_HYDROGEN_MASS;
    struct heated *heated = NEW(struct heated, 1);
    heated->ism = params->ism;
    heated->rows = ((int)ceil(log2(hottest / coldest)) << ROW_BITS) + 2;
    heated->columns = params->ism ? (DENSITY_OCTAVES << COLUMN_BITS) + 1 : 2;
    heated->table = NEW(double, (size_t)heated->rows *(size_t)heated->columns);
    heated->unit = coldest / ((gamma - 1) * units_temperature(units, params->mu));
    heated->per_density = hydrogen / THINNEST;

    /* How fast 1 erg/s for each hydrogen atom heats. cooling_ism gives an atom the heat capacity of one particle. */
    const double per_power = hydrogen * units->time / (units_pressure(units) * heated->unit);
    heated->heating = params->heating_rate * per_power;
    if (params->ism)
        tabulate_ism(heated, curve, coldest, per_power / (params->hydrogen_fraction * params->mu));
    else
        tabulate_curve(heated, curve, params->metal ? 1 : params->z_ave, hottest, hydrogen * per_power);
    return heated;
}

void heated_free(struct heated *heated)
{
    if (heated)
        free(heated->table);
    free(heated);
}

/* How a vector of cells combines two neighbouring entries of each row. */
struct mixture {
    vmask column;
    vec weight[2];
    double heating; /* on top of them */
};

INLINE struct mixture mixture_of(const struct heated *heated, vec density, vec metallicity, double power)
{
    const double heating = heated->heating + power / heated->unit;
    if (!heated->ism)
        return (struct mixture){{0}, {-density, -density * metallicity}, heating};
    const vec n = density * heated->per_density;
    const vmask column = segment(n, COLUMN_BITS, heated->columns - 2);
    const vec low = knot(column, COLUMN_BITS), share = (n - low) / (knot(column + 1, COLUMN_BITS) - low);
    return (struct mixture){column, {1 - share, share}, heating};
}

INLINE vec rate_at(const struct heated *heated, const struct mixture *mixture, vmask row)
{
    vec pair[2];
    vec_gather_pair(heated->table, row * heated->columns + mixture->column, pair);
    return mixture->heating + mixture->weight[0] * pair[0] + mixture->weight[1] * pair[1];
}

vec heated_advance(const struct heated *heated, vec density, vec metallicity, vec u, double power, double stop,
                   double dt)
{
    const struct mixture mixture = mixture_of(heated, density, metallicity, power);
    const int last = heated->rows - 1;
    vec x = u * (1 / heated->unit), left = vec_set(dt);
    const vmask below = segment(x, ROW_BITS, last - 1);
    const vec low = knot(below, ROW_BITS), high = knot(below + 1, ROW_BITS);
    const vec low_rate = rate_at(heated, &mixture, below), high_rate = rate_at(heated, &mixture, below + 1);
    vec slope = (high_rate - low_rate) / (high - low), rate = low_rate + slope * (x - low);

    /* The next knot on the way. The first and last segments go on for ever. */
    const vmask rises = rate > 0, way = -2 * rises - 1; /* true is -1 */
    const vec lowest = vec_select(u >= stop, vec_set(stop), vec_set(0));
    vmask row = below - rises, moving = rate != 0;
    vec next = vec_select(rises, high, low), next_rate = vec_select(rises, high_rate, low_rate);
    for (;;) {
        moving &= (row > 0) & (row < last) & (rises | (next * heated->unit > lowest)) &
                  (vec_times_sign(next_rate, rate) > 0) &
                  (vec_abs(next - x) < left * vec_max(vec_abs(rate), vec_abs(next_rate)));
        if (!vec_any(moving))
            break;
        const vec per_rate = 1 / rate, time = (next - x) * per_rate * log_ratio(next_rate * per_rate);
        moving &= time < left;
        left = vec_select(moving, left - time, left);
        x = vec_select(moving, next, x);
        rate = vec_select(moving, next_rate, rate);
        row += way & moving;
        next = knot(row, ROW_BITS);
        next_rate = rate_at(heated, &mixture, row);
        slope = vec_select(moving, (next_rate - rate) / (next - x), slope);
    }
    return vec_max(heated->unit * (x + rate * left * expm1_ratio(slope * left)), lowest);
}
