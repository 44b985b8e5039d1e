/* The tables that the namelist reader's tests fill: one key of each kind. */
#ifndef AMARNA_TESTS_UNIT_TEST_NAMELIST_H
#define AMARNA_TESTS_UNIT_TEST_NAMELIST_H

#include "namelist/namelist.h"

struct sample {
    double gamma, offset, mu, tout[8], centre[4], state[3][4];
    int levelmax, nstepmax, nsubcycle[6], riemann, shape[3];
    bool hydro, flags[3];
    char patch[PARAM_TEXT_SIZE], initfile[2][PARAM_TEXT_SIZE];
    double dcr, x_refine;
};

#define PARAM_STRUCT struct sample
static const struct param run_rows[] = {
    REAL(gamma, "gamma", 1.4, ABOVE(1), "", "Adiabatic index"),
    REAL(offset, "offset", 0, ANY, "cm", "Size of |x|"),
    REAL(mu, "mu", AUTOMATIC, POSITIVE, "", "Mean mass"),
    REAL(tout, "tout", -1, AT_LEAST(0), "s", "Output times"),
    REAL(centre, "centre", 0, ANY, "", "Centres"),
    REAL_MATRIX(state, "state", 0, ANY, "", "State of each region"),
    INTEGER(levelmax, "levelmax", 3, BETWEEN(1, 20), "Finest level"),
    INTEGER(nstepmax, "nstepmax", 9, AT_LEAST(0), "Last step"),
    INTEGER(nsubcycle, "nsubcycle", 2, BETWEEN(1, 2), "Sub-cycles"),
    CHOICE(riemann, "riemann", 0, "llf|hll|hlld", "Solver"),
    CHOICE(shape, "shape", 0, "square|point", "Shapes"),
    LOGICAL(hydro, "hydro", false, "Gas"),
    LOGICAL(flags, "flags", false, "Flags"),
    TEXT(patch, "patch", "none", "Problem"),
    TEXT(initfile, "initfile", "", "Files"),
    UNUSED("ngridmax"),
    UNUSED("nremap"),
    ABSENT("pic", "particles"),
    ABSENT_UNLESS("isotropic", true, "the M1 closure"),
};
static const struct param cr_rows[] = {REAL(dcr, "Dcr", 1e29, POSITIVE, "cm^2/s", "Diffusivity")};
static const struct param refine_rows[] = {REAL(x_refine, "x_refine", 0, ANY, "", "Centre")};
static const struct param_table sample_tables[] = {PARAM_TABLE("RUN", run_rows), PARAM_TABLE("CR", cr_rows),
                                                   PARAM_TABLE("REFINE", refine_rows)};

/* Reads `bytes` and one override, if that is not NULL, into `sample`. */
struct namelist *sample_read(const char *bytes, size_t size, const char *override, struct sample *sample);

/* What a printing function writes, as a new string. */
char *sample_printed(void (*print)(const struct namelist *, FILE *), const struct namelist *namelist);

struct TCase *fuzz_case(void);

#endif
