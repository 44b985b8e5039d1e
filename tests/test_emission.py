"""snapshot.luminosity, against figures from naima 0.10 (Zabalza 2015) and against exact integrals."""

import astropy.units as u
import numpy as np
import pytest
import unyt

from amarna import open_snapshot
from amarna.emission import electrons, pions
from amarna.parameters import given

EV, AMU = 1.602176634e-12, 1.660539e-24
FIELD = np.sqrt(4 * np.pi * AMU)  # gauss in the code's unit; its energy density is AMU erg/cm^3


def zone(q_proton=4.3, q_electron=4.2, gauss=5e-6, nbins=14):
    """One cm^3 of hydrogen at 1 cm^-3, with 1e-12 erg of protons and 1e-14 erg of electrons."""
    return f"""
    &RUN_PARAMS hydro=T static_gas=T nstepmax=0 /
    &AMR_PARAMS ndim=1 levelmin=2 /
    &UNITS_PARAMS units_density={AMU} /
    &OUTPUT_PARAMS tend=1 /
    &INIT_PARAMS nregion=1 d_region=1 p_region=1 B_region={gauss / FIELD} /
    &COOLING_PARAMS hydrogen_fraction=1 /
    &CR_PARAMS cr_advect=T Dcr=0 cr_c_fraction=1e-3 cr_nregion=1 cr_region_u(1,1)={1.01e-12 / AMU} /
    &SPECTRAL_PARAMS species='proton','electron' nbins=2*{nbins} p_range='edges' p_min=0.1,0.01 p_max=1e6,1e5
      slope_init={q_proton},{q_electron} energy_share={1 / 1.01},{0.01 / 1.01} /
    """


@pytest.fixture(scope="module")
def usual(module_amarna):
    return open_snapshot(module_amarna(zone()).directory)


@pytest.fixture(scope="module")
def steep(module_amarna):
    return open_snapshot(module_amarna(zone(4.7, 5, 1e-4, nbins=7)).directory)


HERTZ = unyt.unyt_array([1e7, 1.4e9, 1e15, 1e17, 3e18], "Hz")
PION_ENERGIES, COMPTON_ENERGIES = [3e7, 1e8, 3e8, 1e9, 1e11, 1e14], [1e5, 1e9, 1e12, 5e13]
NAIMA = [
    ("usual", "pion", PION_ENERGIES, {}, [2.27449e-31, 3.15556e-30, 1.0934e-29, 1.43343e-29, 6.12064e-30, 5.95707e-31]),
    ("steep", "pion", PION_ENERGIES, {}, [2.47462e-31, 3.50537e-30, 1.07793e-29, 1.0023e-29, 6.95991e-31, 5.69205e-33]),
    ("usual", "pion", [1e8, 1e9, 1e13], {"nuclei": True}, [5.78323e-30, 2.55918e-29, 3.33542e-30]),
    ("usual", "synchrotron", HERTZ, {}, [1.44568e-32, 1.04357e-31, 2.2849e-29, 1.19215e-28, 7.6955e-30]),
    ("steep", "synchrotron", HERTZ, {}, [1.29642e-30, 1.29629e-30, 1.29629e-30, 1.29446e-30, 1.15893e-30]),
    ("usual", "inverse_compton", COMPTON_ENERGIES, {}, [3.81727e-32, 1.51282e-30, 2.08503e-29, 4.458e-30]),
    ("usual", "inverse_compton", COMPTON_ENERGIES, {"radiation": [(3000, 1)]},
     [8.88263e-33, 3.06044e-31, 5.00855e-31, 3.81342e-32]),
    ("steep", "inverse_compton", COMPTON_ENERGIES, {"radiation": [(30, 0.25)] * 2},
     [2.61157e-33, 2.55839e-33, 1.45065e-33, 1.45661e-34]),
    ("usual", "bremsstrahlung", [1e9, 1e11, 1e13], {}, [8.09397e-31, 4.96432e-31, 2.38662e-31]),
    ("steep", "bremsstrahlung", [1e9, 1e11, 1e13], {}, [4.92465e-32, 8.03118e-34, 1.09288e-35]),
]


