"""The command line of amarna-plot."""

import argparse
import functools
import math
import re
from pathlib import Path
from typing import Callable, Iterator, Optional, Sequence

import numpy as np
import unyt
from matplotlib.figure import Figure
from PIL import Image

from ..history import read_history
from ..snapshot import Snapshot, list_snapshots
from ..units import Reals
from .budget import draw_budget
from .curves import draw_bin_curves, draw_curves, trace
from .maps import View, cut, draw_maps
from .spectra import draw_spectra
from .style import Scale, Style
from .tool import publish, status_of

BINS_PER_PAGE = 12
TIMES_IN_SPECTRA = 6
FRAME_MILLISECONDS = 150

Amount = tuple[float, str]


def _amount(default_unit: str) -> Callable[[str], Amount]:
    def amount(text: str) -> Amount:
        found = re.fullmatch(r"(.*[\d.])\s*([A-Za-z]*)", text)
        try:
            if not found or not math.isfinite(float(found[1])):
                raise ValueError(text)
            if found[2]:
                unyt.Unit(found[2]).get_conversion_factor(unyt.Unit({"code_time": "s"}.get(default_unit, "cm")))
            return float(found[1]), found[2] or default_unit
        except (ValueError, unyt.exceptions.UnitParseError, unyt.exceptions.UnitConversionError):
            raise argparse.ArgumentTypeError(f"'{text}' is not a {default_unit[len('code_'):]}") from None

    return amount


