"""The shock finder, and injection at shocks. The cases at full size are in validation/shocks.py."""

import numpy as np
import pytest

import amarna as package
from problems import EVERYTHING, GAS, LATEST, assert_same_end, assert_same_run, contents
from validation import shock_exact, shocks
from validation.cells import bin_momenta
from validation.gas_runs import Cells, drift, keys
from validation.report import require
from validation.shock_exact import Gas
from validation.shocks import PLAIN, TIED, late_rate, plane

INJECTING = EVERYTHING + "&SHOCK_PARAMS shocks=T efficiency=0.2 mach_min=1.5 obliquity=T /\n"


def efficiency(run):
    return late_rate(run.history, "shock_injected") / late_rate(run.history, "shock_dissipated")


@pytest.mark.parametrize("name, share", [("Thermal", 0.1), pytest.param("Mixed", 0.5, marks=pytest.mark.quick)])
def test_the_exact_tube(amarna, name, share):
    require(shocks.tube_rows(amarna, name, share))


@pytest.mark.parametrize("ahead, mach", [(PLAIN, 2), (Gas(1, (0.3, 0.375), field=(0, 2)), 100)])
def test_shocks_at_an_angle_across_levels(amarna, ahead, mach):
    finer = shocks.patch_of_finer(5, (1.5, 1), 1.2)
    require(shocks.slab_rows(amarna, "", shock_exact.shock(ahead, mach), (3, 2), 5, "amr.block_size=8", *finer))


@pytest.mark.parametrize("left, right", [
    (Gas(100, (1, 0), (3, 0)), Gas(1, (1, 0), (3, 0))),
    (Gas(4, (1, 0), (0, 2)), Gas(1, (1, 0), (0, -2))),
    (Gas(4, (1, 0), (1, 1)), Gas(1, (1, 0), (1, -1))),
    (Gas(1, (1, 0), (-2, 0)), Gas(1, (1, 0), (2, 0))),
    (Gas(4, (1, 0.01), (1, 0)), Gas(1, (0.01, 1), (1, 0))),
    (Gas(4, (2.01, 0), (1, 0)), Gas(1, (0.01, 0), (1, 0), (0, 2)))],
    ids=["contact", "shear", "moving shear", "rarefactions", "edge of cosmic rays", "edge of a field"])
def test_what_is_no_shock(amarna, left, right):
    run = shocks.two_states(amarna, left, right, 0.1, 7)
    assert run.history["shock_dissipated"][-1] == 0 and not Cells(run.snapshots[-1])["mach"].any()


@pytest.mark.parametrize("mach, field, settings, expected", [
    (2.8, (0, 0), {}, 0), (2.8, (0, 0), {"mach_min": 2.6}, 0.1),
    (10, (0, 0), {"speed_min": 11}, 0), (10, (0, 0), {"speed_min": 9}, 0.1),
    (10, (0.1, 0.1 * np.tan(np.radians(55))), {"obliquity": "T"}, 0.1 * (1 - np.tanh(1)) / 2),
    (10, (0, 0), {"efficiency_model": "kang-ryu", "efficiency": 0}, 0.1963 / 0.53374),
    (4, (0, 0), {"efficiency_model": "kang-ryu"}, 0.0300 / 0.4073 * 0.1 / 0.376)])
def test_the_efficiency(amarna, mach, field, settings, expected):
    """The unit of speed is 1 km/s, which is that of sound."""
    shock = shock_exact.shock(Gas(1, (0.6, 0), field=field), mach, expected)
    run = plane(amarna, shock, *TIED, "units.units_length=1e5", *keys("shock", **{"efficiency": 0.1, **settings}))
    assert efficiency(run) == pytest.approx(expected, rel=0.03)
    assert late_rate(run.history, "shock_dissipated") == pytest.approx(shock.flux, rel=0.05)


@pytest.mark.parametrize("given, slope", [(0, 4.5), pytest.param(4.2, 4.2, marks=pytest.mark.quick)])
def test_each_species_gets_its_share_as_one_power_law(amarna, given, slope):
    spectrum = keys("spectral", species=["proton", "electron"], nbins=[4, 3], p_min=[0.3, 0.01], p_max=[300, 100],
                    adiabatic="F")
    run = plane(amarna, shock_exact.shock(PLAIN, 3), *TIED, *spectrum,
                *keys("shock", efficiency=0.01, mach_min=2, shock_slope=given, shock_share=[0.9, 0.1]))
    snapshot = package.open_snapshot(run.snapshots[-1])
    total = snapshot.grid("cr_energy").value[100]
    for species, (first, share, mass) in enumerate([(0, 0.9, 0.938272), (4, 0.1, 0.000511)]):
        bins = snapshot.spectrum(species=species)
        p = np.array([bin_momenta(*edges) for edges in zip(bins.p_low.value, bins.p_high.value)])
        exact = {"number": p**(3 - slope), "energy": p**(3 - slope) * (np.hypot(p, mass) - mass) * 1.602177e-3}
        for kind, weights in exact.items():
            found = [snapshot.grid(f"cr_{kind}_{first + n:02d}").value[100] / total for n in range(len(p))]
            assert found == pytest.approx(share * weights.sum(1) / exact["energy"].sum(), rel=0.03)


def test_gas_that_does_not_feel_cosmic_rays_does_not_pay_for_them(amarna):
    shock = shock_exact.shock(PLAIN, 10)
    run, alone = plane(amarna, shock, *TIED, "cr.cr_gas_coupled=F", "shock.efficiency=0.3"), plane(amarna, shock)
    assert run.history["energy_thermal"][-1] == pytest.approx(alone.history["energy_thermal"][-1], rel=1e-3)
    assert efficiency(run) == pytest.approx(0.3) and drift(run.history) < 1e-13


