#include "io/checkpoint.h"

#include "io/checkpoint_layout.h"
#include "io/seal.h"

#include <limits.h>
#include <string.h>

struct leaf {
    int place[LEAF_COLUMNS];
    int row;
};

/* Rows are found by the position of their leaf, so a file does not depend on how a release orders its nodes. */
struct checkpoint {
    char *path;
    hid_t file;
    int64_t size; /* in bytes */
    struct domain domain;
    int finest, nleaves;
    struct leaf *leaves; /* sorted by place */
};

static bool read_attribute(hid_t file, const char *group, const char *name, hid_t type, int count, void *values)
{
    hid_t attribute = H5Aopen_by_name(file, group, name, H5P_DEFAULT, H5P_DEFAULT);
    if (attribute < 0)
        return false;
    hid_t space = H5Aget_space(attribute);
    bool good = H5Sget_simple_extent_npoints(space) == count && H5Aread(attribute, type, values) >= 0;
    H5Sclose(space);
    H5Aclose(attribute);
    return good;
}

static bool domain_is_sound(const struct domain *domain)
{
    const int size = domain->block_size;
    bool good = domain->ndim >= 1 && domain->ndim <= 3 && domain->boxlen > 0 && domain->levelmin >= 2 &&
                domain->levelmin <= domain->levelmax && domain->levelmax <= MAX_LEVEL && size >= 4 &&
                size <= 1 << domain->levelmin && (size & (size - 1)) == 0;
    for (int a = 0; a < 3; a++)
        good = good && domain->boxes[a] >= 1 && domain->boxes[a] <= MAX_BOXES;
    return good;
}

static bool read_domain(hid_t file, struct domain *domain)
{
    int boundary[3][2] = {{0}};
    bool good = read_attribute(file, "domain", "ndim", H5T_NATIVE_INT, 1, &domain->ndim) &&
                read_attribute(file, "domain", "block_size", H5T_NATIVE_INT, 1, &domain->block_size) &&
                read_attribute(file, "domain", "levelmin", H5T_NATIVE_INT, 1, &domain->levelmin) &&
                read_attribute(file, "domain", "levelmax", H5T_NATIVE_INT, 1, &domain->levelmax) &&
                read_attribute(file, "domain", "boxes", H5T_NATIVE_INT, 3, domain->boxes) &&
                read_attribute(file, "domain", "boxlen", H5T_NATIVE_DOUBLE, 1, &domain->boxlen) &&
                read_attribute(file, "domain", "boundary", H5T_NATIVE_INT, 6, boundary);
    for (int a = 0; a < 3; a++)
        for (int side = 0; side < 2; side++) {
            good = good && boundary[a][side] >= BOUNDARY_PERIODIC && boundary[a][side] <= BOUNDARY_IMPOSED;
            domain->boundary[a][side] = (enum boundary)boundary[a][side];
        }
    return good && domain_is_sound(domain);
}

static int compare_leaves(const void *a, const void *b)
{
    return memcmp(((const struct leaf *)a)->place, ((const struct leaf *)b)->place, LEAF_COLUMNS * sizeof(int));
}

static void index_leaves(struct checkpoint *checkpoint, const int *table)
{
    checkpoint->leaves = NEW(struct leaf, checkpoint->nleaves);
    for (int row = 0; row < checkpoint->nleaves; row++, table += LEAF_COLUMNS) {
        memcpy(checkpoint->leaves[row].place, table, LEAF_COLUMNS * sizeof *table);
        checkpoint->leaves[row].row = row;
        checkpoint->finest = table[0] > checkpoint->finest ? table[0] : checkpoint->finest;
    }
    qsort(checkpoint->leaves, (size_t)checkpoint->nleaves, sizeof(struct leaf), compare_leaves);
}

