"""Cosmic-ray transport through the whole program, against the exact solutions and targets of validation/."""

import numpy as np
import pytest

from validation import diffusion, lagrangian_tube, streaming
from validation.cells import Cells, ledger_drift, relative_l1
from validation.report import require
from validation.tube import exact_tube

FOLDER = "namelists/transport"


def test_a_gaussian_of_ten_bins_diffuses(amarna):
    require(diffusion.gaussian_rows(amarna))


@pytest.mark.quick
def test_it_diffuses_through_refinement(amarna):
    require(diffusion.refined_gaussian_rows(amarna))


def test_a_light_speed_for_each_bin_saves_work_and_keeps_the_answer(amarna):
    plain, saving = diffusion.Gaussian(amarna), diffusion.Gaussian(amarna, "cr.cr_c_per_bin=T", "cr.cr_c_fraction=0.03")
    assert saving.worst_l1() < 0.01
    assert saving.transport_updates < 0.6 * 3 * plain.transport_updates


def test_the_papers_nesting_gives_the_same_answer(amarna):
    assert diffusion.Gaussian(amarna, "spectral.every=1").worst_l1() < 0.01


@pytest.mark.parametrize("background", [10, 1e-6])
def test_ring(amarna, background):
    require(diffusion.ring_rows(amarna, background))


def test_ring_of_five_bins(amarna):
    """At this resolution the error is that of the ring's edges, which the fastest bin crosses most."""
    snapshots = amarna(f"{FOLDER}/ring-bins.nml", "amr.levelmin=7", "output.tend=0.1").snapshots
    require(diffusion.ring_bin_rows(Cells(snapshots[0]), Cells(snapshots[-1]), 0.2))


@pytest.mark.parametrize("factor, field", [(0, (1, 2, 2)), (0.2, (2, -1, 2)), (1, (1, 2, 2)), (0, (0, 0, 0))])
def test_diffusion_along_and_across_an_oblique_field(amarna, factor, field):
    require(diffusion.oblique_rows(amarna, factor, field))


def test_oblique_diffusion_crosses_levels_in_3d(amarna):
    levels = ["amr.levelmin=5", "amr.levelmax=6", "refine.m_refine=0", "refine.r_refine=0.3", "refine.x_refine=0.3",
              "refine.y_refine=0.5", "refine.z_refine=0.5", "amr.nexpand=0", "pulse.width=0.07"]
    require(diffusion.oblique_rows(amarna, 0.2, (1, 2, 2), *levels))


@pytest.mark.parametrize("kappa", [1, 1e5])
def test_waves_do_not_grow_at_level_boundaries(amarna, kappa):
    """Isotropic in 3D is the least stable case, and so large a kappa leaves the waves undamped."""
    run = amarna(f"{FOLDER}/oblique.nml", "amr.levelmin=3", "amr.levelmax=5", "amr.block_size=4", "refine.m_refine=0,0",
                 "refine.r_refine=0.4,0.1", "refine.x_refine=0.3,0.3", "refine.y_refine=0.3,0.3",
                 "refine.z_refine=0.3,0.3",
                 "amr.nexpand=0,0", f"cr.Dcr={kappa}", "cr.Dcr_perp_factor=1", "pulse.width=0.1", "pulse.peak=0.1",
                 "cr.cr_c_fraction=3.3356409e-9",
                 "cr.cr_nregion=1", "cr.cr_region_u=1", "output.tend=1")
    assert np.ptp(Cells(run.snapshots[-1])["cr_energy"]) < 1e-3
    assert np.ptp(run.history["energy_cr"]) < 1e-13


@pytest.mark.quick
def test_outflow(amarna):
    require(diffusion.outflow_rows(amarna))


@pytest.mark.quick
def test_a_patch_injects_and_sets_kappa(amarna):
    require(diffusion.halo_rows(amarna))


def test_imposed_ends_hold_a_linear_profile_in_3d(amarna):
    """Between walls along y and z, with a field along x."""
    run = amarna(f"{FOLDER}/oblique.nml", "amr.levelmin=3", "pulse.peak=0", "init.B_region=0", "init.C_region=0",
                 "cr.Dcr=0.3",
                 "boundary.nboundary=6", "boundary.bound_type=3,3,1,1,2,2", "boundary.d_bound=1,1",
                 *(f"boundary.{axis}bound_{end}={'0,0,' * n}-1,1" for n, axis in enumerate("ijk")
                   for end in ("min", "max")),
                 "cr.cr_boundary_u(:,1)=3,1", "output.tend=5")
    energy = Cells(run.snapshots[-1])["cr_energy"]
    assert np.ptp(energy, axis=(0, 1)).max() < 1e-12
    assert np.abs(energy[0, 0] - np.linspace(3, 1, 8)).max() < 0.03
    assert ledger_drift(run.history) < 1e-12


