"""Problems on which gas solvers often go wrong without a word: walls, atmospheres, advection and shocks."""

from typing import Any

import numpy as np

from amarna import Grid

from . import atmospheres, crossing
from .crossing import TIED
from .gas_runs import BARE, OUTFLOW, PERIODIC, REFLECTING, Cells, finish, from_file, keys, walls
from .report import Program, Row, Section

PART_REFINED = keys("refine", m_refine=0, r_refine=0.3, x_refine=0.1, y_refine=0.6, z_refine=0.6)


def boxes(group: str, centres: list[float], lengths: list[float], prefix: str = "") -> list[str]:
    """Overrides for regions that are cubes on the diagonal."""
    return [override for axis in "xyz" for override in
            keys(group, **{f"{prefix}{axis}_center": centres, f"{prefix}length_{axis}": lengths})]


def wall_rows(run: Program, ndim: int, level: int, *overrides: str, namelist: str = BARE) -> list[Row]:
    """A blast in a closed box, part of which is refined, with a field that crosses every wall."""
    mesh = keys("amr", ndim=ndim, levelmin=level, levelmax=level + 1, block_size=4, nexpand=0)
    history = finish(run, namelist, 0.3, *mesh, *PART_REFINED, *walls(*[REFLECTING] * ndim),
                     *boxes("init", [0.5, 0.3], [9, 0.3]),
                     *keys("init", nregion=2, d_region=[1, 2], p_region=[0.3, 10], v_region=[0.3, 0], A_region=[1, 1],
                           B_region=[0.7, 0.7], C_region=[-0.5, -0.5]), *overrides).history
    change = max(np.ptp(history[name]) / history[name][0] for name in ("mass", "energy_total"))
    return [Row(f"A closed box, {ndim}D", "mass and energy", change, 1e-12),
            Row(f"A closed box, {ndim}D", "`div_b`", history["div_b"].max(), 1e-12)]


def wave_rows(run: Program, level: int) -> list[Row]:
    """A standing Alfven wave on field lines that are tied at both ends, after one period."""
    def wave(*x: Any) -> Any:
        return 1e-4 * np.sin(np.pi * x[0])

    start = from_file(run, Grid(1, level), density=1, pressure=1, b=[1, 0, 0], velocity=[0, 0, wave])
    cells = Cells(finish(run, BARE, 2, *start, *walls(REFLECTING)).snapshots[-1])
    error = cells.error("velz", wave(*cells.x))
    return [Row(f"An Alfvén wave between walls, level {level}", "velocity, L1", error, round(30 / 4**level, 4))]


def cloud_rows(run: Program, ndim: int, level: int, velocity: tuple[float, ...], *overrides: str) -> list[Row]:
    """A cold cube with 100 times the density and cosmic rays, and three scalars that partition the mass."""
    speed = float(np.abs(velocity).max())
    result = finish(
        run, TIED, 0.6 / speed, *keys("amr", ndim=ndim, levelmin=level),
        *boxes("init", [0.5, 0.5, 0.4], [9, 0.25, 0.15]),
        *keys("init", nregion=3, d_region=[1, 100, 30], p_region=[0.01] * 3,
              **{f"{name}_region": [along] * 3 for name, along in zip("uvw", velocity)}),
        "init.var_region(:,1)=1,0,0", "init.var_region(:,2)=0,1,0.25", "init.var_region(:,3)=0,0,0.75",
        "init.var_region(:,4)=3,5,4", *boxes("cr", [0.5, 0.5], [9, 0.25], "cr_reg_"),
        *keys("cr", cr_nregion=2, cr_gas_coupled="F"), "cr.cr_region_u(:,1)=1,100",
        f"output.delta_tout={0.2 / speed}", *overrides)

    def beyond(field: str, least: float, most: float) -> float:
        return float(max(max(least - cells[field].min(), cells[field].max() - most, 0) for cells in snapshots))

    snapshots = [Cells(path) for path in result.snapshots[1:]]
    scalars = max(beyond(f"scalar_0{n}", *ends) for n, ends in enumerate([(0, 1), (0, 1), (0, 0.75), (3, 5)]))
    total = max(np.abs(sum(cells[f"scalar_0{n}"] for n in range(3)) - 1).max() for cells in snapshots)
    case = f"A cloud at u = {velocity}"
    return [Row(case, "new extremum of the density", beyond("dens", 1, 100), 0.02),
            Row(case, "of the cosmic rays' energy", beyond("cr_energy", 1, 100), 0.02),
            Row(case, "of a scalar", scalars, 1e-12), Row(case, "the scalars' sum", float(total), 1e-12)]


def ripple_rows(run: Program, ndim: int, axis: int, *overrides: str, mach: float = 6, field: float = 0,
                seed: float = 1e-3) -> list[Row]:
    """A shock runs down a duct, and every other row of cells behind it starts denser by `seed` (Quirk 1994)."""
    speed, ratio, pressure = crossing.jump(mach, 0)
    grid = Grid(ndim, 3, 0.125, **{f"n{'xyz'[axis]}": 32})
    x = grid.coordinates()
    behind, odd = x[axis] < 0.4, np.round(sum(x[a] / grid.dx - 0.5 for a in range(ndim) if a != axis)) % 2
    start = from_file(run, grid, density=np.where(behind, ratio * (1 + seed * odd), 1),
                      pressure=np.where(behind, pressure, 1),
                      velocity=[behind * speed * (1 - 1 / ratio) * (a == axis) for a in range(3)],
                      b=[field * (a == axis) for a in range(3)])
    result = finish(run, BARE, float(3.2 / speed), *start,
                    *walls(*[OUTFLOW if a == axis else PERIODIC for a in range(ndim)]), *overrides)
    density = np.moveaxis(Cells(result.snapshots[-1]).grid("dens"), ndim - 1 - axis, 0).reshape(256, -1)
    ripple = np.ptp(density, axis=1) / density.mean(axis=1)
    case = f"Mach {mach} along {'xyz'[axis]}, {ndim}D"
    return [Row(case, "ripple of the density, over the seed", ripple.max() / seed, 1.05),
            Row(case, "the same within ten cells of the shock", ripple[220:240].max() / seed, 0.1)]


def validate(run: Program) -> list[Section]:
    return [
        Section("walls", "Walls that a field crosses", """
            A blast in a box with reflecting walls, part of it refined; and a wave on field lines that are tied to the
            walls, after one period.""",
                [*wall_rows(run, 1, 6), *wall_rows(run, 2, 5), *wall_rows(run, 3, 4), *wave_rows(run, 7)]),
        atmospheres.columns(run),
        Section("clouds", "A moving cloud", """
            A cold cube, with 100 times the density and cosmic rays of the gas around it, moves 0.6 of the box at
            Courant number 0.8. An extremum is in units of the lower value.""",
                [*cloud_rows(run, 2, 7, (1, 3)), *cloud_rows(run, 3, 5, (3, -1, 0.5))]),
        Section("ripples", "Ripples behind a shock", """
            A shock runs 200 cells along the grid, with HLLD. Every other row behind it starts 0.1% denser.""",
                [*ripple_rows(run, 2, 0), *ripple_rows(run, 3, 2, mach=30)]),
        crossing.shocks(run)]
