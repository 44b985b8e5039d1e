/* AMARNA_FUZZ_SECONDS lengthens the two fuzz tests, and AMARNA_FUZZ_SEED gives them other cases. */
#include "base/timer.h"
#include "io/checkpoint.h"
#include "io/h5.h"
#include "io/seal.h"

#include "test_io.h"

#include <stdio.h>

#define PATH "checkpoint_00001.h5"
#define NAMELIST "&RUN_PARAMS ! <\"\xce\xba\"> %s\n/\n"

struct state {
    struct mesh *mesh;
    struct field fields[2]; /* cells and faces; faces alone */
};

static const char *const field_names[] = {"gas", "flux"};

static struct state state_on(struct mesh *mesh)
{
    const struct domain *domain = &mesh->tree->domain;
    struct state state = {mesh, {field_create(domain, 3, 1, 3), field_create(domain, 0, 2, domain->ndim)}};
    for (int f = 0; f < 2; f++)
        field_resize(&state.fields[f], mesh->count);
    return state;
}

static void state_free(struct state *state)
{
    for (int f = 0; f < 2; f++)
        field_free(&state->fields[f]);
    mesh_free(state->mesh);
}

/* Sets the leaves to arbitrary bits, NaNs and denormals included, or counts the values that differ from those. */
static int visit_leaves(const struct mesh *mesh, const struct field *field, bool set)
{
    int wrong = 0;
    FOR_LEAVES (mesh, block) {
        uint64_t bits = hash_add((uint64_t)field->ncells, (uint64_t)mesh->node[block]);
        for (int part = 0; part < field_parts(field); part++)
            for (int var = 0; var < field_part_count(field, part); var++)
                FOR_BOX (field_part_box(field, part, mesh_cells(mesh)), i, j, k) {
                    double *value = array_at(field_part(field, block, part), var, i, j, k);
                    bits = hash_add(bits, 1);
                    if (set)
                        memcpy(value, &bits, sizeof bits);
                    wrong += memcmp(value, &bits, sizeof bits) != 0;
                }
    }
    return wrong;
}

static void write_state(const char *path, int ndim)
{
    struct state state = state_on(test_mesh(ndim));
    for (int f = 0; f < 2; f++)
        visit_leaves(state.mesh, &state.fields[f], true);
    const struct named_field fields[] = {{field_names[0], &state.fields[0]}, {field_names[1], &state.fields[1]}};
    const struct named_real reals[] = {{"time", 0.1}, {"a, \"b\"", -INFINITY}};
    const struct named_integer integers[] = {{"step", INT64_MAX - 1}};
    const struct named_text texts[] = {{"namelist", NAMELIST}, {"overrides", ""}};
    checkpoint_write(path, &(struct checkpoint_contents){state.mesh, fields, 2, reals, 2, integers, 1, texts, 2});
    state_free(&state);
}

static struct checkpoint *open_whole(const char *path)
{
    struct checkpoint_fault fault;
    struct checkpoint *checkpoint = checkpoint_open(path, &fault);
    ck_assert_msg(checkpoint, "%s", fault.reason);
    return checkpoint;
}

START_TEST(every_bit_comes_back_on_any_number_of_ranks)
{
    write_state(PATH, _i);
    struct checkpoint *checkpoint = open_whole(PATH);
    struct domain domain = checkpoint_domain(checkpoint);
    const struct domain written = test_domain(_i);
    ck_assert_mem_eq(domain.boundary, written.boundary, sizeof domain.boundary);
    ck_assert(domain.ndim == _i && domain.boxlen == written.boxlen && domain.boxes[0] == 2);
    ck_assert_int_eq(checkpoint_finest_level(checkpoint), 5);
    domain.levelmax = 7;
    for (int rank = 0; rank < 3; rank++) {
        struct tree *tree = checkpoint_tree(checkpoint, &domain);
        ck_assert_int_eq(tree->count, 4 << _i);
        tree_partition(tree, 3);
        struct state state = state_on(mesh_of_rank(tree, rank));
        for (int f = 0; f < 2; f++) {
            ck_assert_int_gt(visit_leaves(state.mesh, &state.fields[f], false), 0);
            checkpoint_read_field(checkpoint, field_names[f], state.mesh, &state.fields[f]);
            ck_assert_int_eq(visit_leaves(state.mesh, &state.fields[f], false), 0);
        }
        ck_assert(!checkpoint_has_field(checkpoint, "gas", &state.fields[1]));
        ck_assert(!checkpoint_has_field(checkpoint, "other", &state.fields[0]));
        state_free(&state);
    }
    checkpoint_close(checkpoint);
    assert_listing(PATH " ");
}
END_TEST

