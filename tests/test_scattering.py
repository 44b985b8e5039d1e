"""Self-confinement, Fermi II and each cell's ionised fraction, against the exact solutions of validation/."""

import numpy as np
import pytest

from amarna import Grid, open_snapshot
from problems import EVERYTHING, LATEST, assert_same_end
from validation import confinement, fermi
from validation.cells import Cells, ledger_drift, relative_l1
from validation.confinement import EQUILIBRIUM, ESCAPE, EV, HOT, MEDIUM, PHASES, PRESSURE, gas, kappa_of, run_from
from validation.report import require

WARM, WARM_FRACTION = PHASES["Warm"][0], 0.012881
BINS = MEDIUM + """&SPECTRAL_PARAMS species='proton','electron' energy_share=0.99,0.01 p_range='edges'
  nbins=3,3 p_min=2*0.1 p_max=2*100 /
"""


@pytest.mark.parametrize("phase", ["Hot", pytest.param("Warm", marks=pytest.mark.quick), "Cold"])
def test_kappa_is_that_of_the_formula(amarna, phase):
    require(confinement.formula_rows(amarna, phase))


def test_a_pulse_under_landau_damping_keeps_its_shape_across_levels(amarna):
    require([confinement.row("", confinement.pulse(amarna, 1, 7, *confinement.TWO_LEVELS)[0])])


def test_a_source_under_landau_damping_and_a_triangle_under_linear_damping(amarna):
    require([confinement.row("", confinement.source(amarna)), confinement.row("", confinement.triangle(amarna))])


def test_cells_of_huge_kappa_do_not_set_the_cost(amarna):
    low, high = (confinement.clouds(amarna, f"cr.Dcr={kappa}") for kappa in (1e29, 1e34))
    assert np.ptp(np.log10(kappa_of(high))) > 6 and confinement.work(high)[0] < 2 * confinement.work(low)[0]
    energies = [Cells(run.snapshots[-1])["cr_energy"] for run in (low, high)]
    assert relative_l1(*energies) < 0.01 and energies[1].min() > 0


def test_all_species_scatter_on_the_waves_of_all(amarna):
    """Narrow bins at 1 GeV/c, against a grey group with their pressure in each e-fold."""
    speeds, width = np.array([0.72926, 1]), np.log(1.01 / 0.99)
    energy = EV / PRESSURE * (1 + np.arange(4) / 1000)
    pressure = np.dot([0.99 / 0.43299, 0.01], speeds) / 3
    keys = *ESCAPE, "cr.Dcr=1e40", "run.nstepmax=0"
    grey = run_from(amarna, MEDIUM, Grid(1, 2, 4), {**gas(*HOT), "cr_energy": 3 * pressure / width * energy}, *keys)
    bins = run_from(amarna, BINS, Grid(1, 2, 4), {**gas(*HOT), "cr_energy": energy}, *keys, "spectral.nbins=1,1",
                    "spectral.p_min=2*0.99", "spectral.p_max=2*1.01")
    assert kappa_of(bins, "kappa_00") == pytest.approx(kappa_of(grey), rel=1e-3)
    assert kappa_of(bins, "kappa_01") == pytest.approx(kappa_of(grey) / speeds[0], rel=1e-3)


def test_without_a_field_kappa_is_dcr_and_a_notice_says_so(amarna):
    run = run_from(amarna, MEDIUM, Grid(1, 2, 4), {**gas(1, 1e4, 0), "cr_energy": [1, 2, 3, 4]}, "run.nstepmax=1")
    assert kappa_of(run) == pytest.approx(1e31) and "no magnetic field" in run.stdout + run.stderr


def test_streaming_and_its_heat_go_at_the_ions_alfven_speed(amarna):
    state = {**gas(*WARM), "cr_energy": lambda x, y, z: 2 + np.sin(2 * np.pi * x / 100)}
    keys = ("cr.self_confinement=F", "cr.Dcr=1e24", "cr.cr_streaming_diffusion=T", "cr.cr_streaming_heating=T",
            "output.tend=0.03")
    found, given = (run_from(amarna, MEDIUM, Grid(1, 5, 100), state, *keys, last)
                    for last in (EQUILIBRIUM, f"cr.cr_v_alfven={127.1e5 * 1.0036 / confinement.SPEED}"))
    assert relative_l1(*(Cells(run.snapshots[-1])["cr_energy"] for run in (found, given))) < 1e-3
    assert found.history["added_uncoupled"][-1] == pytest.approx(given.history["added_uncoupled"][-1], rel=0.01)


