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
DRIFT = (0, 0.05)  # along y and z; it keeps the kinetic energy of weak waves in the cold gas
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


def with_and_without(run: Program, time: float, problem: list[str]) -> tuple[Any, Any]:
    return finish(run, BARE, time, *problem), finish(run, BARE, time, *problem, SHARED)


def steps_row(case: str, own: Any, shared: Any, most: float) -> Row:
    return Row(case, "steps, over those without a pocket", own.history["step"][-1] / shared.history["step"][-1], most)


def wind_rows(run: Program, ndim: int, level: int, time: float) -> list[Row]:
    """The bubble blows along with a weak loop of field, which crosses its pocket's border."""
    def loop(*x: Reals) -> Reals:
        return 1e-7 * np.maximum(0.3 - distance(x[:2], (0.6, 0.5)), 0)

    case = f"Wind in {ndim}D"
    problem = refined(run, ndim, level, 0.05, velocity=WIND, potential=[0, 0, loop] if ndim > 1 else None)
    own, shared = with_and_without(run, time, problem)
    cells = Cells(own.snapshots[-1])
    exact = bubble(cells.x, 0.5 + time * np.array(WIND))
    error, plain = cells.error("dens", exact), Cells(shared.snapshots[-1]).error("dens", exact)
    uniform = max(float(np.ptp(cells[name])) for name in ("pres", "cr_energy", "velx", "vely", "velz"))
    return [steps_row(case, own, shared, 0.6),
            Row(case, "density, over the error without a pocket", error / plain, 1.1),
            Row(case, "the pressures and the velocity, which are uniform", uniform, 1e-11),
            Row(case, "mass, div B and the ledger",
                max(np.ptp(own.history["mass"]), own.history["div_b"].max(), drift(own.history)), 1e-13)]


def cloud_rows(run: Program, ndim: int, level: int, speed: float, *overrides: str) -> list[Row]:
    """A sharp bubble within dense, dyed shells, over whose edges the pocket's border sweeps."""
    sides, thin = [9, 0.42, 0.36, 0.3, 0.2], THIN / 20
    problem = [*keys("amr", ndim=ndim, levelmin=level - 1, levelmax=level, block_size=4), "refine.m_refine=0",
               *boxes("init", [0.5] * 5, sides), *boxes("cr", [0.5], [9], "cr_reg_"),
               *keys("init", nregion=5, d_region=[1, 10, 1, 1, thin], p_region=[GAS] * 5,
                     **{f"{name}_region": [speed * sign] * 5 for name, sign in zip("uvw", (1, -0.9, 0.8))}),
               "init.var_region(:,1)=1,0,1,0,0", "init.var_region(:,2)=0,1,0,1,1", f"cr.cr_region_u(1,1)={3 * COSMIC}",
               *keys("cr", cr_advect="T", cr_nregion=1, Dcr=0.05), f"output.delta_tout={0.05 / speed}", *overrides]
    own, shared = with_and_without(run, 0.3 / speed, problem)
    density, first, second = (np.concatenate([Cells(path)[name] for path in own.snapshots])
                              for name in ("dens", "scalar_00", "scalar_01"))
    dyes = max(abs(first - 0.5).max() - 0.5, abs(first + second - 1).max())
    case = f"Shells in {ndim}D"
    return [steps_row(case, own, shared, 0.9),
            Row(case, "the dyes, beyond 0 and 1 or in their sum", dyes, 1e-12),
            Row(case, "density, beyond its first range", max(density.max() / 10, thin / density.min()) - 1, 0.02)]


def sound_rows(run: Program, kappa: float, level: int) -> list[Row]:
    """In 1D, where a run on cells four times finer costs little."""
    def velocity(tried: int, *overrides: str) -> tuple[Reals, Any]:
        problem = refined(run, 1, tried, kappa, velocity=[lambda x, y, z: 1e-3 * np.sin(4 * np.pi * x), *DRIFT])
        result = finish(run, BARE, 1, *problem, *overrides)
        return Cells(result.snapshots[-1]).grid("velx").reshape(2**level, -1).mean(axis=1) / 1e-3, result

    (own, with_pocket), (plain, shared) = velocity(level), velocity(level, SHARED)
    fine, case = velocity(level + 2, SHARED)[0], f"Sound, κ = {kappa:g}"
    return [steps_row(case, with_pocket, shared, 0.6),
            Row(case, "velocity, over its first amplitude", float(abs(own - fine).mean()), 0.01),
            Row(case, "the same without a pocket", float(abs(plain - fine).mean()))]


def noise_rows(run: Program, ndim: int, level: int, kappa: float, time: float) -> list[Row]:
    random, case = np.random.default_rng(1), f"Noise in {ndim}D, κ = {kappa:g}"
    problem = refined(run, ndim, level, kappa, velocity=[0, *DRIFT],
                      pressure=lambda *x: GAS * (1 + 1e-6 * random.normal(size=x[0].shape)))
    early, late = (finish(run, BARE, end, *problem) for end in (0.02 * time, time))
    speeds = [Cells(result.snapshots[-1])["velx"].std() for result in (early, late)]
    return [Row(case, "the first step, over the last", late.history["dt"][1] / late.history["dt"][-2], 0.6),
            Row(case, "its later speed, over the first", speeds[1] / speeds[0], 1)]


def validate(run: Program) -> list[Section]:
    text = """A thin bubble, in pressure balance with gas whose cosmic rays have twice its pressure and diffuse. A wind
        carries it through a periodic box, or sound crosses it; the latter is compared with a run on cells four times
        finer. Errors are L1. The runs without a [pocket](method.md#hot-pockets) have `nsubcycle=1`."""
    rows = wind_rows(run, 1, 8, 2) + wind_rows(run, 2, 6, 1) + wind_rows(run, 3, 5, 0.8) + cloud_rows(run, 2, 7, 4)
    rows += [row for kappa in (0, 0.02, 0.2, 1) for row in sound_rows(run, kappa, 7)]
    rows += noise_rows(run, 1, 7, 0.003, 20) + noise_rows(run, 2, 6, 0.03, 3)
    return [Section("pockets", "Hot pockets", text, rows)]