START_TEST(named_values_come_back)
{
    write_state(PATH, 1);
    struct checkpoint *checkpoint = open_whole(PATH);
    double real = 0;
    int64_t integer = 0;
    ck_assert(checkpoint_real(checkpoint, "a, \"b\"", &real) && real == -INFINITY);
    ck_assert(checkpoint_real(checkpoint, "time", &real) && !checkpoint_real(checkpoint, "step", &real) && real == 0.1);
    ck_assert(checkpoint_integer(checkpoint, "step", &integer) && integer == INT64_MAX - 1);
    char *namelist = checkpoint_text(checkpoint, "namelist"), *overrides = checkpoint_text(checkpoint, "overrides");
    ck_assert_str_eq(namelist, NAMELIST);
    ck_assert_str_eq(overrides, "");
    ck_assert_ptr_null(checkpoint_text(checkpoint, "absent"));
    free(overrides);
    free(namelist);
    checkpoint_close(checkpoint);
}
END_TEST

/* Writes a file's bytes under a header that matches them. */
static void write_sealed(const char *path, char *bytes, size_t size, int format)
{
    seal_header(bytes, format, (int64_t)size, seal_checksum(bytes + SEAL_BYTES, size - SEAL_BYTES, SEAL_BYTES));
    write_file(path, bytes, size);
}

START_TEST(a_file_that_may_be_whole_is_not_called_damaged)
{
    write_state(PATH, 1);
    size_t size = 0;
    char *bytes = read_file(PATH, &size);
    write_sealed(PATH, bytes, size, CHECKPOINT_FORMAT + 1);
    struct checkpoint_fault fault;
    ck_assert(!checkpoint_open(PATH, &fault) && !fault.damaged && strstr(fault.reason, "format 2"));
    ck_assert(!checkpoint_open("absent.h5", &fault) && !fault.damaged && strstr(fault.reason, "No such file"));
    ck_assert(!checkpoint_open(".", &fault) && !fault.damaged);
    free(bytes);
}
END_TEST

START_TEST(a_size_limit_ends_the_run_and_spares_earlier_files)
{
    write_state(PATH, 3);
    size_t size = 0;
    free(read_file(PATH, &size));
    const size_t limits[] = {1, 600, 5000, size / 2, size - 1};
    for (size_t i = 0; i < COUNT_OF(limits); i++)
        ASSERT_ENDS_RUN(write_state("./" PATH, 3), limits[i], STATUS_FAILED, PATH ": File too large");
    assert_listing(PATH " ");
    checkpoint_close(open_whole(PATH));
}
END_TEST

static double setting(const char *name)
{
    return getenv(name) ? strtod(getenv(name), NULL) : 0;
}

static size_t draw(uint64_t *seed, size_t below)
{
    *seed = hash_add(*seed, 1);
    return (size_t)(*seed % below);
}

/* What disks and copies do to files. `bytes` has room for twice `size`; returns the new size. */
static size_t damage(char *bytes, size_t size, uint64_t *seed)
{
    const size_t at = draw(seed, draw(seed, 4) ? size : 80), other = draw(seed, size);
    const size_t length = 1 + draw(seed, size - (at > other ? at : other)) / (1 + draw(seed, 2) * 200);
    switch (draw(seed, 7)) {
    case 0:
        bytes[at] = (char)(bytes[at] ^ 1 << draw(seed, 8));
        return size;
    case 1:
        return at;
    case 2:
        memset(bytes + at, 0, length);
        return size;
    case 3:
        memmove(bytes + at, bytes + other, length);
        return size;
    case 4:
        memset(bytes + size, 0, length);
        return size + length;
    case 5: { /* two words change places, which a plain sum would miss */
        char word[8], *a = bytes + at % (size - 8) / 8 * 8, *b = bytes + other % (size - 8) / 8 * 8;
        memcpy(word, a, 8);
        memmove(a, b, 8);
        memcpy(b, word, 8);
        return size;
    }
    default:
        for (size_t i = 0; i < length; i++)
            bytes[at + i] = (char)draw(seed, 256);
        return size;
    }
}

