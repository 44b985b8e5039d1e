"""Gas that sub-cycles by level while cosmic rays push it."""

import json
from typing import Any

import numpy as np

from amarna import Grid
from amarna.units import Reals

from .gas_runs import BARE, Cells, drift, finish, from_file, keys
from .report import Program, Row, Section

AMPLITUDE, GAS, COSMIC = 1e-5, 0.3, 0.6  # the last two are pressures
WAVE = 2 * np.pi * np.sqrt(2)
BLAST = "namelists/transport/blast.nml"


def nested(level: int, finer: int) -> list[str]:
    """Fixed levels around a point, each half as wide as the last."""
    return [*keys("amr", levelmax=level + finer, block_size=4, nexpand=[0] * (finer + 1)),
            *keys("refine", m_refine=[0] * finer, r_refine=0.25 * 0.5 ** np.arange(finer), x_refine=[0.5] * finer,
                  y_refine=[0.5] * finer, interpol_type=2)]


def gas_updates(result: Any) -> float:
    return float(json.loads((result.directory / "timing.json").read_text())["parts"]["gas"]["updates"])


def sound(run: Program, kappa: float, level: int, *overrides: str, periods: int = 1) -> tuple[float, Any]:
    """The error of a sound wave that diffusion damps (Ptuskin 1981), over its first amplitude; and the run."""
    gas, cosmic, rate = 5 / 3 * GAS * WAVE**2, 4 / 3 * COSMIC * WAVE**2, 1j * kappa * WAVE**2
    omega = max(np.roots([1, rate, -gas - cosmic, -gas * rate]), key=np.real)
    period = float(periods * 2 * np.pi / omega.real)

    def wave(ratio: complex, x: Reals, y: Reals, time: float = 0) -> Reals:
        return np.asarray(np.real(AMPLITUDE * ratio * np.exp(2j * np.pi * (x + y) - 1j * omega * time)))

    start = from_file(run, Grid(2, level), density=lambda x, y, z: 1 + wave(1, x, y),
                      pressure=lambda x, y, z: GAS * (1 + wave(5 / 3, x, y)),
                      velocity=[lambda x, y, z: wave(omega / WAVE / np.sqrt(2), x, y)] * 2 + [0],
                      cr_energy=lambda x, y, z: 3 * COSMIC * (1 + wave(4 / 3 * omega / (omega + rate), x, y)))
    result = finish(run, BARE, period, *start, *keys("cr", cr_advect="T", Dcr=kappa), *overrides)
    cells = Cells(result.snapshots[-1])
    return cells.mean(abs(cells["dens"] - 1 - wave(1, cells.x[0], cells.x[1], period))) / AMPLITUDE, result


def sound_rows(run: Program, kappa: float, level: int) -> list[Row]:
    case = f"Sound, κ = {kappa:g}"
    error, own = sound(run, kappa, level, *nested(level, 3))
    updates = gas_updates(own) / own.history["cells"][1:].sum()
    # The error of diffusion can cancel a part of the gas's own, which is that at κ = 0.
    coarse_error = max(sound(run, tried, level)[0] for tried in {0, kappa})
    return [Row(case, "density", error, 0.42 / 2**level),
            Row(case, "density, over the error without the finer levels", error / coarse_error, 1.5),
            Row(case, "updates of a cell in a coarse step, of the 8 of the finest", updates, 4.5),
            Row(case, "the ledger", drift(own.history), 1e-13)]


def old_wave_rows(run: Program) -> list[Row]:
    """The wave is too weak to count as a change of the cosmic rays, and old enough for a long lag."""
    chosen, fast = (Cells(sound(run, 0.02, 4, key, periods=6)[1].snapshots[-1])["dens"] - 1
                    for key in ("cr.cr_advect=T", "cr.cr_c_fraction=1e-9"))
    return [Row("Sound, after 6 periods", "density, against a high light speed",
                float(abs(chosen - fast).sum() / abs(fast).sum()), 0.02)]


def blast_rows(run: Program, case: str, *overrides: str) -> list[Row]:
    """In 1D, where a mesh that is as fine as the finest level everywhere costs little."""
    start = ("amr.ndim=1", "refine.err_grad_d=-1", "refine.err_grad_p=-1", "spectral.slope_init=4.3",
             "output.tend=0.08", "cr.cr_region_u(1,1)=0.01", *overrides)
    own, shared = (run(BLAST, *start, *nested(6, 4), "amr.levelmin=6", f"run.nsubcycle=4*{n}") for n in (2, 1))
    fine = Cells(run(BLAST, *start, "amr.levelmin=10", "amr.levelmax=10", "amr.block_size=16").snapshots[-1])

    def error(result: Any, field: str) -> float:
        cells = Cells(result.snapshots[-1])
        sums = np.concatenate([[0], np.cumsum(fine.grid(field).ravel())]) / 1024
        low, high = (np.rint(1024 * (cells.x[0] + side * cells.dx)).astype(int) for side in (-0.5, 0.5))
        return cells.error(field, (sums[high] - sums[low]) / cells.dx)

    fields = ["dens", *(f"cr_energy_{n:02d}" for n in range(5))]
    return [Row(case, "worst of the density and the bins", max(error(own, field) for field in fields)),
            Row(case, "each of them, over its error with a shared step",
                max(error(own, field) / error(shared, field) for field in fields), 1.2),
            Row(case, "the ledger", drift(own.history), 1e-13)]


def checkerboard_rows(run: Program, ndim: int) -> list[Row]:
    """Noise in gas that cosmic rays dominate. In time transport needs one sub-cycle for a step, at its own limit."""
    random, grid = np.random.default_rng(1), Grid(ndim, 3, boxlen=1 / 64)
    start = from_file(run, grid, density=1, cr_energy=3 * COSMIC,
                      pressure=lambda *x: GAS * (1 + 1e-6 * random.normal(size=np.broadcast(*x).shape)))
    kinetic = finish(run, BARE, 0.6, *start, "cr.cr_advect=T", "cr.Dcr=0.01").history["energy_kinetic"]
    return [Row(f"Noise in {ndim}D", "its later kinetic energy, over the first", kinetic[100:].max() / kinetic[1], 1)]


def validate(run: Program) -> list[Section]:
    text = """Four fixed, nested levels in 2D, with 32² cells on the coarsest. A sound wave of amplitude 10⁻⁵ crosses
        them obliquely for one period, in gas whose cosmic rays have twice its pressure and diffuse; errors are L1, over
        the amplitude. A blast with five bins runs out over five levels in 1D, and is compared with one on the finest
        cells throughout."""
    rows = [row for kappa in (0, 0.02, 0.2, 1) for row in sound_rows(run, kappa, 5)]
    rows += blast_rows(run, "Blast, streaming")
    rows += blast_rows(run, "Blast, diffusion", "cr.cr_streaming_diffusion=F", "cr.cr_streaming_heating=F")
    rows += old_wave_rows(run) + checkerboard_rows(run, 2) + checkerboard_rows(run, 3)
    return [Section("levels", "Sub-cycling with cosmic rays", text, rows)]
