"""Input as people write it gives the same run; wrong input is refused with its cause, and nothing is written."""

import codecs
import json
import re
import resource

import h5py
import numpy as np
import pytest

from problems import EVERYTHING, GAS, assert_same_run, stamps

CLEAN = """\
&RUN_PARAMS
hydro=.true.
nstepmax=3
/
&AMR_PARAMS
ndim=1
levelmin=4
levelmax=6
/
&OUTPUT_PARAMS
tout=0.01,0.2
/
&HYDRO_PARAMS
gamma=1.5
riemann='hlld'
/
&INIT_PARAMS
nregion=3
region_type='square','square','square'
x_center=0.5,0.25,0.75
length_x=1.0,0.25,0.25
d_region=1.0,0.125,0.125
u_region=0.0,0.0,0.5
p_region=1.0,0.1,0.1
/
&REFINE_PARAMS
err_grad_d=0.05
/
"""

FORTRAN = """\
$run_params hydro=T, nstepmax=3 $end
&amr_params ndim=1 levelmin=4, levelmax=6, &end
&output_params tout(2)=2d-1 tout(1)=1.D-2 /
$hydro_params gamma(1)=15e-1 riemann="HLLD" $
&init_params nregion=3 region_type=3*'square' x_center=.5 .25
  .75 length_x(2:3)=2*0.25 length_x(1)=1 d_region=1.,2*0.125 u_region=,,0.5 p_region(1:3:2)=1,0.1 p_region=1*,0.1 /
&refine_params err_grad_d = 5d-2 / ! all on one line
"""

