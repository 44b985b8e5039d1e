"""One pass through a snapshot, which gathers every map and the spectrum. Energies are in GeV, and all else in cgs."""

from dataclasses import dataclass
from typing import Callable, Sequence

import numpy as np

from ..emission.bins import Cells
from ..emission.constants import LIGHT_SPEED, PLANCK
from ..emission.emitters import Synchrotron
from ..emission.source import Source
from ..rays import Camera, Passage
from ..spectrum import GEV
from ..units import Reals

FARADAY = 2.63119e-17  # e^3 / (2 pi m^2 c^4): rad/cm^2, for a column of n_e B in gauss/cm^2
SPECTRUM_ENERGIES = 10 ** (np.arange(-17 * 8, 6 * 8 + 1) / 8)  # from 2.4 MHz to 1 PeV


@dataclass
class Exposure:
    """Images have north up and west to the right, and hold E^2 dN/(dE dt) for each area of the source, as if all
    directions got what the observer's does."""

    stokes: Reals  # for each radio energy: I, Q, U
    faraday_depth: Reals  # rad/cm^2
    gamma: Reals  # for each energy
    spectrum: dict[str, Reals]  # erg/s at SPECTRUM_ENERGIES, of the whole box


class _Plate:
    """The images on the camera's rays, behind the blocks that are still to come."""

    def __init__(self, camera: Camera, radio: Sequence[float], planes: int) -> None:
        self.camera = camera
        self.wavelengths = [LIGHT_SPEED * PLANCK / (energy * GEV) for energy in radio]
        self.intensities = [camera.new_image() for _ in range(len(radio) + planes)]
        self.polarised = [camera.new_image(complex) for _ in radio]
        self.depth = camera.new_image()

    def _add_intensity(self, image: Reals, passage: Passage, values: Reals, volume: float) -> float:
        """Returns the factor that has made up for the rays' sampling of an oblique block."""
        columns = passage.mean(np.einsum("ijk,ijk->ij", values[passage.cell], passage.length))
        sampled = columns.sum() * self.camera.ray_area
        factor = values.sum() * volume / sampled if self.camera.oblique and passage.whole and sampled > 0 else 1.0
        image[passage.window] += factor * columns
        return float(factor)

    def add(self, passage: Passage, volume: float, intensities: list[Reals], polarised: list[Reals],
            rotation: Reals) -> None:
        """The arrays are those of one block: j for each image, j_Q + i j_U, and the Faraday depth of each cm."""
        factors = [self._add_intensity(image, passage, values, volume)
                   for image, values in zip(self.intensities, intensities)]
        if not polarised:
            return
        own = rotation[passage.cell] * passage.length
        behind = np.cumsum(own, axis=-1)
        through = behind[..., -1]
        self.depth[passage.window] += passage.mean(through)

        # A cell turns what it emits by half its own depth on average, and depolarises it (Burn 1966).
        crossed = passage.length > 0
        in_front = (through[..., None] - behind + own / 2)[crossed]
        cell, length, own = passage.cell[crossed], passage.length[crossed], own[crossed]
        for image, values, wavelength, factor in zip(self.polarised, polarised, self.wavelengths, factors):
            emitted = np.zeros(crossed.shape, complex)
            emitted[crossed] = (values[cell] * (length * np.sinc(wavelength**2 / np.pi * own))
                                * np.exp(2j * wavelength**2 * in_front))
            turn = 1 + passage.mean(np.exp(2j * wavelength**2 * through) - 1)
            image[passage.window] = image[passage.window] * turn + factor * passage.mean(emitted.sum(axis=-1))


def _polarisation(cells: Cells, vectors: Reals, source: Source) -> tuple[Reals, Reals]:
    """(Q + i U) / P in the IAU's convention, with the electric vector across the field; and a cm's Faraday depth."""
    west, north, towards = vectors @ np.array([cells.field("mag" + axis) for axis in "xyz"])
    return np.exp(2j * np.arctan2(north, west)), FARADAY * source.free_electrons(cells) * towards


def expose(source: Source, camera: Camera, radio: Sequence[float], gamma: Sequence[float], processes: Sequence[str],
           advance: Callable[[int], None] = lambda done: None) -> Exposure:
    """The gamma-ray maps hold the sum of `processes`. `advance` is told how many leaves are done."""
    blocks, towards = source.blocks, camera.vectors[2]
    wanted = {*source.processes(), *processes, *["synchrotron"] * bool(radio)}
    emitters = {process: source.emitter(process, towards) for process in sorted(wanted)}
    synchrotron = emitters.get("synchrotron")
    plate = _Plate(camera, radio, len(gamma))
    done = 0
    for rows, read, order in camera.batches(everything=True):
        cells, volumes = Cells(read), blocks.dx[rows].prod(axis=1)
        for emitter in emitters.values():
            emitter.add(cells, np.repeat(volumes, blocks.shape.prod()))
        intensities, polarised, rotation = [], [], np.zeros(len(rows))
        if radio and isinstance(synchrotron, Synchrotron):
            angle, rotation = _polarisation(cells, camera.vectors, source)
            intensities = [synchrotron.per_volume(cells, energy) for energy in radio]
            polarised = [angle * synchrotron.per_volume(cells, energy, polarised=True) for energy in radio]
        intensities += [np.sum([emitters[name].per_volume(cells, energy) for name in processes], 0) for energy in gamma]
        for block in order:
            if passage := camera.passage(rows[block]):
                own = [[values.reshape(len(rows), -1)[block] for values in group] for group in (intensities, polarised)]
                plate.add(passage, volumes[block], own[0], own[1], rotation.reshape(len(rows), -1)[block])
        advance(done := done + len(rows))

    images = [camera.develop(image) for image in plate.intensities]
    turned = [camera.develop(image) for image in plate.polarised]
    return Exposure(np.array([[total, part.real, part.imag] for total, part in zip(images, turned)]),
                    camera.develop(plate.depth), np.array(images[len(radio):]),
                    {process: emitters[process].total(SPECTRUM_ENERGIES) for process in source.processes()})
