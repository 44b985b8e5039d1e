"""Transport that nobody has tuned: no ripples, round fronts, and the answer of the true light speed."""

import json
from typing import Any

import numpy as np
from scipy.ndimage import map_coordinates

from amarna.units import Reals

from . import splitting
from .cells import Cells, relative_l1
from .report import Program, Row, Section, panels

# A pulse six cells wide, on a background, in cells of size 1. The light speed is 1.
PULSE = """&RUN_PARAMS patch='pulse' hydro=T static_gas=T /
&AMR_PARAMS ndim=2 levelmin=6 boxlen=64 /
&INIT_PARAMS nregion=1 d_region=1 p_region=1e-8 A_region=4e-5 B_region=3e-5 C_region=2e-5 /
&CR_PARAMS cr_advect=T Dcr_p0=100 cr_c_fraction=3.3356409e-11 cr_nregion=1 cr_region_u=0.1 /
&SPECTRAL_PARAMS nbins=1 p_range='edges' p_min=31.6 p_max=316 /
&PULSE_PARAMS peak=1 width=6 /
"""
CUBE = "amr.ndim=3", "amr.levelmin=5", "amr.boxlen=32", "pulse.width=4"
LEVELS = ("amr.levelmin=5", "amr.levelmax=6", "amr.block_size=4", "amr.nexpand=0", "refine.m_refine=0",
          "refine.r_refine=30", "refine.x_refine=20", "refine.y_refine=32")

# In pc and kyr.
GALAXY = """&RUN_PARAMS hydro=T static_gas=T /
&AMR_PARAMS ndim=2 levelmin=6 boxlen=200 /
&UNITS_PARAMS units_density=1.66e-24 units_time=3.15576e10 units_length=3.0856776e18 /
&INIT_PARAMS nregion=1 d_region=1 p_region=1e-4 /
&CR_PARAMS cr_advect=T Dcr=1e27 Dcr_slope=0.5 cr_nregion=1 cr_reg_x_center=2*100 cr_reg_y_center=2*100
  cr_reg_length_x=2*20 cr_reg_length_y=2*20 cr_exp_region=2*2 cr_region_u=1e-3 /
&SPECTRAL_PARAMS nbins=3 p_min=1 p_max=100 /
"""
OBLIQUE = "init.A_region=0.008", "init.B_region=0.006"
BESIDE = ("amr.ndim=1", "amr.levelmin=9", "amr.boxlen=1600", "cr.cr_nregion=2", "cr.cr_reg_x_center=400,1200",
          "cr.cr_reg_length_x=100,6", "output.tend=50")
FAINT = slice(330, 440)  # the cells around the second source, which alone are judged
CHOICES = {
    "A cloud in an oblique field": (GALAXY, *OBLIQUE, "output.tend=30"),
    "A cloud that fills the box": (GALAXY, "amr.ndim=1", "cr.cr_reg_x_center=40", "boundary.nboundary=2",
                                   "boundary.ibound_min=-1,1", "boundary.ibound_max=-1,1", "boundary.bound_type=1,1",
                                   "output.tend=400"),
    "A faint source beside a bright one": (GALAXY, *BESIDE, "cr.cr_region_u(:,1)=1,1e-6"),
    "The same, with steady sources": (GALAXY, *BESIDE, "cr.cr_region_u=0", "cr.cr_region_rate(:,1)=1e-2,1e-8"),
    "Streaming, in live gas": (GALAXY, "amr.ndim=1", "amr.levelmin=7", "run.static_gas=F", "init.A_region=0.03",
                               "cr.Dcr=1e25", "cr.cr_streaming_diffusion=T", "cr.cr_streaming_heating=T",
                               "output.tend=500"),
    "Streaming along an oblique field": (GALAXY, *OBLIQUE, "amr.levelmin=5", "amr.boxlen=100", "run.patch=pulse",
                                         "pulse.width=12", "cr.cr_nregion=0", "cr.Dcr=1e24", "spectral.nbins=2",
                                         "spectral.p_max=10", "cr.cr_streaming_diffusion=T", "output.tend=200"),
    "A patch's κ, before the steady state": (GALAXY, "run.patch=halo", "amr.ndim=1", "cr.cr_nregion=0",
                                             "halo.height=15", "halo.thickness=5", "output.tend=30")}


def noise(energy: Reals) -> float:
    """The rms of the fourth difference of ln e along a row, over 16. A sawtooth of amplitude a has a."""
    return max(float(np.sqrt(np.mean(np.diff(np.log(energy), 4, axis=axis) ** 2))) for axis in range(energy.ndim)) / 16