def test_cosmic_rays_that_escape_within_a_step_reach_their_steady_state(amarna):
    """From a standing shock they diffuse to both ends, far faster than the gas moves, and so make a triangle."""
    shock, kappa = shock_exact.shock(PLAIN, 10), 500
    ahead, behind = (Gas(gas.density, gas.pressures, (10 - gas.velocity[0], 0)) for gas in (PLAIN, shock.behind))
    run = shocks.two_states(amarna, ahead, behind, 0.03, 6, "cr.cr_advect=T", f"cr.Dcr={kappa}",
                            "boundary.cr_escape=T,T", "shock.efficiency=0.01")
    power = np.diff(run.history["shock_injected"])[-1] / run.history["dt"][-1]
    assert run.history["energy_cr"][-1] == pytest.approx(power / (8 * kappa), rel=0.02)


def test_a_fresh_ball_of_heat_is_no_shock(amarna):
    """While the shock that it drives is within a few cells of it, the two mix, and some of its heat is counted."""
    ends = Gas(2, (1e6, 0)), Gas(1, (1, 0))
    history = shocks.two_states(amarna, *ends, 2e-4, 7, *TIED, "shock.efficiency=0.1").history
    assert history["shock_dissipated"][1] == 0
    assert np.all(history["shock_dissipated"] <= 1.2 * shock_exact.tube(*ends, 0.1).flux * history["time"])


def test_a_cooling_shell(amarna):
    """The blast is followed far into the snowplough, where its shock is too slow to inject."""
    run = amarna(GAS, *TIED, *keys("shock", shocks="T", efficiency=0.3, speed_min=100), "boundary.nboundary=0",
                 *keys("amr", ndim=1, levelmin=7, levelmax=7, block_size=16), *keys("output", tend=0.15, delta_tout=0),
                 *keys("init", d_region=[10, 10], p_region=[100, 2e6], u_region=[0, 0], length_x=[1e3, 2]))
    history = run.history
    assert history["added_cooling"][-1] < -0.5 * history["energy_total"][0] and drift(history) < 1e-12
    assert 0 < history["shock_injected"][-10] == history["shock_injected"][-1] < 0.3 * history["shock_dissipated"][-1]
    assert np.diff(history["shock_dissipated"]).min() >= 0 and Cells(run.snapshots[-1])["mach"].max() > 3


def test_a_wall_is_a_mirror(amarna):
    both = *TIED, "shock.efficiency=0.2", "amr.block_size=4"
    left, right = Gas(1, (0.1, 0), (3, 0)), Gas(1, (0.1, 0), (-3, 0))
    whole = shocks.two_states(amarna, left, right, 0.1, 6, *both)
    half = shocks.two_states(amarna, right, right, 0.1, 5, *both, "amr.boxlen=0.5", "boundary.bound_type=1,2")
    assert 2 * half.history["shock_injected"][-1] == pytest.approx(whole.history["shock_injected"][-1], rel=1e-6)
    assert whole.history["shock_injected"][-1] > 0


@pytest.mark.parametrize("overrides", [pytest.param([], marks=pytest.mark.quick),
                                       ["amr.ndim=3", "amr.levelmin=2", "amr.levelmax=4", "cr.cr_c_fraction=2e-3"]])
def test_the_same_bits_on_any_ranks_and_across_a_restart(amarna, overrides):
    unbroken = amarna(INJECTING, *overrides)
    assert unbroken.history["shock_injected"][-1] > 0 and drift(unbroken.history) < 1e-12
    first = amarna(INJECTING, *overrides, f"run.nstepmax={len(unbroken.history) // 2}", ranks=3)
    assert_same_end(amarna(INJECTING, *overrides, flags=LATEST, directory=first.directory, ranks=2), unbroken)


def test_finding_shocks_changes_nothing_and_can_start_at_a_restart(amarna):
    plain, found = amarna(GAS), amarna(GAS, "shock.shocks=T")
    assert_same_run(amarna(GAS, "shock.shocks=T", ranks=2), found)
    assert found.history.dtype.names == (*plain.history.dtype.names, "shock_dissipated", "shock_injected")
    assert contents(found.snapshots[-1])["dens"] == contents(plain.snapshots[-1])["dens"]
    later = amarna(GAS, "shock.shocks=T", flags=["--restart", plain.checkpoints[-2]])
    assert 0 < later.history["shock_dissipated"][-1] < found.history["shock_dissipated"][-1]
    assert contents(later.snapshots[-1])["mach"] == contents(found.snapshots[-1])["mach"]


@pytest.mark.parametrize("text, overrides, status, words", [
    (GAS, ["shock.shocks=T", "shock.efficiency=0.1"], 2, "no cosmic rays"),
    (INJECTING, ["shock.shock_share=0.9,0.1"], 2, "2 values for 1 species"),
    (INJECTING, ["shock.shock_share=0.9"], 2, "add up to 0.9"),
    (INJECTING, ["shock.shock_slope=11"], 2, "q_max"),
    (INJECTING, ["shock.shocks=F"], 0, "no effect without shocks"),
    (INJECTING, ["shock.efficiency=0"], 0, "no effect while efficiency is 0")], ids=range(6))
def test_keys_that_cannot_work(amarna, text, overrides, status, words):
    run = amarna(text, *overrides, flags=["--check"], status=status)
    assert words in run.stdout + run.stderr
