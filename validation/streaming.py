"""Streaming, and cosmic rays that push live gas."""

from collections.abc import Callable
from typing import Any, Optional

import numpy as np
from scipy.optimize import brentq
from scipy.special import erf

from amarna import Grid
from amarna.spectrum import kinetic_energy
from amarna.units import Reals

from . import lagrangian_tube
from .cells import Cells, bin_momenta, ledger_drift, relative_l1
from .gas_runs import BARE, finish, from_file, keys
from .report import Program, Row, Section, panels
from .spectra import PROTON_MASS
from .tube import exact_tube

FOLDER = "namelists/transport"
LABELS = {"dens": r"$\rho$", "velx": "$u$", "pres": r"$P_\mathrm{th}$", "cr_pressure": r"$P_\mathrm{cr}$"}
# Sums over cells of the energy density and of |u|, from the grey module proposed for RAMSES (its pull request 285).
RAMSES_SUMS = {0.75: (1164.163, 64.3521), 1.5: (1312.687, 62.8136)}


def last(run: Program, name: str, *overrides: str) -> Cells:
    result = run(f"{FOLDER}/{name}.nml", *overrides)
    assert ledger_drift(result.history) < 1e-12
    return Cells(result.snapshots[-1])


def tube_name(streaming: bool, bins: bool) -> str:
    return "tube" + "-streaming" * streaming + "-bins" * bins


def tube_rows(run: Program, bins: bool) -> list[Row]:
    cells = last(run, tube_name(False, bins))
    assert abs(cells.time - 2) < 1e-12
    return [Row("Five bins" if bins else "Grey", f"L1 (absolute) of `{name}`", np.abs(cells[name] - exact).mean(),
                2.5e-3)
            for name, exact in exact_tube(cells.x / 2).items()]


def streaming_tube(run: Program, bins: bool, alfven: float, *overrides: str, q: float = 4, energy: float = 1) -> Cells:
    """`energy` is the energy density on the right; both sides start with their streaming flux."""
    values = {1: energy, 2: q / 3 * alfven * energy}
    sides = [f"cr.cr_{kind}_u(:,{n})={3 * value},{value}" for kind in ("region", "boundary")
             for n, value in values.items()]
    return last(run, tube_name(True, bins), f"cr.cr_v_alfven={alfven}", *sides, *overrides)


def streaming_tube_rows(run: Program, bins: bool, alfven: float) -> list[Row]:
    cells, case = streaming_tube(run, bins, alfven), f"{'Five bins' if bins else 'Grey'}, u_A = {alfven}"
    return [Row(case, "sum of the energy", cells["cr_energy"].sum() / RAMSES_SUMS[alfven][0] - 1, 0.01),
            Row(case, "sum of the speed", np.abs(cells["velx"]).sum() / RAMSES_SUMS[alfven][1] - 1, 0.03)]


def converged_rows(run: Program, alfven: float, zones: int = 2048, fine: bool = False) -> list[Row]:
    """Against a Lagrangian solution on so many zones."""
    reference = lagrangian_tube.solve(alfven, zones, np.linspace(-5, 5, 2049))
    energy, rows = 3 * reference["cr_pressure"].mean(), []
    for name, bins, level in [("Grey", False, 9), ("Five bins", True, 9)] + fine * [("Grey on 2048 cells", False, 11)]:
        cells, case = streaming_tube(run, bins, alfven, f"amr.levelmin={level}"), f"{name}, u_A = {alfven}"
        worst = max(np.abs(cells[key] - reference[key].reshape(2**level, -1).mean(axis=1)).mean() for key in LABELS)
        rows += [Row(case, "the energy", cells["cr_energy"].mean() / energy - 1, 0.01),
                 Row(case, "L1 (absolute), worst variable", worst, 0.01 * alfven)]
    return rows + [Row(f"RAMSES's sum, u_A = {alfven}", "the energy", RAMSES_SUMS[alfven][0] / 512 / energy - 1)]


