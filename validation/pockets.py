"""A hot bubble that takes several gas steps within one of the cold gas around it."""

from typing import Any

import numpy as np

from amarna import Grid
from amarna.units import Reals

from .gas_runs import BARE, Cells, drift, finish, from_file, keys
from .pitfalls import boxes
from .report import Program, Row, Section

THIN, GAS, COSMIC = 0.02, 0.3, 0.6  # the bubble's density, and two pressures
RADII = (0.05, 0.09, 0.12)  # in one, two and three dimensions
WIND = (0.4, -0.3, 0.2)
SHARED = "run.nsubcycle=1"


def distance(x: Any, centre: Any) -> Reals:
    """Through the periodic ends."""
    return np.asarray(np.sqrt(sum(((along - at + 0.5) % 1 - 0.5)**2 for along, at in zip(x, centre))))


def bubble(x: Any, centre: Any = (0.5, 0.5, 0.5)) -> Reals:
    """The density."""
    return np.asarray(THIN**(0.5 - 0.5 * np.tanh((distance(x, centre) - RADII[len(x) - 1]) / 0.02)))


def refined(run: Program, ndim: int, level: int, kappa: float, **state: Any) -> list[str]:
    """All of the box is on `level`, one above levelmin."""
    start = from_file(run, Grid(ndim, level - 1), **{"density": lambda *x: bubble(x[:ndim]), "pressure": GAS,
                                                     "cr_energy": 3 * COSMIC, **state})
    return [*start, *keys("amr", levelmax=level, block_size=4), *keys("refine", m_refine=0, interpol_type=2),
            *keys("cr", cr_advect="T", Dcr=kappa)]


def steps_row(case: str, own: Any, shared: Any, most: float) -> Row:
    return Row(case, "steps, over those without a pocket", own.history["step"][-1] / shared.history["step"][-1], most)


def wind_problem(run: Program, ndim: int, level: int) -> list[str]:
    """The bubble blows along with a weak loop of field, which crosses its pocket's border."""
    def loop(*x: Reals) -> Reals:
        return 1e-7 * np.maximum(0.3 - distance(x[:2], (0.6, 0.5)), 0)

    return refined(run, ndim, level, 0.05, velocity=WIND, potential=[0, 0, loop] if ndim > 1 else None)


def wind_rows(run: Program, ndim: int, level: int, time: float, *overrides: str) -> list[Row]:
    case, problem = f"Wind in {ndim}D", wind_problem(run, ndim, level)
    own, shared = (finish(run, BARE, time, *problem, *overrides, *more) for more in ([], [SHARED]))
    cells = Cells(own.snapshots[-1])
    exact = bubble(cells.x, 0.5 + time * np.array(WIND))
    error = cells.error("dens", exact)
    uniform = max(np.ptp(cells[name]) for name in ("pres", "cr_energy", "velx", "vely", "velz"))
    return [steps_row(case, own, shared, 0.6),
            Row(case, "density", error),
            Row(case, "density, over the error without a pocket", error / Cells(shared.snapshots[-1]).error("dens", exact), 1.1),
            Row(case, "the pressures and the velocity, which are uniform", uniform, 1e-11),
            Row(case, "div B", own.history["div_b"].max(), 1e-13),
            Row(case, "mass and the ledger", max(np.ptp(own.history["mass"]), drift(own.history)), 1e-13)]


