"""tools/check-rooms, on small trees that break the design."""

import pytest

from harness import ROOT, command


@pytest.mark.parametrize("files, words", [
    ({"src/run/a.c": '#include "evolve/step.h"'}, "src/run/a.c may not include evolve/step.h"),
    ({"src/cr/a.c": '#include "mhd/gas.h"'}, "may not include mhd/gas.h"),
    ({"src/mhd/a.c": "#include <mpi.h>"}, "may not include mpi.h"),
    ({"src/report/a.c": "#include <hdf5.h>"}, "may not include hdf5.h"),
    ({"src/amr/a.c": '#include "amr/b.h"', "src/amr/b.c": '#include "amr/a.h"'}, "depend on each other"),
    ({"src/driver/a.c": "\n" * 801}, "has grown to 801 lines"),
    ({"src/attic/a.c": ""}, "has no place"),
    ({"src/base/a.c": "", "patches/p/p.c": '#include "run/ledger.h"'}, "patches/p/p.c may not include"),
])
def test_a_break_of_the_design_is_named(tmp_path, files, words):
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert words in command(ROOT / "tools" / "check-rooms", tmp_path, cwd=tmp_path, succeeds=False)
