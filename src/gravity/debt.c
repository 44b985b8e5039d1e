#include "gravity/debt.h"

#include "base/parallel.h"
#include "base/vec.h"

/* Each debtor pays up to so many times its own debt, and never turns round. */
#define MOST_TIMES 2.0

/* Several levels err in the energy anyway. There motion pays only from about this Mach number, which spares the rim of
 * a cloud in balance. */
#define MACH_ON_LEVELS 6.0

/* A pass over the cells, and what the earlier ones have found. */
struct pass {
    struct simulation *sim;
    const struct field *withheld;
    int coarsest;
    double spared;    /* rho u^2 at MACH_ON_LEVELS for each unit of heat; 0 on one level */
    double times;     /* the multiple of its own debt that a debtor pays, or of its credit that a creditor gets */
    double recoil[3]; /* the velocity that all the gas gains */
};

/* A vector of cells. */
struct cells {
    double *gas;
    const double *rate; /* of the potential */
    ptrdiff_t var, left;
    vec withheld;
};

/* The integrals that two of the passes find. */
enum { DEBTS, CREDITS, ACCOUNT_SUMS };
enum { MASS, MOMENTUM, IMPULSE = MOMENTUM + 3, LINEAR = IMPULSE + 3, QUADRATIC, PAYMENT_SUMS };

/* Finds the integrals over the volume of what `visit` adds to the first `nsums` terms. */
INLINE void run_pass(const struct pass *pass, void (*visit)(const struct pass *, struct cells, vec terms[]), int nsums,
                     double integrals[])
{
    const struct simulation *sim = pass->sim;
    const ptrdiff_t count = simulation_block_cells(sim);
    struct sum sums[PAYMENT_SUMS] = {0};
    for (int level = pass->coarsest; level <= sim->mesh->tree->finest; level++)
        FOR_LEVEL_LEAVES (sim->mesh, level, block) {
            const struct array gas = field_cells(&sim->gas, block);
            const double *withheld = field_cells(pass->withheld, block).data;
            const double *rate = array_var(field_cells(&sim->potential, block), POTENTIAL_RATE);
            vec terms[PAYMENT_SUMS] = {0};
            for (ptrdiff_t n = 0; n < count; n += VEC_LANES)
                visit(pass, (struct cells){gas.data + n, rate + n, gas.var, count, vec_load_some(withheld + n, count)},
                      terms);
            for (int s = 0; s < nsums; s++)
                sum_add(&sums[s], vec_sum(terms[s], count) * simulation_cell_volume(sim, block));
        }
    if (nsums)
        sum_over_ranks(sums, nsums);
    for (int s = 0; s < nsums; s++)
        integrals[s] = sum_value(&sums[s]);
}

INLINE vec value_of(struct cells at, int variable)
{
    return vec_load_some(at.gas + variable * at.var, at.left);
}

INLINE void add_to(struct cells at, int variable, vec gain)
{
    vec_store_some(at.gas + variable * at.var, value_of(at, variable) + gain, at.left);
}

INLINE void add_accounts(const struct pass *pass, struct cells at, vec terms[])
{
    (void)pass;
    terms[DEBTS] += vec_max(-at.withheld, vec_set(0));
    terms[CREDITS] += vec_max(at.withheld, vec_set(0));
}

INLINE void heat_creditors(const struct pass *pass, struct cells at, vec terms[])
{
    (void)terms;
    add_to(at, GAS_THERMAL, pass->times * vec_max(at.withheld, vec_set(0)));
}

/* The velocity whose loss would pay a cell's own debt is this multiple of the pull. Only its motion into or out of the
 * well counts, which is g.u - dPhi/dt over |g|. That is zero in a cloud that flies as a whole, so no cloud is braked.
 * Where a ripple grows in place it overstates the motion, and g.u alone is the smaller. */
