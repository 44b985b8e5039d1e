#include "amr/field.h"

#include "base/memory.h"
#include "base/pool.h"
#include "base/vec.h"

struct field field_create(const struct domain *domain, int ncells, int nfaces, int face_axes)
{
    struct field field = {.ndim = domain->ndim,
                          .block_size = domain->block_size,
                          .ncells = ncells,
                          .nfaces = nfaces,
                          .face_axes = face_axes,
                          .traits = NEW(struct trait, ncells)};
    for (int part = 0; part < field_parts(&field); part++) {
        struct box box = field_part_box(&field, part, box_cube(field.ndim, 0, field.block_size));
        const bool gaps = part && box.hi[0] % VEC_MAX_LANES;
        ptrdiff_t row = field.block_size + (gaps ? 2 : 0), plane = gaps ? vec_padded(row * box.hi[1]) : row * box.hi[1];
        /* One cache line between variables keeps those of a cell out of the same cache set. */
        ptrdiff_t var = vec_padded(plane * box.hi[2]) + (plane * box.hi[2] % 128 ? 0 : VEC_MAX_LANES);
        field.layout[part] = (struct array){NULL, {1, row, plane}, var};
        field.offset[part] = field.size;
        field.size += var * field_part_count(&field, part);
    }
    return field;
}

void field_free(struct field *field)
{
    field_resize(field, 0);
    free(field->blocks);
    free(field->traits);
    *field = (struct field){0};
}

void field_resize(struct field *field, int count)
{
    double **blocks = NEW(double *, count);
    for (int block = 0; block < count; block++)
        blocks[block] = block < field->count ? field->blocks[block] : pool_take((size_t)field->size);
    for (int block = count; block < field->count; block++)
        pool_give(field->blocks[block], (size_t)field->size);
    free(field->blocks);
    field->blocks = blocks;
    field->count = count;
}

void field_cover_leaves(struct field *field, const struct mesh *mesh)
{
    int held = 0, leaves = 0;
    for (int block = 0; block < field->count; block++)
        if (field->blocks[block])
            field->blocks[held++] = field->blocks[block];
    FOR_LEAVES (mesh, block)
        leaves++;
    field->count = held;
    field_resize(field, leaves);

    double **blocks = NEW(double *, mesh->count);
    int next = 0;
    FOR_LEAVES (mesh, block)
        blocks[block] = field->blocks[next++];
    free(field->blocks);
    field->blocks = blocks;
    field->count = mesh->count;
}

struct field field_slice(const struct field *field, int first, int count)
{
    struct field slice = *field;
    slice.ncells = count;
    slice.nfaces = 0;
    slice.traits += first;
    slice.offset[0] += first * slice.layout[0].var;
    return slice;
}

void field_swap(struct field *a, struct field *b, int block)
{
    double *data = a->blocks[block];
    a->blocks[block] = b->blocks[block];
    b->blocks[block] = data;
}
