/* Properties of the tree, its partition and its plans under random refinement. */
#include "test_amr.h"

#include "amr/halo.h"
#include "base/hash.h"

int draw(uint64_t *seed, int count)
{
    *seed = hash_add(*seed, 1);
    return (int)(*seed % (uint64_t)count);
}

struct domain random_domain(uint64_t *seed, bool cube)
{
    struct domain domain = {.ndim = 1 + (int)(*seed % 3), .block_size = 4, .boxes = {1, 1, 1}, .boxlen = 3};
    domain.levelmin = 2 + draw(seed, 2);
    domain.levelmax = 8 - domain.ndim;
    for (int a = 0; a < domain.ndim; a++) {
        domain.boxes[a] = cube ? 1 : 1 + draw(seed, domain.ndim == 3 ? 2 : 3);
        if (draw(seed, 2))
            for (int side = 0; side < 2; side++)
                domain.boundary[a][side] = draw(seed, 2) ? BOUNDARY_OUTFLOW : BOUNDARY_REFLECTING;
    }
    return domain;
}

static bool is_parent_in(void *tree, const struct node *node)
{
    return !node_is_leaf(&((const struct tree *)tree)->nodes[tree_find(tree, node->level, node->at)]);
}

static struct tree *copy_tree(const struct tree *tree)
{
    return tree_create(&tree->domain, is_parent_in, (void *)tree);
}

static struct mesh *share_of(const struct tree *tree, int rank, int nranks)
{
    struct tree *copy = copy_tree(tree);
    tree_partition(copy, nranks);
    return mesh_of_rank(copy, rank);
}

/* On one rank, whose blocks are the nodes. */
static struct tree *adapt_alone(const struct tree *tree, const uint32_t *requests, bool keep)
{
    struct mesh *mesh = share_of(tree, 0, 1);
    struct tree *next = adapt_tree(mesh, requests, keep);
    mesh_free(mesh);
    return next;
}

struct tree *random_successor(uint64_t *seed, const struct tree *tree, uint32_t **requests)
{
    const struct domain *domain = &tree->domain;
    uint32_t *asked = NEW(uint32_t, tree->count);
    for (int level = domain->levelmin; level <= tree->finest && level < domain->levelmax; level++)
        for (int left = 1 + draw(seed, 2); left > 0; left--) {
            const int first = tree->level_start[level], node = first + draw(seed, tree->level_start[level + 1] - first);
            int cell[3] = {0};
            for (int a = 0; a < domain->ndim; a++)
                cell[a] = draw(seed, domain->block_size);
            asked[node] |= adapt_request(domain, cell[0], cell[1], cell[2], draw(seed, 2));
        }
    for (int n = 0; n < tree->count; n++)
        if (!node_is_leaf(&tree->nodes[n]) && draw(seed, 3) == 0)
            asked[n] |= adapt_request(domain, 0, 0, 0, 0);
    struct tree *next = adapt_alone(tree, asked, false);
    if (requests)
        *requests = asked;
    else
        free(asked);
    return next ? next : copy_tree(tree);
}

static struct tree *random_tree(uint64_t seed, bool cube)
{
    const struct domain domain = random_domain(&seed, cube);
    struct tree *tree = tree_create(&domain, NULL, NULL);
    for (int round = 0; round < ROUNDS; round++) {
        struct tree *next = random_successor(&seed, tree, NULL);
        tree_free(tree);
        tree = next;
    }
    ck_assert_int_gt(tree->finest, domain.levelmin);
    return tree;
}

/* A node's extent in blocks of the finest level. */
static struct box extent_of(const struct domain *domain, const struct node *node)
{
    struct box box = box_cube(domain->ndim, 0, 0);
    for (int a = 0; a < domain->ndim; a++) {
        box.lo[a] = node->at[a] << (domain->levelmax - node->level);
        box.hi[a] = (node->at[a] + 1) << (domain->levelmax - node->level);
    }
    return box;
}

