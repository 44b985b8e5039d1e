"""The wind patch, one level coarser than its namelist."""

import numpy as np

from validation.cells import Cells, ledger_drift

COARSE = ("namelists/wind/wind.nml", "amr.levelmin=4", "amr.levelmax=5", "output.tend=30")


def test_cosmic_rays_lift_gas_that_stays_down_without_them(amarna):
    wind, calm = amarna(*COARSE), amarna(*COARSE, "cr.cr_advect=.false.")
    assert wind.history["time"][-1] == calm.history["time"][-1] == 30
    assert np.abs(calm.history["lifted_mass"] / calm.history["lifted_mass"][0] - 1).max() < 0.1
    assert wind.history["lifted_mass"][-1] > 0.05 * wind.history["mass"][0] > 30 * calm.history["lifted_mass"][-1]
    cells = Cells(wind.snapshots[-1])
    assert (cells["vely"] * np.sign(cells.axes[1]))[np.abs(cells.axes[1][:, 0]) > 600].min() > 0
    assert max(ledger_drift(run.history) for run in (wind, calm)) < 1e-11

    # 1e-3 erg/cm^2/s over 500 pc for 30 Myr, a tenth of it in cosmic rays
    unit = 1.660539e-24 * (3.0856776e18 / 3.15576e13) ** 3
    assert abs(wind.history["added_injection"][-1] / (1e-4 / unit * 500 * 30) - 1) < 1e-6
