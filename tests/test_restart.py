"""The same bits on any number of ranks and across restarts, and what a restart may and may not change."""

import os
import shutil

import h5py
import numpy as np
import pytest

from problems import EVERYTHING, GAS, LATEST, assert_same_end, assert_same_file, assert_same_run, clock, stamps
from validation.gas_runs import walls

DRIVEN = ["turb.turb=T", "turb.turb_rms=100", "turb.turb_T=0.03", "turb.turb_Ndt=3", "turb.initial_turb=T",
          "turb.initial_turb_vrms=5"]
PROBLEMS = {
    "everything": (EVERYTHING, ["output.output_cr_flux=T"]),
    "subcycled": (GAS, ["output.tend=0.3", "output.delta_tout=0.15"]),
    "medium": (EVERYTHING, ["cooling.cooling_ism=T", "cooling.ionisation_model=equilibrium", *DRIVEN]),
    "barotrope": (GAS, ["cooling.barotropic_eos=T", "sf.T2_star=1e4", "refine.err_grad_d=0.2", *DRIVEN,
                        "turb.forcing_power_spectrum=power_law"]),
    "3d": (EVERYTHING, ["amr.ndim=3", "amr.levelmax=5", "amr.levelmin=2", "output.tend=0.04", "cr.cr_c_fraction=2e-3"]),
    "supernovae": (EVERYTHING, ["amr.ndim=3", "amr.levelmax=5", "amr.levelmin=3", "output.tend=0.04",
                                "cr.cr_c_fraction=2e-3", "supernova.sn_rate=60", "supernova.sn_time=0,0.03",
                                "supernova.sn_energy=1e49", "refine.err_grad_p=1.9"]),
    "1d": (EVERYTHING, ["amr.ndim=1", "amr.nx=3", "run.poisson=T", "poisson.gravity_type=1",
                        "poisson.gravity_params=-900", "hydro.pressure_fix=T", "cr.cr_varvmax=T"]),
    "slab": (EVERYTHING, ["run.poisson=T", "poisson.gravity_type=-2", "poisson.gravity_params=1,40,40",
                          "poisson.gravity_force_ana_type=1", "poisson.gravity_force_ana_params=0,90"]),
    "remnants": (GAS, ["amr.ndim=3", "amr.levelmax=5", "output.tend=0.02", "refine.err_grad_p=1.9", "run.poisson=T",
                       "supernova.sn_time=0,0.01", "supernova.sn_energy=1e49", "boundary.nboundary=0"]),
    "isolated": (GAS, ["amr.ndim=3", "amr.levelmax=4", "amr.nz=3", "output.tend=0.03",
                       "run.poisson=T", "poisson.gravity_constant=9",
                       *walls(1, 2, (1, 2))]),
    "cold": (GAS, ["run.poisson=T", "poisson.gravity_constant=900", "cooling.cooling=F", "init.p_region=1,3",
                   "init.d_region=0.1,3", "hydro.pressure_fix=T", "output.tend=0.03", "amr.levelmax=5"]),
}


@pytest.fixture(scope="module")
def unbroken(module_amarna):
    """Each problem's run on one rank, made when first asked for."""
    runs = {}

    def get(name):
        if name not in runs:
            text, overrides = PROBLEMS[name]
            runs[name] = module_amarna(text, *overrides)
            assert "Finished" in runs[name].stdout and len(set(runs[name].history["cells"])) > 1
        return runs[name]
    return get


@pytest.fixture
def copy(unbroken, tmp_path):
    """A folder with the finished run of everything."""
    return shutil.copytree(unbroken("everything").directory, tmp_path / "copy")


def assert_ledger_closes(history):
    added = sum(history[name] for name in history.dtype.names if name.startswith("added_"))
    assert history["energy_total"] - added == pytest.approx(history["energy_total"][0], rel=1e-12)


def test_the_problem_has_everything_on(unbroken):
    history = unbroken("everything").history
    assert history["time"][-1] == 0.06
    assert np.diff(history["cells"]).min() < 0 < np.diff(history["cells"]).max()
    for column in "energy_magnetic", "energy_cr", "added_cooling", "added_hadronic", "added_boundaries":
        assert history[column][-1] != history[column][0]
    assert_ledger_closes(history)
    assert history["div_b"].max() < 1e-13


@pytest.mark.parametrize("name, ranks", [
    ("everything", 2), pytest.param("everything", 3, marks=pytest.mark.quick), ("everything", 16),
    ("subcycled", 2), ("subcycled", 3), ("subcycled", 16), ("3d", 3), ("medium", 3), ("barotrope", 2),
    ("1d", 5), ("supernovae", 3), ("slab", 5), ("isolated", 3), ("cold", 3)])
