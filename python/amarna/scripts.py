"""The commands that pip installs; see pyproject.toml."""

import sys


def plot() -> int:
    from .plot.command import main
    return main(sys.argv[1:])


def observe() -> int:
    from .observe.command import main
    return main(sys.argv[1:])