static bool read_leaves(struct checkpoint *checkpoint)
{
    hid_t dataset = H5Dopen2(checkpoint->file, "leaves", H5P_DEFAULT);
    if (dataset < 0)
        return false;
    const struct shape shape = h5_shape(dataset);
    bool good = shape.naxes == 2 && shape.size[1] == LEAF_COLUMNS && shape.size[0] <= INT_MAX / 16 &&
                shape_volume(shape) * sizeof(int) < (hsize_t)checkpoint->size;
    if (good) {
        int *table = NEW(int, shape_volume(shape));
        good = H5Dread(dataset, H5T_NATIVE_INT, H5S_ALL, H5S_ALL, H5P_DEFAULT, table) >= 0;
        checkpoint->nleaves = (int)shape.size[0];
        index_leaves(checkpoint, table);
        free(table);
    }
    H5Dclose(dataset);
    return good;
}

/* -1 if the node is not one of the file's leaves. */
static int row_of(const struct checkpoint *checkpoint, const struct node *node)
{
    const struct leaf key = {{node->level, node->at[0], node->at[1], node->at[2]}, 0};
    const struct leaf *leaf =
        bsearch(&key, checkpoint->leaves, (size_t)checkpoint->nleaves, sizeof key, compare_leaves);
    return leaf ? leaf->row : -1;
}

struct growth {
    const struct checkpoint *checkpoint;
    int splits; /* a whole tree has fewer than it has leaves, which bounds one with a gap */
};

static bool split_unless_leaf(void *context, const struct node *node)
{
    struct growth *growth = context;
    const struct checkpoint *checkpoint = growth->checkpoint;
    return node->level < checkpoint->finest && row_of(checkpoint, node) < 0 && growth->splits++ < checkpoint->nleaves;
}

struct tree *checkpoint_tree(const struct checkpoint *checkpoint, const struct domain *domain)
{
    return tree_create(domain, split_unless_leaf, &(struct growth){checkpoint, 0});
}

/* Whether the leaves cover the box once, and are balanced. */
static bool leaves_make_a_tree(const struct checkpoint *checkpoint)
{
    const struct domain *domain = &checkpoint->domain;
    double roots = 1;
    for (int a = 0; a < 3; a++)
        roots *= domain_blocks(domain, domain->levelmin, a);
    if (roots > checkpoint->nleaves || checkpoint->finest > domain->levelmax)
        return false;
    struct tree *tree = checkpoint_tree(checkpoint, domain);
    int leaves = 0, found = 0;
    for (const struct node *node = tree->nodes; node < tree->nodes + tree->count; node++) {
        leaves += node_is_leaf(node);
        found += node_is_leaf(node) && row_of(checkpoint, node) >= 0;
    }
    bool good = found == leaves && found == checkpoint->nleaves && tree_is_balanced(tree);
    tree_free(tree);
    return good;
}

/* The bytes are known to be those that were written, so no fault here is damage. */
static bool read_mesh(struct checkpoint *checkpoint, struct checkpoint_fault *fault)
{
    hsize_t size = 0;
    checkpoint->file = h5_open_to_read(checkpoint->path);
    if (checkpoint->file < 0 || H5Fget_filesize(checkpoint->file, &size) < 0)
        return seal_fault(fault, false, "HDF5 cannot open it: %s", h5_cause());
    checkpoint->size = (int64_t)size;
    if (!read_domain(checkpoint->file, &checkpoint->domain))
        return seal_fault(fault, false, "its domain is missing or impossible");
    if (!read_leaves(checkpoint) || !leaves_make_a_tree(checkpoint))
        return seal_fault(fault, false, "its leaves do not make a balanced tree");
    return true;
}

struct checkpoint *checkpoint_open(const char *path, struct checkpoint_fault *fault)
{
    *fault = (struct checkpoint_fault){0};
    int format = seal_verify(path, fault);
    if (format > CHECKPOINT_FORMAT)
        seal_fault(fault, false, "it has format %d, and this release reads up to %d; use a later one", format,
                   CHECKPOINT_FORMAT);
    if (format < 1 || format > CHECKPOINT_FORMAT)
        return NULL;

