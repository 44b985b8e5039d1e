"""A patch's source, step limit and gravity."""

import numpy as np
import pytest

import harness
from amarna import Grid
from harness import PROGRAM, command
from problems import assert_same_end
from validation import atmospheres
from validation.gas_runs import BARE, OUTFLOW, PERIODIC, REFLECTING, Cells, drift, finish, from_file, keys, walls

PATCH = r"""
#include <amarna/patch.h>

struct bang {
    double when, rate, energy, reach, limit, pull, fall[3], rays, field, power, on, off, push, load, cosmic, beat, ramp;
    bool blunt;
};

#define PARAM_STRUCT struct bang
static const struct param keys[] = {
    REAL(when, "when", -1, ANY, "", "The time of one explosion"),
    REAL(rate, "rate", 0, ANY, "", "That of others, which each step draws afresh"),
    REAL(energy, "energy", 0, ANY, "", "Their energy density"),
    REAL(power, "power", 0, ANY, "", "Steady heating there, for each mass"),
    REAL(push, "push", 0, ANY, "", "A steady acceleration there, along x"),
    REAL(load, "load", 0, ANY, "", "The rate at which the gas there grows, at its own temperature"),
    REAL(cosmic, "cosmic", 0, ANY, "", "That at which it gains cosmic rays"),
    REAL(on, "on", 0, ANY, "", "When those four begin"),
    REAL(off, "off", 1e9, ANY, "", "And end"),
    REAL(beat, "beat", 0, ANY, "", "The heating goes as the square of cos(beat t)"),
    LOGICAL(blunt, "blunt", false, "They act for the whole of a step that starts in between"),
    REAL(reach, "reach", 4, ANY, "", "Their radius"),
    REAL(limit, "limit", 1e9, ANY, "", "The longest step"),
    REAL(ramp, "ramp", 0, ANY, "", "If positive, the longest step is this share of the time, from 1e-8 on"),
    REAL(pull, "pull", 0, ANY, "", "Gravity is -pull tanh(4 x - 1)"),
    REAL(fall[0], "fall_x", 0, ANY, "", "The first state is scaled by exp(-fall . x)"),
    REAL(fall[1], "fall_y", 0, ANY, "", ""),
    REAL(fall[2], "fall_z", 0, ANY, "", ""),
    REAL(rays, "rays", 0, ANY, "", "The cosmic rays' share of its pressure"),
    REAL(field, "field", 0, ANY, "", "That of a field along z"),
};
static const struct param_table table = PARAM_TABLE("BANG", keys);

static void initial_state(const struct patch_run *run, const struct patch_cell *cell, struct patch_state *state)
{
    const struct bang *bang = run->params;
    const double scale = exp(-bang->fall[0] * cell->x[0] - bang->fall[1] * cell->x[1] - bang->fall[2] * cell->x[2]);
    state->density *= scale;
    state->pressure *= scale;
    state->cr_energy = 3 * bang->rays * state->pressure;
    state->field[2] = sqrt(2 * bang->field * state->pressure);
    state->pressure *= 1 - bang->rays - bang->field;
}

static void source(const struct patch_run *run, const struct patch_cell *cell, double dt, struct patch_state *state)
{
    const struct bang *bang = run->params;
    const bool listed = cell->time <= bang->when && bang->when < cell->time + dt;
    const bool drawn = -log(hash_uniform(hash_add(7, (uint64_t)(cell->time * 1e12)))) < bang->rate * dt;
    if (hypot(hypot(cell->x[0], cell->x[1]), cell->x[2]) >= bang->reach)
        return;
    const double time = bang->blunt ? dt * (bang->on <= cell->time && cell->time < bang->off)
                                    : fmax(fmin(dt, bang->off - cell->time) - fmax(bang->on - cell->time, 0), 0);
    const double power = bang->power * state->density * pow(cos(bang->beat * cell->time), 2);
    state->pressure += (run->gamma - 1) * ((listed || drawn) * bang->energy + power * time);
    state->velocity[0] += bang->push * time;
    state->pressure *= 1 + bang->load * time;
    state->density *= 1 + bang->load * time;
    state->cr_energy += bang->cosmic * time;
}

static double longest_step(const struct patch_run *run, const struct patch_cell *cell, const struct patch_state *state)
{
    const struct bang *bang = run->params;
    if (bang->ramp > 0)
        return bang->ramp * (cell->time + 1e-8);
    return cell->x[0] > 0.9 * run->boxlen ? bang->limit / state->density : INFINITY;
}

static void gravity(const struct patch_run *run, const double x[3], double acceleration[3])
{
    acceleration[0] -= ((const struct bang *)run->params)->pull * tanh(4 * x[0] - 1);
}

const struct patch bang_patch = {.name = "bang", .summary = "", .keys = &table, .initial_state = initial_state,
                                 .source = source, .longest_step = longest_step, .gravity = gravity};
"""

