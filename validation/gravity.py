"""Self-gravity, with G = 1: forces, potentials, Jeans waves, a free fall, a slab at rest and a collapse's energy."""

from typing import Any, Optional

import numpy as np
from scipy.linalg import expm
from scipy.optimize import brentq
from scipy.special import j0

from amarna import Grid
from amarna.units import Reals

from .atmospheres import unrest
from .gas_runs import BARE, OUTFLOW, PERIODIC, REFLECTING, Cells, drift, finish, from_file, keys, walls
from .report import Program, Row, Section, panels

SELF = BARE.replace("hydro=.true.", "hydro=.true. poisson=.true.")
DEFAULTS = keys("hydro", riemann="llf", slope_type=1, courant_factor=0.5)
FIX = "hydro.pressure_fix=T"
FREE_FALL = np.sqrt(3 * np.pi / 32)  # at unit density
GEOMETRIES = {"periodic": [PERIODIC] * 3, "isolated": [OUTFLOW] * 3, "slab": [PERIODIC, PERIODIC, OUTFLOW]}


def refined(levelmin: int, depth: int, block_size: int, diameter: float, centre: Any) -> list[str]:
    """Overrides that refine the blocks which reach into a sphere."""
    lists = dict(zip(("x_refine", "y_refine", "z_refine"), centre), m_refine=0, r_refine=diameter)
    return [*keys("amr", levelmax=levelmin + depth, block_size=block_size, nexpand=[0] * depth),
            *keys("refine", interpol_type=3, **{key: [value] * depth for key, value in lists.items()})]


def smooth_cloud(geometry: str, x: Any) -> tuple[Reals, Reals]:
    """A density in the unit box and its acceleration: a wave, a round cloud, or a rippled layer with no field outside
    but that of its mean."""
    x = np.array(x)
    ndim, column = len(x), (-1, *[1] * (x.ndim - 1))
    if geometry == "periodic":
        k = 2 * np.pi * np.array([1, -1, 1][:ndim]).reshape(column)
        phase = (k * x).sum(0)
        return 1 + 0.5 * np.sin(phase), 2 * np.pi * k * np.cos(phase) / (k**2).sum()
    if geometry == "isolated":
        offset = x - np.array([0.47, 0.54, 0.51][:ndim]).reshape(column)
        radius = np.linalg.norm(offset, axis=0)
        s = np.minimum(radius / 0.42, 1)
        within = 0.42**ndim * sum(c * s**(ndim + 2 * n) / (ndim + 2 * n) for n, c in enumerate([1, -4, 6, -4, 1]))
        return 1e-7 + (1 - s**2) ** 4, -4 * np.pi * within * offset / radius**ndim
    z, wave = x[-1] - 0.5, 2 * np.pi * x[0]
    ripple = 0.02 * np.exp(-(z / 0.13) ** 2)  # the potential is this times cos(2 pi x)
    force = np.zeros_like(x)
    force[0] = 2 * np.pi * ripple * np.sin(wave)
    force[-1] = 2 * z / 0.13**2 * ripple * np.cos(wave) - 4 * np.pi * z
    return 1 + (4 * z**2 / 0.13**4 - 2 / 0.13**2 - 4 * np.pi**2) * ripple * np.cos(wave) / (4 * np.pi), force


