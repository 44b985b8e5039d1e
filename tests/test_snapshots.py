"""What yt, and other readers that know nothing of Amarna, make of its snapshots."""

import resource
import xml.etree.ElementTree as ElementTree

import h5py
import numpy as np
import pytest

from amarna import load_in_yt

DENSITY, TIME, LENGTH = 3e-24, 2e13, 5e18
PRESSURE = DENSITY * (LENGTH / TIME) ** 2
MASS, ENERGY = DENSITY * LENGTH**3, PRESSURE * LENGTH**3

# A hot, dense ball in a moving, magnetised medium whose CR pressure is 100 times the thermal one.
NAMELIST = f"""
&RUN_PARAMS hydro=.true. nstepmax=2 /
&AMR_PARAMS levelmin=3 levelmax=5 block_size=4 boxlen=3 nx=2 /
&UNITS_PARAMS units_density={DENSITY} units_time={TIME} units_length={LENGTH} /
&OUTPUT_PARAMS tend=1 /
&HYDRO_PARAMS gamma=1.5 riemann='hlld' riemann2d='hlld' /
&COOLING_PARAMS mu_gas=0.8 /
&INIT_PARAMS nregion=2 region_type=2*'square' x_center=2*0.8 y_center=2*0.8 z_center=2*0.8
  length_x=100,0.8 length_y=100,0.8 length_z=100,0.8 d_region=2,5 p_region=0.5,4
  u_region=2*1 v_region=2*-2 w_region=2*3 A_region=2*0.3 B_region=2*0.4 C_region=2*-0.2 /
&REFINE_PARAMS err_grad_d=0.3 /
&CR_PARAMS cr_advect=.true. cr_c_fraction=1e-3 Dcr=1e24 cr_nregion=2 cr_region_u(1:2,1)=150,200
  cr_reg_x_center(2)=0.8 cr_reg_y_center(2)=0.8 cr_reg_z_center(2)=0.8
  cr_reg_length_x(2)=0.8 cr_reg_length_y(2)=0.8 cr_reg_length_z(2)=0.8 /
"""
BINS = "&SPECTRAL_PARAMS nbins=3 p_min=0.1 p_max=10 /"


@pytest.fixture(scope="module")
def yt():
    import yt
    yt.set_log_level("error")
    return yt


@pytest.fixture(scope="module", params=[1, 2, 3])
def run(request, module_amarna):
    run = module_amarna(NAMELIST + (BINS if request.param > 1 else ""), flags=["--ndim", request.param])
    assert run.history["step"][-1] == 2
    run.ndim = request.param
    return run


def test_totals_in_plain_yt_are_those_of_the_history(yt, run):
    dataset, last = yt.load(str(run.snapshots[-1])), run.history[-1]
    assert dataset.dimensionality == run.ndim and dataset.index.max_level == 2
    assert float(dataset.current_time.to("s")) == pytest.approx(last["time"] * TIME, rel=1e-14)
    assert dataset.domain_width.to_value("cm")[:run.ndim] == pytest.approx(LENGTH * np.array([6, 3, 3])[:run.ndim])
    cells = dataset.all_data()
    volume = cells["index", "cell_volume"].to("cm**3")
    assert len(volume) == last["cells"]

    def total(field, unit):
        return float((cells[field] * volume).sum().to(unit))

    assert total(("gas", "density"), "g") == pytest.approx(last["mass"] * MASS, rel=1e-12)
    for field, column in ("magnetic_energy_density", "energy_magnetic"), ("kinetic_energy_density", "energy_kinetic"):
        assert total(("gas", field), "erg") == pytest.approx(last[column] * ENERGY, rel=1e-12)
    assert total(("gas", "pressure"), "erg") / 0.5 == pytest.approx(last["energy_thermal"] * ENERGY, rel=1e-12)
    assert total(("flash", "cr_energy"), "cm**3") == pytest.approx(last["energy_cr"] * ENERGY, rel=1e-12)
    for axis in "xyz":
        momentum = last[f"momentum_{axis}"] * MASS * LENGTH / TIME
        assert total(("gas", f"momentum_density_{axis}"), "g*cm/s") == pytest.approx(momentum, rel=1e-12)