/* Paints the leaves' levels on a uniform grid, so that the tree's own searches play no part in the check. */
static void assert_tiled_and_balanced(const struct tree *tree)
{
    const struct domain *domain = &tree->domain;
    struct box grid = {0};
    for (int a = 0; a < 3; a++)
        grid.hi[a] = domain_blocks(domain, domain->levelmax, a);
    const struct array levels = array_over(NEW(double, box_volume(grid)), grid);
    int overlaps = 0, holes = 0, jumps = 0;
    for (const struct node *node = tree->nodes; node < tree->nodes + tree->count; node++) {
        const struct box extent = extent_of(domain, node);
        if (node_is_leaf(node))
            FOR_BOX (extent, i, j, k) {
                overlaps += *array_at(levels, 0, i, j, k) != 0;
                *array_at(levels, 0, i, j, k) = node->level;
            }
    }
    const struct box steps = box_cube(domain->ndim, -1, 2);
    FOR_BOX (grid, i, j, k) {
        const double level = *array_at(levels, 0, i, j, k);
        holes += level == 0;
        FOR_BOX (steps, di, dj, dk) {
            int at[3] = {i + di, j + dj, k + dk};
            if (domain_wrap(domain, domain->levelmax, at))
                jumps += fabs(*array_at(levels, 0, at[0], at[1], at[2]) - level) > 1;
        }
    }
    ck_assert_msg(!overlaps && !holes && !jumps, "%d overlaps, %d holes, %d jumps", overlaps, holes, jumps);
    ck_assert(tree_is_balanced(tree));
    free(levels.data);
}

static int count_unmet(const struct tree *old, const uint32_t *requests, const struct tree *tree)
{
    int unmet = 0;
    for (int n = 0; n < old->count; n++)
        for (int direction = 0; direction < DIRECTIONS; direction++) {
            int at[3];
            for (int a = 0; a < 3; a++)
                at[a] = old->nodes[n].at[a] + direction_step(direction, a);
            const int node = requests[n] >> direction & 1 ? tree_find(tree, old->nodes[n].level, at) : NODE_OUTSIDE;
            unmet += node == NODE_ABSENT || (node >= 0 && node_is_leaf(&tree->nodes[node]));
        }
    return unmet;
}

START_TEST(adapted_trees_are_balanced_and_meet_every_request)
{
    uint64_t seed = (uint64_t)_i;
    const struct domain domain = random_domain(&seed, false);
    struct tree *tree = tree_create(&domain, NULL, NULL);
    const int roots = tree->count;
    for (int round = 0; round < ROUNDS; round++) {
        uint32_t *requests = NULL;
        struct tree *next = random_successor(&seed, tree, &requests);
        assert_tiled_and_balanced(next);
        ck_assert_int_eq(count_unmet(tree, requests, next), 0);
        free(requests);
        tree_free(tree);
        tree = next;
    }
    uint32_t *none = NEW(uint32_t, tree->count);
    ck_assert_ptr_null(adapt_alone(tree, none, true));
    struct tree *bare = adapt_alone(tree, none, false);
    ck_assert_int_eq(bare->count, roots);
    free(none);
    tree_free(bare);
    tree_free(tree);
}
END_TEST

/* What the ranks would pool in adapt_tree(). `requests` has one for each node. */
static struct splits pool_splits(const struct tree *tree, const uint32_t *requests, int nranks)
{
    struct splits all = {.bits = NEW(uint32_t, tree->count)};
    size_t capacity = 0;
    uint32_t *own = NEW(uint32_t, tree->count);
    for (int rank = 0; rank < nranks; rank++) {
        struct mesh *mesh = share_of(tree, rank, nranks);
        for (int block = 0; block < mesh->count; block++)
            own[block] = requests[mesh->node[block]];
        struct splits splits = adapt_find_splits(mesh, own, false);
        for (int word = 0; word < splits.words; word++)
            all.bits[word] |= splits.bits[word];
        RESERVE(all.absent, capacity, all.count + splits.count);
        for (int k = 0; k < splits.count; k++)
            all.absent[all.count++] = splits.absent[k];
        adapt_free_splits(&splits);
        mesh_free(mesh);
    }
    free(own);
    return all;
}

