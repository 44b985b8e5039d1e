"""Cosmic rays that are tied to the gas cross a captured shock, and must come out compressed adiabatically."""

from typing import Any

import numpy as np
from scipy.optimize import brentq

from .gas_runs import BARE, OUTFLOW, PERIODIC, Cells, drift, finish, keys, walls
from .report import Program, Row, Section

GAMMA = 5 / 3
TIED = BARE + "&CR_PARAMS cr_advect=.true. Dcr=0 /\n"


def jump(mach: float, share: float) -> tuple[float, float, float]:
    """The inflow speed, the compression and the thermal pressure behind a shock into gas of unit density and total
    pressure, of which cosmic rays of index 4/3 have `share`."""
    speed = mach * np.sqrt(GAMMA * (1 - share) + 4 / 3 * share)

    def thermal(r: float) -> float:
        return float(1 + speed**2 * (1 - 1 / r) - share * r**(4 / 3))

    def excess(r: float) -> float:
        ahead = speed**2 / 2 + 2.5 * (1 - share) + 4 * share
        return float(speed**2 / (2 * r * r) + (2.5 * thermal(r) + 4 * share * r**(4 / 3)) / r - ahead)

    ratio = brentq(excess, 1.01, 7)
    return speed, ratio, thermal(ratio)


def cross(run: Program, mach: float, share: float, *overrides: str, frame: float = 1, ndim: int = 1) -> tuple[Any, ...]:
    """Gas runs along the last axis into a shock, which moves upstream at `frame` times the speed that it has in the
    gas behind it. Returns the run, the cells, and which of them have crossed the shock and left the start's errors."""
    speed, ratio, thermal = jump(mach, share)
    behind, axis = speed / ratio, "xyz"[ndim - 1]
    shock, time, start = -frame * behind, 0.5 / behind, 0.2 + max(frame, 0) * 0.5
    length = int(np.ceil(start + 0.5 * max(1 - frame, 0) + 0.2))
    place = {f"{axis}_center": [0, start + 50], f"length_{axis}": [100, 100]}
    narrow = 16 if ndim > 1 else 1
    mesh = keys("amr", ndim=ndim, levelmin=3 if ndim > 1 else 7, boxlen=1 / narrow, **{f"n{axis}": length * narrow})
    result = finish(
        run, TIED, float(time), *mesh, *walls(*[PERIODIC] * (ndim - 1), OUTFLOW),
        *keys("init", nregion=2, d_region=[1, ratio], p_region=[1 - share, thermal], **place,
              **{f"{'uvw'[ndim - 1]}_region": [speed + shock, behind + shock]}),
        *keys("cr", cr_nregion=2, **{f"cr_reg_{key}": value for key, value in place.items()}),
        f"cr.cr_region_u(:,1)={3 * share},{3 * share * ratio**(4 / 3)}", *overrides)
    cells = Cells(result.snapshots[-1])
    depth = cells.x[-1] - (start + shock * time)
    return result, cells, (depth > 0.1) & (depth < 0.35)


def grey_rows(run: Program, mach: float, share: float, *overrides: str, **options: Any) -> list[Row]:
    result, cells, crossed = cross(run, mach, share, *overrides, **options)
    exact = share * jump(mach, share)[1]**(4 / 3)
    case = f"Grey, Mach {mach}, {share:.0%} of the pressure ahead"
    return [Row(case, "pressure of the cosmic rays", cells["cr_pressure"][crossed].mean() / exact - 1, 0.01),
            Row(case, "energy less the ledger", drift(result.history), 1e-12)]


def bin_rows(run: Program, mach: float, slope: float, *overrides: str, **options: Any) -> list[Row]:
    """Compression by r raises all of a power law by r^(q/3)."""
    spectrum = keys("spectral", nbins=5, p_min=1, p_max=1e4, slope_init=slope, p_boundary="open")
    _, cells, crossed = cross(run, mach, 1e-6, *spectrum, *overrides, **options)
    moments = [cells.snapshot.grid(f"cr_{kind}_{n:02d}").value for n in range(5) for kind in ("energy", "number")]
    behind = (cells.x[0][crossed] / cells.dx[0]).astype(int)
    gains = np.array([moment[behind].mean() / moment[0] for moment in moments])
    error = np.abs(gains / jump(mach, 0)[1]**(slope / 3) - 1).max()
    return [Row(f"Five bins, Mach {mach}, q = {slope}", "worst moment", error, 0.01)]


def shocks(run: Program) -> Section:
    rows = [row for mach, share in ((3, 0.1), (10, 0.9), (100, 0.5)) for row in grey_rows(run, mach, share)]
    rows += [row for mach, slope in ((3, 3), (10, 4.5), (100, 6)) for row in bin_rows(run, mach, slope)]
    return Section("crossing", "Cosmic rays across a shock", """
        Cosmic rays that do not diffuse cross a plane shock, in 1D. Behind it they must be those ahead, compressed
        adiabatically.""", rows)
