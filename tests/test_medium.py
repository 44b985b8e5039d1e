"""Heating, the two-phase medium and barotropic gas."""

import re

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from amarna import Grid
from validation.gas_runs import BARE, IMPOSED, REFLECTING, Cells, drift, finish, from_file, keys, walls

K, M_H, MYR = 1.380649e-16, 1.660539e-24, 3.15576e13
# The density is n_H and the time in Myr. No sound crosses a cell, so each is a zone of its own.
LENGTH = 1e30
ZONES = BARE + f"""&UNITS_PARAMS units_density={M_H / 0.76} units_time={MYR} units_length={LENGTH} /
&COOLING_PARAMS cooling=T mu_gas=1.4 /"""
KELVIN = 1.4 * M_H / K * (LENGTH / MYR)**2


def zones(amarna, n, kelvin, time, *overrides):
    n, kelvin = (np.resize(values, 16) for values in (n, kelvin))
    start = from_file(amarna, Grid(1, 4, boxlen=1e10), density=n, pressure=n * kelvin / KELVIN)
    run = finish(amarna, ZONES, time, *start, "hydro.smallc=1e-30", *overrides)
    assert drift(run.history) < 1e-12
    cells = Cells(run.snapshots[-1])
    return cells["pres"] / cells["dens"] * KELVIN, run.history


def atomic_power(n, t):
    """Gamma - n Lambda of Audit & Hennebelle (2005)."""
    x = np.clip(4.8e-3 * (t / 100)**0.25 / n, 1.4e-4, 0.1)
    y, t4 = np.sqrt(t) / (1.7 * n * x), t / 1e4
    gain = 1e-24 / 1.7 * (0.049 / (1 + (y / 1925)**0.73) + 0.037 * t4**0.7 / (1 + y / 5000))
    loss = 184 * K * 1.4e-4 * (2.8e-7 * x * (t / 100)**-0.5 + 8e-10 * (t / 100)**0.07) * np.exp(-92 / t)
    loss += 4.5e-30 * np.sqrt(t) * (24 * np.exp(-228 / t) + 7 * np.exp(-326 / t)) + 7.3e-19 * x * np.exp(-118400 / t)
    loss += 4.65e-30 * t**0.94 * y**(0.74 / t**0.068) * x
    loss += 1.4e-4 * K * 6.2e4 * (2.3e-8 * x / np.sqrt(t4) + 1e-12) * np.exp(-6.2e4 / t)
    for weight, level, rate in (1 / 3, 2.3e4, 5.1e-9), (1 / 3, 4.9e4, 2.5e-9), (1, 2.6e4, 5.2e-9):
        loss += 4.5e-4 * K * weight * level * (rate * x * t4**0.57 + 1e-12) * np.exp(-level / t)
    return gain - n * loss


DENSITIES = np.geomspace(0.03, 3e4, 16)


@pytest.mark.parametrize("start", [3, 1e7])
def test_one_long_step_reaches_the_equilibrium_of_the_atomic_medium(amarna, start):
    kelvin, history = zones(amarna, DENSITIES, start, 1e4, "cooling.cooling_ism=T", "cooling.T_floor=0")
    assert history["step"][-1] == 1
    assert kelvin == pytest.approx([brentq(lambda t: atomic_power(n, t), 5, 1e4) for n in DENSITIES], rel=4e-3)


@pytest.mark.parametrize("steps", [1, 50])
def test_the_way_there_is_right_for_any_step(amarna, steps):
    n, start = np.geomspace(0.1, 100, 16), np.resize([9000., 20, 1000], 16)
    exact = solve_ivp(lambda _, t: atomic_power(n, t) * MYR / (1.5 * K), (0, 0.3), start, "LSODA", rtol=1e-8).y[:, -1]
    kelvin, _ = zones(amarna, n, start, 0.3, "cooling.cooling_ism=T", f"run.dt_max={0.3 / steps}")
    assert kelvin == pytest.approx(exact, rel=0.01)


def test_the_floor_holds_and_only_raising_gas_to_it_is_booked_there(amarna):
    n, start = np.array([0.1, 1e3, 1e3, 1e-3]), np.array([10., 10, 5000, 1e6])
    kelvin, history = zones(amarna, n, start, 1e5, "cooling.cooling_ism=T", "cooling.T_floor=100")
    assert kelvin[:4] == pytest.approx([8225, 100, 100, 8706], rel=0.004) and kelvin[1:3] == pytest.approx(100)
    assert history["added_floors"][-1] == pytest.approx(1e10 * 1.5 * 1000.1 * 90 / 4 / KELVIN, abs=0, rel=1e-6)


def test_a_table_with_heating_has_the_equilibria_of_koyama_and_inutsuka(amarna):
    t = np.geomspace(5, 1e5, 400)
    curve = 2e-19 * np.exp(-118400 / (t + 1000)) + 2.8e-28 * np.sqrt(t) * np.exp(-92 / t)
    np.savetxt(amarna.folder / "curve.txt", np.log10([t, curve]).T)
    kelvin, _ = zones(amarna, [0.1, 1, 10, 100], np.repeat([12, 5e4], 4), 1e4,
                      *keys("cooling", cooling_table="curve.txt", heating_rate=2e-26))
    assert kelvin == pytest.approx(np.resize([7492, 5006, 160.5, 41.8], 16), rel=4e-3)


