"""Smooth gas: linear waves, a field loop, and atmospheres at rest."""

from typing import Any, Callable

import numpy as np

import amarna
from amarna.units import Reals

from .gas_runs import BARE, PERIODIC, REFLECTING, Cells, drift, finish, from_file, keys, walls
from .gas_shocks import draw_plane
from .report import Program, Row, Section, panels

# The waves of Stone et al. (2008), in a frame whose first axis is the wave vector.
FRAME = np.array([[1, 2, 2], [-2, 1, 0], [-2, -4, 5]]) / np.sqrt([[9], [5], [45]])
FIELD = np.array([1, np.sqrt(2), 0.5])
AMPLITUDE = 1e-6
WAVES = {"fast": (2, 5**-0.5, 5.97e-8), "Alfvén": (1, 0, 5.64e-8), "slow": (0.5, 2 * 5**-0.5, 6.59e-8)}


def wave_error(run: Program, name: str, level: int, *overrides: str) -> float:
    """After one period: the root of the summed squares of the conserved variables' mean errors."""
    speed, density, _ = WAVES[name]
    across = FIELD * [0, 1, 1]
    b = across * density / (1 - speed**-2) if density else np.cross([1, 0, 0], across) / 1.5
    u = (np.array([speed * density, 0, 0]) - b / speed) @ FRAME
    b, field = b @ FRAME, FIELD @ FRAME

    def wave(mean: float, size: float, shape: Any = np.sin) -> Callable[..., Reals]:
        return lambda x, y, z: np.asarray(mean + AMPLITUDE * size * shape(2 * np.pi * (x + 2 * y + 2 * z) / 3))

    start = from_file(run, amarna.Grid(3, level, 1.5, nx=2), density=wave(1, density), pressure=wave(0.6, density),
                      velocity=[wave(0, part) for part in u], b=field,
                      potential=[wave(0, part / (2 * np.pi), np.cos) for part in np.cross(FRAME[0], b)])
    cells = Cells(finish(run, BARE, 1 / speed, *start, "run.ncontrol=1000", *overrides).snapshots[-1])
    rho = cells["dens"]
    pairs = [(rho, wave(1, density)),
             (1.5 * cells["pres"] + cells["magnetic_energy"], wave(0.9 + field @ field / 2, 1.5 * density + field @ b)),
             *((rho * cells["vel" + axis], wave(0, u[a])) for a, axis in enumerate("xyz")),
             *((cells["mag" + axis], wave(field[a], b[a])) for a, axis in enumerate("xyz"))]
    return float(np.linalg.norm([cells.mean(np.abs(found - exact(*cells.x))) for found, exact in pairs]))


def wave_rows(name: str, coarse: float, fine: float) -> list[Row]:
    return [Row(f"{name}, 64×32×32", "conserved variables (absolute)", fine, WAVES[name][2]),
            Row(f"{name}, 64×32×32", "the same, over that at 32×16×16", fine / coarse, 0.287)]  # order 1.8


def waves(run: Program) -> Section:
    figure, (axis,) = panels(1)
    figure.set_figwidth(5)
    rows, cells = [], np.array([16, 32, 64])
    for name in WAVES:
        errors = [wave_error(run, name, level) for level in (3, 4, 5)]
        line, = axis.loglog(cells, errors, "o-", label=name)
        axis.plot(64, WAVES[name][2], "x", color=line.get_color())
        rows += wave_rows(name, *errors[1:])
    axis.plot(cells, 4e-5 / cells**2, "k:", label="second order")
    axis.set(xlabel="cells along $x$", ylabel="error")
    axis.set_xticks(cells, [str(n) for n in cells])
    axis.set_xticks([], minor=True)
    axis.legend()
    text = """Waves of amplitude 1e-6 cross a 3 × 1.5 × 1.5 box along (1, 2, 2) for one period (Stone et al. 2008). The
        error is the root of the summed squares of the L1 errors. The crosses and their targets are Athena++'s."""
    return Section("waves", "Linear waves", text, rows, figure)


def loop(run: Program, axis: tuple[int, int, int], time: float, *overrides: str) -> tuple[list[Cells], list[Row]]:
    """A loop that lies along the grid must grow no field along its axis. A tilted one starts with some."""
    result = finish(run, "namelists/gas/field-loop.nml", time, *keys("loop", **dict(zip(
        ["axis_x", "axis_y", "axis_z"], axis))), *overrides)
    first, last = (Cells(result.snapshots[n]) for n in (0, -1))
    history, snapshot = result.history, last.snapshot
    assert snapshot.finest_level == snapshot.levelmin + 2 and len(set(history["cells"])) > 1
    along = sum(part * last["mag" + name] for part, name in zip(axis, "xyz")) / np.linalg.norm(axis)
    case = f"{snapshot.ndim}D, axis {axis}, levels {snapshot.levelmin} to {snapshot.finest_level}"
    return [first, last], [
        Row(case, "field along the axis, over the loop's", last.mean(np.abs(along)) / last.mean(last["magnetic_field"]),
            1e-4 if sum(np.abs(axis)) == 1 else 0.02),
        Row(case, "magnetic energy", history["energy_magnetic"][-1] / history["energy_magnetic"][0] - 1, 0.25),
        Row(case, "`div_b`", history["div_b"].max(), 1e-12)]