SPELLINGS = {
    "fortran": FORTRAN,
    "capitals": CLEAN.upper(),
    "tabs": CLEAN.replace("=", "\t=\t").replace(",", ",\t"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "bom": codecs.BOM_UTF8 + CLEAN.encode(),
    "utf-16": CLEAN.replace("\n", "\r\n").encode("utf-16"),
    "utf-16-be": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "latin-1": CLEAN.replace("gamma=1.5", "gamma=1.5 ! Alfvén, 10 µG").encode("latin-1"),
    "title": "Sod's tube, run 3/4\n\n" + CLEAN.rstrip(),
}


@pytest.fixture(scope="module")
def clean(module_amarna):
    run = module_amarna(CLEAN)
    assert run.history["step"][-1] == 3 and run.history["mass"][0] == 0.5625
    assert "notice" not in run.stdout.split("Wrote")[0]
    return run


@pytest.mark.parametrize("name", [pytest.param(name, marks=[pytest.mark.quick] * (name in ("fortran", "utf-16")))
                                  for name in SPELLINGS])
def test_any_spelling_gives_the_same_run(amarna, clean, name):
    assert_same_run(amarna(SPELLINGS[name]), clean)


def test_overrides_and_options_give_the_same_run(amarna, clean):
    text = CLEAN.replace("ndim=1", "ndim=3").replace("0.01,0.2", "0.001,0.002,0.003").replace("1.5", "1.4")
    assert_same_run(amarna(text, "output.tout=0.01,0.2", "HYDRO.Gamma=1.5", flags=["--ndim=1"]), clean)


def test_check_prints_a_namelist_that_gives_the_same_run(amarna):
    checked = amarna(EVERYTHING, "run.nstepmax=1", flags=["--check"])
    assert not checked.directory.exists()
    printed = checked.stdout[checked.stdout.index("\n&RUN_PARAMS"):]
    assert_same_run(amarna(printed), amarna(EVERYTHING, "run.nstepmax=1"))


def refusal(amarna, *arguments, **options):
    run = amarna(*arguments, status=2, **options)
    assert not run.directory.exists()
    return run.stderr


@pytest.mark.parametrize("old, new, line, words", [
    ("gamma=1.5", "gamma=1,5", 14, "decimal comma"),
    ("'hlld'", "‘hlld’", 15, "quote"),
    ("&REFINE_PARAMS", "&AMR_PARAMS", 26, "twice"),
    ("&REFINE_PARAMS", "&REFINE_PARAM", 26, "REFINE_PARAMS"),
    ("gamma=1.5", "gamma=5/3", 14, "slash"),
    ("nstepmax=3", "cosmo=.true.", 3, "cosmology"),
    ("nstepmax=3", "sink=.true.", 3, "sink particles"),
    ("levelmax=6", "levelmax=3", 8, "below levelmin"),
    ("levelmax=6", "block_size=6", 8, "power of two")])
def test_a_slip_is_named_with_its_line(amarna, old, new, line, words):
    assert re.search(rf"run1.nml:{line}: .*{words}", refusal(amarna, CLEAN.replace(old, new)))


@pytest.mark.quick
@pytest.mark.parametrize("ranks", [1, 3])
def test_all_errors_come_together_and_once(amarna, ranks):
    slips = [("nstepmax=3", "patch='nova'", "3: patch in .*choose one of .*snr"),
             ("levelmax=6", "levlemax=6", "8: levlemax in .*the nearest is levelmax"),
             ("0.01,0.2", "0.01,NaN", "11: tout"),
             ("gamma=1.5", "gamma=0.5", "14: gamma in .*from 1.000001 to 10"),
             ("'hlld'", "'best'", "15: riemann in .*hlld"),
             ("nregion=3", "nregion=3 initfile='a.h5'", "18: initfile in .*set filetype"),
             ("1.0,0.125,0.125", "1.0,0.0,0.125", "22: d_region in .*region 2 .*give it"),
             ("err_grad_d=0.05", "err_grad_d=1e999", "27: err_grad_d")]
    text = CLEAN
    for old, new, _ in slips:
        text = text.replace(old, new)
    message = refusal(amarna, text, ranks=ranks)
    assert [len(re.findall(f"run1.nml:{pattern}", message)) for *_, pattern in slips] == [1] * len(slips), message
    assert message.count("run1.nml:") == len(slips)


@pytest.mark.parametrize("flags, words", [
    ([], "no namelist"), (["absent.nml"], "absent.nml: No such file"), (["."], "Is a directory"),
    (["--fast"], "unknown option --fast"), (["--ndim", "4"], "1, 2 or 3"), (["--restart"], "needs a value"),
    (["a.nml", "3"], "use --restart")])
def test_a_wrong_command_line_is_refused(amarna, flags, words):
    assert words in refusal(amarna, None, flags=flags)


def test_a_run_needs_a_dimension_and_an_end(amarna):
    message = refusal(amarna, CLEAN.replace("ndim=1", "").replace("nstepmax=3", "").replace("tout=0.01,0.2", ""))
    assert "run with --ndim" in message and "nothing ends the run" in message


FROM_FILE = """&RUN_PARAMS hydro=T nstepmax=1 /
&AMR_PARAMS ndim=2 levelmin=3 block_size=4 /
&INIT_PARAMS filetype='hdf5' initfile='start.h5' /
"""


def write_start(folder, **changes):
    datasets = {"density": np.arange(1.0, 65).reshape(8, 8), "pressure": np.ones((8, 8)), "b_x": np.ones((8, 9))}
    with h5py.File(folder / "start.h5", "w") as file:
        file.update({**datasets, **changes})


def with_one(shape, value):
    values = np.ones(shape)
    values[6, 5] = value
    return values


@pytest.mark.quick
def test_a_file_starts_the_same_run_on_any_ranks(amarna, tmp_path):
    write_start(tmp_path)
    run = amarna(FROM_FILE)
    assert run.history["mass"][0] == 32.5 and run.history["energy_magnetic"][0] == 0.5
    assert_same_run(amarna(FROM_FILE, ranks=2), run)


@pytest.mark.parametrize("changes, words, ranks", [
    ({"density": np.ones((8, 9)), "pressure": with_one((8, 8), np.nan)}, r"shape \(8, 9\)(.|\n)*NaN .* \(6, 5\)", 2),
    ({"density": with_one((8, 8), 0)}, "the density is not a positive", 2),
    ({"b_x": with_one((8, 9), 1.001)}, "has a divergence.* curl", 1),
    ({"b_x": np.ones((8, 9)) + (np.arange(9) == 8)}, "has a divergence.* periodic", 1)],
    ids=["shape and NaN", "empty cell", "divergence", "periodic faces"])
def test_a_wrong_initial_file_is_refused(amarna, tmp_path, changes, words, ranks):
    write_start(tmp_path, **changes)
    for flags in [], ["--check"]:
        message = refusal(amarna, FROM_FILE, flags=flags, ranks=1 if flags else ranks)
        assert "start.h5" in message and ".nml:3: initfile" in message and re.search(words, message), message


def test_a_wrong_initial_file_is_reported_with_the_other_errors(amarna, tmp_path):
    write_start(tmp_path, density=np.ones((8, 9)))
    message = refusal(amarna, FROM_FILE, "hydro.gamma=0.5", ranks=2)
    assert message.count("gamma in") == 1 and re.search(r"\.nml:3: initfile.*shape \(8, 9\)", message), message


def cap_memory():
    resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))


