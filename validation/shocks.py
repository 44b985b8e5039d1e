"""The shock finder, and the cosmic rays that shocks inject."""

from typing import Any, Sequence

import numpy as np

import amarna
from amarna.units import Reals

from . import shock_exact
from .gas_runs import BARE, OUTFLOW, Cells, drift, finish, from_file, keys, walls
from .report import Program, Row, Section, panels
from .shock_exact import Gas, Shock

FINDER = BARE + "&SHOCK_PARAMS shocks=.true. /\n"
TIED = ["cr.cr_advect=T", "cr.Dcr=0"]
PLAIN, MIXED = Gas(1, (0.6, 0)), Gas(1, (0.3, 0.375))
TUBES = {"Thermal": (Gas(1, (63.499, 0)), Gas(0.125, (0.1, 0))),  # of Pfrommer et al. (2017)
         "Mixed": (Gas(1, (17.172, 34.344)), Gas(0.125, (0.05, 0.05)))}


def late_rate(history: Any, column: str) -> float:
    """The growth of a column over the second half of a run."""
    time, values = history["time"], history[column]
    half = np.searchsorted(time, time[-1] / 2)
    return float((values[-1] - values[half]) / (time[-1] - time[half]))


def slabs(run: Program, shock: Shock, boxes: Sequence[int], level: int, *overrides: str) -> Any:
    """Shocks leave both faces of a slab that repeats once along each side of a periodic box, whose shape therefore sets
    their angle. The rarefactions from the slab's middle do not reach them. Any field lies along z, across the flow.

    They start with the profile of a run in 1D: a sharp jump would leave a sheet of excess heat, a few cells behind."""
    grid = amarna.Grid(len(boxes), level, 1, *boxes)
    wave = np.append(1 / np.array(boxes), [0, 0])[:3]
    period = float(1 / np.linalg.norm(wave))
    phase = (sum(k * x for k, x in zip(wave, grid.coordinates())) + 0.13) % 1 - 0.5
    settled = Cells(plane(run, shock).snapshots[-1])
    beyond = (settled.x[0] - 0.9) / settled.dx

    def profile(field: str) -> Reals:
        return np.asarray(np.interp(np.maximum((np.abs(phase) - 0.25) * period / grid.dx, -8), beyond, settled[field]))

    tied = bool(shock.behind.pressures[1])
    start = from_file(run, grid, density=profile("dens"), pressure=profile("pres"),
                      velocity=[np.sign(phase) * profile("velx") * k * period for k in wave],
                      b=[0, 0, profile("magy")] if shock.ahead.field[1] else None,
                      cr_energy=profile("cr_energy") if tied else None)
    return finish(run, FINDER, 0.12 * period / shock.speed, *start, *TIED * tied, *overrides)


def finder_rows(case: str, result: Any, shock: Shock, area: float) -> list[Row]:
    mach = Cells(result.snapshots[-1])["mach"]
    errors = mach[mach > 0] / shock.mach - 1
    return [Row(case, "Mach number, worst cell", errors[np.abs(errors).argmax()], 0.05),
            Row(case, "dissipated flux", late_rate(result.history, "shock_dissipated") / area / shock.flux - 1, 0.05)]


def slab_rows(run: Program, case: str, shock: Shock, boxes: Sequence[int], level: int, *overrides: str) -> list[Row]:
    area = float(2 * np.prod(boxes) * np.linalg.norm(1 / np.array(boxes)))
    return finder_rows(f"Mach {shock.mach}, {case}", slabs(run, shock, boxes, level, *overrides), shock, area)


def two_states(run: Program, left: Gas, right: Gas, time: float, level: int, *overrides: str, at: float = 0.5) -> Any:
    """A tube of length 1."""
    place = {"x_center": [0, at + 5], "length_x": [10, 10]}
    (u, v), (a, b), (thermal, cosmic) = (np.transpose([getattr(gas, name) for gas in (left, right)])
                                         for name in ("velocity", "field", "pressures"))
    regions = keys("init", nregion=2, d_region=[left.density, right.density], p_region=thermal, u_region=u, v_region=v,
                   A_region=a, B_region=b, **place)
    if cosmic.any():
        regions += [*TIED, *keys("cr", cr_nregion=2, **{f"cr_reg_{key}": value for key, value in place.items()}),
                    f"cr.cr_region_u(:,1)={3 * cosmic[0]},{3 * cosmic[1]}"]
    return finish(run, FINDER, time, *keys("amr", ndim=1, levelmin=level), *walls(OUTFLOW), *regions, *overrides)


def plane(run: Program, shock: Shock, *overrides: str, level: int = 7) -> Any:
    """One shock goes from x = 0.1 to 0.9."""
    return two_states(run, shock.behind, shock.ahead, 0.8 / shock.speed, level, *overrides, at=0.1)


def patch_of_finer(level: int, centre: Sequence[float], diameter: float) -> list[str]:
    return [f"amr.levelmax={level + 1}", "amr.nexpand=0",
            *keys("refine", r_refine=diameter, **{f"{axis}_refine": x for axis, x in zip("xyz", centre)})]


