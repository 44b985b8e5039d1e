import contextlib

import pytest

from harness import ROOT, Runner


@pytest.fixture
def amarna(tmp_path):
    """Runs the program in tmp_path; see harness.py."""
    with contextlib.closing(Runner(tmp_path)) as runner:
        yield runner


@pytest.fixture(scope="module")
def module_amarna(tmp_path_factory):
    """The same, for a fixture whose one run serves all the tests of a file."""
    with contextlib.closing(Runner(tmp_path_factory.mktemp("module"))) as runner:
        yield runner


@pytest.fixture(scope="session")
def shared():
    """The folder of reference material beside the checkout, which is no part of the project."""
    folder = ROOT.parent / "shared"
    if not folder.is_dir():
        pytest.skip("the reference material in ../shared is absent")
    return folder
