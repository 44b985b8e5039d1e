#include "mhd/gas.h"

void gas_lay_out(struct gas_model *model, int nscalars, int nmoments, bool gravity)
{
    int next = GAS_BASIC_VARIABLES;
    model->cr_pressure = nmoments ? next : 0;
    next += nmoments ? 2 : 0;
    model->gravity = gravity ? next : 0;
    next += gravity ? 3 : 0;
    model->scalars = next;
    model->nscalars = nscalars;
    model->moments = next + nscalars;
    model->nmoments = nmoments;
    model->nvar = model->moments + nmoments;
}
