"""Reads and draws Amarna's output, and writes its initial conditions. See doc/python.md.

    snapshot = amarna.open_snapshot("run")          # the last one in a folder, or a file
    snapshot.grid("dens").to("amu/cm**3")
    amarna.read_history("run")["energy_cr"].to("erg")

Results are unyt arrays: numpy arrays with units. A length given as a plain number is in code units.
"""

from .history import read_history
from .initial import Grid, write_initial
from .sampling import Line, Plane, Profile
from .snapshot import Snapshot, list_snapshots, open_snapshot
from .spectrum import Spectrum
from .to_yt import load_in_yt

__all__ = ["Grid", "Line", "Plane", "Profile", "Snapshot", "Spectrum", "list_snapshots", "load_in_yt", "open_snapshot",
           "read_history", "write_initial"]
