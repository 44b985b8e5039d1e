#include "io/flash.h"

#include "base/memory.h"

#include <stdio.h>
#include <string.h>

enum { FLASH_FORMAT = 9, FLASH_NONE = -1, FLASH_LEAF = 1, FLASH_PARENT = 2 };

/* Rows of FLASH's tables of names and values. */
struct integer_row {
    char name[NAME_SIZE];
    int value;
};

struct real_row {
    char name[NAME_SIZE];
    double value;
};

struct text_row {
    char name[NAME_SIZE];
    char value[NAME_SIZE];
};

static hid_t string_type(size_t size)
{
    hid_t type = H5Tcopy(H5T_C_S1);
    H5Tset_size(type, size);
    return type;
}

static void write_table(struct writer *writer, const char *name, hid_t value_type, const void *rows, size_t count)
{
    hid_t name_type = string_type(NAME_SIZE), type = H5Tcreate(H5T_COMPOUND, NAME_SIZE + H5Tget_size(value_type));
    H5Tinsert(type, "name", 0, name_type);
    H5Tinsert(type, "value", NAME_SIZE, value_type);
    writer_dataset(writer, name, type, (struct shape){1, {count}}, rows);
    H5Tclose(type);
    H5Tclose(name_type);
}

/* In cm. An unused axis is one code length deep, which makes yt's volumes and masses those of history.csv. */
static double block_edge(const struct snapshot *snapshot, int level, int axis, int index)
{
    const struct domain *domain = &snapshot->mesh->tree->domain;
    double width = axis < domain->ndim ? domain_dx(domain, level) * domain->block_size : 1;
    return index * (width * snapshot->units.length);
}

static void write_scalars(struct writer *writer, const struct snapshot *snapshot)
{
    const struct tree *tree = snapshot->mesh->tree;
    const struct box cells = mesh_cells(snapshot->mesh);
    const struct integer_row integers[] = {
        {"nxb", cells.hi[0]},
        {"nyb", cells.hi[1]},
        {"nzb", cells.hi[2]},
        {"dimensionality", tree->domain.ndim},
        {"globalnumblocks", tree->count},
        {"nstep", snapshot->step < INT32_MAX ? (int)snapshot->step : INT32_MAX},
        {"levelmin", tree->domain.levelmin},
    };
    const struct real_row reals[] = {
        {"time", snapshot->time},
        {"units_density", snapshot->units.density},
        {"units_time", snapshot->units.time},
        {"units_length", snapshot->units.length},
    };
    write_table(writer, "integer scalars", H5T_NATIVE_INT, integers, COUNT_OF(integers));
    write_table(writer, "real scalars", H5T_NATIVE_DOUBLE, reals, COUNT_OF(reals));
}

static void write_parameters(struct writer *writer, const struct snapshot *snapshot)
{
    const struct domain *domain = &snapshot->mesh->tree->domain;
    int roots[3];
    double end[3];
    for (int a = 0; a < 3; a++) {
        roots[a] = domain_blocks(domain, domain->levelmin, a);
        end[a] = block_edge(snapshot, domain->levelmin, a, roots[a]);
    }
    const struct integer_row integers[] = {
        {"nblockx", roots[0]},
        {"nblocky", roots[1]},
        {"nblockz", roots[2]},
        {"lrefine_min", 1},
        {"lrefine_max", domain->levelmax - domain->levelmin + 1},
    };
    const struct real_row reals[] = {
        {"xmin", 0},
        {"xmax", end[0]},
        {"ymin", 0},
        {"ymax", end[1]},
        {"zmin", 0},
        {"zmax", end[2]},
        {"gamma", snapshot->gamma},
        {"eos_singlespeciesa", snapshot->mu},
    };
    write_table(writer, "integer runtime parameters", H5T_NATIVE_INT, integers, COUNT_OF(integers));
    write_table(writer, "real runtime parameters", H5T_NATIVE_DOUBLE, reals, COUNT_OF(reals));
}

