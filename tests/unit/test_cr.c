/* The transport kernel on one periodic block. */
#include "base/hash.h"
#include "base/scratch.h"
#include "base/units.h"
#include "cr/fluxes.h"
#include "cr/geometry.h"
#include "cr/moments.h"
#include "suite.h"

enum { SIZE = 16 };

struct rig {
    struct cr *cr;
    struct cr_block block;
    struct box cells;
    double *memory[9];
};

static struct array face_array(int ndim, int axis, int nvar, double **memory)
{
    const struct box faces = box_faces(box_cube(ndim, 0, SIZE), ndim, axis);
    const ptrdiff_t plane = vec_padded((ptrdiff_t)(SIZE + 2) * faces.hi[1]), var = plane * faces.hi[2];
    *memory = memory_doubles((size_t)(var * nvar));
    return (struct array){*memory, {1, SIZE + 2, plane}, var};
}

/* A unit box, a light speed of 1, and a uniform field along `b`. */
static void rig_create(struct rig *rig, struct cr_model model, double kappa, const double b[3])
{
    const int ndim = model.ndim;
    model.block_size = SIZE;
    model.moments = 1;
    *rig = (struct rig){.cr = cr_create(&model), .cells = box_cube(ndim, 0, SIZE)};
    struct cr_block *block = &rig->block;
    *block = (struct cr_block){.dx = 1.0 / SIZE, .dt = 0.8 / SIZE, .light_speed = 1, .top_speed = 1, .kappa = kappa};
    block->ahead = scratch_create(box_cube(ndim, -1, SIZE + 1), 2, &rig->memory[0]);
    block->moments = array_over(rig->memory[1] = memory_doubles((size_t)box_volume(rig->cells)), rig->cells);
    block->next_ahead = array_over(rig->memory[2] = memory_doubles((size_t)box_volume(rig->cells)), rig->cells);
    for (int a = 0; a < ndim; a++) {
        block->flux[a] = face_array(ndim, a, 1, &rig->memory[3 + a]);
        block->geometry[a] = face_array(ndim, a, CR_GEOMETRY_DOUBLES, &rig->memory[6 + a]);
    }
    double *memory;
    const struct array gas = scratch_create(box_cube(ndim, -2, SIZE + 3), 4, &memory);
    FOR_BOX (box_cube(ndim, -2, SIZE + 3), i, j, k)
        for (int v = 0; v < 4; v++)
            *array_at(gas, v, i, j, k) = v ? b[v - 1] : 1;
    cr_find_geometry(&model, gas, (struct array[3]){array_from(gas, 1), array_from(gas, 2), array_from(gas, 3)},
                     block->geometry);
    free(memory);
}

static void rig_free(struct rig *rig)
{
    cr_free(rig->cr);
    for (size_t n = 0; n < COUNT_OF(rig->memory); n++)
        free(rig->memory[n]);
}

static void advance(struct rig *rig, int subcycles)
{
    const struct cr_model *model = &rig->cr->model;
    const struct cr_block *block = &rig->block;
    rig->block.look_ahead = CR_LOOK_AHEAD * block->dt;
    cr_look_ahead(model, block);
    for (int n = 0; n < subcycles; n++) {
        FOR_BOX (box_cube(rig->cr->model.ndim, -1, SIZE + 1), i, j, k)
            *array_at(block->ahead, 0, i, j, k) =
                *array_at(block->next_ahead, 0, (i + SIZE) % SIZE, (j + SIZE) % SIZE, (k + SIZE) % SIZE);
        cr_advance_fluxes(rig->cr, block);
        cr_advance_moments(rig->cr, block);
        for (int face = 0; face < 2 * model->ndim; face++) { /* the block is its own neighbour */
            int shift[3] = {0};
            shift[face / 2] = face % 2 ? -SIZE : SIZE;
            cr_agree_on_face(model, block, face / 2, face % 2, array_shifted(block->flux[face / 2], shift));
        }
    }
}

static double wave(int index)
{
    return cos(2 * PI * (index + 0.5) / SIZE);
}

/* The decay rate of a wave along one axis, once its flux has settled. */
static double decay_rate(struct rig *rig, int axis)
{
    FOR_BOX (rig->cells, i, j, k)
        *array_at(rig->block.moments, 0, i, j, k) = 1 + 0.01 * wave((int[3]){i, j, k}[axis]);
    advance(rig, 20);
    const double before = rig->block.moments.data[0] - 1;
    advance(rig, 100);
    return log(before / (rig->block.moments.data[0] - 1)) / (100 * rig->block.dt);
}