def converged_tubes(run: Program) -> Section:
    text = """The tubes with streaming, against an independent Lagrangian code that solves the same equations. Twice its
        2048 zones change its energy by 0.01%, and its variables by under 0.001. RAMSES's sums are of 512 cells and are
        themselves too low, so the rows above that use them measure a difference, not an error.

        The errors fall slowly with finer cells, since streaming turns any noise on a plateau into a slope, which heats
        the gas. On 2048 cells, a Courant number of 0.2 more than halves the L1 error."""
    rows = [row for speed in RAMSES_SUMS for row in converged_rows(run, speed, fine=True)]
    return Section("converged-tubes", "Streaming tubes against a converged solution", text, rows)


def draw_tubes(axes: list[Any], tubes: dict[str, Cells]) -> None:
    for axis, name in zip(axes, ("dens", "velx", "cr_pressure")):
        for label, cells in tubes.items():
            axis.plot(cells.x + 5, cells[name], label=label)
        axis.plot(cells.x + 5, exact_tube(cells.x / 2)[name], "k", linewidth=0.6)
        axis.set(xlabel="$x$", ylabel=LABELS[name])
    axes[2].legend(fontsize=8)


def tubes(run: Program) -> Section:
    figure, axes = panels(3)
    draw_tubes(axes, {"no streaming": last(run, "tube-bins"),
                      **{rf"$u_\mathrm{{A}}$ = {speed}": streaming_tube(run, True, speed) for speed in RAMSES_SUMS}})
    rows = [row for bins in (False, True) for row in tube_rows(run, bins)]
    rows += [row for bins in (False, True) for speed in RAMSES_SUMS for row in streaming_tube_rows(run, bins, speed)]
    text = """`namelists/transport/tube*.nml`, on 512 cells at t = 2; the figure has five bins. Without streaming
        the reference is exact (black). With it, the reference is the sums over cells that the grey cosmic-ray
        module proposed for RAMSES (its pull request 285) gives for the same set-up."""
    return Section("cr-tubes", "Shock tubes with cosmic rays", text, rows, figure)


def energy_for_pressure(pressure: float, q: float, p_min: float, p_max: float) -> float:
    """For five bins with these outer centres."""
    half_bin = (p_max / p_min) ** (1 / 8)
    p = bin_momenta(p_min / half_bin, p_max * half_bin, 4000)
    weights = p ** (3 - q)
    return float(pressure * np.sum(weights * kinetic_energy(p, PROTON_MASS))
                 / np.sum(weights * p**2 / np.hypot(p, PROTON_MASS) / 3))


def appendix_tubes(run: Program) -> dict[str, Cells]:
    steep = "spectral.slope_init=4.5"
    return {"$q$ = 4": streaming_tube(run, True, 0.75),
            "$q$ = 4.5": streaming_tube(run, True, 0.75, steep, q=4.5),
            "$q$ = 4.5, from 0.01 GeV/$c$": streaming_tube(run, True, 0.75, steep, "spectral.p_min=0.01",
                                                           "spectral.p_max=100",
                                                           q=4.5, energy=energy_for_pressure(1 / 3, 4.5, 0.01, 100))}


def slow_light_tube(run: Program, speed: float) -> Cells:
    return streaming_tube(run, True, 0.75, f"cr.cr_c_fraction={speed / 2.9979246e10}")


def appendix_rows(run: Program) -> list[Row]:
    def dip(cells: Cells) -> float:
        """Of the density near the centre, below the lower of the plateaus beside it."""
        density = cells["dens"]
        return float(min(np.interp([-1, 1.8], cells.x, density)) - density[np.abs(cells.x - 0.4) < 1].min())

    found = list(appendix_tubes(run).values())
    flat, steep, wide = (dip(cells) for cells in found)
    grey = streaming_tube(run, False, 0.75, "cr.gamma_cr=1.5", q=4.5, energy=2 / 3)
    slow, plain = slow_light_tube(run, 0.01), last(run, "tube-bins")
    return [Row("q = 4", "depth of the central dip (absolute)", flat),
            Row("q = 4.5", "the dip at q = 4 over this one", flat / steep, 1),
            Row("q = 4.5, from 0.01 GeV/c", "this dip over that of relativistic bins", wide / steep),
            Row("q = 4.5, from 0.01 GeV/c", "L1 (absolute) against grey with γ = 3/2, worst variable",
                max(np.abs(found[2][name] - grey[name]).mean() for name in LABELS), 2.5e-3),
            Row("c̃ = 0.01", "L1 (absolute) against no streaming, worst variable",
                max(np.abs(slow[name] - plain[name]).mean() for name in LABELS), 0.01)]