# An octant around 1e51 erg, in cold gas of n = 10. In pc, Myr and m_H per cm^3.
COLD = BARE.replace("hydro=.true.", "hydro=T patch='bang'") + """
&AMR_PARAMS ndim=3 levelmin=4 boxlen=32 block_size=4 /
&UNITS_PARAMS units_density=1.66e-24 units_time=3.156e13 units_length=3.086e18 /
&OUTPUT_PARAMS tend=0.33 /
&INIT_PARAMS nregion=1 d_region=13 p_region=10 /
&COOLING_PARAMS cooling=T z_ave=1 T_floor=100 /
&BANG_PARAMS when=0.3 energy=8e6 /
"""
CLOSED = walls(*[REFLECTING] * 3)
DEFAULTS = keys("hydro", riemann="llf", slope_type=1, courant_factor=0.5)


@pytest.fixture(scope="module")
def program(tmp_path_factory):
    if not (PROGRAM.parent / "patch.mk").exists():
        pytest.skip("the program is not in its build folder")
    folder = tmp_path_factory.mktemp("patch") / "bang"
    folder.mkdir()
    (folder / "bang.c").write_text(PATCH)
    command(PROGRAM.parent / "amarna-new-patch", "--makefile", folder, cwd=folder)
    command("make", cwd=folder)
    return folder / "amarna"


@pytest.fixture
def bang(amarna, program, monkeypatch):
    monkeypatch.setattr(harness, "PROGRAM", program)
    return amarna


@pytest.mark.parametrize("overrides", [
    [], ["amr.levelmin=3", "amr.levelmax=4", "refine.m_refine=0", "refine.r_refine=30"],
    keys("cr", cr_advect="T", Dcr=0, cr_c_fraction=1e-6)], ids=["uniform", "subcycled", "cosmic rays"])
def test_an_explosion_within_a_long_step_acts_as_with_short_ones(bang, overrides):
    long = bang(COLD, *CLOSED, *overrides).history
    short = bang(COLD, *CLOSED, *overrides, "bang.when=0.01", "output.tend=0.04", "run.dt_max=1e-3").history
    assert long["time"][1] == pytest.approx(0.3, abs=2e-3) and drift(long) < 1e-12
    assert long["added_patch"][-1] == pytest.approx(short["added_patch"][-1], rel=1e-9)
    assert long["energy_kinetic"][-1] == pytest.approx(short["energy_kinetic"][-1], rel=0.1)
    assert long["energy_kinetic"][-1] > 0.1 * long["added_patch"][-1]


COARSE = ["amr.levelmin=3", "amr.block_size=4", *CLOSED]


@pytest.mark.parametrize("n, reach, overrides", [
    (10, 12, DEFAULTS), (10, 12, []), (30, 8, []), (100, 4, []), (10, 10, ["cooling.cooling_ism=T"]),
    (10, 10, ["amr.levelmax=4", "refine.err_grad_p=0.3"]),
    (30, 8, keys("cr", cr_advect="T", Dcr=0, cr_c_fraction=1e-6))])
def test_an_explosion_that_cools_within_a_few_steps_gives_what_short_ones_do(bang, n, reach, overrides):
    scene = [*COARSE, *overrides, *keys("init", d_region=1.3 * n, p_region=n),
             *keys("bang", reach=reach, energy=5.1e8 / reach**3)]
    long = bang(COLD, *scene, "output.tend=0.32").history
    short = bang(COLD, *scene, "bang.when=0", "output.tend=0.02", "run.dt_max=5e-5").history
    assert long["energy_kinetic"][-1] == pytest.approx(short["energy_kinetic"][-1], rel=0.15)
    assert len(long) < 80 and drift(long) < 1e-12


@pytest.mark.parametrize("n, reach, overrides", [
    (1e4, 4, []), (1e5, 4, DEFAULTS), (1e6, 8, ["amr.levelmax=4", "refine.m_refine=0", "refine.r_refine=20"]),
    (1e5, 4, keys("cr", cr_advect="T", Dcr=0, cr_c_fraction=1e-6))])