def test_any_number_of_ranks_gives_the_same_bits(amarna, unbroken, name, ranks):
    """The base level has four blocks in 2D and one in 3D, so some ranks hold none of it."""
    text, overrides = PROBLEMS[name]
    run = amarna(text, *overrides, ranks=ranks)
    assert_same_run(run, unbroken(name))
    assert run.checkpoints[-1].read_bytes() == unbroken(name).checkpoints[-1].read_bytes()


def test_a_margin_that_reaches_into_coarser_blocks_of_other_ranks(amarna):
    wide = "amr.levelmax=7", "amr.nexpand=0,0,0,14", "run.nstepmax=2"
    assert_same_run(amarna(GAS, *wide, ranks=3), amarna(GAS, *wide))


def test_ranks_without_any_block(amarna):
    small = "amr.levelmin=2", "amr.levelmax=3", "run.dt_max=0.005", "run.nstepmax=2"
    first = amarna(EVERYTHING, *small, ranks=5)
    assert first.history["cells"].max() <= 4 * 16
    small = *small[:-1], "run.nstepmax=3"
    assert_same_end(amarna(EVERYTHING, *small, flags=LATEST, directory=first.directory, ranks=6),
                    amarna(EVERYTHING, *small))


@pytest.mark.parametrize("name, stops, ranks", [
    pytest.param("everything", [5], [1, 2], marks=pytest.mark.quick), ("everything", [1, 9, 10], [3, 2, 1, 1]),
    pytest.param("subcycled", [3], [2, 1], marks=pytest.mark.quick), ("3d", [2], [1, 2]), ("1d", [2, 4], [1, 3, 1]),
    pytest.param("slab", [3], [2, 1], marks=pytest.mark.quick), ("isolated", [1], [1, 2]),
    ("remnants", [1], [1, 2]), ("cold", [2], [2, 1]),
    ("supernovae", [1, 4, 5], [1, 2, 1, 1])])
def test_a_chain_of_jobs_equals_one_run(amarna, unbroken, name, stops, ranks):
    text, overrides = PROBLEMS[name]
    for stop, count in zip([*stops, 1000], ranks):
        run = amarna(text, *overrides, f"run.nstepmax={stop}", flags=LATEST, directory="chain", ranks=count)
        assert run.history["step"][-1] == min(stop, unbroken(name).history["step"][-1])
    assert stops[-1] < run.history["step"][-1]
    assert_same_end(run, unbroken(name))
    assert [int(path.stem[-5:]) for path in run.snapshots] == list(range(1, len(run.snapshots) + 1))


def test_a_restart_from_a_file_and_outputs_between_change_nothing(amarna, unbroken):
    text, overrides = PROBLEMS["everything"]
    every = amarna(text, *overrides, "output.foutput=1")
    assert_same_end(every, unbroken("everything"))
    for step, checkpoint in list(enumerate(every.checkpoints[:-1]))[::3]:
        one = amarna(text, *overrides, f"run.nstepmax={step + 1}", flags=["--restart", checkpoint])
        assert_same_file(one.checkpoints[-1], every.checkpoints[step + 1])


def test_the_history_keeps_no_row_of_a_stop(amarna):
    sparse = "run.ncontrol=4"
    assert list(amarna(EVERYTHING, sparse, "run.nstepmax=6", directory="chain").history["step"]) == [0, 4, 6]
    assert_same_end(amarna(EVERYTHING, sparse, flags=LATEST, directory="chain"), amarna(EVERYTHING, sparse))


@pytest.mark.parametrize("flags, overrides", [
    (["--restart", "copy/checkpoint_00002.h5"], []), ([], ["run.nrestart=2"])])
def test_new_output_times_hold_at_once(amarna, copy, flags, overrides):
    before = stamps(copy)
    run = amarna(EVERYTHING, "output.delta_tout=0.015", "output.tout=0.01,0.05", *overrides, flags=flags,
                 directory=copy)
    assert [clock(path)[1] for path in run.checkpoints] == pytest.approx([0, 0.03, 0.045, 0.05, 0.06], rel=1e-15)
    assert len(run.snapshots) == 5 and list(run.history["step"]) == list(range(len(run.history)))
    after = stamps(copy)
    assert all(after[name] == before[name] for name in before if "00001" in name or "00002" in name)


def test_a_higher_levelmax_is_used(amarna, copy):
    run = amarna(EVERYTHING, "amr.levelmax=7", "output.tend=0.063", flags=LATEST, directory=copy)
    with h5py.File(run.checkpoints[-1]) as file:
        assert file["leaves"][:, 0].max() == 7
    assert run.history["time"][-1] == 0.063
    assert_ledger_closes(run.history)


