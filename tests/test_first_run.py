"""Follows doc/first-run.md from an empty folder."""

import os
import re
import subprocess
import sys

from harness import ENVIRONMENT, PROGRAM, ROOT


def test_the_page_works_as_written(tmp_path):
    blocks = re.findall(r"```(\w+)\n(.*?)```", (ROOT / "doc/first-run.md").read_text(), flags=re.S)
    assert [language for language, _ in blocks] == ["fortran", "sh", "sh", "python"]
    (tmp_path / "blast.nml").write_text(blocks[0][1])
    environment = {**ENVIRONMENT, **os.environ, "PATH": f"{PROGRAM.parent}:{os.environ['PATH']}",
                   "PYTHONPATH": str(ROOT / "python")}
    output = ""
    for language, text in blocks[1:]:
        done = subprocess.run([sys.executable, "-c", text] if language == "python" else ["sh", "-ec", text],
                              cwd=tmp_path,
                              env=environment, capture_output=True, text=True, timeout=300)
        assert done.returncode == 0, done.stdout + done.stderr
        output += done.stdout + done.stderr
    assert "Finished at time 0.06" in output and "0.06 s" in output and "too low" not in output
    assert len(list((tmp_path / "out/plots").glob("*.png"))) >= 3
