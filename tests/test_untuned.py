"""Transport with every numerical key at its default, against the exact solutions and targets of validation/."""

import numpy as np
import pytest
from scipy.special import exp1

from problems import EVERYTHING, LATEST, assert_same_end
from validation import splitting, untuned
from validation.cells import Cells, ledger_drift, relative_l1
from validation.report import require


@pytest.mark.parametrize("path, slope, keys", [
    pytest.param(32, 0.5, (), marks=pytest.mark.quick), (5, 1, ()), (8, 1, ("run.dt_max=0.3",)),
    (128, 1, ("spectral.slope_init=3", "output.tend=2500")),
    (11, 0.5, ("spectral.every=6",)), (16, 1, untuned.LEVELS), (32, 1, untuned.CUBE)])
def test_no_ripples(amarna, path, slope, keys):
    assert untuned.ripples(amarna, path, slope, *keys) < 0.01


def test_a_front_near_the_light_speed_is_round(amarna):
    require(untuned.front_rows(untuned.burst(amarna)))


def test_injection_keeps_pace_with_diffusion(amarna):
    require(splitting.halo_rows(amarna, 0.7, "output.tend=20"))


def test_losses_keep_pace_with_diffusion(amarna):
    require(splitting.electron_rows(*splitting.electron_profiles(amarna)[1:]))


def test_compression_keeps_pace_with_diffusion(amarna):
    require(splitting.shock_rows(amarna))


@pytest.mark.parametrize("keys", [pytest.param([], marks=pytest.mark.quick), ["boundary.bound_type=1,1"],
                                  ["boundary.bound_type=3,3", "boundary.d_bound=1,1", "boundary.p_bound=1e-4,1e-4"]])
def test_cosmic_rays_escape_whatever_the_boundary_does_to_the_gas(amarna, keys):
    require(splitting.edge_rows(amarna, *keys))


def test_they_escape_along_an_oblique_field_where_levels_meet(amarna):
    run = amarna(splitting.GREY_HALO, "amr.ndim=2", "amr.levelmin=4", "amr.levelmax=5", "amr.block_size=4",
                 "amr.nexpand=0", "refine.m_refine=0", "refine.r_refine=3", "refine.x_refine=0.5", "refine.y_refine=2",
                 "init.A_region=0.006", "init.B_region=0.008", "cr.cr_reg_y_center=4", "cr.cr_reg_length_y=100",
                 "output.tend=2500")
    cells = Cells(run.snapshots[-1], 4)
    exact = splitting.POWER * splitting.steady(cells.x, 0.36 * splitting.KAPPA)
    assert np.abs(cells["cr_energy"] / exact - 1)[:, 1:-1].max() < 0.02


def test_an_outflow_boundary_that_holds_them_back_names_the_key(amarna):
    held, free = (amarna(splitting.GREY_HALO, f"boundary.cr_escape={flags}") for flags in ("T,F", "T,T"))
    assert (held.stdout + held.stderr).count("cr_escape") == 1 and "upper x" in held.stdout + held.stderr
    assert "notice" not in free.stdout + free.stderr


@pytest.mark.parametrize("shape, power, tolerance", [
    (["cr.cr_region_type=point"], 1, 1e-12), (["cr.cr_exp_region=10", "cr.cr_reg_length_y=1"], 20, 1e-12),
    ([], 100 * np.pi, 0.01)])
def test_a_region_injects_its_power_into_its_species_on_any_mesh(amarna, shape, power, tolerance):
    run = amarna(untuned.GALAXY, "amr.levelmin=4", "cr.cr_region_u=0", "cr.cr_region_rate(1,2)=1e-3", *shape,
                 "spectral.species='proton','electron'", "spectral.nbins=1,2", "spectral.p_min=1,1",
                 "spectral.p_max=10,10", "spectral.p_range='edges'", "output.tend=2")
    assert run.history["energy_cr"][-1] == pytest.approx(2e-3 * power, rel=tolerance)
    assert not Cells(run.snapshots[-1])["cr_energy_00"].any() and ledger_drift(run.history) < 1e-13


@pytest.mark.parametrize("override, words", [
    ("cr.cr_region_rate(2,1)=1", "cr_nregion is 1"), ("cr.cr_region_rate(1,2)=1", "the run has only 1"),
    ("cr.cr_reg_x_center=9", "outside the box"), ("boundary.cr_escape(3)=T", "not listed")])
def test_a_source_or_an_escape_that_cannot_act_is_refused(amarna, override, words):
    assert words in amarna(splitting.GREY_HALO, override, status=2).stderr


@pytest.mark.parametrize("case", untuned.CHOICES)
def test_the_chosen_speeds_give_the_answer_of_the_true_one_for_less(amarna, case):
    error, share = untuned.choice_rows(amarna, case)
    assert error.met and share.measured < 0.5


def test_the_bin_that_holds_the_energy_errs_far_less_since_others_inherit_its_error(amarna):
    keys = untuned.GALAXY, "amr.ndim=1", "amr.levelmin=8", "spectral.slope_init=5", "output.tend=40"
    ours, true = (Cells(amarna(*keys, *speed).snapshots[-1])["cr_energy_00"] for speed in ([], ["cr.cr_c_fraction=1"]))
    assert relative_l1(ours, true) < 0.002


