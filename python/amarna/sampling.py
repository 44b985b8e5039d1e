"""Takes values from the blocks onto grids, lines and shells. Nothing is interpolated: a cell is uniform.

Arguments are in cm and have three components. A point on a face belongs to the cell above it.
"""

from dataclasses import dataclass
from typing import Any, Optional, Sequence

import numpy as np

from .blocks import Blocks, Reader
from .units import Integers, Quantity, Reals

MAX_GRID_CELLS = 1 << 29  # 4 GB


@dataclass
class Line:
    """One entry for each leaf cell that a line crosses."""

    distance: Quantity  # from the start to the middle of the crossing
    width: Quantity  # the length of the crossing
    values: Quantity
    level: Integers


@dataclass
class Plane:
    """A slice: plt.imshow(plane.values, extent=plane.extent, origin="lower")."""

    axes: str  # the horizontal and the vertical one: "xy"
    extent: Quantity  # left, right, bottom, top
    values: Quantity
    blocks: Quantity  # the extent of each leaf block that it cuts


@dataclass
class Profile:
    """One entry for each shell that holds the centre of a cell."""

    radius: Quantity  # the mean over the shell's volume
    values: Quantity
    volume: Quantity


def in_cells(blocks: Blocks, point: Reals, level: int) -> Reals:
    """A position in cells of a level. One that a change of units has moved off a face is put back on it."""
    exact = point / blocks.spacing(level)
    slack = (2e-8 * exact).clip(1e-6, 1e-3)  # a parsec is usually given to eight digits
    return np.where(np.abs(exact - np.rint(exact)) < slack, np.rint(exact), exact)


def cell_range(blocks: Blocks, low: Reals, high: Reals, level: int) -> tuple[Integers, Integers]:
    """The cells of a level that cover a box: at least one along each axis."""
    count = np.rint(blocks.size / blocks.spacing(level))
    first = np.clip(np.floor(in_cells(blocks, low, level)), 0, count - 1)
    end = np.clip(np.ceil(in_cells(blocks, high, level)), first + 1, count)
    return first.astype(np.int64), end.astype(np.int64)


def _ratio(blocks: Blocks, level: int) -> Reals:
    """How many cells of a level one cell of each block spans."""
    return np.asarray(blocks.dx / blocks.spacing(level))


def overlapping(blocks: Blocks, first: Integers, end: Integers, level: int) -> Any:
    ratio = _ratio(blocks, level)
    return np.all((blocks.first_cell * ratio < end) & ((blocks.first_cell + blocks.shape) * ratio > first), axis=1)


