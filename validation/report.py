"""What a family of cases hands back, and how it becomes a page."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Optional, Protocol

from matplotlib.figure import Figure
from PIL import Image


class Program(Protocol):
    """Runs Amarna to the end, as tests/harness.py does. The result has a `directory`, `snapshots` and a `history`."""

    def __call__(self, namelist: str, *overrides: str, **options: Any) -> Any:
        ...


@dataclass(frozen=True)
class Row:
    """One measured error. Without a target it is there for information."""

    case: str
    quantity: str
    measured: float
    target: Optional[float] = None

    @property
    def met(self) -> bool:
        return self.target is None or abs(self.measured) <= self.target

    def markdown(self) -> str:
        target = "" if self.target is None else f"{self.target:g}"
        return f"| {self.case} | {self.quantity} | {self.measured:.2g}{'' if self.met else ' **missed**'} | {target} |"


def require(rows: Iterable[Row]) -> None:
    """For tests: there are targets, and all are met."""
    judged = [row for row in rows if row.target is not None]
    missed = [row for row in judged if not row.met]
    assert judged and not missed, "\n".join(row.markdown() for row in missed) or "no row has a target"


@dataclass(frozen=True)
class Section:
    """One test problem. Its figure is saved as doc/figures/NAME.png."""

    name: str
    title: str
    text: str
    rows: list[Row]
    figure: Optional[Figure] = None

    def markdown(self) -> str:
        parts = [f"## {self.title}", "\n".join(line.strip() for line in self.text.strip().splitlines())]
        if self.figure:
            parts.append(f"![{self.title}](figures/{self.name}.png)")
        table = ["| Case | Error in | Measured | Target |", "|---|---|---|---|"]
        parts.append("\n".join(table + [row.markdown() for row in self.rows]))
        return "\n\n".join(parts) + "\n"

    def save_figure(self, folder: Path) -> None:
        """With a palette, which makes the file a third of the size."""
        if self.figure:
            path = folder / f"{self.name}.png"
            self.figure.savefig(path, dpi=100)
            Image.open(path).convert("RGB").quantize(128, Image.FASTOCTREE).save(path, optimize=True)


def panels(columns: int, rows: int = 1) -> tuple[Figure, list[Any]]:
    """A figure of the page's width, and its axes in reading order."""
    figure = Figure(figsize=(9.6, 3.3 * rows), constrained_layout=True)
    return figure, list(figure.subplots(rows, columns, squeeze=False).flat)