def appendix(run: Program) -> Section:
    figure, axes = panels(3, 2)
    draw_tubes(axes[:3], appendix_tubes(run))
    draw_tubes(axes[3:], {rf"$\tilde c$ = {speed:g}": slow_light_tube(run, speed) for speed in (100, 1, 0.01)})
    text = """The five-bin tube with u_A = 0.75, as in the paper's appendices: with other spectra (top), and with a
        light speed that is too low for the streaming (bottom). Black is the exact tube without streaming.

        The paper finds a much shallower dip with sub-relativistic bins. Amarna does not, and the paper's equations
        allow none. Compression and streaming losses shift every ln p alike, so a power law stays one. Its pressure
        then grows as ρ^(q/3), moves at q u_A/3 and heats the gas at u_A |∇P|, whichever momenta it covers. Both
        tubes with q = 4.5 are therefore the grey tube with γ = 3/2, which the table confirms."""
    return Section("appendix-tubes", "Tubes with other spectra and light speeds", text, appendix_rows(run), figure)


def exact_triangle(cells: Cells) -> Reals:
    return np.asarray(2 + 4 / 3 * cells.time
                      - np.maximum(np.abs(cells.x), 4 / 3 * np.sqrt(cells.time * (3 + cells.time))))


def exact_flat_top(cells: Cells, along: Optional[Reals] = None) -> Reals:
    """The wings move out at 4/3, and the top holds what they leave behind."""
    shift = 4 / 3 * cells.time
    edge = brentq(lambda a: (a + shift) * np.exp(-40 * a * a) - np.sqrt(np.pi / 160) * erf(np.sqrt(40) * a), 1e-6, 1)
    return np.asarray(np.exp(-40 * np.maximum(np.abs(cells.x if along is None else along) - shift, edge) ** 2))


def exact_bottleneck(cells: Cells) -> Reals:
    """Flat up to the cloud; beyond it e u_A^(4/3) is constant."""
    return np.asarray(3 * np.where(cells.x < -300, 1, cells["dens"] ** (2 / 3)))


JIANG_OH: dict[str, tuple[Callable[[Cells], Reals], float]] = {
    "streaming-triangle": (exact_triangle, 0.01), "streaming-gaussian": (exact_flat_top, 0.02),
    "bottleneck": (exact_bottleneck, 0.05)}


def jiang_oh_rows(run: Program, name: str, *overrides: str) -> list[Row]:
    cells, (exact, target) = last(run, name, *overrides), JIANG_OH[name]
    return [Row(f"`{name}.nml`", "L1", relative_l1(cells["cr_energy"], exact(cells)), target)]


def oblique_rows(run: Program, ndim: int, level: int) -> list[Row]:
    direction = np.array({2: [0.6, 0.8, 0], 3: [1 / 3, 2 / 3, 2 / 3]}[ndim])
    cells = last(run, "streaming-gaussian", f"amr.ndim={ndim}", f"amr.levelmin={level}", "amr.boxlen=1.25",
                 "boundary.nboundary=0", "output.tout=0.05",
                 *(f"init.{key}_region={value!r}" for key, value in zip("ABC", direction.tolist())))
    along = sum(b * x for b, x in zip(direction, cells.axes))
    exact = exact_flat_top(cells, along) * np.exp(-40 * (sum(x**2 for x in cells.axes) - along**2))
    return [Row(f"The Gaussian along an oblique field, {2**level} cells a side, {ndim}D", "L1",
                relative_l1(cells["cr_energy"], exact), 8 / 2**level)]


def jiang_oh(run: Program) -> Section:
    figure, axes = panels(3)
    for axis, (name, (exact, _)) in zip(axes, JIANG_OH.items()):
        cells = last(run, name)
        axis.plot(cells.x, cells["cr_energy"], linewidth=2.2)
        axis.plot(cells.x, exact(cells), "k", linewidth=0.6)
        axis.set(title=f"{name}, $t$ = {cells.time:g}", xlabel="$x$", ylabel="$e$")
    text = "Grey cosmic rays in frozen gas, on 512 cells: the tests of sections 4.1.1 and 4.1.3 of Jiang & Oh (2018)."
    rows = [row for name in JIANG_OH for row in jiang_oh_rows(run, name)]
    rows += oblique_rows(run, 2, 7) + oblique_rows(run, 2, 8) + oblique_rows(run, 3, 6)
    return Section("streaming", "Streaming", text, rows, figure)