def test_heating_alone_has_its_rate_and_a_faint_one_leaves_the_curve_as_it_is(amarna):
    kelvin, _ = zones(amarna, 1e-9, 100, 2, "cooling.heating_rate=1e-26")
    assert kelvin == pytest.approx(100 + 0.76 * 1.4 * 1e-26 * 2 * MYR / (1.5 * K), rel=1e-6)
    plain, heated = (zones(amarna, np.geomspace(0.01, 10, 16), [3e6, 8000], 1, "cooling.z_ave=0.4", *more)[0]
                     for more in ([], ["cooling.heating_rate=1e-40"]))
    assert heated == pytest.approx(plain, rel=0.005)


# A unit of P / rho is 10 K.
BAROTROPIC = BARE + f"""&UNITS_PARAMS units_density=1e-20 units_length={np.sqrt(10 * K / M_H)} /
&COOLING_PARAMS barotropic_eos=T /"""


def form(name, index=None):
    power = keys("cooling", polytrope_rho=0.5e-20, polytrope_index=index) if index else []
    return [f"cooling.barotropic_eos_form={name}", *power]


@pytest.mark.parametrize("overrides, pressure", [
    ([*form("isothermal"), "cooling.T_eos=40", "cooling.mu_gas=2"], lambda d: 2 * d),
    (form("polytrope", 2.5), lambda d: d * (2 * d)**1.5),
    (form("polytrope", 0.7), lambda d: d * (2 * d)**-0.3),
    (form("double_polytrope", 1.4), lambda d: d * (1 + (2 * d)**0.4)),
    (form("custom", 1.4), lambda d: d * (2 * d)**0.4),
    ([*form("custom", 1.4), "cooling.polytrope_rho=3e-20"], lambda d: d),
    (keys("sf", T2_star=30, n_star=0.76e-20 / M_H / 4, g_star=1.5), lambda d: 3 * d * (4 * d)**0.5)])
def test_sound_in_a_barotrope_converges_at_second_order(amarna, overrides, pressure):
    speed, errors = float(np.sqrt((pressure(1 + 1e-6) - pressure(1 - 1e-6)) / 2e-6)), []
    for level in 5, 6:
        grid = Grid(1, level)
        wave = 1e-5 * np.sin(2 * np.pi * grid.coordinates()[0])
        start = from_file(amarna, grid, density=1 + wave, pressure=7, velocity=(speed * wave, 0, 0))
        run = finish(amarna, BAROTROPIC, 1 / speed, *start, *overrides)
        cells = Cells(run.snapshots[-1])
        assert cells["pres"] == pytest.approx(pressure(cells["dens"]), rel=1e-9) and drift(run.history) < 1e-12
        errors.append(np.abs(cells["dens"] - 1 - wave).mean() / 1e-5)
    assert errors[1] < 4e-3 and errors[0] > 3.2 * errors[1]


@pytest.mark.parametrize("mach, solver", [(2, "llf"), (6, "hll"), (12, "hlld")])
def test_an_isothermal_shock_compresses_by_the_square_of_its_mach_number(amarna, mach, solver):
    """Gas flows in with no pressure of its own, through refined cells, and against a wall."""
    inflow = mach - 1 / mach
    run = finish(amarna, BAROTROPIC, 0.3 * mach, *form("isothermal"), *walls((REFLECTING, IMPOSED)),
                 f"hydro.riemann={solver}",
                 *keys("amr", ndim=1, levelmin=5, levelmax=6), "refine.err_grad_d=0.1",
                 *keys("init", nregion=1, length_x=9, d_region=1, u_region=-inflow),
                 *keys("boundary", d_bound=[0, 1], u_bound=[0, -inflow]))
    cells = Cells(run.snapshots[-1])
    assert np.median(cells["dens"][cells.x[0] < 0.25]) == pytest.approx(mach**2, rel=0.02)
    assert cells.x[0][cells["dens"] > 0.5 * (1 + mach**2)].max() == pytest.approx(0.3, abs=0.02)
    assert drift(run.history) < 1e-11 and not run.history["added_floors"].any() and "floor" not in run.stdout


@pytest.mark.parametrize("overrides, words", [
    ([], "barotropic_eos_form .*T2_star"),
    ([*form("polytrope"), "cooling.polytrope_index=1.4"], "polytrope_rho .*give the density"),
    ([*form("isothermal"), "shock.shocks=T"], "shocks .*barotropic"),
    (["cooling.barotropic_eos=F", "sf.T2_star=100"], "T2_star .*polytropic floor"),
    (keys("cooling", barotropic_eos="F", cooling="T", cooling_ism="T", cooling_table="a"), "cooling_table .*only one")])
def test_what_cannot_be_meant_is_refused(amarna, overrides, words):
    plain = *keys("amr", ndim=1, levelmin=3), *keys("init", nregion=1, d_region=1), "output.tend=1"
    assert re.search(words, amarna(BAROTROPIC, *plain, *overrides, status=2).stderr)