def finder(run: Program) -> Section:
    rows = []
    for mach in 2, 10, 100:
        shock = shock_exact.shock(PLAIN, mach)
        rows += finder_rows(f"Mach {mach}, 1D", plane(run, shock), shock, 1)
        rows += slab_rows(run, "2D, at 22°", shock, (5, 2), 6)
    rows += slab_rows(run, "3D, along (3, 4, 6)", shock_exact.shock(PLAIN, 2), (4, 3, 2), 5)
    rows += slab_rows(run, "3D, along the diagonal", shock_exact.shock(PLAIN, 100), (1, 1, 1), 6)
    shock = shock_exact.shock(PLAIN, 10)
    rows += slab_rows(run, "2D, at 45°", shock, (1, 1), 7)
    rows += slab_rows(run, "2D, at 34°, half on a finer level", shock, (3, 2), 6, *patch_of_finer(6, (1.5, 1), 1.7))
    rows += slab_rows(run, "2D, at 34°, cosmic rays ahead", shock_exact.shock(MIXED, 3), (3, 2), 6)
    rows += slab_rows(run, "2D, at 34°, across a field of β = 0.1",
                      shock_exact.shock(Gas(1, (0.6, 0), field=(0, 12**0.5)), 10), (3, 2), 7)
    shock = shock_exact.shock(Gas(1, (0.3, 0.375), field=(1, 1)), 5)
    rows += finder_rows("Mach 5, 1D, cosmic rays and an oblique field", plane(run, shock), shock, 1)
    return Section("shock-finder", "Finding shocks", """
        Plane shocks run into uniform gas. The Mach number is that of each cell on the surface at the end, and
        the flux is the growth of `shock_dissipated` in the second half of the run. Those in 2D and 3D start from the
        profile to which one in 1D has settled.""", rows)


def tube_rows(run: Program, name: str, efficiency: float, level: int = 9, axes: Any = None) -> list[Row]:
    shock, time = shock_exact.tube(*TUBES[name], efficiency), 0.035
    result = two_states(run, *TUBES[name], time, level, *TIED, f"shock.efficiency={efficiency}")
    cells, exact = Cells(result.snapshots[-1]), shock.behind
    contact, front = 0.5 + time * exact.velocity[0], 0.5 + time * shock.speed
    plateau = np.abs(cells.x[0] - (contact + front) / 2) < (front - contact) / 4
    if axes:
        for field, value in ("pres", exact.pressures[0]), ("cr_pressure", exact.pressures[1]):
            axes.plot(cells.x[0], cells[field], ".", markersize=3, label="gas" if field == "pres" else "cosmic rays")
            axes.plot([contact, front, front], [value, value, 0], "k", linewidth=0.8)
        axes.set(xlim=(0.76, 0.92), ylim=(0, 14), xlabel="x", ylabel="pressure", title=f"{name} tube, ζ = {efficiency}")
        axes.legend(loc="center left" if efficiency < 0.3 else "upper left")
    case = f"{name} tube, ζ = {efficiency}"
    return [Row(case, "pressure of the cosmic rays", cells["cr_pressure"][plateau].mean() / exact.pressures[1] - 1,
                0.05 if efficiency <= 0.1 else 0.08),
            Row(case, "compression", cells["dens"][plateau].mean() / exact.density - 1, 0.02),
            *finder_rows(case, result, shock, 1), Row(case, "energy less the ledger", drift(result.history), 1e-12)]


def blast_rows(run: Program, efficiency: float, level: int, *overrides: str, axes: Any = None) -> list[Row]:
    """The radius is that of the sphere which the cells on the surface make."""
    result = run("namelists/gas/sedov.nml", *TIED, *keys("shock", shocks="T", efficiency=efficiency),
                 f"amr.levelmax={level}", *overrides)
    (size, share), history, cells = shock_exact.blast(efficiency), result.history, Cells(result.snapshots[-1])
    radius = np.linalg.norm(cells.x, axis=0)[cells["mach"] > 0].mean()
    shares = history["energy_cr"] / history["energy_total"]
    if axes:
        axes.plot(size * history["time"]**0.4 * 2**(level + 1), shares)
        axes.axhline(share, color="k", linewidth=0.8)
        axes.set(xlabel="radius in cells", ylabel="cosmic rays' share of the energy", ylim=(0, 1.15 * share),
                 title=f"Point explosion, ζ = {efficiency}")
    case = f"Point explosion, ζ = {efficiency}, radius of {radius * 2**(level + 1):.0f} cells"
    return [Row(case, "radius", radius / (size * cells.time**0.4) - 1, 0.02),
            Row(case, "cosmic rays' share of the energy", shares[-1] / share - 1, 0.1),
            Row(case, "energy less the ledger", drift(history), 1e-12)]


def injection(run: Program) -> Section:
    figure, axes = panels(3)
    rows = [*tube_rows(run, "Thermal", 0.1, axes=axes[0]), *tube_rows(run, "Thermal", 0.5),
            *tube_rows(run, "Mixed", 0.1), *tube_rows(run, "Mixed", 0.5, axes=axes[1])]
    rows += blast_rows(run, 0.1, 6, "output.tend=0.05", axes=axes[2])
    return Section("shock-injection", "Injection at shocks", """
        Shocks turn the share ζ of what they dissipate into grey cosmic rays, which do not diffuse. The tubes are those
        of Pfrommer et al. (2017), near Mach 10, on 512 cells; the mixed one has cosmic rays from the start. The
        explosion is `namelists/gas/sedov.nml`, against the similarity solution for the two fluids. Black lines are
        exact.""", rows, figure)


def validate(run: Program) -> list[Section]:
    return [finder(run), injection(run)]
