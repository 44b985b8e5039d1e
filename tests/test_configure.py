"""The build as a user meets it: from a release's files, with a library missing, and with a patch of their own."""

import re
import shutil

import pytest

from harness import PROGRAM, ROOT, command

PATCH = """
#include "driver/patch.h"

static void initial_state(const struct patch_run *run, const struct patch_cell *cell, struct patch_state *state)
{
    (void)run;
    state->density = 1 + 4 * cell->x[0];
    state->pressure = 1;
}

const struct patch ramp_patch = {.name = "ramp", .summary = "A ramp of density", .initial_state = initial_state};
"""


@pytest.fixture(scope="module")
def found():
    """The compiler and libraries of the build under test, as arguments for configure."""
    makefile = PROGRAM.parent / "Makefile"
    if not makefile.exists():
        pytest.skip("the program is not in its build folder")
    names = "CC|CPPFLAGS|LDFLAGS|LIBS|HDF5_CFLAGS|HDF5_LIBS|PYTHON"
    return dict(re.findall(rf"^({names}) = (.*)$", makefile.read_text(), re.MULTILINE))


@pytest.fixture(scope="module")
def release(found, tmp_path_factory):
    """What `make dist` packs."""
    folder = tmp_path_factory.mktemp("release") / "amarna"
    command("make", "distdir", f"distdir={folder}", cwd=PROGRAM.parent)
    return folder


@pytest.fixture
def configure(release, found, tmp_path):
    """Configures the release in tmp_path."""
    def call(*options, succeeds=True, **variables):
        settings = (f"{name}={value}" for name, value in {**found, **variables}.items())
        return command(release / "configure", "--quiet", *options, *settings, cwd=tmp_path, succeeds=succeeds)
    return call


def test_a_release_holds_every_file_of_the_project(release):
    if not (ROOT / ".git").exists() or not shutil.which("git"):
        pytest.skip("this is not a git checkout")
    tracked = command("git", "-c", f"safe.directory={ROOT}", "ls-files", cwd=ROOT).splitlines()
    assert [name for name in tracked if not name.startswith(".") and not (release / name).exists()] == []


def test_without_mpi_configure_says_what_to_install(configure):
    printed = configure(CC="cc", MPICC="false", CPPFLAGS="", LIBS="", succeeds=False)
    assert "MPI was not found" in printed and "apt install libopenmpi-dev" in printed


def test_without_hdf5_configure_says_what_to_install(configure):
    printed = configure(HDF5_LIBS="-lhdf5_absent", succeeds=False)
    assert "No parallel HDF5" in printed and "apt install libhdf5-openmpi-dev" in printed


def test_a_serial_hdf5_is_named_as_the_cause(configure, tmp_path):
    prefix = tmp_path / "serial"
    for name in "include", "lib":
        (prefix / name).mkdir(parents=True)
    (prefix / "include" / "hdf5.h").write_text("int H5open(void);\n")
    (prefix / "open.c").write_text("int H5open(void) { return 0; }\n")
    command("cc", "-c", "open.c", cwd=prefix)
    command("ar", "crs", "lib/libhdf5.a", "open.o", cwd=prefix)
    printed = configure(f"--with-hdf5={prefix}", HDF5_CFLAGS="", HDF5_LIBS="", succeeds=False)
    assert "is serial" in printed and "apt install libhdf5-openmpi-dev" in printed


def test_without_check_only_the_unit_tests_are_refused(configure, tmp_path):
    assert "apt install check" in configure(CHECK_LIBS="-lcheck_absent")
    assert "apt install check" in command("make", "libunit.a", cwd=tmp_path, succeeds=False)


def test_without_h5py_any_python_is_taken(release, found, tmp_path):
    (tmp_path / "h5py.py").write_text("raise ImportError")
    settings = (f"{name}={value}" for name, value in found.items() if name != "PYTHON")
    printed = command(release / "configure", "--quiet", *settings, cwd=tmp_path, PYTHONPATH=str(tmp_path), PYTHON="")
    assert "No Python with h5py" in printed and "command not found" not in printed
    assert re.search(r"^PYTHON = \S*python", (tmp_path / "Makefile").read_text(), re.MULTILINE)


@pytest.mark.parametrize("name, exists, message", [
    ("absent", False, "there is no folder"),
    ("empty", True, "must hold empty.c"),
    ("my-patch", True, "must be a C name"),
])
def test_a_wrong_patch_folder_is_refused(configure, tmp_path, name, exists, message):
    if exists:
        (tmp_path / name).mkdir()
    assert message in configure(f"--with-patch={tmp_path / name}", succeeds=False)


def test_a_patch_from_outside_is_built_installed_and_run(configure, release, tmp_path, tmp_path_factory):
    outside = tmp_path_factory.mktemp("outside")
    (outside / "ramp").mkdir()
    (outside / "ramp" / "ramp.c").write_text(PATCH)
    configure(f"--with-patch={outside / 'ramp'}", f"--prefix={outside}", "--disable-native", CFLAGS="-O0")
    assert "=native" not in (tmp_path / "Makefile").read_text()
    command("make", "-j2", "install", cwd=tmp_path)

    (outside / "ramp.nml").write_text("""&RUN_PARAMS hydro=T patch='ramp' nstepmax=1 /
                                         &AMR_PARAMS ndim=1 levelmin=4 levelmax=4 /""")
    command(outside / "bin" / "amarna", "ramp.nml", cwd=outside)
    names, start = (line.split(",") for line in (outside / "history.csv").read_text().splitlines()[:2])
    assert float(start[names.index("mass")]) == pytest.approx(3, rel=1e-14)
    assert "usage" in command(outside / "bin" / "amarna-plot", "--help", cwd=outside, PYTHONPATH="")

    # The installation alone builds a further patch, by its own rules or by pkg-config's flags.
    hidden = {folder: folder.rename(folder.with_suffix(".away")) for folder in (release, tmp_path)}
    try:
        command(outside / "bin" / "amarna-new-patch", "cloud", cwd=outside)
        command("make", "-C", "cloud", cwd=outside)
        command(outside / "cloud" / "amarna", "--output-dir", "run", "cloud/cloud.nml", "run.nstepmax=1", cwd=outside)
        assert "cloud_mass" in (outside / "run" / "history.csv").read_text()
        (outside / "list.c").write_text(PATCH + "const struct patch *const patch_list[] = {&ramp_patch, 0};")
        command("sh", "-c", "$(pkg-config --variable=cc amarna) list.c $(pkg-config --cflags --libs amarna)",
                cwd=outside, PKG_CONFIG_PATH=str(outside / "lib" / "pkgconfig"))
        assert "A ramp of density" in command("./a.out", "--list-patches", cwd=outside)
    finally:
        for folder, away in hidden.items():
            away.rename(folder)
    command("make", "uninstall", cwd=tmp_path)
    assert [path for name in ("bin", "include", "lib", "share") for path in (outside / name).rglob("*")
            if path.is_file() and path.suffix != ".pyc"] == []


def test_without_apt_the_packages_are_listed(tmp_path):
    printed = command(shutil.which("bash"), ROOT / "tools" / "install-packages", "check", "libopenmpi-dev",
                      cwd=tmp_path, succeeds=False, PATH=str(tmp_path))
    assert printed.split()[-2:] == ["check", "libopenmpi-dev"]