def sound_row(run: Program, alfven: float, kappa: float, target: Optional[float] = 0.02) -> Row:
    def wave(x: Reals) -> Reals:
        return np.asarray(1e-3 * np.cos(2 * np.pi * x))

    speed = np.sqrt(0.5)
    start = from_file(run, Grid(1, 6), density=lambda x, y, z: 1 + wave(x), cr_energy=1.8,
                      pressure=lambda x, y, z: 0.3 + 0.5 * wave(x), velocity=[lambda x, y, z: speed * wave(x), 0, 0])
    streams = keys("cr", cr_advect="T", Dcr=kappa, cr_streaming_diffusion="T", cr_streaming_heating="T",
                   cr_v_alfven=alfven)
    cells = Cells(finish(run, BARE, 1 / speed, *start, *streams).snapshots[-1])
    error = np.abs(cells["dens"] - 1 - wave(cells.x + 0.5)).mean() / 1e-3
    return Row(f"u_A = {alfven:g}, κ = {kappa:g}", "density (L1), over the amplitude", error, target)


def sound(run: Program) -> Section:
    text = """Streaming keeps cosmic rays flat in a weak wave, so that is the undamped sound of the gas alone, at a
        speed of 0.71. They have twice its pressure. The error is after one period on 64 cells.

        In the last case a signal at c̃/√3 crosses one wavelength in each step of the gas. The flux has no friction, so
        it resonates with the steps, and the wave is wrong."""
    rows = [sound_row(run, alfven, *case) for alfven in (0.02, 0.2, 1)
            for case in ((0, 0.02), (0.003, 0.02), (0.3, 0.05))]
    rows.append(sound_row(run, 1.2, 0, None))
    return Section("streaming-sound", "Sound among streaming cosmic rays", text, rows)


def blast_rows(result: Any, case: str) -> list[Row]:
    cells, history = Cells(result.snapshots[-1]), result.history
    number, energy = cells.moments()
    assert np.isfinite(number).all() and np.isfinite(energy).all() and len(set(cells.snapshot.blocks.level)) == 3
    low, high = (kinetic_energy(p, PROTON_MASS).reshape([-1] + [1] * len(cells.axes))
                 for p in (cells.edges()[:-1], cells.edges()[1:]))
    outside = ((energy < low * number) | (energy > high * number)) & (energy > 1e-200 * energy.max())
    return [Row(case, "values that are negative (count)", np.count_nonzero([number < 0, energy < 0]), 0),
            Row(case, "values of e/n outside their bin (count)", outside.sum(), 0),
            Row(case, "ledger", ledger_drift(history), 1e-11),
            Row(case, "energy added by floors", history["added_floors"][-1] / history["energy_total"][0], 1e-6)]


def blast(run: Program) -> Section:
    flat, cube = run(f"{FOLDER}/blast.nml"), run(f"{FOLDER}/blast.nml", "amr.ndim=3", "amr.levelmin=4",
                                                 "amr.levelmax=6")
    cells = Cells(flat.snapshots[-1])
    figure, axes = panels(3)
    for axis, name in zip(axes, ("dens", "cr_energy_00", "cr_energy_04")):
        values = np.log10(np.maximum(cells[name], 1e-14 * cells[name].max()))
        figure.colorbar(axis.imshow(values, extent=(0, 1, 0, 1), origin="lower", cmap="magma"), ax=axis, shrink=0.8)
        axis.set(title=f"log {name}", xlabel="$x$", ylabel="$y$")
    text = """`namelists/transport/blast.nml`: five streaming bins on three levels, at a contrast of 1e10, with half
        of the box empty of cosmic rays at the start."""
    return Section("cr-blast", "A blast at high contrast", text, blast_rows(flat, "2D") + blast_rows(cube, "3D"),
                   figure)


def validate(run: Program) -> list[Section]:
    return [tubes(run), converged_tubes(run), appendix(run), jiang_oh(run), sound(run), blast(run)]