def test_a_source_that_starts_late_is_followed_as_a_young_one(amarna):
    keys = untuned.GALAXY.partition("&SPECTRAL")[0], "amr.levelmin=7", "cr.cr_region_u=0", "cr.cr_region_type=point"
    first = amarna(*keys, "output.tend=3000", "cr.cr_region_u=1e-30", "cr.cr_nsubcycle=100000")
    cells = Cells(amarna(*keys, "output.tend=3030", "cr.cr_region_rate=1", flags=LATEST,
                         directory=first.directory).snapshots[-1])
    radius, kappa = np.hypot(*cells.axes), 1e27 * 3.15576e10 / 3.0856776e18**2
    exact = exp1(radius**2 / (4 * kappa * 30)) / (4 * np.pi * kappa)
    assert relative_l1(cells["cr_energy"][radius > 4], exact[radius > 4]) < 0.02


def test_a_dense_cloud_absorbs_as_if_losses_acted_in_every_sub_cycle(amarna):
    keys = (untuned.GALAXY, "amr.ndim=1", "amr.levelmin=7", "run.patch=pulse", "pulse.width=30", "cr.cr_nregion=0",
            "init.nregion=2", "init.x_center=100,150", "init.length_x=200,60", "init.d_region=1,300",
            "init.p_region=1e-4,1e-4", "cr.Dcr=3e25", "spectral.coulomb=T", "spectral.p_min=0.1", "spectral.p_max=10",
            "spectral.nbins=13", "output.tend=500")
    ours, theirs = (Cells(amarna(*keys, *more).snapshots[-1]).moments()[1] for more in ([], ["spectral.every=1"]))
    assert max(relative_l1(a, b) for a, b in zip(ours, theirs)) < 0.01


def test_the_mesh_follows_a_source_that_starts_from_nothing(amarna):
    run = amarna(untuned.GALAXY.partition("&SPECTRAL")[0], "amr.levelmin=4", "amr.levelmax=7", "cr.cr_region_u=0",
                 "cr.cr_region_type=point", "cr.cr_region_rate=1", "cr.err_grad_cr=0.2", "cr.floor_cr=1e-3",
                 "output.tend=30")
    cells, kappa = Cells(run.snapshots[-1]), 1e27 * 3.15576e10 / 3.0856776e18**2
    radius = np.hypot(*cells.axes)
    exact = exp1(radius**2 / (4 * kappa * 30)) / (4 * np.pi * kappa)
    assert relative_l1(cells["cr_energy"][radius > 4], exact[radius > 4]) < 0.02


def test_speeds_are_chosen_without_units_and_frozen_gas_has_no_sound(amarna):
    run = amarna(untuned.PULSE.replace("cr_c_fraction=3.3356409e-11", ""), "amr.ndim=1", "amr.levelmin=7", "cr.Dcr=2",
                 "init.B_region=0", "init.C_region=0", "init.p_region=1e6", "output.tend=4")
    cells = Cells(run.snapshots[-1])
    assert np.abs(cells["cr_energy"] - 0.1 - 6 / np.sqrt(52) * np.exp(-cells.x**2 / 104)).max() < 3e-3
    assert len(run.history) < 5


def test_cosmic_rays_that_neither_diffuse_nor_stream_cost_no_transport(amarna):
    run = amarna(untuned.GALAXY, "run.static_gas=F", "amr.ndim=1", "cr.Dcr=0", "cr.Dcr_slope=0", "output.tend=1000")
    assert untuned.updates(run) == 0 and len(run.history) < 60


def test_the_default_kappa_in_a_run_without_units_gets_a_notice(amarna):
    keys = untuned.PULSE.replace("cr_c_fraction=3.3356409e-11", ""), "output.tend=1"
    unset, given = (amarna(*keys, *more, flags=["--check"]) for more in ([], ["cr.Dcr=1"]))
    assert "would crawl" in unset.stdout + unset.stderr and "would crawl" not in given.stdout + given.stderr


def test_a_notice_names_every_bin_whose_light_speed_is_too_low(amarna):
    run = amarna(untuned.GALAXY, "amr.ndim=1", "cr.cr_c_fraction=0.03", "output.tend=3")
    assert "diffusion of bins 1, 2 " in run.stdout + run.stderr


def test_chosen_speeds_sources_and_escape_keep_their_bits_on_any_ranks_and_across_a_restart(amarna):
    text = EVERYTHING.replace("cr_c_fraction=0.005", "cr_region_rate(2,1)=1e5")
    keys = "boundary.cr_escape=T,T", "output.tend=0.02", "output.delta_tout=0.01"
    whole, first = amarna(text, *keys), amarna(text, *keys, "run.nstepmax=5", ranks=2)
    assert_same_end(amarna(text, *keys, flags=LATEST, directory=first.directory, ranks=3), whole)
    assert ledger_drift(whole.history) < 1e-12