def test_yt_finds_the_input_state_and_cosmic_rays_with_their_units(yt, run):
    dataset = load_in_yt(run.snapshots[0])
    cells = dataset.all_data()
    offsets = [cells["index", axis].to_value("cm") / LENGTH - 0.8 for axis in "xyz"[:run.ndim]]
    inside = np.linalg.norm(offsets, axis=0) < 0.4
    assert inside.any() and not inside.all()
    kelvin = 0.8 * 1.660539e-24 / 1.380649e-16 * PRESSURE / DENSITY
    np.testing.assert_allclose(cells["gas", "temperature"].to_value("K"), kelvin * np.where(inside, 0.8, 0.25), 1e-11)
    energy = cells["gas", "cr_energy"].to_value("erg/cm**3")
    np.testing.assert_allclose(energy, PRESSURE * np.where(inside, 200, 150), 1e-12)
    assert (cells["gas", "cr_pressure"] / cells["gas", "pressure"])[~inside].min() > 99.9
    if run.ndim > 1:
        bins = sum(cells["gas", f"cr_energy_{index:02d}"] for index in range(3))
        np.testing.assert_allclose(bins.to_value("erg/cm**3"), energy, 1e-12)
        per_particle = (cells["gas", "cr_energy_01"] / cells["gas", "cr_number_01"]).to_value("GeV")
        assert np.all((per_particle > 0.05) & (per_particle < 2.4))  # the kinetic energies at the bin's edges


def test_parents_hold_the_mean_of_their_children(run):
    with h5py.File(run.snapshots[-1]) as file:
        children = file["gid"][:, -2**run.ndim:] - 1
        parents = file["node type"][()] == 2
        assert parents.any() and np.array_equal(parents, children[:, 0] >= 0)
        for field in "dens", "cr_energy":
            means = file[field][()].mean(axis=(1, 2, 3))
            np.testing.assert_allclose(means[children[parents]].mean(axis=1), means[parents], 1e-13)


def test_the_side_car_selects_every_leaf_once(run):
    mass = 0
    for grid in ElementTree.parse(run.snapshots[-1].with_suffix(".xmf")).iterfind(".//Grid[@GridType='Uniform']"):
        faces = [np.array(item.text.split(), float) for item in grid.find("Geometry")]
        selection, source = grid.find("Attribute[@Name='dens']/DataItem")
        name, dataset = source.text.split(":")
        with h5py.File(run.directory / name) as file:
            mean = file[dataset][int(selection.text.split()[0])].mean()
        mass += mean * np.prod([np.ptp(x) / LENGTH for x in faces[:run.ndim]]) / DENSITY
    assert mass == pytest.approx(run.history["mass"][-1], rel=1e-11)


@pytest.mark.quick
def test_files_have_the_same_bytes_on_one_rank_and_three(amarna):
    runs = [amarna(NAMELIST + BINS, "output.output_single=T", flags=["--ndim", 2], ranks=ranks) for ranks in (1, 3)]
    assert runs[0].history["step"][-1] == 2
    for path in runs[0].snapshots + [runs[0].directory / "history.csv"]:
        assert path.read_bytes() == (runs[1].directory / path.name).read_bytes(), path.name
    with h5py.File(runs[1].snapshots[-1]) as file:
        assert file["dens"].dtype == np.float32
        assert file["provenance/namelist"][()].decode() == NAMELIST + BINS


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_limit_on_file_size_ends_the_run_and_names_the_file(amarna, ranks):
    def limit():  # room for MPI's own shared memory
        resource.setrlimit(resource.RLIMIT_FSIZE, (6 << 20, 6 << 20))

    run = amarna(NAMELIST, "amr.levelmin=5", "amr.nx=4", flags=["--ndim", 3], ranks=ranks, status=1, preexec_fn=limit)
    assert run.stderr.count("output_00001.h5: File too large") == 1
    assert not [path for path in run.directory.iterdir() if ".h5" in path.name]