def test_frozen_gas_carries_cosmic_rays(amarna):
    """Test 4.1.4 of Jiang & Oh (2018), in a flow."""
    run = amarna(f"{FOLDER}/streaming-gaussian.nml", "amr.levelmin=8", "boundary.nboundary=0", "init.u_region=1",
                 "cr.cr_streaming_diffusion=F", "cr.Dcr=0.1", "output.tout=0.4")
    cells, spread = Cells(run.snapshots[-1]), 1 + 160 * 0.1 * 0.4
    exact = sum(np.exp(-40 * (cells.x - 0.4 - 2 * k) ** 2 / spread) for k in range(-2, 3)) / np.sqrt(spread)
    assert relative_l1(cells["cr_energy"], exact) < 2e-3
    assert np.all(cells["velx"] == 1) and np.all(cells["dens"] == 1)


def test_the_flux_in_a_snapshot_is_that_of_diffusion(amarna):
    cells = Cells(amarna(f"{FOLDER}/streaming-gaussian.nml", "cr.cr_streaming_diffusion=F", "cr.Dcr=0.1",
                         "output.output_cr_flux=T").snapshots[-1])
    assert relative_l1(cells["cr_flux_x"], -0.1 * np.gradient(cells["cr_energy"], cells.x)) < 3e-3


def test_the_grey_group_decays_exponentially(amarna):
    run = amarna(f"{FOLDER}/streaming-gaussian.nml", "cr.cr_streaming_diffusion=F", "cr.cr_cooling=T",
                 "cr.zeta_cr=3e-23",
                 "cr.cr_ne=0.5", "cr.cr_fneut=0.4", "init.d_region=2")
    rate = 3e-23 * (1 + 0.22 * 0.5 + 0.125 * 0.4) * 0.76 * 2 / 1.660539e-24
    assert run.history["energy_cr"][-1] / run.history["energy_cr"][0] == pytest.approx(np.exp(-0.1 * rate), rel=1e-9)
    assert ledger_drift(run.history) < 1e-13


def test_the_exact_tube_has_its_published_waves():
    speeds = (np.array([1.53, 1.54, 2.07, 5.41, 5.42, 8.18, 8.2]) - 5) / 2
    assert exact_tube(speeds)["dens"] == pytest.approx([1, 0.9992, 0.88501, 0.88501, 1.15022, 1.15022, 1], abs=3e-4)
    assert exact_tube(speeds)["velx"][3] == pytest.approx(0.20828, abs=1e-5)


@pytest.mark.parametrize("bins", [False, pytest.param(True, marks=pytest.mark.quick)])
def test_tube_without_streaming(amarna, bins):
    require(streaming.tube_rows(amarna, bins))


@pytest.mark.parametrize("bins", [False, True])
@pytest.mark.parametrize("alfven", [0.75, 1.5])
def test_tube_with_streaming(amarna, bins, alfven):
    require(streaming.streaming_tube_rows(amarna, bins, alfven))


def test_the_lagrangian_tube_is_the_exact_one_without_transport(monkeypatch):
    monkeypatch.setattr(lagrangian_tube, "KAPPA", 1e-9)
    edges = np.linspace(-5, 5, 513)
    found = lagrangian_tube.solve(1e-9, 512, edges)
    for name, exact in exact_tube((edges[1:] + edges[:-1]) / 4).items():
        assert np.abs(found[name] - exact).mean() < 2.5e-3


@pytest.mark.parametrize("alfven", [0.75, 1.5])
def test_tube_with_streaming_against_the_lagrangian_one(amarna, alfven):
    require(streaming.converged_rows(amarna, alfven, zones=512))


@pytest.mark.parametrize("alfven, kappa", [(0.01, 0.002), (0.3, 0), (0.5, 0.002), (2, 0)])
def test_sound_among_streaming_cosmic_rays_is_that_of_the_gas(amarna, alfven, kappa):
    require([streaming.sound_row(amarna, alfven, kappa)])


def test_appendix_tubes(amarna):
    require(streaming.appendix_rows(amarna))


@pytest.mark.parametrize("name", streaming.JIANG_OH)
def test_streaming_in_one_dimension(amarna, name):
    require(streaming.jiang_oh_rows(amarna, name))


@pytest.mark.parametrize("ndim, level", [(2, 6), (2, 8), (3, 6)])
def test_streaming_along_an_oblique_field(amarna, ndim, level):
    """Each field line is a one-dimensional problem of its own, scaled by the pulse's height on it. The target falls
    with the cell size, which streaming across the field at a crest would not meet."""
    require(streaming.oblique_rows(amarna, ndim, level))