def test_processes_may_be_switched_off_and_on(amarna, copy):
    plain = "cr.Dcr_perp_factor=0", "cr.cr_streaming_diffusion=F", "cr.cr_streaming_heating=F", "cooling.cooling=F"
    before = amarna(EVERYTHING, *plain, "output.tend=0.061", flags=LATEST, directory=copy).history
    after = amarna(EVERYTHING, "output.tend=0.062", flags=LATEST, directory=copy).history
    assert before["added_cooling"][-2] == before["added_cooling"][-1] > after["added_cooling"][-1]
    assert_ledger_closes(after)


@pytest.mark.parametrize("override, key", [
    pytest.param("spectral.nbins=4", "nbins", marks=pytest.mark.quick), ("spectral.p_min=0.2", "p_min"),
    ("spectral.p_max=40", "p_max"), ("spectral.p_range=edges", "p_range"), ("spectral.species=electron", "species"),
    ("cr.cr_advect=F", "cr_advect"), ("amr.ndim=3", "ndim"), ("amr.boxlen=101", "boxlen"), ("amr.nx=2", "nx"),
    ("amr.levelmin=4", "levelmin"), ("amr.levelmax=5", "levelmax"), ("amr.block_size=8", "block_size"),
    ("boundary.nboundary=0", "nboundary"), ("units.units_density=1e-24", "units_density"),
    ("units.units_time=1e13", "units_time"), ("units.units_length=1e18", "units_length"),
    ("hydro.gamma=1.4", "gamma"), ("hydro.npscal=2", "npscal")])
def test_a_change_that_would_misread_the_state_is_refused_by_name(amarna, copy, override, key):
    before = stamps(copy)
    run = amarna(EVERYTHING, override, "output.tend=1", flags=LATEST, directory=copy, status=2)
    assert key in run.stderr and ("a restart cannot" in run.stderr or "the checkpoint has" in run.stderr)
    assert stamps(copy) == before


def test_a_finished_run_and_a_fresh_one_leave_the_outputs_alone(amarna, copy):
    before = stamps(copy)
    assert "already finished" in amarna(EVERYTHING, flags=LATEST, directory=copy).stdout
    assert "--force" in amarna(EVERYTHING, directory=copy, status=2).stderr
    amarna(EVERYTHING, "init.A_region=1,2", flags=["--force"], directory=copy, status=2)
    assert stamps(copy) == before
    (copy / "notes.txt").write_text("mine")
    run = amarna(EVERYTHING, "run.nstepmax=0", flags=["--force"], directory=copy)
    assert len(run.snapshots) == len(run.checkpoints) == len(run.history) == 1 and (copy / "notes.txt").exists()


def damage(path, kind):
    data = bytearray(path.read_bytes())
    data[len(data) * 2 // 3] ^= 1
    path.write_bytes({"flipped": data, "truncated": data[:len(data) // 2], "empty": b""}[kind])


@pytest.mark.parametrize("kind, ranks", [pytest.param("flipped", 2, marks=pytest.mark.quick), ("truncated", 1),
                                         ("empty", 1)])
def test_a_damaged_checkpoint_is_skipped(amarna, unbroken, copy, kind, ranks):
    text, overrides = PROBLEMS["everything"]
    last = copy / "checkpoint_00003.h5"
    damage(last, kind)
    assert last.name in amarna(text, flags=["--restart", last], directory=copy, status=2).stderr
    run = amarna(text, *overrides, flags=LATEST, directory=copy, ranks=ranks)
    assert run.stdout.count(f"skipping the damaged checkpoint {last}") == 1 and "checkpoint_00002.h5" in run.stdout
    assert_same_run(run, unbroken("everything"))


def test_old_checkpoints_are_dropped_on_request(amarna):
    run = amarna(GAS, "output.delta_tout=0.015", "output.checkpoints_kept=2")
    assert [path.name for path in run.checkpoints] == ["checkpoint_00004.h5", "checkpoint_00005.h5"]
    assert len(run.snapshots) == 5


def test_files_record_the_input_as_it_was_read(amarna, tmp_path):
    """The namelist comes through a pipe, so that reading it a second time would find nothing."""
    text = GAS + "Müller's <run> & 100% \"quoted\"\n"
    os.mkfifo(tmp_path / "once.nml")
    job = amarna.start(tmp_path / "once.nml", "run.nstepmax=1", "hydro.gamma=1.5")
    (tmp_path / "once.nml").write_text(text, encoding="utf-8")
    (tmp_path / "once.nml").unlink()
    run = job.wait()
    version = amarna(None, flags=["--version"]).stdout.splitlines()[0]
    for path, group in (run.snapshots[-1], "provenance"), (run.checkpoints[-1], "texts"):
        with h5py.File(path) as file:
            record = {name: item[()].decode() for name, item in file[group].items()}
        assert record["namelist"] == text and record["overrides"] == "run.nstepmax=1\nhydro.gamma=1.5"
        assert version == f"Amarna {record['version']}"
