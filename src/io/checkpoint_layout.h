/* Inside the room: where a checkpoint of format 1 keeps a field. */
#ifndef AMARNA_IO_CHECKPOINT_LAYOUT_H
#define AMARNA_IO_CHECKPOINT_LAYOUT_H

#include "amr/field.h"
#include "base/memory.h"
#include "io/h5.h"

enum { LEAF_COLUMNS = 4 }; /* level, then position in blocks of that level */

/* The newly allocated name of the dataset of one part of a field. */
static inline char *checkpoint_part_name(const char *field, int part)
{
    static const char *const parts[] = {"cells", "faces_x", "faces_y", "faces_z"};
    return memory_printf("fields/%s/%s", field, parts[part]);
}

static inline struct box checkpoint_part_box(const struct field *field, int part)
{
    return field_part_box(field, part, box_cube(field->ndim, 0, field->block_size));
}

/* Leaf, variable, z, y, x. A part without variables has no dataset. */
static inline struct shape checkpoint_part_shape(const struct field *field, int part, int nleaves)
{
    const struct box box = checkpoint_part_box(field, part);
    return (struct shape){5,
                          {(hsize_t)nleaves, (hsize_t)field_part_count(field, part), (hsize_t)box.hi[2],
                           (hsize_t)box.hi[1], (hsize_t)box.hi[0]}};
}

#endif
