#include "mhd/gas.h"

void gas_lay_out(struct gas_model *model, int nscalars, int nmoments)
{
    int next = GAS_BASIC_VARIABLES;
    model->cr_pressure = nmoments ? next : 0;
    next += nmoments ? 2 + model->cr_slips : 0;
    const bool *pulled = model->pulled;
    model->gravity = pulled[0] || pulled[1] || pulled[2] ? next : 0;
    next += model->gravity && !(pulled[0] && pulled[1] && pulled[2]);
    for (int a = 0; a < 3; a++) {
        model->pull[a] = pulled[a] ? next++ : model->gravity;
        model->tide[a] = pulled[a] && a < model->ndim ? next++ : model->gravity;
    }
    model->scalars = next;
    model->nscalars = nscalars;
    model->moments = next + nscalars;
    model->nmoments = nmoments;
    model->nvar = model->moments + nmoments;
}

double gas_bearing_pressure(const struct gas_model *model, const struct gas *gas, int axis, const int at[3])
{
    const double *cell = array_at(gas->cells, 0, at[0], at[1], at[2]);
    double pressure = (model->gamma - 1) * cell[GAS_THERMAL * gas->cells.var];
    for (int t = 1; t < 3; t++) {
        const double field = gas_cell_field(gas, model->ndim, (axis + t) % 3, at[0], at[1], at[2]);
        pressure += 0.5 * field * field;
    }
    return pressure + (model->cr_pressure ? cell[model->cr_pressure * gas->cells.var] : 0);
}
