/* The Riemann solvers against the exact flux, and the step of one periodic block against its conservation laws. */
#include "base/hash.h"
#include "base/scratch.h"
#include "mhd/measure.h"
#include "mhd/mhd.h"
#include "mhd/riemann.h"
#include "suite.h"

#define GAMMA (5.0 / 3)

enum { NFLUXES = 7, SOLVERS = 3, SIZE = 8 };

struct state {
    double density, pressure, u[3], b[3];
};

struct fluxes {
    double of[NFLUXES]; /* mass, momentum, energy, tangential field */
};

/* Between -1 and 1. */
static double noise(uint64_t *count)
{
    return (double)(hash_add(7, ++*count) >> 11) * 0x1p-52 - 1;
}

static struct state random_state(uint64_t *count, double normal_field)
{
    struct state s = {.density = exp(2 * noise(count))};
    s.pressure = exp(2 * noise(count));
    for (int a = 0; a < 3; a++) {
        s.u[a] = 2 * noise(count);
        s.b[a] = a ? 2 * noise(count) : normal_field;
    }
    return s;
}

static struct face_state at_face(struct state s)
{
    struct face_state face = {.density = vec_set(s.density),
                              .thermal = vec_set(s.pressure / (GAMMA - 1)),
                              .pressure = vec_set(s.pressure),
                              .stiffness = vec_set(GAMMA * s.pressure)};
    for (int a = 0; a < 3; a++) {
        face.velocity[a] = vec_set(s.u[a]);
        face.field[a] = vec_set(s.b[a]);
    }
    return face;
}

static struct fluxes solve(int solver, struct state left, struct state right)
{
    const struct face_state l = at_face(left), r = at_face(right);
    const vec fast = larger_fast_speed(&l, &r);
    const struct face_flux f =
        solver == RIEMANN_HLLD ? riemann_hlld(&l, &r) : riemann_hll(&l, &r, fast, solver == RIEMANN_LLF);
    return (struct fluxes){{f.carry[0][0] * left.density + f.carry[1][0] * right.density, f.momentum[0][0],
                            f.momentum[1][0], f.momentum[2][0], f.energy[0], f.field[1][0], f.field[2][0]}};
}

static struct fluxes exact(struct state s)
{
    double u2 = 0, b2 = 0, ub = 0;
    for (int a = 0; a < 3; a++) {
        u2 += s.u[a] * s.u[a];
        b2 += s.b[a] * s.b[a];
        ub += s.u[a] * s.b[a];
    }
    const double mass = s.density * s.u[0], enthalpy = GAMMA / (GAMMA - 1) * s.pressure + s.density * u2 / 2 + b2;
    return (struct fluxes){{mass, mass * s.u[0] + s.pressure + b2 / 2 - s.b[0] * s.b[0],
                            mass * s.u[1] - s.b[0] * s.b[1], mass * s.u[2] - s.b[0] * s.b[2],
                            enthalpy * s.u[0] - s.b[0] * ub, s.b[1] * s.u[0] - s.b[0] * s.u[1],
                            s.b[2] * s.u[0] - s.b[0] * s.u[2]}};
}

/* Relative to the larger of 1 and the largest flux. NaN if either is not finite. */
static double distance(struct fluxes a, struct fluxes b)
{
    double sum = 0, scale = 1;
    for (int n = 0; n < NFLUXES; n++) {
        sum += fabs(a.of[n] - b.of[n]);
        scale = fmax(scale, fabs(b.of[n]));
    }
    return sum / scale;
}

START_TEST(equal_states_have_their_own_flux)
{
    uint64_t count = 0;
    for (int trial = 0; trial < 500; trial++) {
        struct state s = random_state(&count, 3 * noise(&count));
        if (trial % 2) /* the fast wave then coincides with the Alfven wave, or the slow one does */
            s.b[1] = s.b[2] = 0;
        ck_assert_double_lt(distance(solve(_i, s, s), exact(s)), 1e-13);
    }
}
END_TEST

START_TEST(a_mirror_mirrors_the_flux)
{
    uint64_t count = 0;
    for (int trial = 0; trial < 500; trial++) {
        const double normal = 2 * noise(&count);
        struct state left = random_state(&count, normal), right = random_state(&count, normal);
        const struct fluxes flux = solve(_i, left, right);
        left.u[0] *= -1, right.u[0] *= -1, left.b[0] *= -1, right.b[0] *= -1;
        struct fluxes mirrored = solve(_i, right, left);
        for (int n = 0; n < NFLUXES; n++)
            mirrored.of[n] *= n == 1 ? 1 : -1;
        ck_assert_double_lt(distance(mirrored, flux), 1e-11);
    }
}
END_TEST

START_TEST(supersonic_flow_is_upwind)
{
    const struct state left = {1, 1, {9, 1, 0}, {1, 0.5, 0}}, right = {0.3, 2, {8, 0, 1}, {1, -1, 0.2}};
    ck_assert_double_lt(distance(solve(_i, left, right), exact(left)), 1e-14);
}
END_TEST

