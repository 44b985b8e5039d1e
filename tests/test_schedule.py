"""When outputs are written, for any mix of tout, delta_tout, foutput, tend and nstepmax."""

import numpy as np
import pytest

from amarna import open_snapshot

# Steps of 0.03 at most.
STILL = """&RUN_PARAMS hydro=.true., dt_max=0.03 /
&AMR_PARAMS ndim=1, levelmin=2 /
&INIT_PARAMS nregion=1, d_region=1, p_region=1e-3 /
"""


def times(run):
    assert len(run.checkpoints) == len(run.snapshots)
    return [float(open_snapshot(path).time) for path in run.snapshots]


@pytest.mark.parametrize("keys, expected, notice", [
    ("tend=0.1", [0.1], ""),
    ("tout=0,0.05,0.05,0.1", [0.05, 0.1], ""),
    pytest.param("tout=0.2,0.05,0.1", [0.05, 0.1, 0.2], "sorted", marks=pytest.mark.quick),
    ("tout=0.05,0.3 tend=0.1", [0.05, 0.1], "dropped"),
    ("tout=0.05,0.1 tend=0.1", [0.05, 0.1], ""),
    ("tout=0.05 tend=0.1", [0.05, 0.1], ""),
    ("tout=0.05,0.1,0.2 noutput=2", [0.05, 0.1], "noutput"),
    ("delta_tout=0.1 tend=0.3", [0.1, 0.2, 0.3], ""),  # 3 * 0.1 is just above 0.3...
    ("delta_tout=0.3 tend=0.9", [0.3, 0.6, 0.9], ""),  # ...and 3 * 0.3 just below 0.9
    ("delta_tout=0.1 tend=0.25", [0.1, 0.2, 0.25], ""),
    ("delta_tout=1 tend=0.1", [0.1], ""),
    ("delta_tout=0.1 tout=0.15,0.3,0.35", [0.1, 0.15, 0.2, 0.3, 0.35], ""),
    ("foutput=2 tend=0.12", [0.06, 0.12], ""),
    ("foutput=2 tend=0.13", [0.06, 0.12, 0.13], ""),
    ("foutput=3 tout=0.04 delta_tout=0.1 tend=0.2", [0.04, 0.07, 0.1, 0.16, 0.2], ""),
    ("tout=0.04,0.05,0.1 exact_output_time=F", [0.06, 0.12], ""),
    ("delta_tout=0.05 tend=0.14 exact_output_time=F", [0.06, 0.12, 0.15], ""),
])
def test_each_output_is_written_once(amarna, keys, expected, notice):
    run = amarna(STILL, *(f"output.{key}" for key in keys.split()))
    assert times(run) == pytest.approx([0, *expected], rel=1e-14)
    assert run.history["time"][-1] == pytest.approx(expected[-1], rel=1e-14)
    assert run.history["dt"][1:].min() > 0.009 and (np.diff(run.history["step"]) == 1).all()
    assert notice in run.stdout + run.stderr and (notice or "tout" not in run.stdout + run.stderr)


@pytest.mark.parametrize("foutput, expected", [(2, [0, 0.06, 0.12]), (3, [0, 0.09, 0.12]), (0, [])])
def test_nstepmax_ends_with_an_output(amarna, foutput, expected):
    run = amarna(STILL, "run.nstepmax=4", "run.ncontrol=3", "output.tend=1", f"output.foutput={foutput}")
    assert times(run) == pytest.approx(expected, rel=1e-14) and list(run.history["step"]) == [0, 3, 4]


def test_sub_cycled_levels_land_on_each_output(amarna):
    run = amarna("namelists/gas/sod.nml", "output.delta_tout=0.03", "output.tend=0.1")
    assert times(run) == [0, 0.03, 2 * 0.03, 3 * 0.03, 0.1]


def test_a_run_without_an_end_is_refused(amarna):
    assert "tend" in amarna(STILL, "output.delta_tout=0.1", status=2).stderr