START_TEST(any_damage_is_seen)
{
    write_state(PATH, 2);
    size_t size = 0;
    char *whole = read_file(PATH, &size), *bytes = NEW(char, 2 * size);
    const double end = timer_now() + setting("AMARNA_FUZZ_SECONDS") / 2;
    long trial = 0;
    for (; trial < 3000 || timer_now() < end; trial++) {
        uint64_t seed = hash_add(hash_add(0, (uint64_t)setting("AMARNA_FUZZ_SEED")), (uint64_t)trial);
        memcpy(bytes, whole, size);
        const size_t new_size = damage(bytes, size, &seed);
        if (new_size == size && memcmp(bytes, whole, size) == 0)
            continue;
        write_file("damaged.h5", bytes, new_size);
        struct checkpoint_fault fault;
        if (checkpoint_open("damaged.h5", &fault) || !fault.damaged || !fault.reason[0])
            ck_abort_msg("trial %ld: the damage was not seen (%s)", trial, fault.reason);
    }
    if (setting("AMARNA_FUZZ_SECONDS") > 0)
        printf("%ld trials with damaged files\n", trial);
    free(bytes);
    free(whole);
}
END_TEST

/* As from a faulty writer: the checksum holds, but one entry in the table of leaves is wrong. */
START_TEST(leaves_that_make_no_tree_are_refused)
{
    write_state(PATH, 2);
    hid_t file = h5_open_to_read(PATH), dataset = H5Dopen2(file, "leaves", H5P_DEFAULT);
    const size_t offset = H5Dget_offset(dataset), entries = shape_volume(h5_shape(dataset));
    H5Dclose(dataset);
    H5Fclose(file);
    size_t size = 0;
    char *bytes = read_file(PATH, &size);
    const double end = timer_now() + setting("AMARNA_FUZZ_SECONDS") / 2;
    long trial = 0;
    for (; trial < 300 || timer_now() < end; trial++) {
        uint64_t seed = hash_add(hash_add(1, (uint64_t)setting("AMARNA_FUZZ_SEED")), (uint64_t)trial);
        uint32_t *entry = (uint32_t *)(bytes + offset) + draw(&seed, entries);
        const uint32_t change = 1 + (uint32_t)draw(&seed, draw(&seed, 2) ? 7 : UINT32_MAX);
        *entry ^= change;
        write_sealed("wrong.h5", bytes, size, CHECKPOINT_FORMAT);
        *entry ^= change;
        struct checkpoint_fault fault;
        if (checkpoint_open("wrong.h5", &fault) || !strstr(fault.reason, "tree"))
            ck_abort_msg("trial %ld: the leaves were not refused (%s)", trial, fault.reason);
    }
    if (setting("AMARNA_FUZZ_SECONDS") > 0)
        printf("%ld trials with wrong leaves\n", trial);
    free(bytes);
}
END_TEST

void add_checkpoint_tests(TCase *tests)
{
    tcase_set_timeout(tests, 300 + setting("AMARNA_FUZZ_SECONDS"));
    tcase_add_loop_test(tests, every_bit_comes_back_on_any_number_of_ranks, 1, 4);
    tcase_add_test(tests, named_values_come_back);
    tcase_add_test(tests, a_file_that_may_be_whole_is_not_called_damaged);
    tcase_add_test(tests, a_size_limit_ends_the_run_and_spares_earlier_files);
    tcase_add_test(tests, any_damage_is_seen);
    tcase_add_test(tests, leaves_that_make_no_tree_are_refused);
}
