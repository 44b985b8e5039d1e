#include "io/h5.h"
#include "io/initial.h"

#include "test_io.h"

#define PATH "initial.h5"

enum { DENSITY, B_X, B_Z, VELOCITY_X };
static const struct initial_dataset datasets[] = {
    {"density", INITIAL_CELLS, true}, {"b_x", 0, false}, {"b_z", 2, false}, {"velocity_x", INITIAL_CELLS, false}};

/* Adds a dataset whose values are their own flat index, but for the one at `bad`. */
static void add_dataset(const char *name, hid_t type, struct shape shape, int bad, double bad_value)
{
    hid_t file = access(PATH, F_OK) == 0 ? H5Fopen(PATH, H5F_ACC_RDWR, H5P_DEFAULT)
                                         : H5Fcreate(PATH, H5F_ACC_EXCL, H5P_DEFAULT, H5P_DEFAULT);
    double *values = NEW(double, shape_volume(shape));
    for (int i = 0; i < (int)shape_volume(shape); i++)
        values[i] = i == bad ? bad_value : i;
    hid_t space = H5Screate_simple(shape.naxes, shape.size, NULL);
    hid_t dataset = H5Dcreate2(file, name, type, space, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT);
    if (type != H5T_C_S1)
        ck_assert_int_ge(H5Dwrite(dataset, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, values), 0);
    H5Dclose(dataset);
    H5Sclose(space);
    H5Fclose(file);
    free(values);
}

static struct initial_file *open_in(int ndim)
{
    const struct domain domain = test_domain(ndim);
    char *faults = NULL;
    struct initial_file *file = initial_open(PATH, &domain, datasets, COUNT_OF(datasets), false, &faults);
    fail_if_any(STATUS_BAD_INPUT, faults);
    return file;
}

START_TEST(each_root_block_gets_its_own_cells_and_faces)
{
    static const struct shape shapes[][3] = {{{1, {16}}, {1, {17}}, {1, {16}}},
                                             {{2, {8, 16}}, {2, {8, 17}}, {2, {8, 16}}},
                                             {{3, {8, 8, 16}}, {3, {8, 8, 17}}, {3, {9, 8, 16}}}};
    const hid_t types[] = {H5T_IEEE_F64BE, H5T_IEEE_F32LE, H5T_STD_I64LE};
    for (int d = DENSITY; d <= B_Z; d++)
        add_dataset(datasets[d].name, types[d], shapes[_i - 1][d], -1, 0);
    struct initial_file *file = open_in(_i);
    ck_assert(initial_has(file, B_Z) && !initial_has(file, VELOCITY_X));
    struct mesh *mesh = test_mesh(_i);
    double memory[5 * 5 * 5];
    const struct array to = array_over(memory, box_cube(_i, 0, 5));
    FOR_BLOCKS (mesh, 3, block)
        for (int d = DENSITY; d <= VELOCITY_X; d++) {
            const int *at = mesh_node(mesh, block)->at, axis = datasets[d].face_axis;
            const struct box box = axis < 0 ? mesh_cells(mesh) : box_faces(mesh_cells(mesh), _i, axis);
            ck_assert(initial_read(file, d, mesh_node(mesh, block), to));
            FOR_BOX (box, i, j, k) {
                const int flat = 4 * at[0] + i + (16 + (d == B_X)) * (4 * at[1] + j + 8 * (4 * at[2] + k));
                ck_assert_double_eq(*array_at(to, 0, i, j, k), d == VELOCITY_X ? 0 : flat);
            }
        }
    mesh_free(mesh);
    initial_close(file);
}
END_TEST

START_TEST(all_faults_are_reported_together)
{
    add_dataset("b_x", H5T_NATIVE_DOUBLE, (struct shape){2, {8, 16}}, -1, 0);
    add_dataset("b_z", H5T_NATIVE_DOUBLE, (struct shape){2, {8, 16}}, 37, _i ? NAN : -INFINITY);
    add_dataset("velocity_x", H5T_C_S1, (struct shape){2, {8, 16}}, -1, 0);
    add_dataset("Density", H5T_NATIVE_DOUBLE, (struct shape){2, {8, 16}}, -1, 0);
    const char *const faults[] = {"'density' is missing",
                                  "has shape (8, 16), but the faces of levelmin = 3 need (8, 17)",
                                  "'b_z' is NaN or infinite at index (2, 5)", "'velocity_x' does not hold real numbers",
                                  "no use for the dataset 'Density'"};
    for (size_t i = 0; i < COUNT_OF(faults); i++)
        ASSERT_ENDS_RUN(open_in(2), 0, STATUS_BAD_INPUT, faults[i]);
}
END_TEST

START_TEST(a_file_that_does_not_fit_the_grid_is_refused)
{
    ASSERT_ENDS_RUN(open_in(2), 0, STATUS_BAD_INPUT, "No such file");
    add_dataset("density", H5T_NATIVE_DOUBLE, (struct shape){2, {16, 8}}, -1, 0);
    ASSERT_ENDS_RUN(open_in(2), 0, STATUS_BAD_INPUT, "need (8, 16), with x last");
    ASSERT_ENDS_RUN(open_in(3), 0, STATUS_BAD_INPUT, "need (8, 8, 16)");
    ck_assert_int_eq(truncate(PATH, 2500), 0);
    ASSERT_ENDS_RUN(open_in(2), 0, STATUS_BAD_INPUT, "not a whole HDF5 file");
    write_file(PATH, "1 2 3\n", 6);
    ASSERT_ENDS_RUN(open_in(2), 0, STATUS_BAD_INPUT, "not a whole HDF5 file");
}
END_TEST

void add_initial_tests(TCase *tests)
{
    tcase_add_loop_test(tests, each_root_block_gets_its_own_cells_and_faces, 1, 4);
    tcase_add_loop_test(tests, all_faults_are_reported_together, 0, 2);
    tcase_add_test(tests, a_file_that_does_not_fit_the_grid_is_refused);
}
