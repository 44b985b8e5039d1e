/* What a regrid keeps of random fields: sums, signs, the divergence, and the agreement of shared faces. */
#include "test_amr.h"

#include "amr/change.h"
#include "amr/halo.h"
#include "amr/regrid.h"
#include "amr/restriction.h"
#include "base/hash.h"

enum { SIGNED, POSITIVE, VARIABLES };

/* The integral of a random vector potential along an axis, up to a point given in cells of the finest level. Edges of
 * every level take their values from it, so its curl has no divergence on any mesh. */
static double integral_to(const struct domain *domain, uint64_t seed, int axis, const int point[3])
{
    uint64_t hash = hash_add(seed, (uint64_t)axis);
    for (int a = 0; a < domain->ndim; a++) {
        const bool periodic = domain->boundary[a][0] == BOUNDARY_PERIODIC;
        hash = hash_add(hash, (uint64_t)(periodic ? point[a] % (domain->boxes[a] << domain->levelmax) : point[a]));
    }
    return hash_uniform(hash);
}

/* The potential's mean over the edge that starts at `corner`, or at `width` from it along the axis `beside`. */
static double edge_mean(const struct domain *domain, uint64_t seed, int axis, const int corner[3], int width,
                        int beside)
{
    int point[3] = {corner[0], corner[1], corner[2]};
    if (beside >= 0)
        point[beside] += width;
    const double start = integral_to(domain, seed, axis, point);
    point[axis] += width;
    return axis < domain->ndim ? (integral_to(domain, seed, axis, point) - start) / width : start;
}

static void fill_leaf(const struct mesh *mesh, const struct field *field, int block, uint64_t seed)
{
    const struct domain *domain = &mesh->tree->domain;
    const struct node *node = mesh_node(mesh, block);
    const int width = 1 << (domain->levelmax - node->level), size = domain->block_size;
    const struct box cells = mesh_cells(mesh);
    uint64_t own = hash_add(seed, (uint64_t)block);
    FOR_BOX (cells, i, j, k) {
        *array_at(field_cells(field, block), SIGNED, i, j, k) = draw(&own, 2001) * 1e-3 - 1;
        *array_at(field_cells(field, block), POSITIVE, i, j, k) = ldexp(1, -draw(&own, 40));
    }
    for (int a = 0; a < 3; a++) {
        const struct box faces = box_faces(cells, domain->ndim, a);
        const int b = (a + 1) % 3, c = (a + 2) % 3;
        FOR_BOX (faces, i, j, k) {
            const int at[3] = {(node->at[0] * size + i) * width, (node->at[1] * size + j) * width,
                               (node->at[2] * size + k) * width};
            const double curl = edge_mean(domain, seed, c, at, width, b) - edge_mean(domain, seed, c, at, width, -1) -
                                edge_mean(domain, seed, b, at, width, c) + edge_mean(domain, seed, b, at, width, -1);
            *array_at(field_faces(field, block, a), 0, i, j, k) = 0.1 + curl / width;
        }
    }
}

static void set_parents(const struct mesh *mesh, const struct field *field)
{
    struct restriction *restriction = restriction_create(mesh, false);
    restriction_run_all(restriction, field);
    restriction_free(restriction);
}

struct measures {
    long double means[VARIABLES];
    double least, divergence;
};

static struct measures measure(const struct mesh *mesh, const struct field *field)
{
    const struct domain *domain = &mesh->tree->domain;
    const struct box cells = mesh_cells(mesh);
    struct measures found = {.least = INFINITY};
    FOR_LEAVES (mesh, block)
        FOR_BOX (cells, i, j, k) {
            const double share = ldexp(1, -domain->ndim * mesh_node(mesh, block)->level);
            for (int v = 0; v < VARIABLES; v++)
                found.means[v] += share * *array_at(field_cells(field, block), v, i, j, k);
            found.least = fmin(found.least, *array_at(field_cells(field, block), POSITIVE, i, j, k));
            double divergence = 0;
            for (int a = 0; a < domain->ndim; a++) {
                const struct array faces = field_faces(field, block, a);
                divergence += array_at(faces, 0, i, j, k)[faces.stride[a]] - *array_at(faces, 0, i, j, k);
            }
            found.divergence = fmax(found.divergence, fabs(divergence));
        }
    return found;
}