def cloud_rows(run: Program, ndim: int, level: int, speed: float, *overrides: str) -> list[Row]:
    """A sharp bubble beside a dense, dyed cloud, whose edges the pocket's border sweeps over."""
    problem = [*keys("amr", ndim=ndim, levelmin=level - 1, levelmax=level, block_size=4), "refine.m_refine=0",
               *boxes("init", [0.5, 0.45, 0.5], [9, 0.3, 0.12]), *boxes("cr", [0.5], [9], "cr_reg_"),
               *keys("init", nregion=3, d_region=[1, 10, THIN / 5], p_region=[GAS] * 3,
                     **{f"{name}_region": [speed * sign] * 3 for name, sign in zip("uvw", (1, -0.9, 0.8))}),
               "init.var_region(:,1)=1,0,0", "init.var_region(:,2)=0,1,1", f"cr.cr_region_u(1,1)={3 * COSMIC}",
               *keys("cr", cr_advect="T", cr_nregion=1, Dcr=0.05), f"output.delta_tout={0.1 / speed}", *overrides]
    own, shared = (finish(run, BARE, 0.5 / speed, *problem, *more) for more in ([], [SHARED]))
    snapshots, case = [Cells(path) for path in own.snapshots], f"Cloud in {ndim}D at {speed:g}"
    dye = max(max(abs(cells["scalar_00"] - 0.5).max() - 0.5, abs(cells["scalar_00"] + cells["scalar_01"] - 1).max()) for cells in snapshots)
    return [steps_row(case, own, shared, 0.9),
            Row(case, "the dyes, beyond 0 and 1 or in their sum", float(dye), 1e-12),
            Row(case, "density, beyond its first range", max(max(cells["dens"].max() / 10, THIN / 5 / cells["dens"].min()) - 1 for cells in snapshots), 0.02)]


def sound_rows(run: Program, kappa: float, level: int, time: float = 1) -> list[Row]:
    """In 1D, where a run on cells four times finer costs little."""
    def wave(x: Reals, *_: Reals) -> Reals:
        return np.asarray(1e-3 * np.sin(4 * np.pi * x))

    def velocity(tried: int, *overrides: str) -> tuple[Reals, Any]:
        result = finish(run, BARE, time, *refined(run, 1, tried, kappa, velocity=[wave, 0.05, 0]), *overrides)
        return Cells(result.snapshots[-1]).grid("velx").reshape(2**level, -1).mean(axis=1), result

    (own, with_pocket), (plain, shared), (fine, _) = velocity(level), velocity(level, SHARED), velocity(level + 2, SHARED)
    case = f"Sound, κ = {kappa:g}"
    return [steps_row(case, with_pocket, shared, 0.6),
            Row(case, "velocity, over its first amplitude", float(abs(own - fine).mean() / 1e-3), 0.02),
            Row(case, "the same without a pocket", float(abs(plain - fine).mean() / 1e-3))]


def noise_rows(run: Program, ndim: int, level: int, kappa: float, time: float) -> list[Row]:
    """A wind along z keeps the kinetic energy in the cold gas."""
    random = np.random.default_rng(1)
    problem = refined(run, ndim, level, kappa, velocity=[0, 0, 0.05], pressure=lambda *x: GAS * (1 + 1e-6 * random.normal(size=x[0].shape)))
    early, late = (Cells(finish(run, BARE, end, *problem).snapshots[-1])["velx"].std() for end in (0.02 * time, time))
    return [Row(f"Noise in {ndim}D, κ = {kappa:g}", "its later speed, over the first", late / early, 1)]


def validate(run: Program) -> list[Section]:
    text = """A bubble of a fiftieth of the density, in pressure balance with gas whose cosmic rays have twice its pressure
        and diffuse. A wind carries it through a periodic box, or sound crosses it; the latter is compared with a run on cells
        four times finer. Errors are L1. The runs without a pocket have `nsubcycle=1`."""
    rows = wind_rows(run, 1, 8, 2) + wind_rows(run, 2, 7, 1) + wind_rows(run, 3, 5, 1.5)
    rows += [row for kappa in (0, 0.02, 0.2, 1) for row in sound_rows(run, kappa, 8)]
    rows += [row for ndim, level in ((1, 7), (2, 5)) for kappa in (0.003, 0.3) for row in noise_rows(run, ndim, level, kappa, 10)]
    return [Section("pockets", "Hot pockets", text, rows)]