@pytest.mark.parametrize("name, process, energies, options, expected", NAIMA)
def test_luminosities_are_those_of_naima(request, name, process, energies, options, expected):
    found = request.getfixturevalue(name).luminosity(process, energies, **options)
    np.testing.assert_allclose(found.to_value("erg/s"), expected, 0.004)


def test_soft_bremsstrahlung_is_near_naima_which_adds_recoil(usual, steep):
    found = [float(snapshot.luminosity("bremsstrahlung", 1e8)) for snapshot in (usual, steep)]
    np.testing.assert_allclose(found, [9.3224e-31, 3.35519e-31], 0.011)


def test_neutrinos_follow_kelner_and_then_the_gamma_rays(usual):
    """At 1 TeV, by a direct integral of the fits of Kelner, Aharonian & Bugayov (2006)."""
    assert float(usual.luminosity("neutrino", 1e12)) == pytest.approx(3.627e-30, rel=0.003, abs=0)
    np.testing.assert_allclose(usual.luminosity("neutrino", [1e8, 1e10]), 1.5 * usual.luminosity("pion", [2e8, 2e10]))


def test_all_that_electrons_radiate_is_what_they_lose(amarna):
    """The program's rates of loss share no formula with these spectra. The gas is half neutral, with helium."""
    energies = np.geomspace(1e-8, 1e14, 441)
    for process in "synchrotron", "inverse_compton", "bremsstrahlung":
        run = amarna(zone(), f"spectral.{process}=T", "run.nstepmax=1", "run.dt_max=1e7", "output.tend=1e7",
                     "amr.boxlen=1e18", "cr.cr_c_fraction=1e-6", "cooling.hydrogen_fraction=0.7",
                     "spectral.ionised_fraction=0.5", "spectral.radiation_temperature=3,5000",
                     "spectral.radiation_density=0.1,30")
        radiated = open_snapshot(run.snapshots[0]).luminosity(process, energies).value.sum() * np.log(10) / 20
        lost = -AMU * run.history["added_radiation"][-1] / run.history["time"][-1]
        assert radiated == pytest.approx(lost, rel=0.015, abs=0)


def test_hot_light_is_integrated_through_its_peak(usual):
    """Nearly all of it comes from electrons within 1e-4 of the photon's own energy."""
    spectrum, photon = usual.spectrum(species=1), 1e3
    excess = np.geomspace(1e-12, 99, 20001)
    p = photon * (1 + excess)
    each = 4 * np.pi * p**2 * spectrum.f(p).value * electrons.inverse_compton(p, np.array(photon), [(1e6, 1)])
    exact = (each * photon * excess).sum() * np.log(excess[1] / excess[0])
    found = usual.luminosity("inverse_compton", 1e12, radiation=[(1e6, 1)])
    assert float(found) == pytest.approx(exact, rel=0.005, abs=0)


def test_each_cell_has_its_own_spectrum_gas_and_field(amarna):
    """After losses and transport on a refined mesh, against each cell's spectrum integrated directly."""
    run = amarna(zone(nbins=5), "amr.levelmin=4", "amr.levelmax=5", "amr.block_size=4", "amr.boxlen=1e20",
                 "run.nstepmax=3", "output.tend=1e16", "cr.Dcr=1e23", "cr.cr_c_fraction=1e-6", "init.nregion=2",
                 "init.x_center=5e19,2e19", "init.length_x=1e21,1e19", "init.d_region=1,30", "init.p_region=1,1",
                 "init.B_region=1e4,3e5", "refine.err_grad_d=0.1", "spectral.hadronic=T", "spectral.coulomb=T",
                 "spectral.synchrotron=T")
    snapshot = open_snapshot(run.directory)
    line, sums = snapshot.line("dens"), np.zeros(2)
    assert len(set(line.level)) == 2
    for x, width, density, field in zip(line.distance, line.width.value, line.values.value,
                                        snapshot.line("magnetic_field").values.value):
        p = [low * 1e7 ** ((np.arange(4000) + 0.5) / 4000) for low in (0.1, 0.01)]
        n = [4 * np.pi * p[s] ** 3 * snapshot.spectrum(x, species=s).f(p[s]).value * np.log(1e7) / 4000 for s in (0, 1)]
        critical = 16.08e12 * field * p[1] ** 2
        power = 1e12 * 2.3444e-22 * field * electrons.synchrotron_kernel("isotropic", np.log(1e12 / critical))
        exact = width * np.array([density / AMU * n[0] @ pions.photons(p[0], np.array(0.5)), n[1] @ power])
        found = [snapshot.luminosity("pion", 5e8, point=x),
                 snapshot.luminosity("synchrotron", 1 * u.THz, point=x)]
        np.testing.assert_allclose(found, exact, 0.003)
        sums += found
    assert float(snapshot.luminosity("pion", 5e8)) == pytest.approx(sums[0], rel=1e-12, abs=0)
    assert float(snapshot.luminosity("synchrotron", 1e12 * unyt.Hz)) == pytest.approx(sums[1], rel=1e-12, abs=0)


