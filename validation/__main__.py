"""python3 -m validation [FAMILY ...]: reruns the named families, or all, and rewrites their parts of the page."""

import argparse
import contextlib
import importlib
import re
import sys
import tempfile
from pathlib import Path

import matplotlib

from amarna.plot.style import SETTINGS

from .report import Section

# In the order of the page.
FAMILIES = ["gas", "pitfalls", "one_zone", "diffusion", "untuned", "streaming", "levels", "pockets", "shocks",
            "scattering", "gravity", "supernovae", "remnant"]
DOC = Path(__file__).resolve().parent.parent / "doc"
INTRODUCTION = """# Validation

Amarna against exact solutions, on the test problems of Diallo et al. (2026). Errors are relative unless a row says
otherwise, and a row without a target is there for information. `make validate` runs every case, rewrites this page and
its figures, and fails if a target is missed; `make validate FAMILIES=one_zone` reruns one family. The set-ups, exact
solutions and this text are in `validation/`.
"""


def parts_of(page: Path) -> dict[str, str]:
    """The text that each family has on the page now."""
    pieces = re.split(r"\n<!-- family: (\w+) -->\n", page.read_text(encoding="utf-8") if page.exists() else "")
    return dict(zip(pieces[1::2], pieces[2::2]))


def run_family(name: str) -> list[Section]:
    runner = importlib.import_module("harness").Runner  # from tests/
    with tempfile.TemporaryDirectory() as folder, contextlib.closing(runner(Path(folder))) as run:
        sections: list[Section] = importlib.import_module(f"validation.{name}").validate(run)
    return sections


def main() -> int:
    parser = argparse.ArgumentParser(prog="validation", description=__doc__)
    parser.add_argument("families", nargs="*", metavar="FAMILY", help=", ".join(FAMILIES))
    chosen = parser.parse_args().families or FAMILIES
    for name in set(chosen) - set(FAMILIES):
        parser.error(f"there is no family '{name}'; choose from {', '.join(FAMILIES)}")

    matplotlib.rcParams.update(SETTINGS)
    page, missed = DOC / "validation.md", 0
    (DOC / "figures").mkdir(exist_ok=True)
    for name in chosen:
        sections = run_family(name)
        for section in sections:
            section.save_figure(DOC / "figures")
            print(section.title, *(row.markdown() for row in section.rows), sep="\n", flush=True)
            missed += sum(not row.met for row in section.rows)
        parts = {**parts_of(page), name: "".join("\n" + section.markdown() for section in sections)}
        text = "".join(f"\n<!-- family: {family} -->\n{parts[family]}" for family in FAMILIES if family in parts)
        page.write_text(INTRODUCTION + text, encoding="utf-8")
    print(f"{missed} targets missed" if missed else "All targets met")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