def ripples(run: Program, path: float, slope: float, *overrides: str) -> float:
    """The worst noise at four times, while the pulse spreads over the box. The mean free path is in cells."""
    end = max(600, 3000 / path)
    result = run(PULSE, f"cr.Dcr={path / 3}", f"cr.Dcr_slope={slope}", f"output.tend={end}",
                 f"output.delta_tout={end / 4}", *overrides)
    level = 5 if overrides[:len(LEVELS)] == LEVELS else None
    return max(noise(Cells(snapshot, level)["cr_energy"]) for snapshot in result.snapshots[1:])


def ripple_rows(run: Program) -> list[Row]:
    variants = {"2D": (), "2D, steps of a fifth of a sub-cycle": ("run.dt_max=0.2",), "2D, two levels": LEVELS,
                "2D, `every=64`": ("spectral.every=64",), "3D": CUBE}
    trials = [(path, slope) for path in (4, 8, 32, 300) for slope in (0, 0.5, 1)]
    return [Row(case, "noise", max(ripples(run, *trial, *keys) for trial in trials), 0.01)
            for case, keys in variants.items()]


def burst(run: Program, *overrides: str) -> Cells:
    keys = ("amr.levelmin=7", "amr.boxlen=2000", "output.tend=1", "cr.Dcr=1e29", "cr.Dcr_slope=1",
            "cr.cr_region_type=point", "cr.cr_reg_x_center=1000", "cr.cr_reg_y_center=1000", "cr.cr_reg_z_center=1000",
            "spectral.nbins=4", "spectral.p_max=1000")
    return Cells(run(GALAXY, *keys, *overrides).snapshots[-1])


def roundness(energy: Reals, share: float) -> float:
    """The radius that holds this share of the energy in a direction: the largest over the smallest, less 1."""
    middle, angle = (len(energy) - 1) / 2, np.linspace(0, np.pi / 2, 19)[:, None]
    radius = np.linspace(0, middle, 1000)
    rays = map_coordinates(np.log(energy + 1e-300), [middle + radius * np.sin(angle), middle + radius * np.cos(angle)],
                           order=1)
    reach = np.array([np.interp(share * within[-1], within, radius) for within in np.cumsum(np.exp(rays) * radius, 1)])
    return float(reach.max() / reach.min() - 1)


def front_rows(cells: Cells) -> list[Row]:
    number, energy = cells.moments()
    worst = max(roundness(each, share) for each in energy for share in (0.5, 0.9, 0.99, 0.999))
    return [Row("A burst near the light speed", "roundness of the radii that hold 50 to 99.9%, worst bin", worst, 0.1),
            Row("A burst near the light speed", "values that are negative (count)",
                np.count_nonzero([number < 0, energy < 0]), 0)]


def updates(result: Any) -> float:
    return float(json.loads((result.directory / "timing.json").read_text())["parts"]["transport"]["updates"])


def choice_rows(run: Program, case: str) -> list[Row]:
    chosen, true = run(*CHOICES[case]), run(*CHOICES[case], "cr.cr_c_fraction=1", timeout=3600)
    ours, theirs = (Cells(result.snapshots[-1]).moments() for result in (chosen, true))
    window = FAINT if set(BESIDE) <= set(CHOICES[case]) else slice(None)
    worst = max(relative_l1(a[window], b[window]) for kind in range(2) for a, b in zip(ours[kind], theirs[kind]))
    return [Row(case, "L1 against the true light speed, worst moment", worst, 0.02),
            Row(case, "(its share of that run's sub-cycles)", updates(chosen) / updates(true))]


def fronts(run: Program) -> Section:
    cells = burst(run)
    figure, axes = panels(3)
    for axis, n in zip(axes, (0, 1, 3)):
        energy = cells[f"cr_energy_{n:02d}"]
        axis.imshow(energy, extent=(-1000, 1000, -1000, 1000), origin="lower", cmap="magma")
        axis.set(title=f"$p$ = {10**n} GeV/$c$", xlabel="$x$ [pc]", ylabel="$y$ [pc]", xlim=(-400, 400),
                 ylim=(-400, 400))
    text = """A pulse in an oblique field, in one bin a decade wide. Each row is the worst over mean free paths 3κ/c̃
        of 4 to 300 cells and `Dcr_slope` of 0 to 1. Noise is the rms of the fourth difference of ln e, over 16; a
        smooth pulse has up to 0.001. The figure shows a burst after 1 kyr with
        κ = 10²⁹ (p c/GeV) cm²/s and no field."""
    return Section("fronts", "Ripples and fronts", text, ripple_rows(run) + front_rows(cells), figure)


def validate(run: Program) -> list[Section]:
    text = "Three bins in a box of 200 or 1600 pc, without `cr_c_fraction` and with `cr_c_fraction=1`."
    rows = [row for case in CHOICES for row in choice_rows(run, case)]
    return [splitting.section(run), fronts(run), Section("light", "The chosen light speeds", text, rows)]