def test_regions_and_units_of_energy(usual):
    whole = usual.luminosity("pion", 1e9).value
    for region, share in [(dict(low=0.1, high=0.4), 0.3), (dict(point=0.3), 0.25), (dict(species=0), 1),
                          (dict(point=0.5, radius=0.5, inner_radius=0.2), 0.5)]:
        np.testing.assert_allclose(usual.luminosity("pion", 1 * unyt.Unit("GeV"), **region).value, share * whole, 1e-6)
    assert usual.luminosity("pion", [[1e9, 1e20]]).value.tolist() == [[pytest.approx(whole, rel=1e-12, abs=0), 0]]


def test_a_grey_run_takes_an_assumed_slope(amarna):
    text = zone()
    grey = open_snapshot(amarna(text[:text.index("&SPECTRAL")]).directory)
    assert float(grey.luminosity("pion", 1e9, slope=4.3)) == pytest.approx(1.01 * 1.43343e-29, rel=0.003, abs=0)
    with pytest.warns(UserWarning, match="slope of 4.2"):
        grey.luminosity("pion", 1e9)
    with pytest.raises(ValueError, match="electron_share"):
        grey.luminosity("synchrotron", 1e-5)
    radio = grey.luminosity("synchrotron", 1.4e9 * unyt.Hz, slope=5, electron_share=0.01 / 1.01)
    assert float(radio) == pytest.approx(3.24073e-33, rel=0.003, abs=0)


@pytest.mark.parametrize("process, energies, options, cause", [
    ("pions", 1, {}, "choose among"), ("pion", [1, 0], {}, "positive"), ("pion", 3 * unyt.cm, {}, "neither energy"),
    ("pion", 1, dict(species=1), "of other particles"), ("pion", 1, dict(species=2), "2 species"),
    ("pion", 1, dict(slope=4), "only a grey run"), ("inverse_compton", 1, dict(radiation=(3, 1)), "list of pairs"),
    ("inverse_compton", 1, dict(radiation=[(0, 1)]), "positive temperature"),
    ("pion", 1, dict(radius=0.01), "no cell"), ("pion", 1, dict(inner_radius=0.1), "needs a radius")])
def test_a_bad_question_is_named(usual, process, energies, options, cause):
    with pytest.raises(ValueError, match=cause):
        usual.luminosity(process, energies, **options)


def test_the_recorded_input_is_read_as_the_program_reads_it(amarna):
    text = zone().replace("&COOLING_PARAMS hydrogen_fraction=1 /", """Ann's title, with &COOLING_PARAMS in it
        ! &COOLING_PARAMS hydrogen_fraction=0.1 /
        $Cooling_Params cooling_table='a/hydrogen_fraction=0.2 !' ! hydrogen_fraction=0.3 /
           HYDROGEN_FRACTION (1) = 7.d-1, $end""").replace("slope_init", """radiation_temperature=2*,3*5 6
        radiation_temperature(1:7:6)=1.5+1,7 radiation_temperature(2)=2 radiation_density=8*9 slope_init""")
    provenance = open_snapshot(amarna(text, "spectral.radiation_density=1,,7*", "SPECTRAL.radiation_density(2:)=6*2")
                               .directory).provenance
    assert given(provenance, "cooling", "hydrogen_fraction") == {1: 0.7}
    assert given(provenance, "spectral", "radiation_temperature") == {1: 15, 2: 2, 3: 5, 4: 5, 5: 5, 6: 6, 7: 7}
    assert given(provenance, "spectral", "radiation_density") == {1: 1, **dict.fromkeys(range(2, 8), 2)}