START_TEST(hlld_resolves_contacts_and_rotations)
{
    for (int n = -3; n <= 3; n++) {
        const double u = 0.45 * n;
        const struct state contact[2] = {{1, 1, {u, 1, 2}, {0.7, 1, -1}}, {0.1, 1, {u, 1, 2}, {0.7, 1, -1}}};
        const struct state shear[2] = {{1, 1, {u, 1, 2}, {0, 1, 0}}, {3, 0.5, {u, -1, 0}, {0, 1, -1}}};
        const struct state rotation[2] = {{4, 1, {u, -0.5, 0}, {1, 1, 0}}, {4, 1, {u, 0, -0.5}, {1, 0, 1}}};
        ck_assert_double_lt(distance(solve(RIEMANN_HLLD, contact[0], contact[1]), exact(contact[u < 0])), 1e-14);
        ck_assert_double_lt(distance(solve(RIEMANN_HLLD, shear[0], shear[1]), exact(shear[u < 0])), 1e-14);
        ck_assert_double_lt(distance(solve(RIEMANN_HLLD, rotation[0], rotation[1]), exact(rotation[u < -0.5])), 1e-14);
    }
}
END_TEST

/* Each step of 1% in the normal field changes the flux by no more than a bounded slope allows. */
START_TEST(the_flux_is_continuous_in_the_normal_field)
{
    uint64_t count = 0;
    for (int trial = 0; trial < 60; trial++) {
        struct state left = random_state(&count, 0), right = random_state(&count, 0);
        if (trial % 3 == 0) { /* a contact at rest, where the Alfven waves alone decide the state */
            left.u[0] = right.u[0] = 0;
            right.pressure = left.pressure, right.b[1] = -left.b[2], right.b[2] = left.b[1];
        }
        struct fluxes before = solve(_i, left, right);
        double worst = 0;
        for (int n = -2777; n <= 0; n++) { /* from 1e-12 */
            const double normal = (trial % 2 ? 1 : -1) * pow(1.01, n), change = fabs(normal - left.b[0]);
            left.b[0] = right.b[0] = normal;
            const struct fluxes after = solve(_i, left, right);
            const double slope = distance(after, before) / (change + 1e-14);
            worst = slope <= worst ? worst : isnan(slope) ? INFINITY : slope;
            before = after;
        }
        ck_assert_double_lt(worst, 30);
    }
}
END_TEST

/* One block that is its own neighbour, with a scalar, and rough enough to make the limiters work. */
struct block {
    struct gas_model model;
    struct gas tile, new;
    double *memory[2];
};

static double rough(int variable, int i, int j, int k)
{
    uint64_t count = (uint64_t)(((variable * SIZE + (k & 7)) * SIZE + (j & 7)) * SIZE + (i & 7));
    return noise(&count);
}

static struct block create_block(int ndim, enum riemann_solver solver, enum limiter limiter)
{
    struct block b = {.model = {ndim, SIZE, GAMMA, .courant_factor = 0.8, 1e-10, 1e-10, solver, limiter, limiter}};
    gas_lay_out(&b.model, 1, 0);
    const struct box all = mhd_box(&b.model), cells = box_cube(ndim, 0, SIZE);
    b.tile.cells = scratch_create(all, b.model.nvar + 3, &b.memory[0]);
    const struct array faces = scratch_create(all, b.model.nvar + 3, &b.memory[1]);
    b.new.cells = array_over(array_var(faces, 3), cells);
    for (int c = 0; c < 3; c++) {
        b.tile.field[c] = array_from(b.tile.cells, b.model.nvar + c);
        b.new.field[c] = array_from(faces, c);
    }
    FOR_BOX (all, i, j, k) {
        const double density = *array_at(b.tile.cells, GAS_DENSITY, i, j, k) = 1 + 0.5 * rough(0, i, j, k);
        *array_at(b.tile.cells, GAS_THERMAL, i, j, k) = 2 + rough(1, i, j, k);
        *array_at(b.tile.cells, b.model.scalars, i, j, k) = 0.3 * density;
        for (int c = 0; c < 3; c++) {
            double field = 0.5;
            for (int n = 1; n < 3; n++) { /* the curl of a potential */
                const int a = (c + n) % 3, other = 5 + (c + 3 - n) % 3, on = a < ndim;
                field +=
                    (n == 1 ? 0.3 : -0.3) *
                    (rough(other, i + on * (a == 0), j + on * (a == 1), k + on * (a == 2)) - rough(other, i, j, k));
            }
            *array_at(b.tile.field[c], 0, i, j, k) = field;
            *array_at(b.tile.cells, GAS_MOMENTUM + c, i, j, k) = rough(2 + c, i, j, k);
        }
    }
    return b;
}