def grid(blocks: Blocks, field: str, first: Integers, end: Integers, level: int) -> Reals:
    """Cells `first` to `end` of a level. Coarser leaves are repeated, and finer ones are given by their parents."""
    if np.prod(end - first, dtype=float) > MAX_GRID_CELLS:
        raise ValueError(f"{' x '.join(map(str, end - first))} cells are too many: choose a lower level or a region")
    result = np.empty((end - first)[::-1])
    ratios = np.rint(_ratio(blocks, level)).astype(np.int64)
    covering = (blocks.level == level) | (blocks.leaf & (blocks.level < level))
    for rows, read in blocks.batches(covering & overlapping(blocks, first, end, level)):
        for row, values in zip(rows, read(field)):
            origin, ratio = blocks.first_cell[row], ratios[row]
            low, high = np.maximum(origin * ratio, first), np.minimum((origin + blocks.shape) * ratio, end)
            source = np.ix_(*(np.arange(low[a], high[a]) // ratio[a] - origin[a] for a in (2, 1, 0)))
            result[tuple(slice(low[a] - first[a], high[a] - first[a]) for a in (2, 1, 0))] = values[source]
    return result


def line(blocks: Blocks, field: str, start: Reals, end: Reals) -> Line:
    length = float(np.linalg.norm(end - start))
    origin = in_cells(blocks, start, blocks.finest)
    step = in_cells(blocks, end, blocks.finest) - origin
    along = step != 0
    if not along.any():
        raise ValueError("a line needs two different ends")
    origin[~along] = cell_range(blocks, start, start, blocks.finest)[0][~along] + 0.5

    # The line is origin + t step. Find where it enters and leaves each block.
    ratio = _ratio(blocks, blocks.finest)
    low, high = blocks.first_cell * ratio, (blocks.first_cell + blocks.shape) * ratio
    crossings = (np.stack([low, high]) - origin)[:, :, along] / step[along]
    enters, leaves = crossings.min(0).max(1).clip(0, 1), crossings.max(0).min(1).clip(0, 1)
    beside = np.any(((origin < low) | (origin > high))[:, ~along], axis=1)

    parts = []
    for rows, read in blocks.batches(blocks.leaf & ~beside & (leaves > enters)):
        for row, values in zip(rows, read(field)):
            faces = low[row] + np.arange(blocks.shape[0] + 1)[:, None] * ratio[row]
            t = np.unique(((faces - origin)[:, along] / step[along]).clip(enters[row], leaves[row]))
            middle = (t[1:] + t[:-1]) / 2
            index = ((origin + middle[:, None] * step - low[row]) // ratio[row]).clip(0, blocks.shape - 1).astype(int)
            parts.append([middle, np.diff(t), values[tuple(index.T[::-1])], np.full(len(middle), blocks.level[row])])
    table = np.concatenate(parts, axis=1)
    table = table[:, table[1] > 1e-13]  # round-off leaves slivers where the line meets a corner
    middle, width, found, level = table[:, np.argsort(table[0])]
    attach = blocks.units.attach
    return Line(attach(middle * length, "cm"), attach(width * length, "cm"), attach(found, blocks.units_of(field)),
                level.astype(np.int64))


def _radial_velocity(read: Reader, offsets: list[Reals], radius: Reals) -> Reals:
    outward = sum(read("vel" + axis) * offset for axis, offset in zip("xyz", offsets))
    return np.asarray(outward / np.where(radius > 0, radius, 1))


def shell_sums(blocks: Blocks, fields: Sequence[str], centre: Reals, radii: Reals,
               weight: Optional[str] = None) -> tuple[Reals, Reals, Reals, Reals]:
    """Over the leaf cells centred in each shell: volume, and the integrals of radius, weight and weight times field."""
    used = slice(blocks.ndim)
    below, above = (blocks.edges[:, :, 0] - centre)[:, used], (centre - blocks.edges[:, :, 1])[:, used]
    nearest = np.linalg.norm(np.maximum(below, above).clip(0), axis=1)
    farthest = np.linalg.norm(np.minimum(below, above), axis=1)
    sums = np.zeros((3 + len(fields), len(radii) - 1))
    for rows, read in blocks.batches(blocks.leaf & (nearest < radii[-1]) & (farthest >= radii[0])):
        offsets = [x - middle for x, middle in zip(blocks.centres(rows)[used], centre)]
        radius = np.sqrt(sum(offset**2 for offset in offsets))
        shell = np.searchsorted(radii, radius.ravel(), side="right")
        volume = blocks.dx[rows].prod(axis=1)[:, None, None, None] * np.ones_like(radius)
        weights = volume * read(weight) if weight else volume

        def add(index: int, terms: Reals) -> None:
            sums[index] += np.bincount(shell, terms.ravel(), len(radii) + 1)[1:-1]

        for index, terms in enumerate([volume, volume * radius, weights]):
            add(index, terms)
        for index, field in enumerate(fields, 3):
            add(index, weights * (_radial_velocity(read, offsets, radius) if field == "velr" else read(field)))
    return sums[0], sums[1], sums[2], sums[3:]


def volumes_in_box(blocks: Blocks, rows: Integers, low: Reals, high: Reals) -> Reals:
    """How much of each cell of some blocks lies in a box."""
    volume = np.ones(1)
    for axis, x in enumerate(blocks.centres(rows)):
        half = blocks.dx[rows, axis, None, None, None] / 2
        volume = volume * (np.minimum(half, high[axis] - x) + np.minimum(half, x - low[axis])).clip(0)
    return volume


def integrals(blocks: Blocks, fields: Sequence[str], chosen: Any, low: Reals, high: Reals) -> Reals:
    """The integrals of fields over the part of the chosen blocks that lies in a box."""
    totals = np.zeros(len(fields))
    inside = np.all((blocks.edges[:, :, 0] < high) & (blocks.edges[:, :, 1] > low), axis=1)
    for rows, read in blocks.batches(chosen & inside):
        volume = volumes_in_box(blocks, rows, low, high)
        totals += [np.sum(read(field) * volume) for field in fields]
    return totals
