"""amarna-new-patch, and the patch that it writes."""

import math
import os
import subprocess

import pytest

import harness
from harness import PROGRAM, ROOT


def new_patch(folder, *arguments, status=0):
    ended = subprocess.run([ROOT / "tools" / "amarna-new-patch", *arguments], cwd=folder, capture_output=True,
                           text=True)
    assert ended.returncode == status, ended.stderr
    return ended.stdout + ended.stderr


# Links the program once more, with the build's own objects and flags, and with this patch alone.
RELINK = """
relink:
\t$(SHELL) $(srcdir)/tools/generate $(HERE)/list.c patch_list my_cloud
\t$(COMPILE) $(WARNING_CFLAGS) -Werror $(LDFLAGS) -o $(HERE)/amarna $(HERE)/list.c $(HERE)/my_cloud/my_cloud.c \\
\t    $(amarna_OBJECTS) $(filter-out libpatches.a,$(amarna_LDADD)) $(LIBS)
"""


def test_the_new_patch_compiles_cleanly_and_runs(amarna, tmp_path, monkeypatch):
    if not (PROGRAM.parent / "Makefile").exists():
        pytest.skip("the program is not in its build folder")
    assert f"--with-patch={tmp_path}/my_cloud " in new_patch(tmp_path, "my_cloud/")
    (tmp_path / "relink.mk").write_text(RELINK)
    apart = {name: value for name, value in os.environ.items() if name not in ("MAKEFLAGS", "MAKELEVEL", "MFLAGS")}
    subprocess.run(["make", "-o", "Makefile", "-f", "Makefile", "-f", tmp_path / "relink.mk",
                    f"HERE={tmp_path}", "relink"], cwd=PROGRAM.parent, env=apart, check=True)
    monkeypatch.setattr(harness, "PROGRAM", tmp_path / "amarna")

    namelist = tmp_path / "my_cloud" / "my_cloud.nml"
    run = amarna(namelist)
    history = run.history
    assert history["time"][-1] == 0.2 and "notice" not in run.stdout
    assert history["cloud_mass"][0] == pytest.approx(10 * math.pi * 0.125**2, rel=0.02)
    assert history["cloud_mass"] == pytest.approx(history["cloud_mass"][0], rel=1e-3)
    assert history["cloud_momentum"][0] == 0 and history["cloud_momentum"][-1] > 0.1
    assert "lower radius" in amarna(namelist, "my_cloud.radius=0.6", status=2).stderr


@pytest.mark.parametrize("arguments, words", [
    ([], "give one folder"), (["a", "b"], "give one folder"), (["--all"], "unknown option"), (["my-cloud"], "a C name"),
    (["2d"], "a C name"), (["a b/cloud"], "make cannot use"), (["Hydro"], "already has a meaning")])
def test_a_name_that_would_not_build_is_refused(tmp_path, arguments, words):
    assert words in new_patch(tmp_path, *arguments, status=2)
    assert not list(tmp_path.iterdir())


def test_no_file_is_replaced(tmp_path):
    (tmp_path / "cloud").mkdir()
    (tmp_path / "cloud" / "cloud.nml").write_text("mine")
    assert "cloud.nml exists" in new_patch(tmp_path / "cloud", ".", status=2)
    assert [path.read_text() for path in (tmp_path / "cloud").iterdir()] == ["mine"]