def test_an_explosion_that_is_nearly_all_radiated_gives_what_short_steps_do(bang, n, reach, overrides):
    scene = [*COARSE, "amr.ndim=2", *overrides, *keys("init", d_region=1.3 * n, p_region=n),
             *keys("bang", reach=reach, energy=5.1e8 / reach**3)]
    long = bang(COLD, *scene, "output.tend=0.302").history
    short = bang(COLD, *scene, *keys("bang", when=0, ramp=0.01), "output.tend=0.002", "run.ncontrol=1000").history
    assert long["energy_kinetic"][-1] == pytest.approx(short["energy_kinetic"][-1], rel=0.15, abs=0)
    assert long["energy_kinetic"][-1] < 1e-8 * long["added_patch"][-1] and long["step"][-1] < 300


WARM = ["cooling.cooling=F"]
REFINED = ["amr.levelmax=4", "refine.err_grad_p=0.2"]


@pytest.mark.parametrize("end, source, overrides", [
    (3, dict(power=0.01), WARM), (3, dict(power=0.1, on=1.1, blunt="T"), WARM + DEFAULTS),
    (0.5, dict(push=0.1), WARM), (3, dict(load=0.2), DEFAULTS),
    (0.05, dict(power=1.5e7), []), (0.1, dict(power=1e7), []), (0.1, dict(power=3e7), DEFAULTS),
    (1, dict(power=1e5, off=0.1), []), (0.6, dict(power=1e7, on=0.3, off=0.33, blunt="T"), DEFAULTS),
    (0.28, dict(power=100, on=0.08, off=0.14), [*REFINED, *DEFAULTS, *keys("init", d_region=143, p_region=110)]),
    (1, dict(when=0.3, energy=3), []), (10, dict(power=0.05, beat=1.5), WARM),
    (0.3, dict(cosmic=3e3), keys("cr", cr_advect="T", Dcr=1e26, Dcr_perp_factor=1))],
    ids=["weak", "late", "push", "mass", "just run away", "slow runaway", "hot bubble", "stopped", "brief",
         "stopped on a finer level", "weak event", "oscillating", "diffusing cosmic rays"])
def test_a_source_of_any_kind_gives_what_short_steps_do(bang, end, source, overrides):
    """A power of 2e7 outweighs the peak of the cooling curve, and a lower one does once the gas has thinned."""
    scene = [*COARSE, *overrides, f"output.tend={end}", *keys("bang", **{"when": -1, "reach": 8, **source})]
    long, short = (bang(COLD, *scene, *more).history for more in ([], [f"run.dt_max={end / 800}"]))
    assert long["energy_kinetic"][-1] == pytest.approx(short["energy_kinetic"][-1], rel=0.15)
    assert long["step"][-1] < 300 and drift(long) < 1e-9


def test_weak_heating_makes_the_sound_of_linear_theory(bang):
    """While the pressure in a slab rises as q t, each face sends out two waves of q (t - |x| / c) / 2."""
    history = bang(COLD, *WARM, "amr.ndim=1", "amr.levelmin=7", "output.tend=5",
                   *keys("bang", when=-1, reach=16, power=1e-3)).history
    rate, sound = 2 / 3 * 13 * 1e-3, np.sqrt(5 / 3 * 10 / 13)
    assert history["energy_kinetic"][-1] == pytest.approx(rate**2 * 5**3 / (6 * 13 * sound), rel=0.06)


def test_steady_heating_that_cooling_balances_needs_short_steps_only_at_first(bang):
    scene = [*COARSE, *keys("bang", when=-1, reach=8, power=1e5), "output.tend=0.8"]
    long, short = (bang(COLD, *scene, *more).history for more in ([], ["run.dt_max=2e-3"]))
    assert long["energy_kinetic"][-1] == pytest.approx(short["energy_kinetic"][-1], rel=0.1)
    assert len(long) < 150 and long["dt"][-2] > 0.01 and drift(long) < 1e-9


def test_a_source_of_steady_heat_is_a_heating_rate(bang):
    """1e-22 erg/s for each hydrogen atom takes the gas to its equilibrium in a hundredth of the step."""
    power = 1e-22 * 0.76 / 1.660539e-24 * 3.156e13**3 / 3.086e18**2
    patched, keyed = (bang(COLD, "amr.ndim=1", "bang.when=-1", "bang.reach=99", heating).history
                      for heating in (f"bang.power={power}", "cooling.heating_rate=1e-22"))
    assert patched["energy_thermal"][-1] == pytest.approx(keyed["energy_thermal"][-1], rel=1e-9)


