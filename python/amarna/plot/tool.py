"""What amarna-plot and amarna-observe share: how they write a file, and how they end."""

import os
import sys
from pathlib import Path
from typing import Callable

import matplotlib

from .style import SETTINGS


def publish(path: Path, write: Callable[[Path], None]) -> Path:
    """Writes a file whole or not at all, and prints its name."""
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".{os.getpid()}{path.suffix}")
    try:
        write(temporary)
        temporary.replace(path)
    except OSError as error:
        raise OSError(f"cannot write {path}: {error.strerror or error}") from error
    finally:
        temporary.unlink(missing_ok=True)
    print(path, flush=True)
    return path


def status_of(tool: str, work: Callable[[], None]) -> int:
    """Does the work in the house style. Returns 0, or 2 for bad input, or 1 if a file cannot be read or written."""
    try:
        with matplotlib.rc_context(SETTINGS):
            work()
    except (ValueError, OSError) as error:
        print(f"{tool}: error: {error}", file=sys.stderr)
        return 2 if isinstance(error, (ValueError, FileNotFoundError)) else 1
    return 0
