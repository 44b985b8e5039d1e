"""Cosmic rays cross a captured shock adiabatically, and mixing at a contact costs them nothing."""

import pytest

from validation import crossing
from validation.gas_runs import finish, keys
from validation.report import require


@pytest.mark.parametrize("mach, share, solver, slope, frame, ndim", [
    pytest.param(10, 0.5, "hlld", 2, 1, 1, marks=pytest.mark.quick), (3, 0.1, "hll", 1, 0, 1),
    (100, 0.9, "llf", 7, 4, 1), (10, 0.5, "hllc", 2, -2, 2), (100, 0.3, "hlld", 2, 0.2, 1),
    (50, 0.3, "hll", 2, 1, 1)])
def test_the_grey_group(amarna, mach, share, solver, slope, frame, ndim):
    require(crossing.grey_rows(amarna, mach, share, *keys("hydro", riemann=solver, slope_type=slope), frame=frame,
                               ndim=ndim))


@pytest.mark.parametrize("mach, slope", [pytest.param(10, 4.5, marks=pytest.mark.quick), (100, 6), (3, 3)])
def test_every_moment_of_a_power_law(amarna, mach, slope):
    require(crossing.bin_rows(amarna, mach, slope))


def test_a_cloud_in_pressure_balance_keeps_its_cosmic_rays(amarna):
    place = {"x_center": [0.5, 0.5], "length_x": [9, 0.25]}
    run = finish(amarna, crossing.TIED, 1, *keys("amr", ndim=1, levelmin=6),
                 *keys("init", nregion=2, d_region=[1, 0.1], u_region=[1, 1], p_region=[1, 0.1], **place),
                 *keys("cr", cr_nregion=2, **{f"cr_reg_{key}": value for key, value in place.items()}),
                 "cr.cr_region_u(:,1)=0.3,3")
    assert run.history["energy_cr"] == pytest.approx(run.history["energy_cr"][0], rel=1e-3)
