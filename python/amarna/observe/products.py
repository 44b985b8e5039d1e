"""An exposure as astronomers keep it: FITS images with their world coordinates, and a table."""

from dataclasses import dataclass
from typing import Any, Optional, Sequence

import astropy.units as u
import numpy as np
from astropy.io import fits
from astropy.table import Table
from astropy.wcs import WCS

from ..units import Reals
from .exposure import SPECTRUM_ENERGIES

FWHM_OVER_SIGMA = np.sqrt(8 * np.log(2))
WIDEST_BEAM = 600  # pixels
SPECTRUM_UNIT = u.erg / u.cm**2 / u.s


def _convolve(images: Reals, sigmas: Reals) -> Reals:
    """With a Gaussian, whose widths along the last two axes are in pixels. The images grow, so that no flux is lost."""
    for axis, sigma in zip((-2, -1), sigmas):
        size, margin = images.shape[axis], int(np.ceil(4 * sigma))
        offsets = np.arange(size + 2 * margin)[:, None] - margin - np.arange(size)
        weights = np.exp(-0.5 * (offsets / sigma) ** 2) * (np.abs(offsets) <= margin)
        images = np.moveaxis(np.tensordot(weights / weights.sum(axis=0), images, (1, axis)), 0, axis)
    return images


@dataclass
class Telescope:
    """Where the source is, and how sharply it is seen. All are astropy quantities."""

    distance: Any
    pixel: Any  # the lengths of a pixel's sides at the source: along the east-west axis, and north-south
    position: Any  # right ascension and declination of the image's middle
    beam: Optional[Any]  # the full widths at half maximum, in the radio and in gamma rays
    psf: Optional[Any]
    cards: dict[str, tuple[Any, str]]  # what every file records

    def __post_init__(self) -> None:
        self.angles = (self.pixel / self.distance).to_value("") * u.rad
        for width in self.beam, self.psf:
            if width is not None and width > WIDEST_BEAM * self.angles.min():
                raise ValueError(f"a beam of {width} is over {WIDEST_BEAM} pixels wide; lower --pixels")

    def _flux(self, image: Reals, width: Optional[Any]) -> Any:
        """E^2 dN/dE from each pixel."""
        if width is not None:
            image = _convolve(image, (width / FWHM_OVER_SIGMA / self.angles[::-1]).to_value(""))
        return image * SPECTRUM_UNIT * self.angles.value.prod() / (4 * np.pi)

    def _image(self, data: Reals, unit: str, *further: tuple[str, str, float, float]) -> Any:
        """Each further axis has a type, a unit, a first value and a step."""
        wcs = WCS(naxis=2 + len(further))
        wcs.wcs.ctype = ["RA---SIN", "DEC--SIN", *(axis[0] for axis in further)]
        wcs.wcs.cunit = ["deg", "deg", *(axis[1] for axis in further)]
        wcs.wcs.crval = [*self.position.to_value("deg"), *(axis[2] for axis in further)]
        wcs.wcs.cdelt = [*self.angles.to_value("deg") * [-1, 1], *(axis[3] for axis in further)]
        wcs.wcs.crpix = [(data.shape[-1] + 1) / 2, (data.shape[-2] + 1) / 2, *[1] * len(further)]
        wcs.wcs.radesys = "ICRS"
        image = fits.PrimaryHDU(data, wcs.to_header())
        if unit:
            image.header["BUNIT"] = unit
        image.header["DISTANCE"] = (self.distance.to_value("pc"), "[pc] to the source")
        for key, card in self.cards.items():
            image.header[key] = card
        return image

    def _record_beam(self, image: Any, width: Optional[Any]) -> None:
        if width is not None:
            image.header.update(BMAJ=width.to_value("deg"), BMIN=width.to_value("deg"), BPA=0.0)

    def radio(self, stokes: Reals, frequency: Any) -> Any:
        data = (self._flux(stokes, self.beam) / frequency).to_value("Jy")
        if self.beam is not None:
            data *= (2 * np.pi * (self.beam / FWHM_OVER_SIGMA) ** 2 / (self.angles[0] * self.angles[1])).to_value("")
        image = self._image(data[:, None], "Jy/pixel" if self.beam is None else "Jy/beam",
                            ("FREQ", "Hz", frequency.to_value("Hz"), 1.0), ("STOKES", "", 1.0, 1.0))
        image.header.update(SPECSYS="BARYCENT", POLCCONV="IAU")
        self._record_beam(image, self.beam)
        return fits.HDUList([image])

    def spectral_index(self, low: Any, high: Any) -> Any:
        """Of two results of radio(): the flux density goes as the frequency to this power. NaN where there is none."""
        first, second = (np.where(file[0].data[0, 0] > 0, file[0].data[0, 0], np.nan) for file in (low, high))
        frequencies = [file[0].header["CRVAL3"] for file in (low, high)]
        image = self._image((np.log(second) - np.log(first)) / np.log(frequencies[1] / frequencies[0]), "")
        image.header.update(BTYPE="Spectral Index", FREQ1=(frequencies[0], "[Hz]"), FREQ2=(frequencies[1], "[Hz]"))
        self._record_beam(image, self.beam)
        return fits.HDUList([image])

    def faraday_depth(self, depth: Reals) -> Any:
        return fits.HDUList([self._image((depth * u.rad / u.cm**2).to_value("rad/m2"), "rad m-2")])

    def gamma(self, planes: Reals, energies: Any, processes: Sequence[str]) -> Any:
        """In the layout of Fermi's diffuse models, whose readers take any energy to be in MeV."""
        per_energy = self._flux(planes, self.psf) / energies[:, None, None] ** 2 / (self.angles[0] * self.angles[1])
        image = self._image(per_energy.to_value("cm-2 s-1 MeV-1 sr-1"), "cm-2 s-1 MeV-1 sr-1")
        image.header["PROCESS"] = " ".join(processes)
        self._record_beam(image, self.psf)
        column = fits.Column("Energy", "D", "MeV", array=energies.to_value("MeV"))
        return fits.HDUList([image, fits.BinTableHDU.from_columns([column], name="ENERGIES")])

    def spectrum(self, luminosities: dict[str, Reals]) -> Any:
        area = 4 * np.pi * self.distance.to_value("cm") ** 2
        table = Table({"energy": 1e9 * SPECTRUM_ENERGIES * u.eV})
        for process, luminosity in luminosities.items():
            table[process] = luminosity / area * SPECTRUM_UNIT
            table[process].description = "E^2 dN/dE at the observer"
        table["total"] = sum(table[process].quantity for process in luminosities if process != "neutrino")
        table["total"].description = "The sum of the photons"
        table.meta.update({"DISTANCE": f"{self.distance.to_value('pc'):.9g} pc"},
                          **{key: value for key, (value, _) in self.cards.items()})
        return table
