"""The luminosity of a box, or of the cells centred in a shell. Positions are in cm, and have three components."""

from typing import Any, Callable

import numpy as np

from .. import sampling
from ..blocks import Blocks
from ..units import Integers, Reals
from .bins import Cells
from .source import Emitter

BATCH_CELLS = 1 << 18  # each holds three numbers for each bin while it is worked on

Region = tuple[Any, Callable[[Integers], Reals]]  # the leaves that it may touch, and the volume in it of their cells


def box(blocks: Blocks, low: Reals, high: Reals) -> Region:
    touched = np.all((blocks.edges[:, :, 0] < high) & (blocks.edges[:, :, 1] > low), axis=1)
    return touched, lambda rows: sampling.volumes_in_box(blocks, rows, low, high)


def cell(blocks: Blocks, point: Reals) -> Region:
    """The leaf cell at a point."""
    first, end = sampling.cell_range(blocks, point, point, blocks.finest)
    row = np.flatnonzero(blocks.leaf & sampling.overlapping(blocks, first, end, blocks.finest))[0]
    low = np.floor((first + 0.5) * blocks.spacing(blocks.finest) / blocks.dx[row]) * blocks.dx[row]
    whole = blocks.dx[row].prod()

    def volumes(rows: Integers) -> Reals:
        return np.asarray(whole * (sampling.volumes_in_box(blocks, rows, low, low + blocks.dx[row]) > whole / 2))

    return np.arange(len(blocks.leaf)) == row, volumes


def shell(blocks: Blocks, centre: Reals, inner: float, outer: float) -> Region:
    def volumes(rows: Integers) -> Reals:
        radius = np.sqrt(sum((x - middle) ** 2 for x, middle in zip(blocks.centres(rows)[:blocks.ndim], centre)))
        return np.asarray(blocks.dx[rows].prod(axis=1)[:, None, None, None] * ((radius >= inner) & (radius < outer)))

    return box(blocks, centre - outer, centre + outer)[0], volumes


def luminosity(blocks: Blocks, emitter: Emitter, energies: Reals, region: Region) -> Reals:
    """In erg/s, at energies in GeV of any shape."""
    touched, volumes = region
    empty = True
    for rows, read in blocks.batches(touched & blocks.leaf, BATCH_CELLS):
        volume = np.broadcast_to(volumes(rows), (len(rows), *blocks.shape[::-1])).ravel()
        emitter.add(Cells(read), volume)
        empty = empty and not volume.any()
    if empty:
        raise ValueError("the region has no volume, or no cell has its centre between those radii")
    return emitter.total(energies.ravel()).reshape(energies.shape)
