"""Hot gas on the finest level, which takes several steps within one of the cold gas around it."""

import numpy as np
import pytest

from problems import LATEST, assert_same_end
from validation import pockets
from validation.gas_runs import BARE, OUTFLOW, REFLECTING, Cells, drift, keys, walls
from validation.pitfalls import boxes
from validation.report import require


@pytest.mark.parametrize("ndim, level, time", [(1, 7, 1), (2, 6, 0.4)])
def test_a_wind_carries_a_pocket_and_leaves_no_trace_of_its_border(amarna, ndim, level, time):
    require(pockets.wind_rows(amarna, ndim, level, time))


def test_the_border_makes_no_extremum(amarna):
    require(pockets.cloud_rows(amarna, 1, 7, 4))


@pytest.mark.parametrize("kappa", [0, 0.02, 1])
def test_sound_crosses_a_pocket(amarna, kappa):
    require(pockets.sound_rows(amarna, kappa, 7))


@pytest.mark.parametrize("kappa", [0.003, 0.1])
def test_gas_and_transport_grow_no_noise_in_it(amarna, kappa):
    require(pockets.noise_rows(amarna, 1, 7, kappa, 4))


def test_hot_gas_whose_own_sound_is_all_the_motion_gets_no_pocket(amarna):
    problem = pockets.refined(amarna, 1, 7, 0, density=lambda x, y, z: np.where(abs(x - 0.5) < 0.07, 1e-4, 1),
                              velocity=[lambda x, y, z: 1e-3 * np.exp(-((x - 0.5) / 0.02)**2), 0, 0])
    own, shared = pockets.with_and_without(amarna, 0.012, problem)
    assert own.history["step"][-1] == shared.history["step"][-1] > 100


def in_a_corner(ndim):
    """A thin cube against the walls, partly on a coarser level, in a wind and an oblique field."""
    regions = keys("init", nregion=2, d_region=[1, 0.002], p_region=[0.3, 0.31], u_region=[0.2, 0], v_region=[-0.1, 0],
                   A_region=[0.03] * 2, B_region=[0.02] * 2, C_region=[0.01] * 2)
    return [*keys("amr", ndim=ndim, levelmin=8 - 2 * ndim, levelmax=10 - 2 * ndim, block_size=4), *regions,
            *boxes("init", [0.5, 0.1], [9, 0.2]), *boxes("cr", [0.5], [9], "cr_reg_"), "cr.cr_region_u(1,1)=0.5",
            *keys("cr", cr_advect="T", cr_nregion=1, Dcr=0.01), "init.var_region(:,1)=0,1", "output.foutput=1000",
            *keys("refine", m_refine=[0, 0], r_refine=[-1, 1.1], x_refine=[0, 0.3], y_refine=[0, 0.4],
                  z_refine=[0, 0.1]),
            *walls(*[REFLECTING] * ndim), "output.tend=9"]


CASES = {"walls": (2, []), "3d": (3, []),
         "gravity": (2, ["run.poisson=T", "poisson.gravity_type=1", "poisson.gravity_params=0.2,-0.1"]),
         "open": (2, [*walls(OUTFLOW, REFLECTING), "boundary.cr_escape=T,T,F,F",
                      "cr.cr_streaming_diffusion=T", "cr.cr_streaming_heating=T"]),
         "waiting": (2, ["amr.nx=4", "refine.r_refine=1.2,0.9"]),
         "moving mesh": (2, ["refine.m_refine=-1,-1", "refine.r_refine=-1,-1", "refine.err_grad_d=0.02",
                             "amr.nexpand=4,4"])}


@pytest.mark.parametrize("name", [pytest.param(name, marks=[pytest.mark.quick] * (name == "walls")) for name in CASES])
def test_a_pocket_keeps_the_ledger_and_its_bits(amarna, name):
    ndim, more = CASES[name]
    problem = BARE, *in_a_corner(ndim), *more
    shared = amarna(*problem, "run.nstepmax=120", "run.nsubcycle=2,1")
    whole = amarna(*problem, "run.nstepmax=120")
    assert whole.history["dt"][-1] > 3 * shared.history["dt"][-1]
    assert drift(whole.history) < 1e-13 and whole.history["div_b"].max() < 1e-13
    if name != "open":
        assert whole.history["mass"] == pytest.approx(whole.history["mass"][0], rel=1e-14)
    assert abs(Cells(whole.snapshots[-1])["scalar_00"] - 0.5).max() < 0.5 + 1e-13
    amarna(*problem, "run.nstepmax=105", directory="chain", ranks=3)
    assert_same_end(amarna(*problem, "run.nstepmax=120", flags=LATEST, directory="chain", ranks=2), whole)
