"""Turbulent driving. A faint force on cold gas moves nothing, so the velocity is the force's integral over time."""

import re

import numpy as np
import pytest

from validation.gas_runs import BARE, Cells, drift, finish, keys

FAINT = 1e-9
BOX = BARE + f"""&INIT_PARAMS nregion=1 length_x=99 length_y=99 length_z=99 d_region=2 p_region=1e-18 /
&TURB_PARAMS turb=T turb_rms={FAINT} turb_seed=5 /
"""
AMPLITUDES = {"parabolic": lambda k: 1 - (k - 2)**2, "konstandin": lambda k: 2 - k,
              "power_law": lambda k: (k <= 32) / k**2}


def velocity(path, level=None):
    cells = Cells(path)
    return np.array([cells.grid("vel" + axis, level).T for axis in "xyz"[:cells.snapshot.ndim]])


def split(field):
    """The wavenumbers in waves along the shortest side, and the longitudinal and the whole power of each."""
    shape = field.shape[1:]
    k = np.array(np.meshgrid(*(np.fft.fftfreq(n, 1 / min(shape)) for n in shape), indexing="ij"))
    modes = np.array([np.fft.fftn(part, norm="forward") for part in field])
    length = np.maximum(np.sqrt((k**2).sum(0)), 1e-9)
    return length, np.abs((k * modes).sum(0) / length)**2, (np.abs(modes)**2).sum(0)


def share(c, ndim):
    return c**2 / (c**2 + (ndim - 1) * (1 - c)**2)


def forces(amarna, count, interval, *overrides):
    """The mean force in each of some intervals, over turb_rms."""
    run = finish(amarna, BOX, count * interval, f"output.delta_tout={interval}", *overrides)
    return np.diff([velocity(path) for path in run.snapshots], axis=0) / (interval * FAINT)


@pytest.mark.parametrize("spectrum, c, mesh", [
    ("parabolic", 0.3333, dict(ndim=3, levelmin=4)), ("konstandin", 0, dict(ndim=3, levelmin=3, nz=3)),
    ("power_law", 0.5, dict(ndim=3, levelmin=5)), ("power_law", 0.8, dict(ndim=2, levelmin=7)),
    ("parabolic", 1, dict(ndim=2, levelmin=6, nx=2, boxlen=7)), ("power_law", 1, dict(ndim=1, levelmin=6))])
def test_the_force_has_its_rms_its_compressive_share_and_its_spectrum(amarna, spectrum, c, mesh):
    force, = forces(amarna, 1, 2**-7, *keys("amr", **mesh), *keys("turb", comp_frac=c, forcing_power_spectrum=spectrum))
    k, along, power = split(force)
    assert force.std() == pytest.approx(1, rel=0.01)
    assert along.sum() / power.sum() == pytest.approx(share(c, mesh["ndim"]), rel=0.02, abs=1e-5)
    expected = np.where(k >= 1, np.maximum(AMPLITUDES[spectrum](k), 0), 0)**2
    assert power[expected == 0].sum() < 1e-3
    if spectrum == "power_law" and mesh["ndim"] == 3:
        inner, outer = ((power / np.maximum(expected, 1e-9))[(k > low) & (k < 2 * low)].mean() for low in (3, 7))
        assert inner == pytest.approx(outer, rel=0.1)


def test_each_mode_is_an_ornstein_uhlenbeck_process(amarna):
    """Whitened, the modes are a thousand samples of it. An interval's mean is that of the renewals at its ends."""
    history = forces(amarna, 10, 0.5, *keys("amr", ndim=2, levelmin=6),
                     *keys("turb", turb_T=2, turb_Ndt=4, turb_exact_rms="F", comp_frac=0.5,
                           forcing_power_spectrum="power_law"))
    k = split(history[0])[0]
    held = (k >= 1) & (k < 32)
    noise = np.fft.fft2(history, norm="forward")[..., held] * k[held]**2 * np.sqrt((k[held]**-4).sum())
    for lag in 0, 1, 2, 4, 8:
        expected = 0.5 * (np.exp(-lag / 4) * (1 + np.cosh(1 / 4)) if lag else 1 + np.exp(-1 / 4))
        found = (noise[lag:] * noise[:10 - lag].conj()).real.mean(axis=(1, 2))
        assert found == pytest.approx(expected, abs=0.06)


def test_a_force_that_is_not_instant_grows_over_its_correlation_time(amarna):
    history = forces(amarna, 8, 1 / 16, *keys("amr", ndim=2, levelmin=4), *keys("turb", instant_turb="F", turb_Ndt=16))
    assert history.std(axis=(1, 2, 3))[2:] == pytest.approx(np.sqrt(-np.expm1(-np.arange(2.5, 8) / 8)), rel=0.05)