/* Mass, momentum, energy and field. */
static void sum_block(const struct gas_model *model, const struct gas *gas, double sums[8])
{
    const struct box cells = box_cube(model->ndim, 0, SIZE);
    FOR_BOX (cells, i, j, k) {
        const double density = *array_at(gas->cells, GAS_DENSITY, i, j, k);
        sums[0] += density;
        sums[4] += *array_at(gas->cells, GAS_THERMAL, i, j, k);
        for (int a = 0; a < 3; a++) {
            const double momentum = *array_at(gas->cells, GAS_MOMENTUM + a, i, j, k);
            const double field = gas_cell_field(gas, model->ndim, a, i, j, k);
            sums[1 + a] += momentum;
            sums[4] += (momentum * momentum / density + field * field) / 2;
            sums[5 + a] += field;
        }
    }
}

START_TEST(a_step_conserves)
{
    struct block b = create_block(1 + _i % 3, (enum riemann_solver)(_i / 3 % SOLVERS), (enum limiter)(_i / 9));
    struct mhd *mhd = mhd_create(&b.model);
    const struct mhd_step step = {
        .old = &b.tile, .dt = gas_find_speeds(&b.model, &b.tile, 0.1, (struct gas_speeds){0}).step, .dx = 0.1};
    struct mhd_budget budget = {0};
    mhd_find_fluxes(mhd, &step);
    mhd_update(mhd, &step, SIZE, &b.new, &budget);
    ck_assert(!mhd_settle(mhd, &step, &b.new, NULL, &budget));
    ck_assert_double_eq(budget.floors, 0);

    double before[8] = {0}, after[8] = {0}, moved = 0;
    sum_block(&b.model, &b.tile, before);
    sum_block(&b.model, &b.new, after);
    for (int n = 0; n < 8; n++)
        ck_assert_double_eq_tol(after[n], before[n], 1e-14 * before[4]);
    ck_assert_double_lt(gas_largest_divergence(&b.model, &b.new), 2e-15);
    const struct box cells = box_cube(b.model.ndim, 0, SIZE);
    FOR_BOX (cells, i, j, k) {
        const double density = *array_at(b.new.cells, GAS_DENSITY, i, j, k);
        ck_assert_double_eq_tol(*array_at(b.new.cells, b.model.scalars, i, j, k), 0.3 * density, 1e-15);
        moved = fmax(moved, fabs(density - *array_at(b.tile.cells, GAS_DENSITY, i, j, k)));
    }
    ck_assert_double_gt(moved, 0.02);
    mhd_free(mhd);
    free(b.memory[0]);
    free(b.memory[1]);
}
END_TEST

START_TEST(cells_that_are_left_out_change_no_speed)
{
    struct block b = create_block(1 + _i, RIEMANN_HLLD, LIMITER_CENTRAL);
    const struct gas_speeds all = gas_find_speeds(&b.model, &b.tile, 0.1, (struct gas_speeds){0});
    for (int n = 0; n < 25; n++) {
        const int of_step = n % 5, of_signal = n / 5;
        const struct gas_speeds known = {all.step * (0.4 + 0.3 * of_step), all.signal * (0.6 + 0.3 * of_signal), 0, 0};
        const struct gas_speeds some = gas_find_speeds(&b.model, &b.tile, 0.1, known);
        ck_assert_double_eq(fmin(some.step, known.step), fmin(all.step, known.step));
        ck_assert_double_eq(fmax(some.signal, known.signal), fmax(all.signal, known.signal));
        ck_assert_double_eq(some.flow, all.flow);
    }
    *array_at(b.tile.cells, GAS_MOMENTUM, 3, 0, 0) = NAN;
    ck_assert(isnan(gas_find_speeds(&b.model, &b.tile, 0.1, (struct gas_speeds){1e-9, 1e9, 0, 0}).step));
    free(b.memory[0]);
    free(b.memory[1]);
}
END_TEST

Suite *suite(void)
{
    Suite *all = suite_create("mhd");
    TCase *riemann = tcase_create("riemann"), *block = tcase_create("block");
    tcase_add_loop_test(riemann, equal_states_have_their_own_flux, 0, SOLVERS);
    tcase_add_loop_test(riemann, a_mirror_mirrors_the_flux, 0, SOLVERS);
    tcase_add_loop_test(riemann, supersonic_flow_is_upwind, RIEMANN_HLL, SOLVERS);
    tcase_add_test(riemann, hlld_resolves_contacts_and_rotations);
    tcase_add_loop_test(riemann, the_flux_is_continuous_in_the_normal_field, 0, SOLVERS);
    tcase_add_loop_test(block, a_step_conserves, 0, 3 * SOLVERS * 4);
    tcase_add_loop_test(block, cells_that_are_left_out_change_no_speed, 0, 3);
    suite_add_tcase(all, riemann);
    suite_add_tcase(all, block);
    return all;
}
