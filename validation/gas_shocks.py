"""Gas with shocks: tubes, blasts and the Orszag-Tang vortex."""

import re
from pathlib import Path
from typing import Any, Callable

import numpy as np

from amarna.units import Reals

from . import gas_exact
from .gas_exact import State
from .gas_runs import REFLECTING, Cells, drift, finish, keys, walls
from .report import Program, Row, Section, panels

NAMELISTS = Path(__file__).resolve().parent.parent / "namelists" / "gas"

# The end, the exact solution, and the largest error at 512 cells.
TUBES: dict[str, tuple[float, Callable[[Reals], dict[str, Reals]], float]] = {
    "sod": (0.2, lambda speeds: gas_exact.hydro_tube(State(1, 1), State(0.125, 0.1), 1.4, speeds), 0.003),
    "brio-wu": (0.1, gas_exact.brio_wu, 0.006),
    "ryu-jones": (0.2, gas_exact.ryu_jones, 0.004),
}


def turned(name: str, axis: int) -> str:
    """A tube's namelist with x, y and z renamed cyclically, so that it lies along another axis."""
    text = (NAMELISTS / f"{name}.nml").read_text()
    for letters, pattern in [("uvw", "{}_region"), ("ABC", "{}_region"), ("xyz", "{}_center"), ("xyz", "length_{}"),
                             ("ijk", "{}bound_m..")]:
        names = {letter: letters[(n + axis) % 3] for n, letter in enumerate(letters)}
        before, after = pattern.split("{}")
        text = re.sub(rf"(?<= {before})[{letters}](?={after}=)", lambda found: names[found[0]], text)
    return text


def tube(run: Program, name: str, *overrides: str, axis: int = 0) -> Cells:
    return Cells(finish(run, turned(name, axis), TUBES[name][0], *overrides).snapshots[-1])


def tube_error(cells: Cells, solution: Callable[[Reals], dict[str, Reals]], axis: int = 0,
               middle: float = 0.5) -> float:
    """The worst variable's mean error, over the largest exact value of its kind."""
    exact, errors = solution((cells.x[axis] - middle) / cells.time), []
    for name, values in exact.items():
        scale = max(np.abs(others).max() for other, others in exact.items() if other[:3] == name[:3])
        field = name if name[-1] == "s" else name[:3] + "xyz"[("xyz".index(name[-1]) + axis) % 3]
        errors.append(cells.mean(np.abs(cells[field] - values)) / (scale or 1))
    return max(errors)


def tube_rows(run: Program, name: str, axis: int, width: int = 8) -> list[Row]:
    """Along y and z, the box is `width` cells wide and 64 times as long. Shocks converge at first order."""
    _, solution, target = TUBES[name]
    level = width.bit_length() - 1
    shape = keys("amr", ndim=axis + 1, levelmin=level, levelmax=level, block_size=width, boxlen=1 / 64,
                 **{"n" + "xyz"[axis]: 64})
    error = tube_error(tube(run, name, *shape if axis else [], axis=axis), solution, axis)
    return [Row(f"{name}.nml along {'xyz'[axis]}", "worst variable, L1", error, target * 8 / width)]


def tubes(run: Program) -> Section:
    figure, axes = panels(3, 2)
    x = np.linspace(0, 1, 4000)
    for column, (name, (time, solution, _)) in enumerate(TUBES.items()):
        cells, exact = tube(run, name), solution((x - 0.5) / time)
        lower = ("velx", "$u_x$") if name == "sod" else ("magy", "$B_y$")
        for axis, (field, label) in zip(axes[column::3], [("dens", r"$\rho$"), lower]):
            axis.plot(cells.x[0], cells[field], ".", markersize=3)
            axis.plot(x, exact[field], "k", linewidth=0.6)
            axis.set(xlabel="$x$", ylabel=label)
        axes[column].set(title=name)
    text = """`namelists/gas/sod.nml`, `brio-wu.nml` and `ryu-jones.nml`, with 512 cells at the finest, in 1D along x,
        in 2D along y and in 3D along z. The black curves are exact. Each error is over the variable's largest value."""
    rows = [row for name in TUBES for axis in range(3) for row in tube_rows(run, name, axis)]
    return Section("tubes", "Shock tubes", text, rows, figure)


def shock_radius(cells: Cells, radii: Reals, density: Reals) -> float:
    """Relative to the exact one, less 1. It is that of the gas's front, where half of the jump is reached."""
    r, ndim = np.linalg.norm(cells.x, axis=0), len(cells.x)
    found = cells["dens"]
    compressed = found > (1 + found.max()) / 2
    inside = compressed | (r < np.average(r[compressed], weights=cells.volume[compressed]))
    return float((cells.volume[inside].sum() / [1, np.pi / 4, np.pi / 6][ndim - 1]) ** (1 / ndim) / radii[-1] - 1)