@pytest.mark.parametrize("more, overrides, words", [
    ("!" * 5_000_000, "", "4 MB"),
    ("&POISSON_PARAMS gravity_params=2000000000*1 /", "", "repeat"),
    ("&POISSON_PARAMS gravity_params(2000000000)=1 /", "", "gravity_params"),
    ("", "amr.levelmax=25", "levelmax .* to 24"),
    ("", "spectral.nbins=257", "nbins .* to 256"),
    ("", "output.delta_tout=1e-9", "delta_tout .* a million outputs"),
    ("", "amr.ndim=3 amr.levelmin=8 amr.levelmax=8 amr.block_size=8", r"levelmin .* about [\d.]+ GB .* 1.07 GB; lower"),
    ("", "amr.ndim=3 amr.levelmin=24 amr.levelmax=24 amr.nx=64", "levelmin .* GB"),
    ("", "amr.ndim=3 amr.levelmin=7 amr.levelmax=7 amr.block_size=128 spectral.nbins=64", "block_size .* GB")],
    ids=["file", "repeat", "subscript", "levels", "bins", "outputs", "base grid", "largest grid", "block"])
def test_a_limit_is_refused_under_a_cap_on_memory(amarna, more, overrides, words):
    assert re.search(words, refusal(amarna, EVERYTHING + more, *overrides.split(), preexec_fn=cap_memory))


def test_a_base_grid_beyond_the_machine_is_refused(amarna):
    message = refusal(amarna, GAS, "amr.ndim=3", "amr.levelmin=16", "amr.levelmax=16", ranks=2)
    assert message.count("lower levelmin") == 1


def test_the_estimate_of_memory_holds(amarna):
    """Against the growth of the measured peak from a tiny grid to one of 65,536 cells."""
    def grid(level):
        return EVERYTHING, f"amr.levelmin={level}", f"amr.levelmax={level}", "amr.block_size=16", "output.tend=1e-6"
    estimate = 1e6 * float(re.search(r"about ([\d.]+) MB", amarna(*grid(8), flags=["--check"]).stdout)[1])
    small, large = (json.loads((amarna(*grid(level), "output.foutput=0").directory / "timing.json").read_text())
                    for level in (4, 8))
    assert large["peak_memory_bytes"] - small["peak_memory_bytes"] == pytest.approx(estimate, rel=0.25)


def test_a_corner_refined_a_hundredfold_needs_no_size(amarna):
    corner = "refine.m_refine=9*0", "refine.r_refine=9*40", "refine.err_grad_p=-1"
    run = amarna(GAS, "amr.levelmax=9", *corner, "output.tend=1e-6", ranks=3)
    assert run.history["cells"][-1] > 100 * 8**2 and run.history["time"][-1] == 1e-6
    leaves = json.loads((run.directory / "timing.json").read_text())["leaves_per_rank"]
    assert leaves["most"] < 1.05 * leaves["fewest"]


def test_bad_input_leaves_an_earlier_run_alone(amarna):
    earlier = amarna(CLEAN)
    before = stamps(earlier.directory)
    amarna(CLEAN, "hydro.gamma=0", flags=["--force"], directory=earlier.directory, status=2)
    assert stamps(earlier.directory) == before
