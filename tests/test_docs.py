"""The manual against the program."""

import os
import re
import shutil
import subprocess

import pytest

from harness import ENVIRONMENT, PROGRAM, ROOT, TIMEOUT, Run
from problems import GAS, assert_same_end

DOC = ROOT / "doc"
PAGES = [*DOC.glob("*.md"), *ROOT.glob("*.md")]


def groups(text):
    return {section.split()[0]: section.strip() for section in text.split("## &")[1:]}


@pytest.mark.quick
def test_the_page_of_keys_is_what_the_program_prints(amarna):
    printed, page = groups(amarna(None, flags=["--list-params"]).stdout), groups((DOC / "keys.md").read_text())
    patches = [line.split()[0] for line in amarna(None, flags=["--list-patches"]).stdout.splitlines()]
    added = [f"{name.upper()}_PARAMS" for name in patches if not (ROOT / "patches" / name).is_dir()]
    assert {name: text for name, text in printed.items() if name not in added} == page, "run `make update-keys`"


def test_the_man_page_has_every_option(amarna):
    options = re.findall(r"^  (--[a-z-]+)", amarna(None, flags=["--help"]).stdout, re.MULTILINE)
    section = (DOC / "amarna.1").read_text().replace("\\-", "-").split(".SH OPTIONS")[1].split(".SH")[0]
    assert re.findall(r"^\.B[IR]? (--[a-z-]+)", section, re.MULTILINE) == options != []


def test_the_page_on_patches_has_every_hook():
    hooks = re.findall(r"\(\*(\w+)\)\(", (ROOT / "include" / "amarna" / "patch.h").read_text())
    assert hooks and [hook for hook in hooks if f"`{hook}`" not in (DOC / "patches.md").read_text()] == []


def test_every_link_leads_to_a_file():
    links = [(page, target) for page in PAGES for target in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text())]
    assert links and [(page.name, target) for page, target in links if not (page.parent / target).exists()] == []


def test_every_link_to_a_section_leads_to_one_heading():
    links = [(page.parent / (target or page.name), anchor) for page in PAGES
             for target, anchor in re.findall(r"\]\(([^)#:]*)#([^)]+)\)", page.read_text())]
    assert links
    for page, anchor in links:
        headings = re.findall(r"^#+ (.*)", page.read_text().lower(), re.MULTILINE)
        assert [re.sub(r"[^\w -]", "", text).replace(" ", "-") for text in headings].count(anchor) == 1, (page, anchor)


def test_each_figure_is_shown_once():
    """Two sections of the validation with one name would draw over each other."""
    shown = [page.parent / path for page in PAGES for path in re.findall(r"!\[[^]]*\]\(([^)]+)\)", page.read_text())]
    assert sorted(shown) == sorted((DOC / "figures").iterdir())


@pytest.fixture
def chain(tmp_path):
    """Submits doc/chain.slurm to a queue that runs one job after another here. Returns the jobs' statuses."""
    tools = {"srun": 'test "$1 $2" = "-K --mpi=pmix" && shift 2 && exec "$@"',
             "sbatch": r'''printf '%s\0' "$@" >queue'''}
    for name, text in tools.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{text}\n")
        (tmp_path / name).chmod(0o755)
    (tmp_path / "amarna").symlink_to(PROGRAM)
    (tmp_path / "my run.nml").write_text(GAS)
    shutil.copy(DOC / "chain.slurm", tmp_path)
    variables = {**ENVIRONMENT, **os.environ, "PATH": f"{tmp_path}:{os.environ['PATH']}", "TMPDIR": str(tmp_path)}

    def submit(*overrides):
        queue, statuses = tmp_path / "queue", []
        queue.write_text("\0".join(["chain.slurm", "my run.nml", "my run", *overrides, ""]))
        while queue.exists() and len(statuses) < 10:
            command = queue.read_text().split("\0")[:-1]
            queue.unlink()
            statuses.append(subprocess.run(["bash", *command], cwd=tmp_path, timeout=TIMEOUT,
                                           env={**variables, "SLURM_JOB_ID": str(len(statuses))}).returncode)
        return statuses
    return submit


def test_the_slurm_script_resubmits_itself_until_the_run_ends(amarna, chain, tmp_path):
    """With no time to spare, each job takes one step."""
    unbroken = amarna(GAS, "run.nstepmax=3", "output.tend=1")
    assert chain("output.minutes_dump=1440", "run.nstepmax=3", "output.tend=1") == [0, 0, 0]
    assert_same_end(Run(tmp_path / "my run", 0, "", ""), unbroken)


def test_the_slurm_script_stops_on_a_failure_a_stop_file_or_a_finished_run(chain, tmp_path):
    assert chain("hydro.gamma=0") == [2]
    assert chain("output.minutes_dump=1440", "output.foutput=0") == [0]
    shutil.rmtree(tmp_path / "my run")
    (tmp_path / "stop").touch()
    assert chain("output.minutes_dump=1440") == [0]
    (tmp_path / "my run" / "timing.json").write_text('{"ended_by": "walltime_hrs"}')
    assert chain("run.nstepmax=1") == [0]
