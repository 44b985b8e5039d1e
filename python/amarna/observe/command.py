"""The command line of amarna-observe."""

import argparse
import functools
import re
import sys
from pathlib import Path
from typing import Any, Callable, Iterator, Optional, Sequence

import astropy.units as u
import numpy as np
from astropy.utils.console import ProgressBar

from ..emission.source import GREY_RANGES, GREY_SLOPE, PARTICLES, Assumptions, Source
from ..plot.tool import publish, status_of
from ..rays import AXES, MAX_PIXELS, Camera, frame
from ..snapshot import Snapshot, open_snapshot
from . import figures
from .exposure import Exposure, expose
from .products import Telescope

MOST_PIXELS = 8192


def _quantity(unit: str, example: str) -> Callable[[str], Any]:
    def quantity(text: str) -> Any:
        try:
            value = u.Quantity(text).to(unit, u.spectral() if unit in ("Hz", "GeV") else [])
        except (TypeError, ValueError, ZeroDivisionError):
            raise argparse.ArgumentTypeError(f"'{text}' needs a number and a fitting unit, as in {example}") from None
        if not 0 < value.value < np.inf:
            raise argparse.ArgumentTypeError(f"'{text}' must be positive and finite")
        return value

    return quantity


def _length(text: str) -> Any:
    """As Snapshot takes it."""
    try:
        value = u.Quantity(text)
        if np.isfinite(value):
            return float(value) if value.unit == u.one else (float(value.to_value("cm")), "cm")
    except (TypeError, ValueError):
        pass
    raise argparse.ArgumentTypeError(f"'{text}' is not a length")