def test_each_cell_loses_and_radiates_at_its_own_ionised_fraction(amarna):
    hot = np.arange(4) < 2
    state = {**gas(WARM[0], np.where(hot, 1e5, WARM[1]), 1), "cr_energy": 1e3}
    keys = ["cr.self_confinement=F", "cr.Dcr=0", "output.tend=20", "spectral.inject_rate=10,1",
            *(f"spectral.{loss}=T" for loss in ("coulomb", "ionisation", "hadronic", "electron_collisions",
                                                "bremsstrahlung"))]
    own, ionised, neutral = (run_from(amarna, BINS, Grid(1, 2, 4), state, *keys, last) for last in (
        EQUILIBRIUM, "spectral.ionised_fraction=1", f"spectral.ionised_fraction={WARM_FRACTION}"))
    cells = [Cells(run.snapshots[-1]) for run in (own, ionised, neutral)]
    assert cells[0].snapshot.grid("ionised_fraction").value == pytest.approx(np.where(hot, 1, WARM_FRACTION), rel=1e-4)
    for n in range(6):
        found, *fixed = (each[f"cr_energy_{n:02d}"] for each in cells)
        assert found == pytest.approx(np.where(hot, *fixed), rel=0.01) and abs(fixed[0][0] / fixed[1][0] - 1) > 1e-3
    assert ledger_drift(own.history) < 1e-13
    light = [float(open_snapshot(run.snapshots[0]).luminosity("bremsstrahlung", [1e9])[0])
             for run in (own, ionised, neutral)]
    assert light[0] == pytest.approx(np.mean(light[1:]), rel=1e-5) and abs(light[1] / light[2] - 1) > 0.05


def test_the_grey_group_decays_at_each_cells_ionised_fraction(amarna):
    state = {**gas(WARM[0], np.array([1e5, 1e5, 8e3, 8e3]), 1), "cr_energy": 1}
    run = run_from(amarna, MEDIUM, Grid(1, 2, 4), state, "cr.self_confinement=F", "cr.Dcr=0", "cr.cr_cooling=T",
                   "output.tend=50", EQUILIBRIUM)
    x = np.array([1, 1, WARM_FRACTION, WARM_FRACTION])
    rate = 7.51e-16 * WARM[0] * (1 + 0.22 * 1.2 * x + 0.125 * (1 - x)) * confinement.MEGAYEAR
    assert Cells(run.snapshots[-1])["cr_energy"] == pytest.approx(np.exp(-50 * rate), rel=1e-3)


@pytest.mark.quick
def test_fermi_ii_grows_the_moments_and_a_power_law(amarna):
    require(fermi.growth_rows(amarna, 1) + fermi.power_law_rows(amarna))


def test_fermi_ii_balances_losses_in_one_long_step(amarna):
    require(fermi.steady_rows(fermi.steady_state(amarna, 30, 1), ""))


def test_fermi_ii_is_slower_where_kappa_is_larger(amarna):
    """Each particle gains at the rate (4 - Dcr_slope) D(p)."""
    run = amarna(fermi.ZONE, "cr.Dcr_slope=1", "spectral.slope_init=3", "spectral.p_min=1", "spectral.p_max=1e3",
                 "spectral.nbins=15", "spectral.p_boundary=open", f"output.tend={1e-3 / fermi.RATE}")
    number = fermi.spectrum(run.snapshots[0])[1].sum()
    assert run.history["added_fermi"][-1] / run.history["energy_cr"][0] == pytest.approx(
        3e-3 * number / fermi.spectrum(run.snapshots[0])[2].sum(), rel=0.05)


def test_waves_that_run_one_way_double_the_gain_from_the_others(amarna):
    state = {**gas(*HOT), "cr_energy": EV / PRESSURE * (1 + np.arange(4) / 100)}
    gains = [run_from(amarna, BINS, Grid(1, 2, 4), state, *ESCAPE[:-1], "spectral.fermi2=T", "output.tend=1e-9",
                      f"cr.self_confinement={on}").history["added_fermi"][-1] for on in "FT"]
    assert gains[1] / gains[0] == pytest.approx(2, rel=0.01)


@pytest.mark.parametrize("overrides, words", [
    (["cr.Dcr=0"], "largest kappa"), (["cr.damping_landau=F"], "nothing else damps"),
    (["spectral.ionised_fraction=0"], "needs ions"), (["cr.Dcr=0", "spectral.fermi2=T"], "fermi2")])
def test_what_cannot_work_is_refused(amarna, overrides, words):
    assert words in amarna(EVERYTHING, "cr.self_confinement=T", *overrides, status=2).stderr


@pytest.mark.parametrize("size", [["amr.levelmax=5"], ["amr.ndim=3", "amr.levelmin=2", "amr.levelmax=3"]])
def test_all_of_it_keeps_its_bits_on_any_ranks_and_across_a_restart(amarna, size):
    text = EVERYTHING.replace("cr_c_fraction=0.005", "self_confinement=T damping_length=50")
    keys = (*size, EQUILIBRIUM, "spectral.fermi2=T", "spectral.ionisation=T", "output.output_kappa=T",
            "boundary.cr_escape=T,T", "output.delta_tout=0")
    whole, first = amarna(text, *keys, "run.nstepmax=4"), amarna(text, *keys, "run.nstepmax=2", ranks=2)
    assert_same_end(amarna(text, *keys, "run.nstepmax=4", flags=LATEST, directory=first.directory, ranks=3), whole)
    assert ledger_drift(whole.history) < 1e-12 and whole.history["added_fermi"][-1] > 0
