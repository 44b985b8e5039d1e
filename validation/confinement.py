"""Self-confinement against its formula and its exact solutions. Lengths are in pc, times in Myr."""

import json
from typing import Any

import numpy as np

import amarna
from amarna.units import Reals

from .cells import Cells, ledger_drift, relative_l1
from .gas_runs import from_file
from .report import Program, Row, Section, panels

PARSEC, MEGAYEAR, NUCLEON, EV = 3.0856776e18, 3.15576e13, 1.660539e-24, 1.602176634e-12
SPEED = PARSEC / MEGAYEAR
PRESSURE = NUCLEON * SPEED**2
GAUSS = np.sqrt(4 * np.pi * PRESSURE)
HYDROGEN, MU = 1 / 1.4, 0.6

MEDIUM = f"""&RUN_PARAMS hydro=T static_gas=T /
&UNITS_PARAMS units_density={NUCLEON} units_time={MEGAYEAR} units_length={PARSEC} /
&OUTPUT_PARAMS output_kappa=T /
&COOLING_PARAMS hydrogen_fraction={HYDROGEN} mu_gas={MU} /
&CR_PARAMS cr_advect=T Dcr=1e31 self_confinement=T /
"""
ESCAPE = ("boundary.nboundary=2", "boundary.ibound_min=-1,1", "boundary.ibound_max=-1,1", "boundary.bound_type=2,2",
          "boundary.cr_escape=T,T")
EQUILIBRIUM = "cooling.ionisation_model=equilibrium"

# n_H, T and B in microgauss; and kappa at 1 and 100 GeV/c, and at 1 GeV/c with turbulent damping. These were worked out
# apart from the code, for a pressure of 0.1 eV/cm^3 (p c / GeV)^-0.7 in each e-fold, which changes over 1 kpc.
PHASES = {"Hot": ((0.003, 1e6, 1), (6.631e26, 4.557e28, 2.499e27)),
          "Warm": ((0.5, 8000, 5), (1.013e28, 3.488e31, 1.279e28)),
          "Cold": ((30, 80, 6), (7.292e29, 2.512e33, 7.306e29))}
HOT = PHASES["Hot"][0]


def gas(atoms: Any, kelvin: Any, microgauss: float, direction: tuple[float, ...] = (1, 0, 0)) -> dict[str, Any]:
    return {"density": atoms / HYDROGEN, "pressure": atoms / HYDROGEN * 1.380649e-16 * kelvin / MU / PRESSURE,
            "b": [1e-6 * microgauss / GAUSS * part for part in direction]}


def run_from(run: Program, text: str, grid: amarna.Grid, state: dict[str, Any], *keys: str) -> Any:
    return run(text, *from_file(run, grid, **state), *keys)


def kappa_of(result: Any, field: str = "kappa") -> Reals:
    return np.asarray(amarna.open_snapshot(result.snapshots[-1]).grid(field).to_value("cm**2/s"))


def formula_rows(run: Program, phase: str) -> list[Row]:
    medium, values = PHASES[phase]
    errors = []
    for (p, length), exact in zip([(1, 0), (100, 0), (1, 100)], values):
        energy = 0.3 * EV / PRESSURE * p**-0.7 * (1 + np.arange(4) / 1000)
        result = run_from(run, MEDIUM, amarna.Grid(1, 2, 4), {**gas(*medium), "cr_energy": energy}, *ESCAPE,
                          EQUILIBRIUM, "cr.Dcr=1e40", f"cr.Dcr_p0={p}", f"cr.damping_length={length}", "run.nstepmax=0")
        errors.append(np.abs(kappa_of(result) / exact - 1).max())
    return [Row(f"{phase} gas", "κ, worst of three", max(errors), 0.02)]


def hot_gas() -> tuple[float, float]:
    """For the grey group, in code units: A of the flux A |de/dx|^(1/2) under Landau damping, and the flux under
    turbulent damping on 100 pc."""
    atoms, kelvin, field = HOT[0], HOT[1], 1e-6 * HOT[2]
    radius, alfven = 3.33564e6 / field, field / np.sqrt(4 * np.pi * NUCLEON * atoms / HYDROGEN)
    bohm, drive = 2.9979246e10 / np.hypot(1, 0.938272) * radius / 3, alfven / 3 / (field**2 / (4 * np.pi))
    landau, turbulent = 0.3 * np.sqrt(1.380649e-16 * kelvin / NUCLEON) / radius, alfven / np.sqrt(radius * 100 * PARSEC)
    return (bohm * np.sqrt(2 * landau / drive * PRESSURE / PARSEC) / (PRESSURE * SPEED),
            bohm * 2 * turbulent / drive / (PRESSURE * SPEED))


Profile = tuple[Reals, Reals, Reals]  # the position along the field, the energy, and the exact one
TWO_LEVELS = ("amr.levelmax=8", "refine.m_refine=9*0", "refine.r_refine=9*250", "refine.x_refine=9*900")


def pulse(run: Program, ndim: int, level: int, *keys: str, width: float = 40) -> tuple[Profile, Any]:
    """It doubles its width. With more axes, it and the field lie along the diagonal."""
    period, content = 1600, 1e6
    speed = hot_gas()[0] * np.sqrt(3 * 2.418399 / content)

    def exact(along: Reals, width: float) -> Reals:
        images = (along % period)[..., None] + period * (np.arange(-9, 10) - 0.5)
        return np.asarray(content / (2.418399 * width) * (1 / (1 + np.abs(images / width) ** 3)).sum(-1))

    grid = amarna.Grid(ndim, level, period * np.sqrt(ndim))
    state = gas(*HOT, tuple((axis < ndim) / np.sqrt(ndim) for axis in range(3)))
    state["cr_energy"] = exact(sum(grid.coordinates()) / np.sqrt(ndim), width)
    result = run_from(run, MEDIUM, grid, state, f"output.tend={width / speed}", *keys)
    cells = Cells(result.snapshots[-1], level)
    along = sum(grid.coordinates()) / np.sqrt(ndim)
    return (along % period - period / 2, cells["cr_energy"], exact(along, 2 * width)), result