def test_the_streaming_factors_set_the_speeds_along_and_across_the_field(amarna):
    along = ["init.A_region=0.5", "cr.cr_streaming_factor=2"]
    across = ["init.A_region=0", "init.B_region=2", "cr.cr_streaming_perp_factor=0.5"]
    for overrides in along, across:
        require(streaming.jiang_oh_rows(amarna, "streaming-gaussian", *overrides))


def test_diffusion_crosses_a_field_along_which_streaming_has_no_friction(amarna):
    run = amarna(f"{FOLDER}/streaming-gaussian.nml", "init.A_region=0", "init.B_region=1", "cr.Dcr=1",
                 "cr.Dcr_perp_factor=0.1")
    cells, spread = Cells(run.snapshots[-1]), 1 + 160 * 0.1 * 0.1
    assert relative_l1(cells["cr_energy"], np.exp(-40 * cells.x**2 / spread) / np.sqrt(spread)) < 2e-3


def test_streaming_losses_heat_the_gas_at_the_alfven_speed_times_the_gradient(amarna):
    """Both flanks of the triangle have |grad P| = 1/3, until its top has flattened."""
    run = amarna(f"{FOLDER}/streaming-triangle.nml", "cr.cr_streaming_heating=T", "output.tend=0.002")
    assert -run.history["added_uncoupled"][-1] == pytest.approx(2 / 3 * 0.002, rel=0.08)


def test_uncoupled_cosmic_rays_leave_the_gas_alone(amarna):
    run = amarna(f"{FOLDER}/tube-streaming.nml", "cr.cr_gas_coupled=F", "amr.levelmin=6")
    assert np.all(run.history["energy_kinetic"] < 1e-28) and run.history["added_uncoupled"][-1] < -0.1
    assert ledger_drift(run.history) < 1e-13


@pytest.mark.parametrize("overrides", [pytest.param([], marks=pytest.mark.quick),
                                       ["amr.ndim=3", "amr.levelmin=4", "amr.levelmax=6", "output.tend=0.004"]])
def test_a_blast_at_high_contrast(amarna, overrides):
    require(streaming.blast_rows(amarna(f"{FOLDER}/blast.nml", *overrides), "Blast"))


def test_a_front_does_not_outrun_its_refined_region(amarna):
    """Cold frozen gas would allow one step for the whole run."""
    keys = ["cr.cr_streaming_diffusion=F", "cr.Dcr=0.1", "init.p_region=1e-12", "init.A_region=1e-6",
            "pulse.width=0.01",
            "cr.cr_nregion=1", "cr.cr_region_u=1e-3", "amr.levelmin=5", "amr.levelmax=9", "amr.block_size=4",
            "cr.err_grad_cr=0.05", "output.tout=0.02"]
    cells = Cells(amarna(f"{FOLDER}/streaming-gaussian.nml", *keys).snapshots[-1])
    variance = 0.01**2 + 2 * 0.1 * 0.02
    assert relative_l1(cells["cr_energy"] - 1e-3,
                       0.01 / np.sqrt(variance) * np.exp(-cells.x**2 / (2 * variance))) < 0.02


def test_the_light_speed_can_follow_the_gas(amarna):
    slow = ["cr.cr_c_fraction=1e-12", "cr.cr_varvmax=T"]
    cells = streaming.streaming_tube(amarna, False, 0.75, *slow, "cr.cr_varvmax_fudge=100")
    assert cells["cr_energy"].sum() == pytest.approx(streaming.RAMSES_SUMS[0.75][0], rel=0.01)


@pytest.mark.parametrize("name, fraction, words", [("tube", 1e-11, "too low for the flow"),
                                                   ("diffusion", 1e-3, "too low for the diffusion")])
def test_a_light_speed_that_is_too_low_is_reported_once(amarna, name, fraction, words):
    enough, too_low = (amarna(f"{FOLDER}/{name}.nml", *more) for more in ([], [f"cr.cr_c_fraction={fraction}"]))
    assert "light speed" not in enough.stdout + enough.stderr
    assert (too_low.stdout + too_low.stderr).count(words) == 1


def test_the_grey_blast_of_ramses_runs_unchanged(amarna, shared):
    run = amarna(shared / "ramses/namelists/jiang-423.nml", flags=["--ndim", "2"])
    cells = Cells(run.snapshots[-1])
    assert cells.time == pytest.approx(0.1) and ledger_drift(run.history) < 1e-12 and cells["cr_energy"].min() > 0
    assert np.hypot(*cells.axes).flat[cells["dens"].argmax()] == pytest.approx(1.15 * np.sqrt(0.1), rel=0.04)


def test_an_imposed_flux_leaves_without_a_kink(amarna):
    cells = streaming.last(amarna, "streaming-triangle")
    error = np.abs(cells["cr_energy"] - streaming.exact_triangle(cells))
    assert max(error[:8].max(), error[-8:].max()) < 0.05 * (cells.x[1] - cells.x[0])