START_TEST(the_next_tree_is_the_same_on_any_ranks)
{
    uint64_t seed = (uint64_t)_i;
    struct tree *tree = random_tree(seed, false);
    uint32_t *requests = NULL;
    tree_free(random_successor(&seed, tree, &requests));
    /* A margin of three blocks, which reaches where the mesh is coarser. */
    requests[tree->level_start[tree->finest] - 1] |= adapt_request(&tree->domain, 0, 0, 0, 3 * tree->domain.block_size);
    struct splits splits = pool_splits(tree, requests, 2 + _i % 7);
    struct tree *alone = adapt_alone(tree, requests, false), *together = adapt_split(tree, &splits);
    assert_tiled_and_balanced(together);
    ck_assert_int_eq(count_unmet(tree, requests, together), 0);
    ck_assert_int_eq(together->count, alone->count);
    int differences = 0;
    for (int n = 0; n < alone->count; n++)
        differences += together->nodes[n].first_child != alone->nodes[n].first_child;
    ck_assert_int_eq(differences, 0);
    adapt_free_splits(&splits);
    free(requests);
    tree_free(together);
    tree_free(alone);
    tree_free(tree);
}
END_TEST

START_TEST(every_node_is_found_where_it_lies)
{
    struct tree *tree = random_tree((uint64_t)_i, false);
    int wrong = 0;
    for (int n = 0; n < tree->count; n++) {
        const struct node *node = &tree->nodes[n];
        const int parent = tree_parent(tree, n), octant = node->at[0] % 2 + node->at[1] % 2 * 2 + node->at[2] % 2 * 4;
        wrong += tree_find(tree, node->level, node->at) != n;
        wrong += node->level == tree->domain.levelmin ? parent != NODE_ABSENT : tree_child(tree, parent, octant) != n;
        for (int direction = 0; direction < DIRECTIONS; direction++) {
            const int neighbour = tree_neighbour(tree, n, direction);
            wrong += neighbour >= 0 && tree_neighbour(tree, neighbour, DIRECTIONS - 1 - direction) != n;
        }
    }
    for (int level = 0; level <= MAX_LEVEL; level++) {
        int leaves = 0;
        for (int n = tree->level_start[level]; n < tree->level_start[level + 1]; n++)
            leaves += node_is_leaf(&tree->nodes[n]);
        wrong += leaves != tree_leaves(tree, level);
    }
    ck_assert_int_eq(wrong, 0);
    tree_free(tree);
}
END_TEST

static bool share_a_face(struct box a, struct box b)
{
    int touching = 0, overlapping = 0;
    for (int axis = 0; axis < 3; axis++) {
        touching += a.hi[axis] == b.lo[axis] || b.hi[axis] == a.lo[axis];
        overlapping += a.lo[axis] < b.hi[axis] && b.lo[axis] < a.hi[axis];
    }
    return touching == 1 && overlapping == 2;
}

/* Counts the leaves, depth first, that share no face with the one before. */
static int count_leaps(const struct tree *tree, int node, int *last) // NOLINT(misc-no-recursion)
{
    const struct domain *domain = &tree->domain;
    const struct node *own = &tree->nodes[node];
    int leaps = 0;
    if (node_is_leaf(own)) {
        leaps = *last >= 0 && !share_a_face(extent_of(domain, &tree->nodes[*last]), extent_of(domain, own));
        *last = node;
    }
    for (int place = 0; !node_is_leaf(own) && place < 1 << domain->ndim; place++)
        leaps += count_leaps(tree, own->first_child + place, last);
    return leaps;
}