@pytest.mark.parametrize("subcycle", [1, 2])
def test_refined_gas_answers_a_steady_force_with_the_exact_sound_waves(amarna, subcycle):
    """The transverse part of the velocity grows as t, and the longitudinal one goes as sin(kt) / k."""
    steady = *keys("turb", turb_evolving="F", comp_frac=0.7), "amr.ndim=2"
    force, = forces(amarna, 1, 1, *steady, "amr.levelmin=6")
    run = finish(amarna, BOX, 0.125, *steady, *keys("amr", levelmin=6, levelmax=8, block_size=8), "init.p_region=1.2",
                 *keys("refine", m_refine=[0, 0], r_refine=[0.4, 0.2], x_refine=[0.4] * 2, y_refine=[0.5] * 2),
                 f"run.nsubcycle=2*{subcycle}", "turb.turb_rms=1e-4")
    k = 2 * np.pi * np.array(np.meshgrid(*[np.fft.fftfreq(64, 1 / 64)] * 2, indexing="ij"))
    modes, k2 = np.fft.fft2(force), np.maximum((k**2).sum(0), 1e-9)
    along = k * (k * modes).sum(0) / k2
    exact = 1e-4 * 0.125 * np.fft.ifft2(modes - along + along * np.sinc(np.sqrt(k2) * 0.125 / np.pi)).real
    assert np.unique(Cells(run.snapshots[-1]).dx).size == 3
    assert (velocity(run.snapshots[-1], 6) - exact).std() < 0.005 * exact.std()


def test_supersonic_driving_across_levels_builds_no_bulk_flow_and_closes_the_ledger(amarna):
    run = finish(amarna, BOX, 1, *keys("amr", ndim=2, levelmin=4, levelmax=5, block_size=4), "refine.err_grad_d=0.6",
                 "init.p_region=0.1", "hydro.gamma=1.05", *keys("turb", turb_rms=4, turb_T=0.3, turb_min_rho=1))
    history = run.history
    assert history["energy_kinetic"][-1] > 0.1 and Cells(run.snapshots[-1])["dens"].min() < 1
    assert np.unique(history["cells"]).size > 5
    assert np.abs([history["momentum_x"], history["momentum_y"]]).max() < 1e-13 and drift(history) < 1e-13


def test_thin_gas_is_left_alone(amarna):
    run = finish(amarna, BOX, 0.01, *keys("amr", ndim=2, levelmin=4), "turb.turb_min_rho=1.5",
                 *keys("init", nregion=2, length_x=[9, 1], length_y=[9, 9], d_region=[2, 1], p_region=[1e-18] * 2))
    cells = Cells(run.snapshots[-1])
    assert np.array_equal(np.abs(cells["velx"]) < 1e-9 * FAINT, cells["dens"] < 1.5)


@pytest.mark.parametrize("overrides", [
    keys("turb", turb_type=3, turb_rms=3 / np.sqrt(3), comp_frac=0.6),
    keys("turb", turb="F", initial_turb="T", initial_turb_vrms=3, initial_turb_comp_frac=0.6)])
def test_a_first_velocity_has_its_speed_and_share_and_then_decays(amarna, overrides):
    run = finish(amarna, BOX, 0.02, *keys("amr", ndim=3, levelmin=4), "init.p_region=1", *overrides)
    _, along, power = split(velocity(run.snapshots[0]))
    assert (power.sum(), along.sum()) == pytest.approx((9, 9 * share(0.6, 3)), rel=1e-12)
    assert run.history["energy_total"] == pytest.approx(10.5, rel=1e-13)


def test_a_seed_gives_the_same_force_on_any_mesh_and_another_seed_does_not(amarna):
    coarse, fine, other = (forces(amarna, 1, 2**-7, "amr.ndim=2", f"amr.levelmin={level}", f"turb.turb_seed={seed}")[0]
                           for level, seed in ((4, 1), (7, 1), (4, 2)))
    centres = fine.reshape(2, 16, 8, 16, 8)[:, :, 3:5, :, 3:5].mean(axis=(2, 4))
    assert (coarse - centres).std() < 0.005 and (coarse - other).std() > 1


@pytest.mark.parametrize("overrides, words", [
    (["run.static_gas=T"], "turb .*frozen"), (["amr.levelmin=2"], "turb .*too coarse"),
    (["turb.initial_turb=T"], "initial_turb .*initial_turb_vrms"), (["turb.turb_type=0"], "turb_type .*1, 2 or 3"),
    (keys("turb", turb_type=2, turb_evolving="T"), "turb_type .*contradicts"),
    (keys("turb", turb_type=3, initial_turb="T"), "turb_type .*only one")])
def test_what_cannot_be_meant_is_refused(amarna, overrides, words):
    level = [] if "amr.levelmin=2" in overrides else ["amr.levelmin=3"]
    assert re.search(words, amarna(BOX, "amr.ndim=2", "output.tend=1", *level, *overrides, status=2).stderr)