static void write_boundaries(struct writer *writer, const struct domain *domain)
{
    static const char *const names[] = {[BOUNDARY_PERIODIC] = "periodic",
                                        [BOUNDARY_REFLECTING] = "reflect",
                                        [BOUNDARY_OUTFLOW] = "outflow",
                                        [BOUNDARY_IMPOSED] = "user"};
    struct text_row rows[8] = {{"geometry", "cartesian"}, {"unitsystem", "cgs"}};
    for (int a = 0; a < 3; a++)
        for (int side = 0; side < 2; side++) {
            struct text_row *row = &rows[2 + 2 * a + side];
            snprintf(row->name, NAME_SIZE, "%c%c_boundary_type", "xyz"[a], "lr"[side]);
            snprintf(row->value, NAME_SIZE, "%s", names[a < domain->ndim ? domain->boundary[a][side] : 0]);
        }
    hid_t type = string_type(NAME_SIZE);
    write_table(writer, "string runtime parameters", type, rows, COUNT_OF(rows));
    H5Tclose(type);
}

static void write_blocks(struct writer *writer, const struct snapshot *snapshot)
{
    const struct tree *tree = snapshot->mesh->tree;
    const hsize_t count = (hsize_t)tree->count;
    double(*edges)[3][2] = memory_new(count, sizeof *edges);
    int *levels = NEW(int, count), *kinds = NEW(int, count);
    for (int n = 0; n < tree->count; n++) {
        const struct node *node = &tree->nodes[n];
        for (int a = 0; a < 3; a++)
            for (int side = 0; side < 2; side++)
                edges[n][a][side] = block_edge(snapshot, node->level, a, node->at[a] + side);
        levels[n] = node->level - tree->domain.levelmin + 1;
        kinds[n] = node_is_leaf(node) ? FLASH_LEAF : FLASH_PARENT;
    }
    writer_dataset(writer, "bounding box", H5T_NATIVE_DOUBLE, (struct shape){3, {count, 3, 2}}, edges);
    writer_dataset(writer, "refine level", H5T_NATIVE_INT, (struct shape){1, {count}}, levels);
    writer_dataset(writer, "node type", H5T_NATIVE_INT, (struct shape){1, {count}}, kinds);
    free(kinds);
    free(levels);
    free(edges);
}

static int row_of(int node)
{
    return node < 0 ? FLASH_NONE : node + 1;
}

/* For each block its face neighbours, its parent and its children. */
static void write_links(struct writer *writer, const struct tree *tree)
{
    const int ndim = tree->domain.ndim, width = 2 * ndim + 1 + (1 << ndim);
    int *links = memory_new((size_t)tree->count, (size_t)width * sizeof *links), *link = links;
    for (int n = 0; n < tree->count; n++) {
        for (int a = 0, step = 1; a < ndim; a++, step *= 3) {
            *link++ = row_of(tree_neighbour(tree, n, SELF - step));
            *link++ = row_of(tree_neighbour(tree, n, SELF + step));
        }
        *link++ = row_of(tree_parent(tree, n));
        for (int octant = 0; octant < 1 << ndim; octant++)
            *link++ = node_is_leaf(&tree->nodes[n]) ? FLASH_NONE : row_of(tree_child(tree, n, octant));
    }
    writer_dataset(writer, "gid", H5T_NATIVE_INT, (struct shape){2, {(hsize_t)tree->count, (hsize_t)width}}, links);
    free(links);
}

static void write_field_names(struct writer *writer, const struct snapshot *snapshot)
{
    char(*names)[SNAPSHOT_NAME_SIZE] = memory_new((size_t)snapshot->nfields, sizeof *names);
    for (int f = 0; f < snapshot->nfields; f++)
        snprintf(names[f], sizeof names[f], "%s", snapshot->fields[f].name);
    hid_t type = string_type(SNAPSHOT_NAME_SIZE);
    writer_dataset(writer, "unknown names", type, (struct shape){2, {(hsize_t)snapshot->nfields, 1}}, names);
    H5Tclose(type);
    free(names);
}

void flash_describe(struct writer *writer, const struct snapshot *snapshot)
{
    const int format = FLASH_FORMAT;
    writer_dataset(writer, "file format version", H5T_NATIVE_INT, (struct shape){1, {1}}, &format);
    write_scalars(writer, snapshot);
    write_parameters(writer, snapshot);
    write_boundaries(writer, &snapshot->mesh->tree->domain);
    write_blocks(writer, snapshot);
    write_links(writer, snapshot->mesh->tree);
    write_field_names(writer, snapshot);
}
