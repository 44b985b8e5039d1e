"""Columns at rest under gravity, and the energy of gas that falls."""

from typing import Any

import numpy as np

from amarna import Grid
from amarna.units import Reals

from .crossing import TIED
from .gas_runs import BARE, OUTFLOW, PERIODIC, REFLECTING, Cells, drift, finish, from_file, keys, walls
from .gas_smooth import potential_of
from .report import Program, Row, Section

NAMES = {REFLECTING: "wall", OUTFLOW: "outflow", PERIODIC: "periodic"}


def gravity(gravity_type: int, values: Any) -> list[str]:
    return ["run.poisson=T", *keys("poisson", gravity_type=gravity_type, gravity_params=values),
            *keys("units", units_length=3.0856776e18, units_time=3.15576e13, units_density=1e-24)]


def unrest(result: Any) -> tuple[float, float]:
    """The largest Mach number and the largest relative change of the density, in any cell of any snapshot."""
    first, *later = map(Cells, result.snapshots)
    return (max(float(np.max(cells["speed"] / np.sqrt(5 / 3 * cells["pres"] / cells["dens"]))) for cells in later),
            max(float(np.abs(cells["dens"] / first["dens"] - 1).max()) for cells in later))


def balanced_rows(run: Program, gravity_type: int, ndim: int, ends: tuple[int, int], *overrides: str,
                  mixed: bool = False) -> list[Row]:
    """A column along the last axis with a rippled density, whose pressure is summed cell by cell. If `mixed`, cosmic
    rays and a horizontal field bear shares of it that change with height."""
    grid = Grid(ndim, 3, 0.25, **{f"n{'xyz'[ndim - 1]}": 4})
    height = grid.coordinates()[ndim - 1]
    potential, values = potential_of(gravity_type, 1, [height])
    density = np.exp(-potential) * (1 + 0.2 * np.sin(9 * height))
    weights = 0.5 * (density[1:] + density[:-1]) * np.diff(potential, axis=0)
    total = -np.concatenate([0 * weights[:1], np.cumsum(weights, axis=0)])
    total += density.min() - total.min()
    state: dict[str, Any] = {"pressure": total}
    if mixed:
        rays, magnetic = (0.4 + 0.1 * np.cos(7 * height)) * total, (0.1 + 0.3 * height) * total
        field = np.sqrt(2 * magnetic)
        state = {"pressure": total - rays - magnetic, "cr_energy": 3 * rays,
                 "b": [0, field, 0] if ndim == 1 else [np.concatenate([field, field[..., :1]], axis=-1), 0, 0]}
    if gravity_type == 1:
        values = [0] * (ndim - 1) + values
    result = finish(run, TIED if mixed else BARE, 1, *from_file(run, grid, density=density, **state),
                    *walls(*[PERIODIC] * (ndim - 1), ends), *gravity(gravity_type, values), *overrides)
    case = f"In discrete balance: type {gravity_type}, {ndim}D, {NAMES[ends[0]]} to {NAMES[ends[1]]}"
    return [Row(case + ", with cosmic rays and a field" * mixed, "Mach number and density", max(unrest(result)), 1e-12)]


def sampled_rows(run: Program, heights: int, ends: tuple[int, int], *overrides: str, ndim: int = 1) -> list[Row]:
    """Isothermal gas on ten cells to a scale height, for two crossings by sound."""
    def density(*x: Reals) -> Reals:
        return np.exp(-x[ndim - 1])

    grid = Grid(ndim, 3, 0.8, **{f"n{'xyz'[ndim - 1]}": round(heights / 0.8)})
    result = finish(run, BARE, 1.6 * heights, *from_file(run, grid, density=density, pressure=density),
                    *walls(*[PERIODIC] * (ndim - 1), ends), *gravity(1, [0] * (ndim - 1) + [-1]),
                    f"output.delta_tout={0.2 * heights}", *overrides)
    mach, change = unrest(result)
    case = f"Isothermal, {heights} scale heights, {NAMES[ends[0]]} to {NAMES[ends[1]]}"
    return [Row(case, "Mach number", mach, 1e-3), Row(case, "density", change, 5e-3)]


def work_rows(run: Program, gravity_type: int, ndim: int, *overrides: str) -> list[Row]:
    """Uniform gas falls in a closed box, part of which is refined."""
    values = potential_of(gravity_type, ndim, np.zeros(3))[1]
    result = finish(run, BARE, 0.5, *keys("amr", ndim=ndim, levelmin=4, levelmax=5, block_size=4, nexpand=0),
                    *keys("refine", m_refine=0, r_refine=0.2, x_refine=0.3, y_refine=0.6, z_refine=0.3),
                    *keys("init", nregion=1, d_region=1, p_region=0.3), *walls(*[REFLECTING] * ndim),
                    *gravity(gravity_type, values), *overrides)
    first, last = Cells(result.snapshots[0]), Cells(result.snapshots[-1])
    before, after = (cells.mean(cells["dens"] * potential_of(gravity_type, ndim, cells.x)[0])
                     for cells in (first, last))
    assert len(np.unique(last.dx)) == 2 and drift(result.history) < 1e-12
    error = result.history["added_gravity"][-1] / (before - after) - 1
    return [Row(f"A fall across levels: type {gravity_type}, {ndim}D",
                "work, over the loss of potential energy", error, 1e-11)]


def columns(run: Program) -> Section:
    closed, open_top, both_open = (REFLECTING, REFLECTING), (REFLECTING, OUTFLOW), (OUTFLOW, OUTFLOW)
    rows = [*balanced_rows(run, 1, 3, closed, mixed=True), *balanced_rows(run, 2, 1, both_open),
            *balanced_rows(run, 3, 2, both_open, mixed=True),
            *sampled_rows(run, 4, closed), *sampled_rows(run, 12, open_top),
            *work_rows(run, 1, 2), *work_rows(run, 2, 3), *work_rows(run, 3, 1)]
    return Section("columns", "Columns at rest, and gravity's work", """
        Errors are the largest in any cell. A column in discrete balance has P_j − P_i = −(ρ_i + ρ_j)(Φ_j − Φ_i)/2.
        The isothermal one is sampled from the exact profile, on ten cells to a scale height, and sound crosses it
        twice.""", rows)
