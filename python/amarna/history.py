"""history.csv."""

import csv
from pathlib import Path

import numpy as np
import unyt

from .snapshot import PathLike, Snapshot, list_snapshots
from .units import Quantity

LEDGER_PREFIX = "added_"
UNITS = {
    "time": "code_time",
    "dt": "code_time",
    "mass": "code_mass",
    **{f"momentum_{axis}": "code_mass*code_velocity" for axis in "xyz"},
    **{f"energy_{kind}": "code_energy" for kind in ("kinetic", "thermal", "magnetic", "cr", "total")},
    **{f"{kind}_{height}": units for height in range(1, 9) for kind, units in (
        ("mass_within", "code_mass"), ("mass_flow", "code_mass/code_time"), ("energy_flow", "code_energy/code_time"),
        ("cr_flow", "code_energy/code_time"))},
}


def read_history(path: PathLike) -> dict[str, Quantity]:
    """The columns of a folder's history, as written: in code units, so that history["mass"].to("Msun") converts.

    The units come from a snapshot beside it. Without one, and for a patch's columns, the numbers have none.
    """
    file = Path(path) / "history.csv" if Path(path).is_dir() else Path(path)
    header, *rows = file.read_text(encoding="utf-8", errors="replace").split("\n")
    names = next(csv.reader([header]))
    if names[:1] != ["step"]:
        raise ValueError(f"{file} is not a history: its first column is not 'step'")
    table = np.empty((len(rows[:-1]), len(names)))
    for index, row in enumerate(rows[:-1]):  # what follows the last newline is still being written
        try:
            table[index] = np.array(row.split(","), dtype=float).reshape(len(names))
        except ValueError as error:
            raise ValueError(f"{file}, line {index + 2}: it does not hold {len(names)} numbers") from error

    snapshots = list_snapshots(file.parent)
    if not snapshots:
        return {name: unyt.unyt_array(column, "") for name, column in zip(names, table.T)}
    attach = Snapshot(snapshots[0]).units.attach
    return {name: attach(column, "code_energy" if name.startswith(LEDGER_PREFIX) else UNITS.get(name, ""))
            for name, column in zip(names, table.T)}
