#include "io/views.h"

#include "base/memory.h"
#include "disk/disk.h"
#include "disk/folder.h"
#include "io/writer.h"

#include <string.h>

/* Newly allocated. */
static char *path_with(const char *path, const char *suffix)
{
    return memory_printf("%.*s%s", (int)(strlen(path) - strlen(".h5")), path, suffix);
}

/* VTK wants ASCII, without a NUL at the end. */
static void write_word(struct writer *writer, const char *name, const char *word)
{
    hid_t type = H5Tcopy(H5T_C_S1);
    H5Tset_size(type, strlen(word));
    H5Tset_strpad(type, H5T_STR_NULLPAD);
    writer_attribute(writer, "VTKHDF", name, type, (struct shape){0}, word);
    H5Tclose(type);
}

/* The first and last cell of each block of a level, along each axis. */
static void write_boxes(struct writer *writer, const char *name, const struct tree *tree, int level)
{
    const int size = tree->domain.block_size, first = tree->level_start[level];
    const int count = tree->level_start[level + 1] - first;
    int(*boxes)[3][2] = memory_new((size_t)count, sizeof *boxes);
    for (int n = 0; n < count; n++)
        for (int a = 0; a < 3; a++) {
            boxes[n][a][0] = tree->nodes[first + n].at[a] * size;
            boxes[n][a][1] = boxes[n][a][0] + size - 1;
        }
    writer_dataset(writer, name, H5T_NATIVE_INT, (struct shape){2, {(hsize_t)count, 6}}, boxes);
    free(boxes);
}

/* A level's blocks are one run of rows in each of the snapshot's fields. */
static hid_t select_level(const struct tree *tree, int level)
{
    const hsize_t size = (hsize_t)tree->domain.block_size, start[4] = {(hsize_t)tree->level_start[level]};
    const hsize_t whole[4] = {(hsize_t)tree->count, size, size, size};
    const hsize_t part[4] = {(hsize_t)tree->level_start[level + 1] - start[0], size, size, size};
    hid_t space = H5Screate_simple(4, whole, NULL);
    H5Sselect_hyperslab(space, H5S_SELECT_SET, start, NULL, part, NULL);
    return space;
}

static void write_level(struct writer *writer, const char *file, const struct snapshot *snapshot, const bool *single,
                        int level)
{
    static const char *const groups[] = {"CellData", "PointData", "FieldData"};
    const struct tree *tree = snapshot->mesh->tree;
    const double dx = domain_dx(&tree->domain, level) * snapshot->units.length;
    char group[32], name[64 + SNAPSHOT_NAME_SIZE];
    snprintf(group, sizeof group, "VTKHDF/Level%d", level - tree->domain.levelmin);
    writer_group(writer, group);
    writer_attribute(writer, group, "Spacing", H5T_NATIVE_DOUBLE, (struct shape){1, {3}}, (double[]){dx, dx, dx});
    snprintf(name, sizeof name, "%s/AMRBox", group);
    write_boxes(writer, name, tree, level);
    for (size_t n = 0; n < COUNT_OF(groups); n++) {
        snprintf(name, sizeof name, "%s/%s", group, groups[n]);
        writer_group(writer, name);
    }
    hid_t rows = select_level(tree, level);
    for (int f = 0; f < snapshot->nfields; f++) {
        const char *field = snapshot->fields[f].name;
        snprintf(name, sizeof name, "%s/CellData/%s", group, field);
        writer_view(writer, name, single[f] ? H5T_NATIVE_FLOAT : H5T_NATIVE_DOUBLE, file, field, rows);
    }
    H5Sclose(rows);
}

void views_write_vtk(const char *path, const struct snapshot *snapshot, const bool *single)
{
    const struct tree *tree = snapshot->mesh->tree;
    char *own_path = path_with(path, VTK_SUFFIX);
    struct writer *writer = writer_begin(own_path, 0);
    writer_group(writer, "VTKHDF");
    writer_attribute(writer, "VTKHDF", "Version", H5T_NATIVE_INT, (struct shape){1, {2}}, (int[]){1, 0});
    writer_attribute(writer, "VTKHDF", "Origin", H5T_NATIVE_DOUBLE, (struct shape){1, {3}}, (double[3]){0});
    write_word(writer, "Type", "OverlappingAMR");
    for (int level = tree->domain.levelmin; level <= tree->finest; level++)
        write_level(writer, disk_name(path), snapshot, single, level);
    writer_finish_alone(writer);
    free(own_path);
}

struct linking {
    struct writer *writer;
    const char *file;
};

static herr_t add_link(hid_t root, const char *name, const H5L_info_t *link, void *context)
{
    (void)root;
    (void)link;
    const struct linking *linking = context;
    writer_link(linking->writer, name, linking->file);
    return 0;
}

void views_write_flash(const char *path)
{
    char *own_path = path_with(path, FLASH_SUFFIX);
    hid_t file = h5_open_to_read(path);
    struct linking linking = {writer_begin(own_path, 0), disk_name(path)};
    if (file < 0 || H5Literate(file, H5_INDEX_NAME, H5_ITER_INC, NULL, add_link, &linking) < 0)
        fail("cannot read %s back: %s", path, h5_cause());
    H5Fclose(file);
    writer_finish_alone(linking.writer);
    free(own_path);
}