START_TEST(a_wave_decays_with_the_component_of_the_tensor_along_it)
{
    const int ndim = (int[]){1, 2, 2, 3, 3, 3}[_i % 6], axis = (int[]){0, 0, 1, 0, 1, 2}[_i % 6];
    const double b[3] = {2.0 / 7, -3.0 / 7, 6.0 / 7}, k = 2 * SIZE * sin(PI / SIZE);
    struct rig rig;
    rig_create(&rig, (struct cr_model){.ndim = ndim, .perp_factor = 0.2, .streaming = _i >= 6}, 1e-3, b);
    ck_assert_double_eq_tol(decay_rate(&rig, axis) / (1e-3 * k * k), 0.2 + 0.8 * b[axis] * b[axis], 2e-3);
    rig_free(&rig);
}
END_TEST

START_TEST(without_a_field_diffusion_is_isotropic)
{
    const double k = 2 * SIZE * sin(PI / SIZE);
    struct rig rig;
    rig_create(&rig, (struct cr_model){.ndim = 3}, 1e-3, (double[3]){0});
    ck_assert_double_eq_tol(decay_rate(&rig, _i) / (1e-3 * k * k), 1, 2e-3);
    rig_free(&rig);
}
END_TEST

START_TEST(without_scattering_a_wave_moves_at_c_over_root_three)
{
    struct rig rig;
    rig_create(&rig, (struct cr_model){.ndim = 1}, 1e12, (double[3]){1, 0, 0});
    rig.block.dt = sqrt(3) / 4 / 200 * (PI / SIZE) / sin(PI / SIZE);
    FOR_BOX (rig.cells, i, j, k)
        *array_at(rig.block.moments, 0, i, j, k) = 1 + 0.01 * wave(i);
    advance(&rig, 200); /* a quarter of a period */
    ck_assert_double_eq_tol(rig.block.moments.data[0], 1, 1e-4);
    advance(&rig, 200);
    ck_assert_double_eq_tol(rig.block.moments.data[0], 1 - 0.01 * wave(0), 1e-4);
    rig_free(&rig);
}
END_TEST

START_TEST(any_state_stays_positive_and_keeps_its_sum)
{
    uint64_t hash = hash_add(7, (uint64_t)_i);
#define RANDOM() hash_uniform(hash = hash_add(hash, 1))
    double b[3];
    for (int a = 0; a < 3; a++)
        b[a] = RANDOM() - 0.5;
    struct cr_model model = {.ndim = 1 + _i % 3, .streaming = _i % 2, .stream_along = 1, .stream_cap = 1e3};
    model.perp_factor = pow(RANDOM(), 4);
    struct rig rig;
    rig_create(&rig, model, pow(10, 10 * RANDOM() - 5), b);
    double *values = rig.block.moments.data, before = 0, after = 0;
    for (ptrdiff_t n = 0; n < box_volume(rig.cells); n++)
        before += values[n] = RANDOM() < 0.3 ? 0 : pow(10, -10 * RANDOM());
    advance(&rig, 60);
    for (ptrdiff_t n = 0; n < box_volume(rig.cells); n++) {
        after += values[n];
        ck_assert(values[n] >= -1e-17 && values[n] < 3);
    }
    ck_assert_double_eq_tol(after / before, 1, 1e-13);
    rig_free(&rig);
}
END_TEST

START_TEST(the_polynomial_for_omega_follows_a_power_of_the_ratio)
{
    const double most = pow(10, 1 + _i);
    struct omega omega;
    double ratios[OMEGA_TERMS], values[OMEGA_TERMS];
    omega_nodes(&omega, 1, most, 2, ratios);
    for (int k = 0; k < OMEGA_TERMS; k++)
        values[k] = pow(ratios[k], 0.1);
    omega_fit(&omega, 0, values);
    for (int n = 0; n <= 20; n++) {
        vec found[2];
        omega_find(&omega, vec_set(3 * pow(most, n / 20.0)), vec_set(3), found);
        ck_assert_double_eq_tol(found[0][0] / pow(most, n / 200.0), 1, 1e-4);
    }
}
END_TEST

Suite *suite(void)
{
    Suite *suite = suite_create("cr");
    TCase *tests = tcase_create("cr");
    tcase_set_timeout(tests, 60);
    tcase_add_loop_test(tests, a_wave_decays_with_the_component_of_the_tensor_along_it, 0, 12);
    tcase_add_loop_test(tests, without_a_field_diffusion_is_isotropic, 0, 3);
    tcase_add_test(tests, without_scattering_a_wave_moves_at_c_over_root_three);
    tcase_add_loop_test(tests, any_state_stays_positive_and_keeps_its_sum, 0, 24);
    tcase_add_loop_test(tests, the_polynomial_for_omega_follows_a_power_of_the_ratio, 0, 3);
    suite_add_tcase(suite, tests);
    return suite;
}
