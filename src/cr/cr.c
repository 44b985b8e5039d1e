/* The room's scratch memory. */
#include "cr/cr.h"

#include "base/scratch.h"

struct cr *cr_create(const struct cr_model *model)
{
    struct cr *cr = NEW(struct cr, 1);
    cr->model = *model;
    /* The spare variables at each end are for the values that the gaps between rows read. */
    const struct box box = box_cube(model->ndim, -1, model->block_size + 1);
    const struct array all = scratch_create(box, 10, &cr->memory);
    cr->ones = array_from(all, 1);
    cr->ones.var = 0;
    cr->omega = array_from(all, 2);
    cr->weighted = array_from(all, 4);
    cr->slopes = array_from(all, 5);
    cr->work = array_from(all, 8);
    for (ptrdiff_t n = all.var; n < 4 * all.var; n++)
        cr->memory[n] = 1;
    return cr;
}

void cr_free(struct cr *cr)
{
    if (cr)
        free(cr->memory);
    free(cr);
}