def field_loop(run: Program) -> Section:
    figure, axes = panels(3)
    flat, rows = loop(run, (0, 0, 1), 1)
    solid = keys("amr", ndim=3, levelmin=4, levelmax=6)
    rows += loop(run, (1, 0, 0), 0.2, *solid, "loop.radius=0.15")[1]
    tilted, more = loop(run, (1, 0, 1), 0.2, *solid, "loop.radius=0.15")
    titles = ["2D, at the start", "2D, $t$ = 1", "3D, tilted, $t$ = 0.2"]
    for axis, cells, title in zip(axes, [*flat, tilted[1]], titles):
        draw_plane(axis, cells, "magnetic_energy", title, cmap="YlGnBu_r")
    text = """`namelists/gas/field-loop.nml`: gas at u = (2, 1, 1) carries a weak loop, and three levels move with it.
        The figure shows the magnetic energy."""
    return Section("field-loop", "A field loop", text, rows + more, figure)


def potential_of(gravity_type: int, ndim: int, x: Any) -> tuple[Reals, list[float]]:
    """In a unit box, with its gravity_params. The disc takes the box for 1 pc and the unit of time for 1 Myr."""
    if gravity_type == 1:
        pull = [-0.5, 1, -2][-ndim:]
        return np.asarray(-sum(g * along for g, along in zip(pull, x))), pull
    if gravity_type == 2:
        centre = [0.4, 0.5, 0.7][:ndim]
        return -0.5 / np.sqrt(0.09 + sum((along - at) ** 2 for along, at in zip(x, centre))), [0.5, 0.3, *centre]
    height = x[ndim - 1] - 0.5
    return 3 * np.hypot(height, 0.2) + 2 * height**2, [3e-3, 4, 0.2]


def atmosphere_error(run: Program, gravity_type: int, ndim: int, level: int, *overrides: str) -> float:
    """Isothermal gas between walls: the mean speed plus the density's mean error, at its worst until t = 2."""
    def density(*x: Reals) -> Reals:
        return np.exp(-potential_of(gravity_type, ndim, x)[0])

    ends = [PERIODIC if gravity_type == 3 and axis < ndim - 1 else REFLECTING for axis in range(ndim)]
    result = finish(run, BARE, 2, *from_file(run, amarna.Grid(ndim, level), density=density, pressure=density),
                    *walls(*ends), "run.poisson=T", "output.delta_tout=0.5",
                    *keys("poisson", gravity_type=gravity_type,
                          gravity_params=potential_of(gravity_type, ndim, np.zeros(3))[1]),
                    *keys("units", units_length=3.0856776e18, units_time=3.15576e13, units_density=1e-24), *overrides)
    assert drift(result.history) < 1e-12 and np.ptp(result.history["mass"]) < 1e-13 * result.history["mass"][0]
    return max(cells.mean(cells["speed"]) + cells.error("dens", density(*cells.x))
               for cells in map(Cells, result.snapshots[1:]))


def atmosphere_rows(run: Program, gravity_type: int, ndim: int, refined: bool = False) -> list[Row]:
    level = [7, 5, 4][ndim - 1]
    corner = keys("refine", m_refine=0, r_refine=0.3, interpol_type=2) if refined else []
    errors = [atmosphere_error(run, gravity_type, ndim, n, *corner,
                               *keys("amr", levelmax=n + refined, block_size=2**n // 4))
              for n in range(level + 1 - refined, level + 2)]
    case = f"Type {gravity_type}, {ndim}D, level {level + 1}{', a corner refined' if refined else ''}"
    rows = [Row(case, "speed and density, L1", errors[-1], 3e-5 if refined else 1e-12)]
    return rows + [Row(case, "the same, over that one level lower", errors[-1] / errors[0], 0.3)] * refined


def atmospheres(run: Program) -> Section:
    cases = [(1, 1, False), (2, 1, False), (3, 1, False), (1, 2, True), (2, 2, True), (3, 2, False), (2, 3, False)]
    text = """Isothermal gas rests between reflecting walls under each `gravity_type`, over one to four scale heights.
        The error is the worst in 2.6 sound crossings, with the speed in units of √(P/ρ)."""
    return Section("atmosphere", "Atmospheres", text, [row for case in cases for row in atmosphere_rows(run, *case)])
