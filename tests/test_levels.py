"""Gas that sub-cycles by level in a run with cosmic rays."""

import pytest

from problems import LATEST, assert_same_end
from validation import levels
from validation.gas_runs import drift
from validation.report import require

GALAXY = "namelists/bench/levels.nml", "amr.ndim=2", "amr.levelmin=5", "amr.levelmax=8", "amr.block_size=4"
PROCESSES = {
    "diffusion": ["cr.Dcr=1e25"],
    "none": ["cr.Dcr=0"],
    "fixed speed": ["cr.cr_c_fraction=3e-3", "cr.Dcr=1e25"],
    "confinement": ["cr.cr_streaming_diffusion=T", "cr.cr_streaming_heating=T", "cr.self_confinement=T",
                    "spectral.fermi2=T"]}


@pytest.mark.parametrize("kappa", [0.02, 1])
def test_a_damped_sound_wave_crosses_levels_as_well_as_it_does_the_coarsest(amarna, kappa):
    require(levels.sound_rows(amarna, kappa, 5))


def test_a_blast_is_as_accurate_as_with_a_shared_step(amarna):
    require(levels.blast_rows(amarna, "streaming"))


def test_the_chosen_light_speed_keeps_up_with_a_weak_old_wave(amarna):
    require(levels.old_wave_rows(amarna))


@pytest.mark.parametrize("ndim", [2, 3])
def test_gas_and_transport_grow_no_checkerboard_between_them(amarna, ndim):
    require(levels.checkerboard_rows(amarna, ndim))


@pytest.mark.parametrize("name", [pytest.param(name, marks=[pytest.mark.quick] * (name == "diffusion"))
                                  for name in PROCESSES])
def test_waiting_levels_keep_the_ledger_and_their_bits(amarna, name):
    problem = *GALAXY, *PROCESSES[name], "output.foutput=100", "init.length_x(2)=60", "init.length_y(2)=60"
    whole = amarna(*problem, "run.nstepmax=8")
    assert levels.gas_updates(whole) > 1.5 * whole.history["cells"][1:].sum()
    assert drift(whole.history) < 1e-13
    assert whole.history["mass"] == pytest.approx(whole.history["mass"][0], rel=1e-14)
    amarna(*problem, "run.nstepmax=5", directory="chain", ranks=3)
    assert_same_end(amarna(*problem, "run.nstepmax=8", flags=LATEST, directory="chain", ranks=2), whole)
