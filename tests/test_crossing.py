"""Cosmic rays cross a captured shock adiabatically, and mixing at a contact costs them nothing."""

import numpy as np
import pytest

from validation import crossing
from validation.gas_runs import IMPOSED, OUTFLOW, Cells, finish, keys, walls
from validation.report import require


@pytest.mark.parametrize("mach, share, solver, slope, frame, ndim", [
    pytest.param(10, 0.5, "hlld", 2, 1, 1, marks=pytest.mark.quick), (3, 0.1, "hll", 1, 0, 1),
    (100, 0.9, "llf", 7, 4, 1), (10, 0.5, "hllc", 2, -2, 2)])
def test_the_grey_group(amarna, mach, share, solver, slope, frame, ndim):
    require(crossing.grey_rows(amarna, mach, share, *keys("hydro", riemann=solver, slope_type=slope), frame=frame,
                               ndim=ndim))


@pytest.mark.parametrize("mach, slope", [pytest.param(10, 4.5, marks=pytest.mark.quick), (100, 6), (3, 3)])
def test_every_moment_of_a_power_law(amarna, mach, slope):
    require(crossing.bin_rows(amarna, mach, slope))


def test_a_shock_that_diffusion_resolves_still_accelerates(amarna):
    ratio = 3.883495
    run = finish(amarna, crossing.TIED, 250, *keys("amr", ndim=1, levelmin=8, boxlen=64), *walls((IMPOSED, OUTFLOW)),
                 *keys("init", nregion=2, x_center=[8, 40], length_x=[16, 48], d_region=[1, ratio],
                       u_region=[1, 1 / ratio], p_region=[0.006, 0.7485]),
                 *keys("boundary", d_bound=1, u_bound=1, p_bound=0.006), "cr.cr_boundary_u(1,1)=1e-6",
                 *keys("cr", cr_gas_coupled="F", Dcr=1, cr_c_fraction=5e-10),
                 *keys("spectral", nbins=6, p_min=10, p_max=1000, p_range="edges", slope_init=9, p_boundary="closed"))
    snapshot = Cells(run.snapshots[-1]).snapshot
    number = [snapshot.grid(f"cr_number_{n:02d}").value[70:80].mean() for n in range(1, 6)]
    assert 3 - np.diff(np.log(number)) / np.log(100**(1 / 6)) == pytest.approx(3 * ratio / (ratio - 1), abs=0.1)


def test_a_cloud_in_pressure_balance_keeps_its_cosmic_rays(amarna):
    place = {"x_center": [0.5, 0.5], "length_x": [9, 0.25]}
    run = finish(amarna, crossing.TIED, 1, *keys("amr", ndim=1, levelmin=6),
                 *keys("init", nregion=2, d_region=[1, 0.1], u_region=[1, 1], p_region=[1, 0.1], **place),
                 *keys("cr", cr_nregion=2, **{f"cr_reg_{key}": value for key, value in place.items()}),
                 "cr.cr_region_u(:,1)=0.3,3")
    assert run.history["energy_cr"] == pytest.approx(run.history["energy_cr"][0], rel=1e-3)