/* The largest difference between the two copies of a face. A parent stands for its children. */
static double largest_mismatch(const struct mesh *mesh, const struct field *field)
{
    const struct domain *domain = &mesh->tree->domain;
    double largest = 0;
    for (int block = 0; block < mesh->count; block++)
        for (int a = 0, step = 1; a < domain->ndim; a++, step *= 3) {
            const int upper = tree_neighbour(mesh->tree, mesh->node[block], SELF + step);
            const struct array own = field_faces(field, block, a);
            const struct box layer = box_layer(mesh_cells(mesh), a, 0);
            if (upper >= 0)
                FOR_BOX (layer, i, j, k) {
                    const double theirs = *array_at(field_faces(field, mesh_block(mesh, upper), a), 0, i, j, k);
                    const double ours = array_at(own, 0, i, j, k)[domain->block_size * own.stride[a]];
                    if (fabs(ours - theirs) > largest) /* on fmax() here, gcc 12 for aarch64 crashes */
                        largest = fabs(ours - theirs);
                }
        }
    return largest;
}

/* A regrid must not read these. */
static void spoil_far_parents(const struct mesh *mesh, const struct tree *after, const struct field *field)
{
    const struct change change = change_create(mesh->tree, after);
    for (int block = 0; block < mesh->count; block++)
        if (!node_is_leaf(mesh_node(mesh, block)) && !change_is_near(&change, mesh->node[block]))
            for (ptrdiff_t n = 0; n < field->size; n++)
                field->blocks[block][n] = 1e9 * (double)n;
    free(change.known);
}

START_TEST(a_regrid_keeps_sums_and_divergence)
{
    uint64_t seed = (uint64_t)_i;
    const struct domain domain = random_domain(&seed, false);
    const struct halo_rules rules = {.cells = (enum interpolation)(_i / 3 % 4), .faces = _i / 3 % 4};
    struct mesh *mesh = mesh_create(tree_create(&domain, NULL, NULL));
    struct field field = field_create(&domain, VARIABLES, 1, 3);
    field.traits[POSITIVE].positive = true;
    field_resize(&field, mesh->count);
    for (int round = 0; round < ROUNDS; round++) {
        FOR_LEAVES (mesh, block)
            fill_leaf(mesh, &field, block, seed);
        set_parents(mesh, &field);
        const struct measures before = measure(mesh, &field);

        struct mesh *next = mesh_create(random_successor(&seed, mesh->tree, NULL));
        spoil_far_parents(mesh, next->tree, &field);
        regrid_field(mesh, next, &field, &rules);
        mesh_free(mesh);
        mesh = next;
        set_parents(mesh, &field);
        const struct measures after = measure(mesh, &field);
        for (int v = 0; v < VARIABLES; v++)
            ck_assert_ldouble_eq_tol(after.means[v], before.means[v], 1e-15);
        ck_assert_double_ge(after.least, 0);
        ck_assert_double_lt(after.divergence, 1e-14);
        ck_assert_double_lt(largest_mismatch(mesh, &field), 1e-14);
    }
    field_free(&field);
    mesh_free(mesh);
}
END_TEST

static void copy_leaves(const struct mesh *mesh, const struct field *to, const struct field *from)
{
    FOR_LEAVES (mesh, block)
        array_copy(field_cells(to, block), field_cells(from, block), mesh_cells(mesh), VARIABLES);
}

static struct mesh *random_mesh(uint64_t *seed, const struct domain *domain)
{
    struct mesh *mesh = mesh_create(tree_create(domain, NULL, NULL));
    for (int round = 0; round < ROUNDS; round++) {
        struct mesh *next = mesh_create(random_successor(seed, mesh->tree, NULL));
        mesh_free(mesh);
        mesh = next;
    }
    return mesh;
}

