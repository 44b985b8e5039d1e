#include "cooling/curve.h"

#include "base/memory.h"

#include <errno.h>
#include <string.h>
#include <sys/stat.h>

/* doc/cooling.md gives the deviations of this curve from its sources. */
static const struct knot built_in[] = {
    /* Fine-structure lines after Dalgarno & McCray (1972), as the power laws of Rosen & Bregman (1995), the first of
     * which is continued below 300 K. Hydrogen and helium hardly radiate here. */
    {0.000, -40.00, -31.650},
    {2.477, -40.00, -26.696},
    {3.301, -40.00, -25.048},
    {3.903, -28.40, -24.145},
    {4.000, -26.00, -23.867},
    /* A fit to the metal-free, solar and [Fe/H] = +0.5 plasmas of Sutherland & Dopita (1993), per n_H^2. */
    {4.10, -23.49, -23.68},
    {4.17, -22.27, -22.70},
    {4.24, -21.96, -22.52},
    {4.45, -22.30, -21.95},
    {4.68, -22.73, -21.26},
    {4.90, -22.13, -20.92},
    {5.10, -22.45, -20.91},
    {5.40, -22.98, -20.84},
    {5.58, -23.11, -21.54},
    {5.80, -23.23, -21.64},
    {5.92, -23.25, -21.86},
    {6.25, -23.25, -21.85},
    {6.45, -23.22, -22.34},
    {6.80, -23.11, -22.61},
    {7.00, -23.05, -22.56},
    {7.30, -22.91, -22.95},
    {7.80, -22.69, -23.14},
    {8.50, -22.38, -22.99},
    /* Bremsstrahlung, as the square root of T. */
    {10.5, -21.38, -21.99},
};

struct curve curve_built_in(void)
{
    struct curve curve = {COUNT_OF(built_in), NEW(struct knot, COUNT_OF(built_in))};
    memcpy(curve.knots, built_in, sizeof built_in);
    return curve;
}

static double log_sum(struct knot knot, double z)
{
    return log10(pow(10, knot.primordial) + z * pow(10, knot.metals));
}

struct knot curve_at(struct curve curve, double log_temperature, double z)
{
    int first = 0;
    for (int last = curve.count - 1; last - first > 1;) {
        const int middle = (first + last) / 2;
        *(curve.knots[middle].temperature <= log_temperature ? &first : &last) = middle;
    }
    const struct knot low = curve.knots[first], high = curve.knots[first + 1];
    const double share = (log_temperature - low.temperature) / (high.temperature - low.temperature);
    const struct knot parts = {log_temperature, low.primordial + share * (high.primordial - low.primordial),
                               isinf(low.metals) ? low.metals : low.metals + share * (high.metals - low.metals)};
    const double shift = log_sum(low, z) + share * (log_sum(high, z) - log_sum(low, z)) - log_sum(parts, z);
    return (struct knot){log_temperature, parts.primordial + shift, parts.metals + shift};
}

static const char blanks[] = " \t\r\n";

/* Takes Fortran's d exponents too. Returns what is wrong with the line, or NULL. */
static const char *parse_row(char *line, struct knot *knot)
{
    for (char *letter = line; (letter = strpbrk(letter, "dD"));)
        *letter = 'e';
    char *middle = NULL, *end = NULL;
    knot->temperature = strtod(line, &middle);
    char *second = middle + strspn(middle, " \t,");
    knot->primordial = strtod(second, &end);
    knot->metals = -INFINITY;
    if (middle == line || second == middle || end == second || end[strspn(end, blanks)])
        return "it must hold two numbers, log10 T and log10 Lambda";
    if (!(knot->temperature >= -3 && knot->temperature <= 15))
        return "the first column must be log10 of T in K, between -3 and 15";
    if (!(knot->primordial >= -100 && knot->primordial <= -5))
        return "the second column must be log10 of Lambda in erg cm^3/s, between -100 and -5";
    return NULL;
}

/* Returns what is wrong with line `*number`, or NULL. */
static const char *read_rows(FILE *stream, struct curve *curve, int *number)
{
    char line[4096];
    size_t capacity = 0;
    for (*number = 1; fgets(line, sizeof line, stream); ++*number) {
        if (strlen(line) == sizeof line - 1)
            return "it is too long";
        char *row = line + (strncmp(line, "\xef\xbb\xbf", 3) == 0 ? 3 : 0); /* a byte-order mark */
        row[strcspn(row, "#!")] = '\0';
        if (!row[strspn(row, blanks)])
            continue;
        if (curve->count == CURVE_MAX_KNOTS)
            return "a table may have 100000 rows at most";
        RESERVE(curve->knots, capacity, curve->count + 1);
        struct knot *knot = &curve->knots[curve->count];
        const char *fault = parse_row(row, knot);
        if (fault)
            return fault;
        if (curve->count++ && knot->temperature < knot[-1].temperature + 1e-9)
            return "temperatures must rise from row to row";
    }
    return ferror(stream) ? strerror(errno) : NULL;
}

struct curve curve_read(struct namelist *namelist, const char *path)
{
    struct curve curve = {0};
    struct stat status;
    if (stat(path, &status) == 0 && !S_ISREG(status.st_mode)) {
        namelist_error(namelist, "COOLING", "cooling_table", "%s is not a file", path);
        return curve;
    }
    FILE *stream = fopen(path, "r");
    if (!stream) {
        namelist_error(namelist, "COOLING", "cooling_table", "cannot read %s: %s", path, strerror(errno));
        return curve;
    }
    int line = 0;
    const char *fault = read_rows(stream, &curve, &line);
    fclose(stream);
    if (!fault && curve.count >= 2)
        return curve;
    if (fault)
        namelist_error(namelist, "COOLING", "cooling_table", "%s, line %d: %s", path, line, fault);
    else
        namelist_error(namelist, "COOLING", "cooling_table", "%s needs two rows or more of log10 T and log10 Lambda",
                       path);
    free(curve.knots);
    return (struct curve){0};
}