def force_errors(run: Program, geometry: str, ndim: int, level: int) -> tuple[float, float]:
    """The mean and the largest error of the acceleration, over the largest one, from the velocity after an instant.
    The mesh has three levels, whose borders stay where they are as `level` grows."""
    grid, instant = Grid(ndim, level), 1e-7
    start = from_file(run, grid, density=smooth_cloud(geometry, grid.coordinates()[:ndim])[0], pressure=1e-18)
    result = finish(run, SELF, instant, *start, *walls(*GEOMETRIES[geometry][-ndim:]),
                    *refined(level, 2, 2**level // 4, 0.1, [0.44, 0.56, 0.44]))
    cells = Cells(result.snapshots[-1])
    assert len(np.unique(cells.dx)) == 3
    exact = smooth_cloud(geometry, cells.x)[1]
    found = np.array([cells[f"vel{axis}"] for axis in "xyz"[:ndim]]) / instant
    errors = np.linalg.norm(found - exact, axis=0) / np.linalg.norm(exact, axis=0).max()
    return cells.mean(errors), float(errors.max())


def force_rows(run: Program, geometry: str, ndim: int, level: int) -> list[Row]:
    coarse, fine = (np.array(force_errors(run, geometry, ndim, own)) for own in (level - 1, level))
    case, lag = f"{geometry.capitalize()}, {ndim}D, {2**level} cells", np.maximum(2 - np.log2(coarse / fine), 0)
    return [Row(case, "the force (L1)", fine[0], 8 / 4**level), Row(case, "its order, short of 2", lag[0], 0.15),
            Row(case, "the force, worst cell", fine[1], 40 / 4**level), Row(case, "its order, short of 2", lag[1], 0.3)]


def jeans_rows(run: Program, sound: float, rays: float = 0, kappa: float = 0, alfven: float = 0, ndim: int = 1,
               depth: int = 0, bins: int = 0, slow: bool = False) -> list[Row]:
    """A wave along the diagonal starts at rest. `rays` is the cosmic rays' sound speed, and the field lies across the
    wave. Bins hold p⁻⁴, which has the grey group's adiabatic index. The error is that of the time at which the linear
    equations reach the amplitude found. A `slow` one has the default solver, and starts as the growing mode alone,
    of which gas at rest holds next to nothing."""
    grid, amplitude, k = Grid(ndim, 6), 1e-6, 2 * np.pi * np.sqrt(ndim)
    # Of the density, its rate of change and the cosmic rays' pressure.
    matrix = np.array([[0, 1, 0], [4 * np.pi - k**2 * (sound**2 + alfven**2), 0, -k**2], [0, rays**2, -kappa * k**2]])
    rates, modes = np.linalg.eig(matrix)
    first = (modes / modes[0])[:, rates.real.argmax()].real if slow else np.array([1, 0, rays**2])
    phase = 2 * np.pi * sum(grid.coordinates()[:ndim])
    wave, flow = np.cos(phase), -amplitude * first[1] * np.sin(phase) / (2 * np.pi * ndim)
    density = 1 + amplitude * wave
    state: dict[str, Any] = {"b": [0, 0, alfven * density], "velocity": [flow * (a < ndim) for a in range(3)]}
    overrides = (refined(6, depth, 4, 0.2, [0.3] * 3) if depth else []) + DEFAULTS * slow
    if rays:
        state["cr_energy"] = 9 / 4 * rays**2 + 3 * amplitude * first[2] * wave
        overrides += keys("cr", cr_advect="T", Dcr=kappa, Dcr_perp_factor=1)
    if bins:
        overrides += keys("spectral", nbins=bins, p_min=0.1, p_max=10, p_range="edges", slope_init=4)
        overrides += keys("cr", Dcr_slope=0)
        p = np.geomspace(0.1, 10, 1000) / 0.938272
        state["cr_energy"] *= np.sum((np.hypot(1, p) - 1) / p) / np.sum(p / np.hypot(1, p))
    grows = rates.real.max() > 1e-6
    end = float(4 / rates.real.max() if grows else 2.5 * np.pi / rates.imag.max())
    result = finish(run, SELF, end, *from_file(run, grid, density=density, **state,
                                               pressure=0.6 * sound**2 * density ** (5 / 3)), *overrides)
    found = 2 * np.mean((Cells(result.snapshots[-1]).grid("dens", 6).reshape(wave.shape) - 1) * wave) / amplitude
    time = brentq(lambda t: (expm(matrix * t) @ first)[0] - found, 0.85 * end, 1.15 * end)
    case = f"{ndim}D, c = {sound}" + f", c_cr = {rays}, κ = {kappa}" * (rays > 0) + f", v_A = {alfven}" * (alfven > 0)
    case += f", {depth} more levels in a part" * (depth > 0) + f", {bins} bins" * (bins > 0) + ", defaults" * slow
    return [Row(case, "the growth rate" if grows else "the frequency", time / end - 1, 0.01)]


def ball(grid: Grid, radius: float, centre: Any) -> Reals:
    """Each cell's share of a sphere, from 4³ points."""
    x, points = grid.coordinates(), (np.arange(4) - 1.5) * grid.dx / 4
    squares = [(np.unique(along)[:, None] + points - middle).ravel() ** 2 for along, middle in zip(x, centre)]
    inside = squares[2][:, None, None] + squares[1][:, None] + squares[0] < radius**2
    return np.asarray(inside.reshape([n for size in x[0].shape for n in (size, 4)]).mean((1, 3, 5)))


def sphere_start(run: Program, grid: Grid, radius: float, centre: Any) -> list[str]:
    density = 1e-6 + ball(grid, radius, centre)
    return [*from_file(run, grid, density=density, pressure=1e-6 * density), *walls(*GEOMETRIES["isolated"])]


def potential_rows(run: Program, grid: Grid, radius: float, centre: Any, axes: Optional[Any] = None) -> list[Row]:
    result = run(SELF, *sphere_start(run, grid, radius, centre), "run.nstepmax=0")
    cells, mass = Cells(result.snapshots[0]), 4 * np.pi / 3 * radius**3
    r = np.linalg.norm(cells.x - np.reshape(centre, (3, 1)), axis=0)
    exact = -mass * np.where(r < radius, (3 - (r / radius) ** 2) / (2 * radius), 1 / r)
    case = f"Radius {radius} at {tuple(centre)}, {' × '.join(str(n) for n in grid.coordinates()[0].shape[::-1])} cells"
    if axes:
        axes.plot(r[::37], cells["gpot"][::37] / exact[::37] - 1, ",", label=f"radius {radius}")
    return [Row(case, "the potential, worst cell", np.abs(cells["gpot"] / exact - 1).max(), 0.005),
            Row(case, "`energy_gravity`", result.history["energy_gravity"][0] / (-0.6 * mass**2 / radius) - 1, 0.005)]


def cube_rows(run: Program, level: int) -> list[Row]:
    """Uniform gas fills an isolated box. One expansion about its centre would diverge on its faces."""
    result = run(SELF, *keys("init", nregion=1, d_region=1, p_region=1), *keys("amr", ndim=3, levelmin=level),
                 *walls(*GEOMETRIES["isolated"]), "run.nstepmax=0")
    centres = np.array(Grid(3, level).coordinates())
    exact = np.zeros_like(centres[0])
    for corner in np.ndindex(2, 2, 2):
        sides = np.abs(centres - np.reshape(corner, (3, 1, 1, 1)))
        r = np.linalg.norm(sides, axis=0)
        for a, b, c in (np.roll(sides, turn, axis=0) for turn in range(3)):
            exact += a**2 / 2 * np.arctan(b * c / (a * r)) - a * b * np.arctanh(c / r)
    error, case = Cells(result.snapshots[0]).grid("gpot") - exact, f"A cube that fills the box, {2**level}³ cells"
    return [Row(case, "the potential, worst cell", np.abs(error / exact).max(), 0.005),
            Row(case, "the force, worst face", np.abs(np.diff(error)).max() / np.abs(np.diff(exact)).max(), 0.01)]


def fallen_density(time: float) -> float:
    """Of a cold sphere that starts at rest with unit density; the time is in free-fall times."""
    return float(np.cos(brentq(lambda beta: 2 * beta + np.sin(2 * beta) - np.pi * time, 0, np.pi / 2)) ** -6)


def fall_rows(run: Program, level: int, times: list[float], *overrides: str, axes: Optional[Any] = None) -> list[Row]:
    result = run(SELF, *sphere_start(run, Grid(3, level), 0.4, [0.5] * 3),
                 *keys("output", tout=FREE_FALL * np.array(times)), *overrides)
    rows = []
    for time, cells in zip(times, map(Cells, result.snapshots[1:])):
        r, exact = np.linalg.norm(cells.x - 0.5, axis=0), fallen_density(time)
        case = f"Free fall, {2**level}³ cells{', refined' * bool(np.ptp(cells.dx))}, {time} t_ff"
        case, errors = case + ", defaults" * (DEFAULTS[0] in overrides), cells["dens"] / exact - 1
        rows += [Row(case, "the density, inside half the radius", errors[r < 0.2 * exact ** (-1 / 3)].mean(), 0.02),
                 Row(case, "that of the central cell", errors[r.argmin()], 0.02)]
        if axes:
            edge = 0.4 * exact ** (-1 / 3)
            axes.plot(r[::11], cells["dens"][::11], ",")
            axes.plot([0, edge, edge], [exact, exact, 0], "k", lw=0.6)
    return rows


def slab_rows(run: Program, ndim: int, ends: int, *overrides: str) -> list[Row]:
    """Isothermal gas with the profile sech²(z / H), on 16 cells to H and out to 4 H, for two crossings by sound."""
    def density(*x: Reals) -> Reals:
        return np.asarray(np.cosh(x[ndim - 1] - 4) ** -2 / (2 * np.pi))

    grid = Grid(ndim, 3, 0.5, **{f"n{'xyz'[ndim - 1]}": 16})
    result = finish(run, SELF, 12, *from_file(run, grid, density=density, pressure=density),
                    *walls(*[PERIODIC] * (ndim - 1), ends), "output.delta_tout=1.5", *overrides)
    mach, change = unrest(result)
    case = f"Slab, {ndim}D, {'walls' if ends == REFLECTING else 'open ends'}{', refined' * bool(overrides)}"
    return [Row(case, "Mach number", mach, 5e-3), Row(case, "density", change, 2e-2)]


def flight_rows(run: Program, level: int, *overrides: str) -> list[Row]:
    """A cylinder of index 1, whose density is the Bessel function J₀, flies by its own diameter, and two finer levels
    follow its core. A potential that lagged would slow it."""
    def density(x: Reals, y: Reals, time: float) -> Reals:
        return np.asarray(1e-4 + np.maximum(j0(np.minimum(k * np.hypot(x - 0.3 - time, y - 0.5), 3)), 0))

    k, end, grid = 2.404826 / 0.2, 0.4, Grid(2, level)
    first = density(grid.coordinates()[0], grid.coordinates()[1], 0)
    start = from_file(run, grid, density=first, pressure=2 * np.pi / k**2 * first**2 + 1e-6, velocity=[1, 0, 0])
    result = finish(run, SELF, end, *start, *walls(OUTFLOW, OUTFLOW), "hydro.gamma=2", *overrides,
                    *keys("amr", levelmax=level + 2, block_size=2**level // 8),
                    *keys("refine", m_refine=[0.3, 0.7 / 4], mass_sph=4.0**-level, interpol_type=2))
    cells, history = Cells(result.snapshots[-1]), result.history
    assert len(np.unique(cells.dx)) == 3
    case = f"A cylinder in flight, {2**level} cells, {'one step for all levels' if overrides else 'sub-cycled'}"
    return [Row(case, "its speed", history["momentum_x"][-1] / history["mass"][-1] - 1, 2e-4),
            Row(case, "density (L1)", cells.error("dens", density(cells.x[0], cells.x[1], end)), 0.8 / 2**level)]


def closed_walls(geometry: str, ndim: int) -> list[str]:
    return walls(*[REFLECTING if kind == OUTFLOW else kind for kind in GEOMETRIES[geometry][-ndim:]])


def collapse(run: Program, geometry: str, grid: Grid, *overrides: str, warmth: float) -> Any:
    """The history of a flattened cloud off the centre, which collapses and bounces. No gas leaves."""
    def density(x: Reals, y: Reals, z: Reals) -> Reals:
        depth = (z - 0.48) / 0.14 * (grid.ndim > 2)
        return np.asarray(0.01 + np.exp(-((x - 0.46) / 0.2) ** 2 - ((y - 0.53) / 0.17) ** 2 - depth**2))

    start = from_file(run, grid, density=density, pressure=lambda *x: warmth * (0.004 + 0.012 * density(*x)))
    return finish(run, SELF, 1.2, *start, *closed_walls(geometry, grid.ndim), *overrides).history


def energy_rows(run: Program, geometry: str, grid: Grid, *overrides: str, warmth: float = 1,
                axes: Optional[Any] = None) -> list[Row]:
    history = collapse(run, geometry, grid, *overrides, warmth=warmth)
    case = f"{geometry}, {2**grid.levelmin} cells" + ", refined" * bool(overrides) + ", cool" * (warmth < 1)
    return collapse_rows(history, case, None if overrides else 1e-4, axes)


def sphere_energy_rows(run: Program, geometry: str, grid: Grid, temperature: float, *overrides: str,
                       axes: Optional[Any] = None) -> list[Row]:
    """A uniform sphere, disc or layer off the centre, a thousand times denser than the gas around it and as warm, falls
    until it has bounced."""
    radius = np.sqrt(sum((x - middle) ** 2 for x, middle in zip(grid.coordinates()[:grid.ndim], (0.47, 0.52, 0.5))))
    density = 1e-3 + np.clip(0.5 + (0.3 - radius) / grid.dx, 0, 1)
    history = finish(run, SELF, 0.7, *from_file(run, grid, density=density, pressure=temperature * density),
                     *closed_walls(geometry, grid.ndim), *overrides).history
    scale = np.abs(history["energy_gravity"])
    case = f"{geometry} sphere with {history['energy_thermal'][0] / scale[0]:.1g} of ½∫ρΦ as heat"
    case += ", defaults" * (DEFAULTS[0] in overrides) + ", `pressure_fix`" * (FIX in overrides)
    rows = collapse_rows(history, case, 1e-4, axes)
    if geometry == "periodic":
        bulk = np.abs(history["momentum_x"]).max() / np.sqrt(history["mass"][0] * scale.max())
        rows.append(Row(rows[0].case, "momentum, over √(½M∫ρΦ)", bulk, 1e-5))
    return rows


def pancake_rows(run: Program, level: int) -> list[Row]:
    """A cold ripple falls until it is five times as dense as the mean. The layer that would be at q in uniform gas is
    displaced by sin(2 pi q) / 2 pi, times an amplitude that grows as cosh(sqrt(4 pi) t)."""
    def density(x: Reals, amplitude: float) -> Reals:
        q = np.linspace(0, 2 * np.pi, 10001)
        return np.asarray(1 / (1 + amplitude * np.cos(np.interp(2 * np.pi * x, q + amplitude * np.sin(q), q))))

    start = from_file(run, Grid(1, level), density=lambda x, y, z: density(x, 0.1), pressure=1e-8)
    result = finish(run, SELF, float(np.arccosh(8) / np.sqrt(4 * np.pi)), *start, *DEFAULTS)
    cells, rows = Cells(result.snapshots[-1]), collapse_rows(result.history, "a cold ripple, defaults", 1e-4, None)
    return [Row(rows[0].case, "density (L1)", cells.error("dens", density(cells.x[0], 0.8)), 0.005), *rows]


def energy_errors(history: Any, less_withheld: bool = False) -> Reals:
    total = history["energy_total"] + history["energy_gravity"] - less_withheld * history["added_pressure_fix"]
    return np.asarray((total - total[0]) / np.abs(history["energy_gravity"]).max())


def collapse_rows(history: Any, case: str, target: Optional[float], axes: Optional[Any]) -> list[Row]:
    if axes:
        axes.plot(history["time"], np.abs(energy_errors(history)), label=case)
    assert history["added_gravity"].max() > 0.1 * np.abs(history["energy_gravity"]).max()
    return [Row(f"Collapse, {case}", "E + ½∫ρΦ, over the latter", float(np.ptp(energy_errors(history))), target),
            Row(f"Collapse, {case}", "the ledger", drift(history), 1e-12)]


def validate(run: Program) -> list[Section]:
    figure, (left, middle, right) = panels(3)
    forces = [row for case in [("periodic", 3), ("isolated", 3), ("slab", 3), ("isolated", 2)]
              for row in force_rows(run, *case, 6)]
    waves = [*jeans_rows(run, 1), *jeans_rows(run, 0.25), *jeans_rows(run, 0.001), *jeans_rows(run, 0.25, ndim=2),
             *jeans_rows(run, 0.25, depth=3), *jeans_rows(run, 0.6, 0.8), *jeans_rows(run, 0.15, 0.2),
             *jeans_rows(run, 0.3, 0.4, alfven=0.6), *jeans_rows(run, 0.15, 0.2, 0.3),
             *jeans_rows(run, 0.15, 0.2, 0.03, depth=2), *jeans_rows(run, 1, 1, 1),
             *[row for kappa in (0.1, 0.3, 1, 10) for row in jeans_rows(run, 0.3, 0.8, kappa)],
             *jeans_rows(run, 0.3, 0.8, 1, depth=2), *jeans_rows(run, 0.3, 0.8, 1, bins=4),
             *[row for kappa in (0.01, 0.1, 0.3, 3) for row in jeans_rows(run, 0.3, 0.8, kappa, slow=True)],
             *jeans_rows(run, 0.1, 2, 1, slow=True)]
    spheres: list[tuple[str, float, list[str]]] = [
        ("isolated", 0.01, []), ("periodic", 3e-3, []), ("isolated", 1e-6, []), ("periodic", 1e-6, DEFAULTS),
        ("isolated", 1e-6, [FIX])]
    bodies = [*potential_rows(run, Grid(3, 6), 0.25, [0.5, 0.5, 0.5], left),
              *potential_rows(run, Grid(3, 6, nz=2), 0.3, [0.33, 0.55, 0.34], left),
              *cube_rows(run, 6), *fall_rows(run, 6, [0.5, 0.9], axes=middle),
              *[row for more in (list[str](), DEFAULTS)
                for row in fall_rows(run, 4, [0.5, 0.9], "amr.levelmax=6", "refine.m_refine=1,1",
                                     "refine.mass_sph=2.5e-5", "amr.block_size=4", *more)],
              *slab_rows(run, 1, OUTFLOW), *slab_rows(run, 3, REFLECTING),
              *slab_rows(run, 2, REFLECTING, *refined(3, 1, 4, 2, [0.25, 4, 0])),
              *flight_rows(run, 6), *flight_rows(run, 6, "run.nsubcycle=1,1"),
              *[row for geometry in GEOMETRIES for row in energy_rows(run, geometry, Grid(3, 5), axes=right)],
              *energy_rows(run, "isolated", Grid(3, 5), warmth=0.3, axes=right),
              *pancake_rows(run, 7),
              *[row for geometry, heat, more in spheres
                for row in sphere_energy_rows(run, geometry, Grid(3, 5), heat, *more, axes=right)],
              *energy_rows(run, "isolated", Grid(3, 4), "amr.levelmax=6", "amr.block_size=4", "refine.jeans_refine=8,8",
                           axes=right)]
    left.set(xlabel="$r$", ylabel="the error of a sphere's potential")
    middle.set(xlabel="$r$", ylabel="density in free fall", yscale="log", xlim=(0, 0.45), ylim=(0.1, 50))
    right.set(xlabel="time", ylabel="the error of a collapse's energy", yscale="log", ylim=(1e-17, 1e-2))
    right.legend(fontsize="xx-small", loc="lower right")
    return [Section("poisson", "The force of self-gravity", """
        A smooth density on three levels; the cells are those of the base level. The acceleration is the velocity after
        an instant, over that time, and its errors are over the largest acceleration. The order is that from half as
        many cells.""", forces),
            Section("jeans", "Jeans waves", """
        One wavelength on 64 cells, with G = ρ = 1, against ω² = k²[c² + v_A² + c_cr² ω/(ω + iκk²)] − 4πGρ. A wave
        oscillates for 1¼ periods, or grows for four e-folding times. Those with c_cr ≥ 0.8, c ≤ 0.3 and κ > 0 would be
        stable but for diffusion. The waves start at rest, but those with the default solver, limiter and Courant factor
        start as the growing mode.""", waves),
            Section("self-gravity", "Spheres, slabs and a collapse", """
        The uniform spheres are isolated, and the second nearly touches two walls. The isothermal slab is sampled from
        sech²(z/H) on 16 cells to H, out to 4 H; its errors are the largest in any cell while sound crosses it twice.
        Each collapse is of a smooth cloud or a uniform sphere in a closed box, through its bounce. The cylinder is a
        polytrope on three levels, which flies by its own diameter.""", bodies, figure)]
