/* The room's scratch memory. */
#include "cr/cr.h"

#include "base/scratch.h"

struct cr *cr_create(const struct cr_model *model)
{
    struct cr *cr = NEW(struct cr, 1);
    cr->model = *model;
    /* The spare variables at each end are for the values that the gaps between rows read. */
    const struct box box = box_cube(model->ndim, -1, model->block_size + 1);
    const struct array all = scratch_create(box, 14, &cr->memory);
    cr->ones = array_from(all, 1);
    cr->ones.var = 0;
    cr->omega = array_from(all, 2);
    cr->weighted = array_from(all, 4);
    cr->slopes = array_from(all, 6);
    cr->work = array_from(all, 12);
    for (ptrdiff_t n = all.var; n < 4 * all.var; n++)
        cr->memory[n] = 1;
    cr->kept = memory_doubles((size_t)all.var);
    cr->stages = memory_doubles((size_t)(all.stride[2] + 2 * (ptrdiff_t)VEC_MAX_LANES) * CR_STAGED);
    return cr;
}

void cr_free(struct cr *cr)
{
    if (!cr)
        return;
    free(cr->memory);
    free(cr->kept);
    free(cr->stages);
    free(cr);
}
