/* Variables on every block of a mesh, interiors only. A parent holds the mean of its children.
 *
 * A cell variable is one contiguous run of block_size^ndim values. A face variable has a component for each of its
 * axes, on the faces normal to that axis, the block's upper face included; along an unused axis it lies in the cells.
 */
#ifndef AMARNA_AMR_FIELD_H
#define AMARNA_AMR_FIELD_H

#include "amr/mesh.h"

/* What the mesh must know of a cell variable. */
struct trait {
    bool positive; /* interpolation keeps it from going negative */
    bool gentle;   /* it takes no slope that is steeper than minmod's */
    bool carried;  /* it is variable 0 times a ratio, which interpolation limits instead */
    bool mixed;    /* that ratio is a part of a mixture, with one limiter for all; such variables lie together */
    bool odd[3];   /* a reflecting wall normal to this axis reverses it */
};

struct field {
    int ndim, block_size;
    int ncells, nfaces;     /* how many variables of each kind */
    int face_axes;          /* components of a face variable: 3, or ndim */
    struct trait *traits;   /* of each cell variable; all false at first */
    struct array layout[4]; /* strides of the cells and of each face component... */
    ptrdiff_t offset[4];    /* ...and where they start in a block */
    ptrdiff_t size;         /* doubles in a block */
    int count;
    double **blocks;
};

/* A field with no blocks yet. Rows of faces that do not fill whole cache lines hold block_size + 2 values, and their
 * planes are padded to whole lines, so that a kernel can run along a plane of them in step with a plane of cells that
 * has one halo layer. */
struct field field_create(const struct domain *domain, int ncells, int nfaces, int face_axes);
void field_free(struct field *field);

/* Makes the field hold `count` blocks. Those it keeps are unchanged, and new ones are zero. */
void field_resize(struct field *field, int count);

/* For a field of scratch values: gives each leaf of a mesh any block that the field held, or a zero one, and leaves
 * those of the parents NULL. */
void field_cover_leaves(struct field *field, const struct mesh *mesh);

/* A view of some of the cell variables and none of the faces. It shares the blocks, until the field is resized. */
struct field field_slice(const struct field *field, int first, int count);

/* Exchanges one block between two fields of the same shape. */
void field_swap(struct field *a, struct field *b, int block);

/* The parts of a field are its cells (part 0) and its face components (part 1 + axis). */
static inline int field_parts(const struct field *field)
{
    return field->nfaces ? 1 + field->face_axes : 1;
}

static inline int field_part_count(const struct field *field, int part)
{
    return part ? field->nfaces : field->ncells;
}

/* The indices that a part has over a box of cells. */
static inline struct box field_part_box(const struct field *field, int part, struct box cells)
{
    return part ? box_faces(cells, field->ndim, part - 1) : cells;
}

static inline struct array field_part(const struct field *field, int block, int part)
{
    struct array array = field->layout[part];
    array.data = field->blocks[block] + field->offset[part];
    return array;
}

static inline struct array field_cells(const struct field *field, int block)
{
    return field_part(field, block, 0);
}

static inline struct array field_faces(const struct field *field, int block, int axis)
{
    return field_part(field, block, 1 + axis);
}

#endif