INLINE vec find_slowing(const struct pass *pass, struct cells at)
{
    const struct gas_model *model = &pass->sim->settings->model;
    const vec density = value_of(at, GAS_DENSITY);
    vec squared = {0}, power = {0};
    for (int a = 0; a < model->ndim; a++) {
        const vec pull = value_of(at, model->pull[a]);
        squared += pull * pull;
        power += pull * value_of(at, GAS_MOMENTUM + a);
    }
    const vec inward = power - density * vec_load_some(at.rate, at.left);
    power = vec_select(vec_abs(inward) < vec_abs(power), inward, power);
    const vec debt = -at.withheld, least = MOST_TIMES * debt + pass->spared * value_of(at, GAS_THERMAL);
    const vec weight = least * density * squared + power * power;
    return vec_select((debt > 0) & (weight > 0), debt * power / weight, vec_set(0));
}

INLINE void add_payments(const struct pass *pass, struct cells at, vec terms[])
{
    const struct gas_model *model = &pass->sim->settings->model;
    const vec density = value_of(at, GAS_DENSITY), slowing = find_slowing(pass, at);
    terms[MASS] += density;
    UNROLL
    for (int a = 0; a < 3; a++) {
        const vec momentum = value_of(at, GAS_MOMENTUM + a);
        const vec loss = a < model->ndim ? slowing * value_of(at, model->pull[a]) : vec_set(0);
        terms[MOMENTUM + a] += momentum;
        terms[IMPULSE + a] += density * loss;
        terms[LINEAR] += momentum * loss;
        terms[QUADRATIC] += density * loss * loss;
    }
}

INLINE void pay(const struct pass *pass, struct cells at, vec terms[])
{
    (void)terms;
    const struct gas_model *model = &pass->sim->settings->model;
    const vec slowing = pass->times * find_slowing(pass, at);
    for (int a = 0; a < model->ndim; a++)
        add_to(at, GAS_MOMENTUM + a,
               value_of(at, GAS_DENSITY) * (pass->recoil[a] - slowing * value_of(at, model->pull[a])));
}

/* Returns the kinetic energy taken, which is times x (linear - times x quadratic / 2). */
static double slow_debtors(struct pass *pass, double owed)
{
    double sums[PAYMENT_SUMS];
    run_pass(pass, add_payments, PAYMENT_SUMS, sums);
    double linear = sums[LINEAR], quadratic = sums[QUADRATIC];
    for (int a = 0; a < 3; a++) {
        linear -= sums[IMPULSE + a] / sums[MASS] * sums[MOMENTUM + a];
        quadratic -= sums[IMPULSE + a] / sums[MASS] * sums[IMPULSE + a];
    }
    if (!(linear > 0 && quadratic > 0))
        return 0;
    const double first = owed / linear, best = linear / quadratic, room = 1 - 2 * first / best;
    pass->times = fmin(room > 0 ? 2 * first / (1 + sqrt(room)) : best, MOST_TIMES);
    for (int a = 0; a < 3; a++)
        pass->recoil[a] = pass->times * sums[IMPULSE + a] / sums[MASS];
    run_pass(pass, pay, 0, NULL);
    return pass->times * (linear - 0.5 * pass->times * quadratic);
}

void debt_settle(struct simulation *sim, const struct field *withheld, int coarsest)
{
    struct pass pass = {.sim = sim, .withheld = withheld, .coarsest = coarsest};
    const bool on_levels = sim->settings->domain.levelmax > sim->settings->domain.levelmin;
    if (on_levels)
        pass.spared = MACH_ON_LEVELS * MACH_ON_LEVELS * gas_stiffness(&sim->settings->model);
    double accounts[ACCOUNT_SUMS];
    run_pass(&pass, add_accounts, ACCOUNT_SUMS, accounts);
    const double arrears = on_levels ? 0 : fmax(sim->ledger.totals[ADDED_PRESSURE_FIX], 0);
    const double owed = arrears + accounts[DEBTS] - accounts[CREDITS];
    double gain = 0;
    if (owed > 0) {
        gain = -slow_debtors(&pass, owed);
    } else if (owed < 0) {
        gain = -owed;
        pass.times = gain / accounts[CREDITS];
        run_pass(&pass, heat_creditors, 0, NULL);
    }
    if (parallel_rank() == 0)
        ledger_add(&sim->ledger, ADDED_PRESSURE_FIX, gain);
}
