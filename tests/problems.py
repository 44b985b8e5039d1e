"""Small problems with much switched on, and the means to compare their runs bit for bit."""

import os
import time

import h5py

from harness import PROGRAM, TIMEOUT

# A blast off the centre, which crosses a periodic end and meets two walls. In pc, Myr and m_H per cm^3.
GAS = """\
&RUN_PARAMS hydro=T /
&AMR_PARAMS ndim=2 levelmin=3 levelmax=6 block_size=4 nexpand=3*0 boxlen=100 /
&UNITS_PARAMS units_density=1.66e-24 units_time=3.156e13 units_length=3.086e18 /
&OUTPUT_PARAMS tend=0.06 delta_tout=0.03 /
&HYDRO_PARAMS gamma=1.6667 riemann='hlld' slope_type=2 courant_factor=0.6 /
&INIT_PARAMS
  nregion=2
  x_center=50,21 y_center=50,33 z_center=50,41
  length_x=1e3,22 length_y=1e3,26 length_z=1e3,24
  d_region=1,3 p_region=100,3e4 u_region=-20,-60 v_region=5,0 w_region=2,9
  A_region=2*7 B_region=2*4 C_region=2*3
  var_region(1:2,1)=0.1,0.9
/
&BOUNDARY_PARAMS nboundary=2 bound_type=1,2 jbound_min=-1,1 jbound_max=-1,1 /
&REFINE_PARAMS err_grad_p=0.7 /
&COOLING_PARAMS cooling=T z_ave=1 /
"""

EVERYTHING = GAS + """\
&CR_PARAMS
  cr_advect=T Dcr=1e26 Dcr_slope=0.5 Dcr_perp_factor=0.01 cr_c_fraction=0.005
  cr_streaming_diffusion=T cr_streaming_heating=T
  cr_nregion=2 cr_reg_x_center=50,21 cr_reg_y_center=50,33 cr_reg_z_center=50,41
  cr_reg_length_x=1e3,22 cr_reg_length_y=1e3,26 cr_reg_length_z=1e3,24
  cr_region_u(1:2,1)=10,1e4
/
&SPECTRAL_PARAMS nbins=3 p_min=0.3 p_max=30 coulomb=T hadronic=T /
"""

LATEST = ["--restart", "latest"]


def contents(path):
    """The bytes of every dataset and attribute of an HDF5 file, but for the record of its input and its number."""
    found = {}

    def add(name, item):
        if not name.startswith(("provenance", "texts")):
            found.update({f"{name}@{key}": repr(value) for key, value in item.attrs.items() if key != "output"})
            if isinstance(item, h5py.Dataset):
                found[name] = item[...].tobytes()

    with h5py.File(path) as file:
        file.visititems(add)
    return found


def assert_same_file(path, reference):
    ours, theirs = contents(path), contents(reference)
    assert [name for name in {*ours, *theirs} if ours.get(name) != theirs.get(name)] == [], path


def assert_same_end(run, reference):
    """The whole history, and the last state."""
    assert (run.directory / "history.csv").read_text() == (reference.directory / "history.csv").read_text()
    assert_same_file(run.snapshots[-1], reference.snapshots[-1])
    assert_same_file(run.checkpoints[-1], reference.checkpoints[-1])


def assert_same_run(run, reference):
    """The same, and every snapshot on the way."""
    assert_same_end(run, reference)
    assert [path.name for path in run.snapshots] == [path.name for path in reference.snapshots]
    for path, other in zip(run.snapshots[:-1], reference.snapshots):
        assert_same_file(path, other)


def stamps(folder):
    """What changes if any file of a folder is written, replaced or removed."""
    return {path.name: (path.stat().st_ino, path.stat().st_mtime_ns, path.read_bytes()) for path in folder.iterdir()}


def clock(checkpoint):
    """Its step and time."""
    with h5py.File(checkpoint) as file:
        return int(file["integers"].attrs["step"]), float(file["reals"].attrs["time"])


def wait_until(job, condition, pause=0.002):
    deadline = time.monotonic() + TIMEOUT
    while not condition():
        assert time.monotonic() < deadline, "it did not happen in time"
        assert job.process.poll() is None or condition(), job.stderr_path.read_text()
        time.sleep(pause)


def wait_for_step(job, step, pause=0.002):
    history = job.directory / "history.csv"
    wait_until(job, lambda: history.exists() and history.read_bytes().count(b"\n") >= step + 2, pause)


def rank_pids(job):
    """The processes of the program itself, by rank."""
    found = {}
    for pid in job.pids():
        if os.path.realpath(f"/proc/{pid}/exe") == str(PROGRAM):
            with open(f"/proc/{pid}/environ", "rb") as file:
                variables = dict(entry.partition(b"=")[::2] for entry in file.read().split(b"\0"))
            found[int(variables.get(b"OMPI_COMM_WORLD_RANK", variables.get(b"PMI_RANK", 0)))] = pid
    return [found[rank] for rank in sorted(found)]