START_TEST(the_hilbert_curve_goes_from_face_to_face)
{
    struct tree *tree = random_tree((uint64_t)_i, true);
    int last = -1;
    for (int root = 0; root < tree->level_start[tree->domain.levelmin + 1]; root++)
        ck_assert_int_eq(count_leaps(tree, root, &last), 0);
    tree_free(tree);
}
END_TEST

START_TEST(each_level_is_cut_into_even_runs)
{
    struct tree *tree = random_tree((uint64_t)_i, false);
    const int nranks = 2 + _i, level = tree->finest, leaves = tree->count - tree->level_start[level];
    int blocks = 0, strays = 0;
    for (int rank = 0; rank < nranks; rank++) {
        struct mesh *mesh = share_of(tree, rank, nranks);
        for (int block = 0; block < mesh->count; block++)
            strays += mesh_node(mesh, block)->owner != rank || mesh_block(mesh, mesh->node[block]) != block;
        ck_assert_double_lt(fabs(mesh->count - mesh->level_start[level] - (double)leaves / nranks), 1);
        blocks += mesh->count;
        mesh_free(mesh);
    }
    ck_assert_int_eq(strays, 0);
    ck_assert_int_eq(blocks, tree->count);
    tree_free(tree);
}
END_TEST

/* A hash of the parcels, in order, that a mailbox has from one rank to another. */
static uint64_t digest(const struct mailbox *box, const struct tree *tree, int from, int to)
{
    uint64_t hash = 0;
    for (const struct parcel *parcel = box->parcels; parcel < box->parcels + box->count; parcel++)
        if (tree->nodes[parcel->from].owner == from && tree->nodes[parcel->to].owner == to) {
            const int traits[] = {parcel->from, parcel->to, parcel->tag, parcel->size[0], parcel->size[1]};
            for (size_t n = 0; n < COUNT_OF(traits); n++)
                hash = hash_add(hash, (uint64_t)traits[n]);
        }
    return hash;
}

START_TEST(ranks_plan_to_send_what_the_others_plan_to_receive)
{
    enum { RANKS = 5 };
    struct tree *tree = random_tree((uint64_t)_i, false);
    struct mesh *meshes[RANKS];
    struct halo *halos[RANKS];
    for (int rank = 0; rank < RANKS; rank++) {
        meshes[rank] = share_of(tree, rank, RANKS);
        halos[rank] = halo_create(meshes[rank], (struct halo_plan){.ghosts = 2, .parents_too = _i % 2}, 1, 1);
    }
    int messages = 0;
    for (int level = tree->domain.levelmin; level <= tree->finest; level++)
        for (int from = 0; from < RANKS; from++)
            for (int to = (from + 1) % RANKS; to != from; to = (to + 1) % RANKS) {
                const uint64_t sent = digest(&halos[from]->route[level].out, meshes[from]->tree, from, to);
                ck_assert_uint_eq(sent, digest(&halos[to]->route[level].in, meshes[to]->tree, from, to));
                messages += sent != 0;
            }
    ck_assert_int_gt(messages, 0);
    for (int rank = 0; rank < RANKS; rank++) {
        halo_free(halos[rank]);
        mesh_free(meshes[rank]);
    }
    tree_free(tree);
}
END_TEST

Suite *suite(void)
{
    Suite *all = suite_create("amr");
    TCase *tree = tcase_create("tree");
    tcase_add_loop_test(tree, adapted_trees_are_balanced_and_meet_every_request, 0, SEEDS);
    tcase_add_loop_test(tree, the_next_tree_is_the_same_on_any_ranks, 0, SEEDS);
    tcase_add_loop_test(tree, every_node_is_found_where_it_lies, 0, SEEDS);
    tcase_add_loop_test(tree, the_hilbert_curve_goes_from_face_to_face, 0, SEEDS);
    tcase_add_loop_test(tree, each_level_is_cut_into_even_runs, 0, SEEDS);
    tcase_add_loop_test(tree, ranks_plan_to_send_what_the_others_plan_to_receive, 0, SEEDS);
    suite_add_tcase(all, tree);
    suite_add_tcase(all, field_cases());
    return all;
}