def test_the_steps_around_an_explosion_are_the_same_on_any_ranks_and_across_a_restart(bang):
    scene = [*CLOSED, "amr.ndim=2", *keys("bang", reach=12, energy=3e5)]
    first = bang(COLD, *scene, "run.nstepmax=5", ranks=3)
    assert 0.3 < first.history["time"][-1] < 0.301
    assert_same_end(bang(COLD, *scene), bang(COLD, *scene, flags=["--restart", "latest"], directory=first.directory))


def test_the_steps_after_heating_has_stopped_are_the_same_on_any_ranks_and_across_a_restart(bang):
    scene = [*COARSE, *REFINED, "amr.ndim=2", *keys("bang", when=-1, reach=12, power=1e5, off=0.03)]
    first = bang(COLD, *scene, "run.nstepmax=45", ranks=3)
    assert 0.03 < first.history["time"][-1] < 0.3
    assert_same_end(bang(COLD, *scene), bang(COLD, *scene, flags=["--restart", "latest"], directory=first.directory))


def test_explosions_that_each_step_draws_afresh_keep_their_rate(bang):
    history = bang(COLD, "amr.ndim=1", *keys("bang", when=-1, rate=2, energy=1e5, reach=99), "output.tend=200",
                   "run.nstepmax=99999", "run.ncontrol=1000").history
    assert history["added_patch"][-1] / (32 * 1e5) == pytest.approx(400, rel=0.2)


@pytest.mark.parametrize("overrides", [[], ["run.static_gas=T", *keys("cr", cr_advect="T", Dcr=0, cr_c_fraction=1e-6)]])
def test_a_patch_limits_the_step(bang, overrides):
    history = bang(COLD, "amr.ndim=1", "bang.when=-1", "bang.limit=0.39", *overrides).history
    assert np.diff(history["time"]) == pytest.approx(0.03)


def test_a_limit_that_is_not_positive_is_named(bang):
    assert "longest_step at (" in bang(COLD, "amr.ndim=1", "bang.limit=0", status=1).stderr


def test_a_column_rests_under_a_patchs_gravity(bang):
    grid = Grid(1, 5)
    potential = np.log(np.cosh(4 * grid.coordinates()[0] - 1))
    density = np.exp(-potential)
    pressure = 1 - np.cumsum([0, *(0.5 * (density[1:] + density[:-1]) * np.diff(potential))])
    run = bang(BARE, *from_file(bang, grid, density=density, pressure=pressure), *walls((REFLECTING, OUTFLOW)),
               "run.patch=bang", "bang.pull=4", "output.tend=2")
    assert max(atmospheres.unrest(run)) < 1e-12


@pytest.mark.parametrize("fall, boxes, ends, levels, overrides", [
    ([1], [10], [(OUTFLOW, OUTFLOW)], 3, []),
    ([0.6, 0.8], [2, 2], [REFLECTING] * 2, 1, DEFAULTS),
    ([0, 1], [2, 2], [PERIODIC, (REFLECTING, OUTFLOW)], 1,
     [*keys("bang", rays=0.4, field=0.3), *keys("cr", cr_advect="T", Dcr=0, cr_c_fraction=1e-8)])])
def test_an_atmosphere_rests_across_levels(bang, fall, boxes, ends, levels, overrides):
    """Isothermal gas on ten coarse cells to a scale height, with finer ones on a part of its floor."""
    run = finish(bang, BARE, boxes[-1], "run.patch=bang", "output.delta_tout=0.5", *walls(*ends), *overrides,
                 *keys("amr", ndim=len(fall), levelmin=3, levelmax=3 + levels, boxlen=0.8, block_size=4,
                       nexpand=[0] * levels, **dict(zip(("nx", "ny"), boxes))),
                 *keys("refine", m_refine=[0] * levels, r_refine=[0.8] * levels, x_refine=[0.5] * levels),
                 *keys("init", nregion=1, d_region=1, p_region=1, length_x=99, length_y=99),
                 *keys("bang", **dict(zip(("fall_x", "fall_y"), fall))), *atmospheres.gravity(1, np.negative(fall)))
    assert len(np.unique(Cells(run.snapshots[-1]).dx)) == levels + 1 and drift(run.history) < 1e-12
    assert max(atmospheres.unrest(run)) < 5e-4
