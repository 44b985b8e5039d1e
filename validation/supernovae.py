"""Supernovae from the namelist: the momentum with which they end, on fine and coarse meshes."""

from typing import Any

import numpy as np

from .gas_runs import Cells, finish, keys
from .report import Program, Row, Section

# In pc, Myr and hydrogen nuclei per cm^3.
MEDIUM = """&RUN_PARAMS hydro=.true. /
&AMR_PARAMS ndim=3 /
&UNITS_PARAMS units_density=2.18492e-24, units_time=3.15576e13, units_length=3.0856776e18 /
&HYDRO_PARAMS gamma=1.6666666666666667, courant_factor=0.8, riemann='hlld' /
&INIT_PARAMS nregion=1 /
&COOLING_PARAMS cooling=.true., z_ave=1 /
"""
SOLAR_MOMENTUM = 1.98841e33 * 1e5 / (2.18492e-24 * 3.0856776e18**4 / 3.15576e13)  # Msun km/s in code units


def radial_momentum(result: Any, centre: Any) -> float:
    cells = Cells(result.snapshots[-1])
    way = cells.x - np.reshape(centre, (3, 1))
    outwards = sum(along * cells[f"vel{axis}"] for along, axis in zip(way, "xyz")) / np.linalg.norm(way, axis=0)
    return float(np.sum(cells["dens"] * outwards * cells.volume))


def final_momentum(run: Program, density: float, dx: float) -> Row:
    """At ten times the age at which a shell forms, beside the fit of Kim & Ostriker (2015)."""
    shell = 22.6 * density**-0.42
    level = int(np.ceil(np.log2(max(4.5 * shell / dx, 16))))
    centre = dx * (2**(level - 1) + np.array([0.31, 0.12, -0.43]))
    result = finish(run, MEDIUM, 0.44 * density**-0.55, *keys("amr", levelmin=level, boxlen=dx * 2**level),
                    *keys("init", d_region=density, p_region=density),
                    *keys("supernova", sn_time=0, **{f"sn_{axis}": x for axis, x in zip("xyz", centre)}))
    return Row(f"n_H = {density:g}, cells of {dx:g} pc", "final momentum",
               radial_momentum(result, centre) / (2.8e5 * density**-0.17 * SOLAR_MOMENTUM) - 1, 0.3)


def validate(run: Program) -> list[Section]:
    cases = {0.1: (8, 16), 1: (2, 4, 6, 8, 12), 10: (1, 2, 4, 8), 100: (1, 2, 4, 8)}
    return [Section(
        "supernovae", "The momentum of a supernova",
        """One [supernova](supernovae.md) of 1e51 erg in uniform gas of solar metallicity, off the centre of a cell.
        Its radial momentum is taken at ten times the age at which the shell forms, and compared with
        2.8e5 n_H^−0.17 M☉ km/s (Kim & Ostriker 2015). That is a fit to simulations, with another cooling curve.""",
        [final_momentum(run, density, dx) for density, sizes in cases.items() for dx in sizes])]
