"""The numbers by which the remnants are compared. Times are in Myr and lengths in pc, the namelists' units."""

from pathlib import Path
from typing import Optional

import numpy as np

from ..history import read_history
from ..snapshot import Snapshot, list_snapshots, open_snapshot
from ..units import Reals

MOMENTUM_UNIT = 1.660539e-24 * 3.0856776e18**4 / 3.15576e13 / 1.98841e38  # in Msun km/s
EJECTA_MOMENTUM = float(np.sqrt(2 * 2 * 1.98841e33 * 1e51) / 1.98841e38)  # of 2 Msun with 1e51 erg, in Msun km/s


def momentum(run: Path) -> tuple[Reals, Reals]:
    """Times, and the radial momentum in Msun km/s."""
    history = read_history(run)
    return history["time"].to_value("s") / 3.15576e13, np.asarray(history["radial_momentum"]) * MOMENTUM_UNIT


def age(snapshot: Snapshot) -> float:
    return float(snapshot.to_code(snapshot.time))


def snapshot_at(run: Path, time: float) -> Optional[Snapshot]:
    return next((snapshot for snapshot in map(open_snapshot, list_snapshots(run)) if np.isclose(age(snapshot), time)),
                None)


def shell_radius(snapshot: Snapshot) -> float:
    """The mean radius of the gas in excess of the medium's density, in shells that have such an excess."""
    profile = snapshot.profile("dens", radius=80, shells=160)
    density = profile.values.value
    excess = np.maximum(density - density[-1], 0) * profile.volume.value
    return float(np.sum(snapshot.to_code(profile.radius) * excess) / excess.sum())


def table(runs: dict[str, Path]) -> str:
    """As Markdown. A time that a run has not reached is left blank."""
    times = 0.05, 0.2, 0.8, 0.9
    curves = {name: np.interp(times, *momentum(run), right=np.nan) for name, run in runs.items()}
    lines = ["| Run | Shell at 0.1 Myr [pc] | at 0.2 | Momentum at 0.05 Myr [1e5 M☉ km/s] | at 0.2 | at 0.8 | at 0.9 "
             "| Boost at 0.8 Myr [%] | at 0.9 |", "|---" * 9 + "|"]
    for name, run in runs.items():
        snapshots = [snapshot_at(run, time) for time in (0.1, 0.2)]
        boosts = 100 * (curves[name] / curves.get("nocr", np.nan) - 1)[2:]
        cells = [f"{shell_radius(snapshot):.1f}" if snapshot else "" for snapshot in snapshots]
        cells += [f"{value / 1e5:.2f}" for value in curves[name]] + [f"{value:.0f}" for value in boosts]
        lines.append(" | ".join([f"| {name}", *cells]).replace("nan", "") + " |")
    return "\n".join(lines) + "\n"
