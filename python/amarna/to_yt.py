"""Hands snapshots to yt."""

from pathlib import Path
from typing import Any, Union

from .snapshot import PathLike, Snapshot, list_snapshots, open_snapshot


def load_in_yt(snapshot: Union[Snapshot, PathLike]) -> Any:
    """As yt.load, with ("gas", "cr_energy") and every other field of Amarna's own, in its units.

    A folder gives the time series of its snapshots.
    """
    # Here, because yt takes seconds to import and nothing else needs it.
    from .yt_frontend import AmarnaDataset, AmarnaSeries

    if isinstance(snapshot, Snapshot):
        return AmarnaDataset(str(snapshot.path))
    last = open_snapshot(snapshot)  # which says what is wrong with a path
    if Path(snapshot).is_dir():
        return AmarnaSeries([str(path) for path in list_snapshots(snapshot)])
    return AmarnaDataset(str(last.path))
