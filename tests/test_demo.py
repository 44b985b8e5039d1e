"""The demo remnant, in full."""

import h5py
import numpy as np
import pytest
import yt

from amarna import open_snapshot, read_history
from validation.cells import Cells, ledger_drift

DEMO = "namelists/snr/demo.nml"
ERG = 1.660539e-24 * 3.0856776e18**5 / 3.15576e13**2  # the code's unit of energy


@pytest.fixture(scope="module")
def demo(module_amarna):
    return module_amarna(DEMO, ranks=2, timeout=900)


def test_it_conserves_what_it_should(demo):
    history = demo.history
    assert history["time"][-1] == 0.1
    assert history["div_b"].max() <= 1e-12
    assert np.abs(history["mass"] / history["mass"][0] - 1).max() <= 1e-12
    assert ledger_drift(history) <= 1e-10
    with h5py.File(demo.snapshots[-1]) as file:
        assert all(file[f"cr_{kind}_{n:02d}"][:].min() >= 0 for kind in ("number", "energy") for n in range(5))


def test_the_shell_holds_gev_protons_and_has_lost_the_tev_ones(demo):
    first, last = Cells(demo.snapshots[0]), Cells(demo.snapshots[-1])
    profile = last.snapshot.profile("dens", radius=30, shells=30)
    shell = last.snapshot.to_code(profile.radius)[profile.values.argmax()]
    assert shell == pytest.approx(15, abs=1.5)
    inside = np.sqrt(sum(x**2 for x in last.axes)) < shell + 5  # out to the shock
    gev, tev = (last[name] - first[name].min() for name in ("cr_energy_01", "cr_energy_04"))
    assert gev[inside].sum() > 0.5 * gev.sum() and tev[inside].sum() < 0.15 * tev.sum()


def test_yt_agrees_with_the_history(demo):
    yt.set_log_level("error")
    cells, history = yt.load(str(demo.snapshots[-1])).all_data(), read_history(demo.directory)
    volume = cells["gas", "cell_volume"]
    totals = {"mass": cells["gas", "mass"].sum().to("g"),
              "energy_magnetic": (cells["gas", "magnetic_energy_density"] * volume).sum().to("erg"),
              "energy_cr": (cells["flash", "cr_energy"].value * volume.to("cm**3").value).sum()}
    for name, total in totals.items():
        assert float(total) == pytest.approx(float(history[name][-1].in_cgs()), rel=1e-11)


def test_one_rank_gives_the_same_bits(demo, module_amarna):
    """For the first regrids; test_restart.py follows smaller runs to their end."""
    rows = module_amarna(DEMO, "run.nstepmax=25", "output.foutput=0").history
    assert len(set(rows["cells"])) > 1 and np.array_equal(rows, demo.history[:len(rows)])


@pytest.mark.parametrize("levels", [pytest.param((4, 4), marks=pytest.mark.quick), (4, 7), (5, 9)])
def test_the_explosion_has_its_energy_on_any_mesh(amarna, levels):
    start = (DEMO, f"amr.levelmin={levels[0]}", f"amr.levelmax={levels[1]}", "run.nstepmax=0", "output.foutput=0",
             "spectral.nbins=2", "snr.r_sn=4.3", "snr.B0=0")
    blast, calm = amarna(*start).history, amarna(*start, "snr.E_sn=0").history
    assert (blast["energy_thermal"] - calm["energy_thermal"])[0] * ERG == pytest.approx(9e50, rel=1e-12)
    assert (blast["energy_cr"] - calm["energy_cr"])[0] * ERG == pytest.approx(1e50, rel=1e-12)


def test_the_medium_is_the_papers(amarna):
    snapshot = open_snapshot(amarna(DEMO, "amr.levelmin=6", "amr.levelmax=6", "run.nstepmax=0", "snr.E_sn=0").directory)
    field = np.array([snapshot.grid(name).to("gauss").value for name in ("magx", "magy", "magz")])
    assert np.linalg.norm(field, axis=0).mean() == pytest.approx(0.025e-6, rel=0.01, abs=0)
    correlation = [np.mean(field * np.roll(field, cells, axis=1)) / np.mean(field**2) for cells in (1, 8)]
    assert correlation[0] > 0.7 and abs(correlation[1]) < 0.15  # over 3 pc and over 25 pc
    assert snapshot.grid("temp").value == pytest.approx(100, rel=1e-12)
    assert snapshot.grid("dens").value * 0.76 / 1.660539e-24 == pytest.approx(10, rel=1e-12)
    assert snapshot.grid("cr_energy").value / 1.602176634e-12 == pytest.approx(0.01, rel=1e-12)