    struct checkpoint *checkpoint = NEW(struct checkpoint, 1);
    checkpoint->path = memory_printf("%s", path);
    if (seal_agree(read_mesh(checkpoint, fault), fault))
        return checkpoint;
    checkpoint_close(checkpoint);
    return NULL;
}

void checkpoint_close(struct checkpoint *checkpoint)
{
    if (!checkpoint)
        return;
    if (checkpoint->file >= 0)
        H5Fclose(checkpoint->file);
    free(checkpoint->leaves);
    free(checkpoint->path);
    free(checkpoint);
}

bool checkpoint_real(const struct checkpoint *checkpoint, const char *name, double *value)
{
    return read_attribute(checkpoint->file, "reals", name, H5T_NATIVE_DOUBLE, 1, value);
}

bool checkpoint_integer(const struct checkpoint *checkpoint, const char *name, int64_t *value)
{
    return read_attribute(checkpoint->file, "integers", name, H5T_NATIVE_INT64, 1, value);
}

char *checkpoint_text(const struct checkpoint *checkpoint, const char *name)
{
    char *path = memory_printf("texts/%s", name), *text = NULL;
    hid_t dataset = H5Dopen2(checkpoint->file, path, H5P_DEFAULT);
    free(path);
    if (dataset < 0)
        return NULL;
    hid_t type = H5Dget_type(dataset);
    size_t size = H5Tget_size(type);
    if (h5_shape(dataset).naxes == 0 && size < (size_t)checkpoint->size) {
        text = NEW(char, size + 1);
        if (H5Dread(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, text) < 0)
            fail("cannot read %s: %s", checkpoint->path, h5_cause());
    }
    H5Tclose(type);
    H5Dclose(dataset);
    return text;
}

struct domain checkpoint_domain(const struct checkpoint *checkpoint)
{
    return checkpoint->domain;
}

int checkpoint_finest_level(const struct checkpoint *checkpoint)
{
    return checkpoint->finest;
}

static hid_t open_part(const struct checkpoint *checkpoint, const char *field, int part)
{
    char *name = checkpoint_part_name(field, part);
    hid_t dataset = H5Dopen2(checkpoint->file, name, H5P_DEFAULT);
    free(name);
    return dataset;
}

bool checkpoint_has_field(const struct checkpoint *checkpoint, const char *name, const struct field *field)
{
    bool good = true;
    for (int part = 0; part < 4 && good; part++) {
        hid_t dataset = open_part(checkpoint, name, part);
        good = (dataset >= 0) == (part < field_parts(field) && field_part_count(field, part) > 0);
        if (dataset >= 0) {
            good = good && shape_equal(h5_shape(dataset), checkpoint_part_shape(field, part, checkpoint->nleaves));
            H5Dclose(dataset);
        }
    }
    return good;
}

static void read_part(const struct checkpoint *checkpoint, hid_t dataset, const struct mesh *mesh, struct field *field,
                      int part)
{
    const struct shape shape = checkpoint_part_shape(field, part, 1);
    const struct box box = checkpoint_part_box(field, part);
    double *values = memory_doubles(shape_volume(shape));
    FOR_LEAVES (mesh, block) {
        const hsize_t start[H5_MAX_AXES] = {(hsize_t)row_of(checkpoint, mesh_node(mesh, block))};
        if (!h5_read_part(dataset, H5T_NATIVE_DOUBLE, start, shape, values))
            fail("cannot read %s: %s", checkpoint->path, h5_cause());
        array_copy(field_part(field, block, part), array_over(values, box), box, field_part_count(field, part));
    }
    free(values);
}

void checkpoint_read_field(const struct checkpoint *checkpoint, const char *name, const struct mesh *mesh,
                           struct field *field)
{
    if (!checkpoint_has_field(checkpoint, name, field))
        fail("%s has no field '%s' with this run's variables", checkpoint->path, name);
    for (int part = 0; part < field_parts(field); part++)
        if (field_part_count(field, part)) {
            hid_t dataset = open_part(checkpoint, name, part);
            read_part(checkpoint, dataset, mesh, field, part);
            H5Dclose(dataset);
        }
}