def _parse(arguments: Sequence[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="amarna-plot", description="Draws a run of Amarna into DIR/plots: with no options, the fields and each "
        "bin's energy in the last snapshot, the spectra and the energy budget.",
        epilog="Lengths and times are in code units, or carry their own: 20pc, 50kyr.")
    add, length = parser.add_argument, _amount("code_length")
    add("run", metavar="DIR", type=Path, help="an output folder, or one snapshot")
    add("-f", "--field", action="append", help="draw only this field; may be repeated")
    when = parser.add_mutually_exclusive_group()
    when.add_argument("-t", "--time", type=_amount("code_time"), help="take the snapshot nearest to this time")
    when.add_argument("-n", "--number", type=int, help="take the snapshot of this number")
    when.add_argument("--movie", action="store_true", help="draw the fields of every snapshot on one scale, and a GIF")
    shape = parser.add_mutually_exclusive_group()
    shape.add_argument("-p", "--plane", choices=["xy", "xz", "yz"], help="the plane of a slice (default xy)")
    shape.add_argument("--radial", action="store_true", help="draw means in shells about the centre")
    add("--project", action="store_true", help="integrate through the box, in place of a slice")
    add("--weight", metavar="FIELD", help="project the mean with this weight (default dens, for temp and speeds)")
    add("--centre", nargs="+", type=length, metavar="X", help="the point to look at (default the middle of the box)")
    add("--width", type=length, help="the width of the view (default the whole box)")
    add("--mesh", action=argparse.BooleanOptionalAction, help="outline the blocks (default on the first panel)")
    add("--log", action=argparse.BooleanOptionalAction, help="a logarithmic scale for --field (default where wide)")
    add("--range", nargs=2, type=float, metavar=("LOW", "HIGH"), help="the scale for --field, in the units shown")
    add("--code-units", action="store_true", help="show code units, as for a run that has no others")
    add("--format", choices=["png", "pdf", "svg"], default="png")
    add("-o", "--output-dir", type=Path, help="in place of DIR/plots")
    add("--list", action="store_true", help="list the snapshots and the fields, and draw nothing")
    parser._negative_number_matcher = re.compile(r"-\.?\d")  # argparse takes -1e-3 for an option
    options = parser.parse_args(arguments)
    for wrong, remedy in [
        (not options.field and (options.range or options.log is not None), "--range and --log need --field"),
        (options.range and not -math.inf < options.range[0] < options.range[1] < math.inf, "--range needs LOW < HIGH"),
        (options.range and options.log and options.range[0] <= 0, "--log needs a positive --range"),
        (options.width and options.width[0] <= 0, "--width must be positive"),
        (options.movie and options.format != "png", "the frames of a movie are in png format"),
        (options.radial and options.project, "give --radial or --project, not both"),
        (options.weight and not options.project, "--weight needs --project"),
        (options.radial and options.mesh, "--radial cannot show the mesh"),
    ]:
        if wrong:
            parser.error(remedy)
    return options


def _choose(paths: list[Path], options: argparse.Namespace) -> int:
    if options.time:
        gaps = [abs(snapshot.time - snapshot.units.attach(*options.time)) for snapshot in map(Snapshot, paths)]
        return gaps.index(min(gaps))
    if options.number is None:
        return len(paths) - 1
    names, name = [path.name for path in paths], f"output_{options.number:05d}.h5"
    if name not in names:
        raise ValueError(f"there is no {name}; the snapshots run from {names[0]} to {names[-1]}")
    return names.index(name)


class Painter:
    """Draws the snapshots of one run as the options ask."""

    def __init__(self, snapshot: Snapshot, options: argparse.Namespace) -> None:
        if options.plane and snapshot.ndim <= "xyz".index(options.plane[1]):
            raise ValueError(f"a {snapshot.ndim}D run has no {options.plane} plane")
        if options.project and snapshot.ndim < 3:
            raise ValueError(f"a {snapshot.ndim}D run has no depth to project")
        self.style = Style(snapshot, options.code_units)
        self.view = View(options.plane or "xy", options.centre, options.width, options.mesh, options.project,
                         options.weight)
        self.radial = bool(options.radial)
        self.curves = snapshot.ndim == 1 or self.radial
        self.fields = list(dict.fromkeys(options.field or self._usual_fields(snapshot)))
        low, high = options.range or (None, None)
        self.scales = {field: Scale(low, high, options.log) for field in self.fields}
        self.suffix = "_radial" if self.radial else f"_{options.plane}" if options.plane else ""
        self.suffix += "_projected" * options.project
        self.name = "-".join(options.field or ["fields"])[:200] + self.suffix

    def _usual_fields(self, snapshot: Snapshot) -> list[str]:
        motion = "velr" if self.radial else "velx" if self.curves else "speed"
        fields = ["dens", *["temp"] * self.style.physical, "pres", motion]
        return fields + [field for field in ("magnetic_field", "cr_energy")
                         if field in snapshot.fields and self._values(snapshot, field).any()]

    def _values(self, snapshot: Snapshot, field: str) -> Reals:
        if self.curves:
            return trace(snapshot, field, self.style, self.view, self.radial)[1]
        return self.style.values(cut(snapshot, field, self.view).values, self.view.unit_of(field, self.style))

    def widen_scales(self, snapshot: Snapshot) -> None:
        for field, scale in self.scales.items():
            scale.include(self._values(snapshot, field))

    def draw_fields(self, snapshot: Snapshot) -> Figure:
        if self.curves:
            return draw_curves(snapshot, self.fields, self.style, self.view, self.scales, self.radial)
        return draw_maps(snapshot, self.fields, self.style, self.view, self.scales)

    def draw_bins(self, snapshot: Snapshot) -> Iterator[tuple[str, Figure]]:
        species = snapshot.blocks.bins.get("species", [])
        own = [[index for index, owner in enumerate(species) if owner == each] for each in range(snapshot.nspecies)]
        pages = [bins[first:first + BINS_PER_PAGE] for bins in own for first in range(0, len(bins), BINS_PER_PAGE)]
        for bins in pages:
            page = [f"cr_energy_{index:02d}" for index in bins]
            name = "bins" if len(pages) == 1 else f"bins{bins[0]:02d}-{bins[-1]:02d}"
            yield name + self.suffix, (draw_bin_curves(snapshot, page, self.style, self.view, self.radial)
                                       if self.curves else draw_maps(snapshot, page, self.style, self.view))


def _tag(path: Path) -> str:
    return path.stem.removeprefix("output_")


def _make_movie(paths: list[Path], painter: Painter, folder: Path) -> None:
    for path in paths:
        painter.widen_scales(Snapshot(path))
    frames = [publish(folder / painter.name / f"{_tag(path)}.png", painter.draw_fields(Snapshot(path)).savefig)
              for path in paths]
    images = (Image.open(frame).convert("RGB") for frame in frames)
    save = functools.partial(next(images).save, save_all=True, append_images=images, loop=0,
                             duration=FRAME_MILLISECONDS)
    publish(folder / f"{painter.name}.gif", save)


def _figures(paths: list[Path], last: Snapshot, painter: Painter, everything: bool) -> Iterator[tuple[str, Figure]]:
    yield f"{painter.name}_{_tag(last.path)}", painter.draw_fields(last)
    if not everything:
        return
    for name, figure in painter.draw_bins(last):
        yield f"{name}_{_tag(last.path)}", figure
    if last.nspecies:
        some = np.unique(np.linspace(0, len(paths) - 1, TIMES_IN_SPECTRA).round().astype(int))
        snapshots = [Snapshot(paths[index]) for index in some]
        yield f"spectra_{_tag(last.path)}", draw_spectra(snapshots, painter.style, painter.view)


def _list(paths: list[Path]) -> None:
    for snapshot in map(Snapshot, paths):
        print(f"{snapshot.path.name}  step {snapshot.step}  time {float(snapshot.to_code(snapshot.time)):.6g}")
    print("\n".join(f"{field:20}{units}" for field, units in sorted(snapshot.fields.items())))


def _run(options: argparse.Namespace) -> None:
    home = options.run if options.run.is_dir() else options.run.parent
    paths = list_snapshots(home) if options.run.is_dir() else [options.run]
    folder = options.output_dir or home / "plots"
    budget = options.run.is_dir() and (home / "history.csv").exists() and not (options.field or options.movie)
    if not paths and (options.list or not budget):
        raise FileNotFoundError(f"{home} holds no snapshot (output_*.h5)")
    if options.list:
        _list(paths)
        return

    style: Optional[Style] = None
    if paths:
        paths = paths[:_choose(paths, options) + 1]
        last = Snapshot(paths[-1])
        painter = Painter(last, options)
        style = painter.style
        if options.movie:
            _make_movie(paths, painter, folder)
            return
        for name, figure in _figures(paths, last, painter, not options.field):
            publish(folder / f"{name}.{options.format}", figure.savefig)
    if budget:
        publish(folder / f"energy_budget.{options.format}", draw_budget(read_history(home), style).savefig)


def main(arguments: Sequence[str]) -> int:
    return status_of("amarna-plot", functools.partial(_run, _parse(arguments)))