def source(run: Program, *keys: str) -> Profile:
    """A uniform source between walls that absorb, from nothing to the steady state."""
    half, rate, factor = 100, 300, hot_gas()[0]
    result = run_from(run, MEDIUM, amarna.Grid(1, 6, 2 * half), gas(*HOT), *ESCAPE, "cr.cr_nregion=1",
                      f"cr.cr_region_rate={rate}", f"output.tend={4 * rate * half**3 / factor**2}", *keys)
    cells = Cells(result.snapshots[-1])
    return cells.x, cells["cr_energy"], rate**2 * (half**3 - np.abs(cells.x) ** 3) / (3 * factor**2)


def triangle(run: Program, *keys: str) -> Profile:
    half, peak, grid = 100, 1e4, amarna.Grid(1, 7, 200)
    flanks = peak * (1 - np.abs(grid.coordinates()[0] / half - 1))
    result = run_from(run, MEDIUM, grid, {**gas(*HOT), "cr_energy": flanks}, *ESCAPE, "cr.damping_landau=F",
                      "cr.damping_length=100", f"output.tend={peak * half / (8 * hot_gas()[1])}", *keys)
    cells = Cells(result.snapshots[-1])
    return cells.x, cells["cr_energy"], np.minimum(flanks, peak / 2)


def row(case: str, profile: Profile) -> Row:
    return Row(case, "e (L1)", relative_l1(*profile[1:]), 0.03)


def clouds(run: Program, *keys: str) -> Any:
    """A burst in hot gas with three cold clouds, in an oblique field."""
    grid = amarna.Grid(2, 6, 400)
    x, y, _ = grid.coordinates()
    cold = sum(np.hypot(x - a, y - b) < 20 for a, b in [(250, 235), (140, 165), (300, 80)]) > 0
    state = {**gas(np.where(cold, 30, 0.003), np.where(cold, 100, 1e6), 3, (0.8, 0.6, 0)),
             "cr_energy": 300 * EV / PRESSURE * np.exp(-((x - 200) ** 2 + (y - 200) ** 2) / 30**2)}
    return run_from(run, MEDIUM, grid, state, EQUILIBRIUM, "output.tend=10", *keys)


def work(result: Any) -> tuple[float, float]:
    """The updates of transport, and the seconds of it and of momentum space."""
    parts = json.loads((result.directory / "timing.json").read_text())["parts"]
    return parts["transport"]["updates"], parts["transport"]["seconds"] + parts["spectral"]["seconds"]


def cloud_rows(run: Program) -> list[Row]:
    case, result = "A burst among cold clouds", clouds(run)
    careful = clouds(run, "cr.cr_c_fraction=0.02", "run.dt_max=0.01")
    energy, exact = (Cells(each.snapshots[-1])["cr_energy"] for each in (result, careful))
    return [Row(case, "(the decades that κ spans)", np.ptp(np.log10(kappa_of(result)))),
            Row(case, "e (L1), against 1000 steps at 0.02 c", relative_l1(energy, exact), 0.02),
            Row(case, "cells that are not positive (count)", np.count_nonzero(energy <= 0), 0),
            Row(case, "the ledger", ledger_drift(result.history), 1e-12),
            Row(case, "(its share of that run's sub-cycles)", work(result)[0] / work(careful)[0])]


def section(run: Program) -> Section:
    profiles = {"Landau damping: a pulse": pulse(run, 1, 8)[0], "Landau damping: a steady source": source(run),
                "Linear damping: a triangle": triangle(run)}
    figure, axes = panels(3)
    for axis, (title, (x, energy, exact)) in zip(axes, profiles.items()):
        axis.plot(x, exact * PRESSURE / EV, "k", lw=1, label="exact")
        axis.plot(x, energy * PRESSURE / EV, ".", ms=3, label="Amarna")
        axis.set(title=title, xlabel="$x$ [pc]", ylabel="$e$ [eV/cm³]")
    axes[0].set(yscale="log")
    axes[0].legend()
    rows = [each for phase in PHASES for each in formula_rows(run, phase)]
    rows += [row(*case) for case in profiles.items()]
    rows += [row("The pulse across two levels", pulse(run, 1, 7, *TWO_LEVELS)[0]),
             row("The pulse along the diagonal of 128² cells", pulse(run, 2, 7)[0]),
             row("A pulse twice as wide, along that of 64³ cells", pulse(run, 3, 6, width=80)[0]),
             Row("The narrow one there", "e (L1)", relative_l1(*pulse(run, 3, 6)[0][1:])), *cloud_rows(run)]
    text = """The grey group in gas at rest, without streaming, with `Dcr` = 10³¹ cm²/s. κ is checked at 1 and 100
        GeV/c, and with turbulent damping. Under Landau damping alone the flux is A |∂e/∂x|^½: a pulse keeps the shape
        1/(1 + |x/ut|³) as it doubles its width, and a source Q between absorbing walls at ±L settles to Q² (L³ −
        |x|³)/(3A²). Under linear damping alone the flux is the same down any gradient, so a triangle keeps its flanks
        and loses its top. Pulses are periodic, and the sum of their images is not exact in the far tails. The narrow
        one starts one cell wide on 64³, where the limiter holds its crest back."""
    return Section("confinement", "Self-confinement", text, rows, figure)