START_TEST(the_borders_are_all_that_a_thin_halo_reads_of_the_parents)
{
    uint64_t seed = (uint64_t)_i;
    const struct domain domain = random_domain(&seed, false);
    const struct halo_rules rules = {.cells = INTERPOLATE_MINMOD};
    struct mesh *mesh = random_mesh(&seed, &domain);
    struct field full = field_create(&domain, VARIABLES, 1, 3), thin = field_create(&domain, VARIABLES, 0, 0);
    field_resize(&full, mesh->count);
    field_resize(&thin, mesh->count);
    FOR_LEAVES (mesh, block)
        fill_leaf(mesh, &full, block, seed);
    copy_leaves(mesh, &thin, &full);
    set_parents(mesh, &full);
    struct restriction *border = restriction_create(mesh, true);
    restriction_run_all(border, &thin);

    const struct field fields[2] = {field_slice(&full, 0, VARIABLES), thin};
    struct halo *halo = halo_create(mesh, (struct halo_plan){.ghosts = 1}, VARIABLES, 0);
    struct tile tiles[2];
    for (int n = 0; n < 2; n++)
        tiles[n] = tile_create(domain.ndim, domain.block_size, 1, VARIABLES, 0);
    const struct box all = box_cube(domain.ndim, -1, domain.block_size + 1);
    int differences = 0;
    FOR_LEAVES (mesh, block) {
        for (int n = 0; n < 2; n++)
            halo_gather(halo, block, &fields[n], &fields[n], &rules, &tiles[n]);
        FOR_BOX (all, i, j, k)
            differences += *array_at(tiles[0].part[0], SIGNED, i, j, k) != *array_at(tiles[1].part[0], SIGNED, i, j, k);
    }
    ck_assert_int_eq(differences, 0);
    for (int n = 0; n < 2; n++)
        tile_free(&tiles[n]);
    halo_free(halo);
    restriction_free(border);
    field_free(&full);
    field_free(&thin);
    mesh_free(mesh);
}
END_TEST

static int count_differences(const struct field *field, const struct tile *own, const struct tile *shared,
                             const int origin[3])
{
    int differences = 0;
    for (int part = 0; part < field_parts(field); part++) {
        const struct box all = field_part_box(field, part, box_cube(field->ndim, -2, field->block_size + 2));
        const struct array in_group = array_shifted(shared->part[part], origin);
        FOR_BOX (all, i, j, k)
            differences += *array_at(own->part[part], 0, i, j, k) != *array_at(in_group, 0, i, j, k);
    }
    return differences;
}

/* Each leaf has its own seed, so the two copies of a shared face differ. */
START_TEST(a_block_finds_the_same_ghosts_alone_and_among_its_siblings)
{
    uint64_t seed = (uint64_t)_i;
    const struct domain domain = random_domain(&seed, false);
    const struct halo_rules rules = {.cells = (enum interpolation)(_i / 3 % 4), .faces = _i / 3 % 4};
    struct mesh *mesh = random_mesh(&seed, &domain);
    struct field field = field_create(&domain, VARIABLES, 1, 3);
    field_resize(&field, mesh->count);
    FOR_LEAVES (mesh, block)
        fill_leaf(mesh, &field, block, seed + (uint64_t)block);
    set_parents(mesh, &field);
    struct halo *halos[2];
    struct tile tiles[2];
    for (int joins = 0; joins < 2; joins++) {
        halos[joins] = halo_create(mesh, (struct halo_plan){.ghosts = 2, .joins = joins}, VARIABLES, 1);
        tiles[joins] = tile_create(domain.ndim, domain.block_size << joins, 2, VARIABLES, 1);
    }
    int differences = 0, unseen = 0, joined = 0;
    FOR_LEAVES (mesh, block)
        unseen++;
    for (int level = domain.levelmin; level <= mesh->tree->finest; level++)
        FOR_GROUPS (halos[1], level, group) {
            halo_gather(halos[1], group.first, &field, &field, &rules, &tiles[1]);
            joined += group.count > 1;
            FOR_MEMBERS (group, block) {
                int origin[3];
                group_origin(mesh, group, block, origin);
                halo_gather(halos[0], block, &field, &field, &rules, &tiles[0]);
                differences += count_differences(&field, &tiles[0], &tiles[1], origin);
                unseen--;
            }
        }
    ck_assert_int_eq(differences, 0);
    ck_assert_int_eq(unseen, 0);
    ck_assert(joined > 0 || mesh->tree->finest == domain.levelmin);
    for (int joins = 0; joins < 2; joins++) {
        halo_free(halos[joins]);
        tile_free(&tiles[joins]);
    }
    field_free(&field);
    mesh_free(mesh);
}
END_TEST

TCase *field_cases(void)
{
    TCase *cases = tcase_create("fields");
    tcase_add_loop_test(cases, a_regrid_keeps_sums_and_divergence, 0, SEEDS);
    tcase_add_loop_test(cases, the_borders_are_all_that_a_thin_halo_reads_of_the_parents, 0, SEEDS);
    tcase_add_loop_test(cases, a_block_finds_the_same_ghosts_alone_and_among_its_siblings, 0, SEEDS);
    return cases;
}