def _parse(arguments: Sequence[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="amarna-observe", description="Writes what a telescope would see of a run of Amarna into DIR/sky: maps "
        "as FITS, the spectrum as ECSV, and a picture of each. With neither --radio nor --gamma, it maps 1.4GHz and "
        "1GeV, as far as the run has the particles.")
    add = parser.add_argument
    add("run", metavar="DIR", type=Path, help="an output folder, whose last snapshot is taken, or one snapshot")
    add("--distance", required=True, type=_quantity("pc", "2kpc"), help="such as 2kpc")
    several: dict[str, Any] = dict(action="extend", nargs="+", default=[])
    add("--radio", type=_quantity("Hz", "1.4GHz or 21cm"), metavar="FREQUENCY", **several,
        help="map Stokes I, Q and U; between several frequencies, the spectral index too")
    add("--gamma", type=_quantity("GeV", "1GeV"), metavar="ENERGY", **several, help="a plane of the gamma-ray cube")
    add("--process", choices=list(PARTICLES), **several, help="what the cube holds (default all photons)")
    add("-o", "--output-dir", type=Path, help="in place of DIR/sky")

    add = parser.add_argument_group("the view").add_argument
    add("--axis", choices=list(AXES), help="the side on which the observer is (default z)")
    add("--direction", nargs=3, type=float, metavar=("X", "Y", "Z"), help="towards the observer, in place of --axis")
    add("--north", nargs=3, type=float, metavar=("X", "Y", "Z"), help="default z, or y for a view along z")
    add("--width", type=_length, help="of the maps, in code units or as 80pc (default the whole box)")
    add("--centre", nargs="+", type=_length, metavar="X", help="of --width (default the middle of the box)")
    add("--pixels", type=int, default=MAX_PIXELS, help=f"the most across a map (default {MAX_PIXELS})")
    add("--position", nargs=2, type=float, default=[180, 0], metavar=("RA", "DEC"), help="in degrees (default 180 0)")
    add("--beam", type=_quantity("deg", "30arcsec"), help="the FWHM of a Gaussian beam for the radio maps")
    add("--psf", type=_quantity("deg", "0.1deg"), help="the same for the gamma-ray cube")

    add = parser.add_argument_group("assumptions").add_argument
    add("--nuclei", action="store_true", help="enhance pions and neutrinos for helium and heavier nuclei")
    add("--radiation", action="append", nargs=2, type=float, metavar=("K", "EV_PER_CM3"),
        help="a grey body for inverse Compton; may be repeated (default the run's, or the microwave background)")
    add("--ionised-fraction", type=float, help="for Faraday rotation and bremsstrahlung (default the run's)")
    add("--slope", type=float, help=f"q in f ~ p^-q, for a grey run (default {GREY_SLOPE})")
    add("--electron-share", type=float, help="the electrons' energy over the protons', for a grey run")
    parser._negative_number_matcher = re.compile(r"-(\.?\d|[xyz]$)")  # argparse takes -1e-3 and -z for options
    options = parser.parse_args(arguments)
    for wrong, remedy in [
        (options.axis and options.direction, "give --axis or --direction, not both"),
        (options.centre and options.width is None, "--centre needs --width"),
        (not 1 <= options.pixels <= MOST_PIXELS, f"--pixels must lie between 1 and {MOST_PIXELS}"),
        (not (0 <= options.position[0] <= 360 and abs(options.position[1]) <= 90),
         "--position needs a right ascension from 0 to 360 and a declination from -90 to 90"),
        ("neutrino" in options.process and set(options.process) != {"neutrino"}, "neutrinos need a cube of their own"),
        (options.gamma and not options.radio and options.beam, "--beam is for --radio; gamma rays take --psf"),
        (options.radio and not options.gamma and (options.psf or options.process), "--psf and --process need --gamma"),
    ]:
        if wrong:
            parser.error(remedy)
    return options


def _camera(snapshot: Snapshot, options: argparse.Namespace) -> Camera:
    blocks, width = snapshot.blocks, options.width
    if options.distance.to_value("cm") < np.linalg.norm(blocks.size):
        raise ValueError(f"the rays are parallel, so --distance must be well above the box's diagonal of "
                         f"{(np.linalg.norm(blocks.size) * u.cm).to_value('pc'):.3g} pc")
    if width is not None and not (width := float(snapshot.units.centimetres(width))) > 0:
        raise ValueError("--width must be positive")
    vectors = frame(options.direction or list(AXES[options.axis or "z"]), options.north)
    return Camera(blocks, vectors, snapshot.position(options.centre), width, options.pixels)


def _cards(snapshot: Snapshot, source: Source, camera: Camera) -> dict[str, tuple[Any, str]]:
    cards: dict[str, tuple[Any, str]] = {
        "ORIGIN": (f"Amarna {snapshot.provenance['version']}", ""),
        "SIMSTEP": (snapshot.step, "of the snapshot"),
        "SIMTIME": (float(snapshot.time), "[s] of the snapshot"),
        "TOWARDS": (" ".join(f"{x:.8g}" for x in camera.vectors[2]), "the observer"),
        "NORTH": (" ".join(f"{x:.8g}" for x in camera.vectors[1]), "in the box"),
        "NUCLEI": (source.assumed.nuclei, "pions are enhanced for nuclei"),
        "IONISED": ("by cell" if source.ionised_fraction is None else source.ionised_fraction,
                    "share of the electrons that are free")}
    for index, (kelvin, density) in enumerate(source.radiation, 1):
        cards.update({f"RADT{index}": (kelvin, "[K] grey body"), f"RADU{index}": (density, "[eV/cm3] grey body")})
    if source.grey:
        cards.update(SLOPE=(source.slope, "assumed q in f ~ p^-q"),
                     ELECTRON=(source.assumed.electron_share or 0, "assumed energy over the protons"))
    return cards


def _distinct(quantities: Sequence[Any]) -> list[Any]:
    """In rising order, and different in the six digits of a file's name."""
    return sorted({f"{quantity.value:.6g}": quantity for quantity in quantities}.values())


def _products(exposure: Exposure, telescope: Telescope, options: argparse.Namespace,
              tag: str) -> Iterator[tuple[str, Any, list[figures.Panel]]]:
    """The name of each file, its contents, and the panels of its picture. The last is a picture alone."""
    overview = []
    radio = [telescope.radio(stokes, frequency) for stokes, frequency in zip(exposure.stokes, options.radio)]
    bands = [figures.frequency_name(frequency.value).replace(" ", "") for frequency in options.radio]
    for band, file in zip(bands, radio):
        yield f"radio_{tag}_{band}.fits", file, [figures.radio(file), figures.stokes(file, 1), figures.stokes(file, 2)]
    for low in range(len(radio) - 1):
        file = telescope.spectral_index(*radio[low:low + 2])
        yield f"index_{tag}_{bands[low]}_{bands[low + 1]}.fits", file, [figures.spectral_index(file, radio[low])]
    if radio:
        file = telescope.faraday_depth(exposure.faraday_depth)
        yield f"rm_{tag}.fits", file, [figures.faraday_depth(file)]
        overview.append(figures.radio(radio[-1]))
    if options.gamma:
        file = telescope.gamma(exposure.gamma, u.Quantity(options.gamma), options.process)
        planes = np.unique(np.linspace(0, len(options.gamma) - 1, 9).round().astype(int))
        name = "neutrino" if options.process == ["neutrino"] else "gamma"
        yield f"{name}_{tag}.fits", file, [figures.gamma(file, plane) for plane in planes]
        overview.append(figures.gamma(file, 0))
    table = telescope.spectrum(exposure.spectrum)
    yield f"sed_{tag}.ecsv", table, [figures.spectrum(table), figures.spectrum(table, lowest=1e7)]
    yield f"sky_{tag}.png", None, overview + [figures.spectrum(table)]


def _choose_bands(source: Source, options: argparse.Namespace) -> None:
    if not (options.radio or options.gamma):
        options.radio = [1.4e9 * u.Hz] * ("synchrotron" in source.processes() or options.beam is not None)
        options.gamma = [1 * u.GeV]
    options.radio, options.gamma = _distinct(options.radio), _distinct(options.gamma)
    photons = [process for process in source.processes() if process != "neutrino"]
    options.process = list(dict.fromkeys(options.process)) or photons


def _run(options: argparse.Namespace) -> None:
    snapshot = open_snapshot(options.run)
    source = Source(snapshot.blocks, Assumptions(options.nuclei, options.radiation, options.ionised_fraction, None,
                                                 options.slope, options.electron_share))
    camera = _camera(snapshot, options)
    _choose_bands(source, options)
    telescope = Telescope(options.distance, camera.pixel * u.cm, options.position * u.deg, options.beam, options.psf,
                          _cards(snapshot, source, camera))
    if source.grey:
        print(f"notice: the run is grey, so its protons are assumed to go as p^-{source.slope:g} from "
              "{:g} to {:g} GeV/c; --slope changes that".format(*GREY_RANGES["proton"]))
    radio, gamma = ([float(band.to_value("GeV", u.spectral())) for band in bands]
                    for bands in (options.radio, options.gamma))
    with ProgressBar(int(snapshot.blocks.leaf.sum()), file=sys.stderr) as bar:
        exposure = expose(source, camera, radio, gamma, options.process, bar.update)

    folder: Path = options.output_dir or snapshot.path.parent / "sky"
    title = figures.caption(float(snapshot.time) * u.s, options.distance)
    for name, contents, panels in _products(exposure, telescope, options, snapshot.path.stem.removeprefix("output_")):
        write: Optional[Any] = getattr(contents, "writeto", None) or getattr(contents, "write", None)
        if write:
            publish(folder / name, functools.partial(write, overwrite=True))
        publish((folder / name).with_suffix(".png"), figures.figure(panels, title).savefig)


def main(arguments: Sequence[str]) -> int:
    return status_of("amarna-observe", functools.partial(_run, _parse(arguments)))