def sedov(run: Program, ndim: int, time: float, *overrides: str) -> tuple[Cells, list[Row]]:
    result = finish(run, "namelists/gas/sedov.nml", time, f"amr.ndim={ndim}", *walls(*[REFLECTING] * ndim), *overrides)
    cells = Cells(result.snapshots[-1])
    case = f"{ndim}D, levels {cells.snapshot.levelmin} to {cells.snapshot.finest_level}"
    energy = result.history["energy_total"]
    return cells, [Row(case, "radius", shock_radius(cells, *gas_exact.sedov(ndim, 5 / 3, time)), 0.02),
                   Row(case, "energy", np.ptp(energy) / energy[0], 1e-12)]


def explosions(run: Program) -> Section:
    figure, axes = panels(3)
    rows = []
    for ndim, axis, level, time in zip((1, 2, 3), axes, (9, 8, 6), (0.15, 0.12, 0.06)):
        cells, found = sedov(run, ndim, time, f"amr.levelmax={level}")
        radii, density = gas_exact.sedov(ndim, 5 / 3, cells.time)
        axis.plot(np.linalg.norm(cells.x, axis=0), cells["dens"], ".", markersize=3 / ndim**2)
        axis.plot([*radii, radii[-1], 0.5], [*density, 1, 1], "k", linewidth=0.6)
        axis.set(xlabel="$r$", ylabel=r"$\rho$", title=f"{ndim}D", xlim=(0, 0.5))
        rows += found
    text = """`namelists/gas/sedov.nml`: a point explosion in the corner of a reflecting box. Every cell is drawn. The
        radius is that of the volume inside the front, where the density has risen half-way to its peak."""
    return Section("sedov", "Sedov blasts", text, rows, figure)


def vortex(run: Program, levelmin: int, levelmax: int, *overrides: str) -> Cells:
    levels = keys("amr", levelmin=levelmin, levelmax=levelmax)
    return Cells(finish(run, "namelists/gas/orszag-tang.nml", 0.5, *levels, *overrides).snapshots[-1])


def vortex_error(cells: Cells, reference: Cells) -> float:
    fine = reference.grid("dens")
    mean = fine.reshape(128, len(fine) // 128, 128, -1).mean(axis=(1, 3))
    return float(np.abs(cells.grid("dens", 7) - mean).sum() / mean.sum())


def draw_plane(axis: Any, cells: Cells, field: str, title: str, **options: Any) -> None:
    """The middle of the box, with the outlines of the blocks if it is refined."""
    snapshot = cells.snapshot
    plane = snapshot.plane(field)
    image = axis.imshow(snapshot.to_code(plane.values), origin="lower", extent=plane.extent.value, **options)
    for x0, x1, y0, y1 in plane.blocks.value if snapshot.finest_level > snapshot.levelmin else []:
        axis.plot([x0, x1, x1], [y0, y0, y1], color="0.6", linewidth=0.3)
    axis.set(title=title, xticks=[], yticks=[])
    axis.figure.colorbar(image, ax=axis, shrink=0.75)


def orszag_tang(run: Program) -> Section:
    figure, axes = panels(3)
    runs = {"128²": vortex(run, 7, 7), "Levels 5 to 7": vortex(run, 5, 7, "amr.block_size=4"),
            "512²": vortex(run, 9, 9)}
    for axis, (name, cells) in zip(axes, runs.items()):
        draw_plane(axis, cells, "dens", name, vmin=0.08, vmax=0.5)
    rows = [Row(name, "density, L1", vortex_error(runs[name], runs["512²"]), 0.025) for name in list(runs)[:2]]
    text = """`namelists/gas/orszag-tang.nml`: the density at t = 0.5, against the run on 512² cells averaged down.
        Athena++ differs from its own such run by 0.025."""
    return Section("orszag-tang", "The Orszag-Tang vortex", text, rows, figure)


def low_beta(run: Program, *overrides: str) -> tuple[Cells, list[Row]]:
    result = finish(run, "namelists/gas/low-beta-blast.nml", 0.01, *overrides)
    cells, history = Cells(result.snapshots[-1]), result.history
    assert cells["pres"].min() > 0 and cells.snapshot.finest_level == cells.snapshot.levelmin + 2
    case, total = f"Levels {cells.snapshot.levelmin} to {cells.snapshot.finest_level}", history["energy_total"]
    return cells, [Row(case, "energy added by floors", history["added_floors"][-1] / total[0], 1e-4),
                   Row(case, "energy added in all", (total[-1] - total[0]) / total[0], 1e-4),
                   Row(case, "energy less the ledger", drift(history), 1e-12),
                   Row(case, "`div_b`", history["div_b"].max(), 1e-12)]


def magnetised_blast(run: Program) -> Section:
    figure, axes = panels(3)
    cells, rows = low_beta(run)
    draw_plane(axes[0], cells, "dens", "density")
    draw_plane(axes[1], cells, "pres", "pressure", norm="log", cmap="plasma")
    draw_plane(axes[2], cells, "magnetic_field", "field", cmap="YlGnBu_r")
    text = "`namelists/gas/low-beta-blast.nml`: a 3D blast in gas of plasma β = 2.5e-4. The pressure stays positive."
    return Section("low-beta", "A strongly magnetised blast", text, rows, figure)
