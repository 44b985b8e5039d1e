/* What yt makes of a snapshot is tested in tests/test_snapshots.py. */
#include "io/h5.h"
#include "io/snapshot.h"

#include "test_io.h"

#define PATH "output_00001.h5"
#define LENGTH 5e18

static const struct snapshot_field fields[] = {{"dens", "g/cm**3", true}, {"cr_energy", "erg/cm**3", false}};

struct scene {
    struct mesh *mesh;
    double scale; /* of cr_energy */
};

static double linear(const double x[3])
{
    return 1 + x[0] + 10 * x[1] + 100 * x[2];
}

static void fill(void *context, int field, int block, double *values)
{
    const struct scene *scene = context;
    FOR_BOX (mesh_cells(scene->mesh), i, j, k) {
        double x[3];
        node_cell_centre(&scene->mesh->tree->domain, mesh_node(scene->mesh, block), i, j, k, x);
        *values++ = linear(x) * (field ? scene->scale : 1);
    }
}

/* `snapshot` brings the options. */
static void write_scene(const char *path, int ndim, double scale, struct snapshot snapshot)
{
    struct scene scene = {test_mesh(ndim), scale};
    snapshot.mesh = scene.mesh;
    snapshot.units = (struct units){2e-24, 3e13, LENGTH};
    snapshot.fields = snapshot.fields ? snapshot.fields : fields;
    snapshot.nfields = 2;
    snapshot.xdmf = true;
    snapshot.fill = fill;
    snapshot.context = &scene;
    snapshot_write(path, &snapshot);
    mesh_free(scene.mesh);
}

/* Newly allocated. */
static double *read_dataset(const char *name, size_t *bytes_per_value)
{
    hid_t file = h5_open_to_read(PATH), dataset = H5Dopen2(file, name, H5P_DEFAULT);
    ck_assert_int_ge(dataset, 0);
    const size_t count = shape_volume(h5_shape(dataset));
    double *values = NEW(double, count);
    ck_assert_int_ge(H5Dread(dataset, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, values), 0);
    if (bytes_per_value)
        *bytes_per_value = H5Dget_storage_size(dataset) / count;
    H5Dclose(dataset);
    H5Fclose(file);
    return values;
}

START_TEST(values_lie_where_the_bounding_boxes_say)
{
    write_scene(PATH, _i, 1, (struct snapshot){0});
    double *edges = read_dataset("bounding box", NULL), *kinds = read_dataset("node type", NULL);
    double *values = read_dataset("dens", NULL), *value = values, volume = 0;
    for (int row = 0; row < 4 << _i; row++) {
        const double *edge = edges + 6 * row;
        FOR_BOX (box_cube(_i, 0, 4), i, j, k) {
            const int index[3] = {i, j, k};
            double x[3] = {0};
            for (int a = 0; a < 3 && a < _i; a++)
                x[a] = (edge[2 * a] + (edge[2 * a + 1] - edge[2 * a]) * (index[a] + 0.5) / 4) / LENGTH;
            ck_assert_double_eq_tol(*value++, linear(x), 1e-12);
        }
        if (kinds[row] == 1)
            volume += (edge[1] - edge[0]) * (edge[3] - edge[2]) * (edge[5] - edge[4]);
    }
    ck_assert_double_eq_tol(volume / pow(LENGTH, 3), 2 * pow(3, _i), 1e-12);
    assert_listing(PATH " output_00001.xmf ");
    free(values);
    free(kinds);
    free(edges);
}
END_TEST

START_TEST(single_precision_never_loses_a_field)
{
    const double scale = _i ? 1e-45 : 1e45;
    write_scene(PATH, 1, scale, (struct snapshot){.single = true});
    size_t density_bytes = 0, energy_bytes = 0;
    double *density = read_dataset("dens", &density_bytes), *energy = read_dataset("cr_energy", &energy_bytes);
    ck_assert(density_bytes == 4 && energy_bytes == 8);
    ck_assert_double_eq_tol(energy[5] / scale, density[5], 1e-6);
    free(energy);
    free(density);
}
END_TEST

START_TEST(only_a_post_mortem_may_hold_nans)
{
    ASSERT_ENDS_RUN(write_scene(PATH, 2, NAN, (struct snapshot){0}), 0, STATUS_FAILED, "cr_energy is nan in the cell");
    assert_listing("");
    write_scene(PATH, 2, NAN, (struct snapshot){.post_mortem = true});
    double *energy = read_dataset("cr_energy", NULL);
    ck_assert(isnan(energy[0]));
    free(energy);
}
END_TEST

START_TEST(a_size_limit_leaves_no_part_of_a_snapshot)
{
    ASSERT_ENDS_RUN(write_scene(PATH, 3, 1, (struct snapshot){0}), 30000, STATUS_FAILED, PATH ": File too large");
    assert_listing("");
}
END_TEST

START_TEST(names_stay_text_in_the_side_car)
{
    write_scene("<a&b>.h5", 1, 1, (struct snapshot){0});
    char *text = read_file("<a&b>.xmf", NULL);
    ck_assert(strstr(text, ">&#60;a&#38;b&#62;.h5:/dens<") && !strstr(text, "cr_energy"));
    free(text);
    const struct snapshot_field bad[] = {{"dens", "", true}, {"a\"/>", "", true}};
    ASSERT_ENDS_RUN(write_scene(PATH, 1, 1, (struct snapshot){.fields = bad}), 0, STATUS_FAILED, "letters, digits");
}
END_TEST

START_TEST(a_users_yt_config_is_left_alone)
{
    snapshot_write_yt_config(".", fields, 2);
    char *text = read_file("yt.toml", NULL);
    ck_assert(strstr(text, "[fields.flash.cr_energy]\nunits = \"erg/cm**3\"") && !strstr(text, "dens"));
    free(text);
    write_file("yt.toml", "[yt]\n", 5);
    snapshot_write_yt_config(".", fields, 2);
    assert_file_holds("yt.toml", "[yt]\n");
}
END_TEST

void add_snapshot_tests(TCase *tests)
{
    tcase_add_loop_test(tests, values_lie_where_the_bounding_boxes_say, 1, 4);
    tcase_add_loop_test(tests, single_precision_never_loses_a_field, 0, 2);
    tcase_add_test(tests, only_a_post_mortem_may_hold_nans);
    tcase_add_test(tests, a_size_limit_leaves_no_part_of_a_snapshot);
    tcase_add_test(tests, names_stay_text_in_the_side_car);
    tcase_add_test(tests, a_users_yt_config_is_left_alone);
}
