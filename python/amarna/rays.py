"""Parallel rays through the leaves, block by block from the far side to the near one. Lengths are in cm.

A ray's length in each cell is exact, so a uniform body has no seams where the level changes.
"""

from dataclasses import dataclass
from typing import Iterator, Optional, Sequence

import numpy as np

from .blocks import Blocks, Reader
from .units import Integers, Reals

MAX_PIXELS = 1024
BATCH_CELLS = 1 << 17
AXES = {sign + name: factor * np.eye(3)[axis]
        for axis, name in enumerate("xyz") for sign, factor in (("", 1), ("-", -1))}


def frame(towards: Sequence[float], up: Optional[Sequence[float]] = None) -> Reals:
    """Unit vectors to the right, up, and towards the observer. By default z is up, or y for a view along z."""
    normal = np.array(towards, dtype=float)
    if not 0 < np.linalg.norm(normal) < np.inf:
        raise ValueError("a direction needs three finite components that are not all zero")
    normal /= np.linalg.norm(normal)
    upward = np.array(up if up is not None else AXES["z" if np.hypot(*normal[:2]) > 1e-9 else "y"], dtype=float)
    right = np.cross(upward, normal)
    if not 1e-10 * np.linalg.norm(upward) < np.linalg.norm(right) < np.inf:
        raise ValueError("north needs three finite components, and must not lie along the line of sight")
    right /= np.linalg.norm(right)
    vectors = np.array([right, np.cross(normal, right), normal])
    return np.where(np.abs(vectors) < 1e-12, 0, vectors)


@dataclass
class Passage:
    """The rays that cross one block. Arrays have the shape (up, right, cell crossed), with the farthest cell first."""

    window: tuple[slice, slice]  # of the camera's rays
    cell: Integers  # in the block's values, flattened
    length: Reals
    whole: bool  # the block's shadow lies inside the image
    fine: list[tuple[Integers, int]]  # where a block has several rays to each of the camera's: the groups along an axis

    def mean(self, values: Reals) -> Reals:
        """Turns a value on each of the block's rays into one on each of the camera's."""
        for axis, (starts, count) in enumerate(self.fine):
            values = np.add.reduceat(values, starts, axis=axis) / count
        return values


class Camera:
    """Pixels are cells of the finest level, or of a coarser one if there would be more than `pixels` across.

    The image covers the box, or a `width` about a `centre`; rays always cross the whole depth. An oblique view has four
    rays to a pixel, so that no cell slips between them.
    """

    def __init__(self, blocks: Blocks, vectors: Reals, centre: Optional[Reals] = None, width: Optional[float] = None,
                 pixels: int = MAX_PIXELS) -> None:
        self.blocks, self.vectors = blocks, vectors
        self.oblique = np.count_nonzero(vectors) > 3
        if self.oblique and blocks.ndim < 3:
            raise ValueError(f"a {blocks.ndim}D run can be seen only along an axis")
        spans = np.abs(vectors[:2])
        self.used = spans[:, :blocks.ndim].any(axis=1)  # an unused axis is one pixel wide
        shadow = spans @ blocks.size
        low = vectors[:2] @ blocks.size / 2 - shadow / 2
        first, last = np.zeros(2), shadow
        if width is not None:
            middle = vectors[:2] @ (blocks.size / 2 if centre is None else centre) - low
            first, last = (np.where(self.used, (middle + side * width / 2).clip(0, shadow), end)
                           for side, end in ((-1, first), (1, last)))
        self.pixel: Reals = np.where(self.used, blocks.spacing(blocks.finest)[0], shadow)
        while np.max((last - first) / self.pixel) > 1.001 * pixels:
            self.pixel = np.where(self.used, 2 * self.pixel, shadow)
        skipped = np.floor(first / self.pixel + 1e-6)
        self.shape: Integers = (np.ceil(last / self.pixel - 1e-6) - skipped).clip(1).astype(np.int64)  # right, up
        self.low: Reals = low + skipped * self.pixel  # the image's corner, along the right and up vectors
        if self.oblique and width is None:
            self.low -= (self.shape * self.pixel - shadow) / 2
        self.rays = 2 if self.oblique else 1  # across a pixel

    @property
    def ray_area(self) -> float:
        return float(self.pixel.prod()) / self.rays**2

    def new_image(self, kind: type = float) -> Reals:
        """With a value for each ray."""
        return np.zeros(self.shape[::-1] * self.rays, kind)

    def develop(self, image: Reals) -> Reals:
        """The mean in each pixel."""
        return np.asarray(image.reshape(self.shape[1], self.rays, self.shape[0], self.rays).mean(axis=(1, 3)))

    def _shadows(self, rows: Integers) -> tuple[Reals, Reals]:
        """The corners of the rectangles about some blocks, in rays from the image's corner."""
        edges = self.blocks.edges[rows]
        middle = edges.mean(axis=2) @ self.vectors[:2].T - self.low
        half = (edges[:, :, 1] - edges[:, :, 0]) @ np.abs(self.vectors[:2]).T / 2
        return (middle - half) / self.pixel * self.rays, (middle + half) / self.pixel * self.rays

    def order(self) -> Integers:
        """The leaves, such that none hides a later one: in Morton order, with each axis run towards the observer."""
        blocks, rows = self.blocks, np.flatnonzero(self.blocks.leaf)
        index = blocks.first_cell[rows] // blocks.shape << (blocks.finest - blocks.level[rows, None])
        bits = range(max(1, int(index.max()).bit_length()))
        return np.asarray(rows[np.lexsort([((index >> bit & 1) ^ (self.vectors[2] < 0)) @ [1, 2, 4] for bit in bits])])

    def batches(self, everything: bool = False) -> Iterator[tuple[Integers, Reader, Integers]]:
        """The leaves in the image, or all: rows, a way to read them, and the order in which rays meet them."""
        order = self.order()
        if not everything:
            low, high = self._shadows(order)
            order = order[np.all((high > 0) & (low < self.shape * self.rays), axis=1)]
        count = max(1, BATCH_CELLS // int(self.blocks.shape.prod()))
        for first in range(0, len(order), count):
            chosen = np.zeros(len(self.blocks.leaf), bool)
            chosen[order[first:first + count]] = True
            for rows, read in self.blocks.batches(chosen):
                yield rows, read, np.searchsorted(rows, order[first:first + count])

    def passage(self, row: int) -> Optional[Passage]:
        """None for a block outside the image."""
        low, high = (corner[0] for corner in self._shadows(np.array([row])))
        count = self.shape * self.rays
        finer = np.where(self.used, np.rint(self.pixel / self.blocks.dx[row, 0]).clip(1), 1).astype(np.int64)
        first = np.ceil(low * finer - 0.5).clip(0).astype(np.int64)
        end = np.minimum(np.ceil(high * finer - 0.5), count * finer).astype(np.int64)
        if np.any(end <= first):
            return None
        indices = [np.arange(first[a], end[a]) for a in (0, 1)]
        right, up = (self.low[a] + (indices[a] + 0.5) * self.pixel[a] / (self.rays * finer[a]) for a in (0, 1))
        cell, length = self._cross(row, right[None, :, None], up[:, None, None])
        window = [slice(first[a] // finer[a], (end[a] - 1) // finer[a] + 1) for a in (0, 1)]
        fine = [(np.flatnonzero(np.diff(indices[a] // finer[a], prepend=-1)), int(finer[a])) for a in (1, 0)]
        whole = bool(np.all((low > -1e-6) & (high < count + 1e-6)))
        return Passage((window[1], window[0]), cell, length, whole, fine if finer.max() > 1 else [])

    def _cross(self, row: int, right: Reals, up: Reals) -> tuple[Integers, Reals]:
        """The cells that rays meet, and their lengths in them. Positions here are in cells from the block's corner."""
        blocks, shape = self.blocks, self.blocks.shape
        dx, corner = blocks.dx[row], blocks.edges[row, :, 0]
        starts = [(right * self.vectors[0, a] + up * self.vectors[1, a] - corner[a]) / dx[a] for a in range(3)]
        pace = self.vectors[2] / dx
        faces = [(np.arange(shape[a] + 1)[::int(np.sign(pace[a]))] - starts[a]) / pace[a] for a in range(3) if pace[a]]
        t = faces[0]
        if len(faces) > 1:
            enters = np.max([along[..., :1] for along in faces], axis=0)
            leaves = np.maximum(np.min([along[..., -1:] for along in faces], axis=0), enters)
            t = np.concatenate([enters, leaves] + [along[..., 1:-1] for along in faces], axis=-1).clip(enters, leaves)
            t.sort()
        length, middle = np.diff(t), (t[..., 1:] + t[..., :-1]) / 2
        cell = np.zeros(length.shape, np.int64)
        for a in (2, 1, 0):
            cell = cell * shape[a] + (starts[a] + middle * pace[a] if pace[a] else starts[a]).astype(np.int64).clip(
                0, shape[a] - 1)
            if not pace[a]:
                length = length * ((starts[a] >= 0) & (starts[a] < shape[a]))
        return cell, length


def project(camera: Camera, field: str, weight: Optional[str] = None) -> Reals:
    """The integral of a field along each pixel's line of sight, or its mean with a weight."""
    images = [camera.new_image() for _ in range(2 if weight else 1)]
    for rows, read, order in camera.batches():
        weights = read(weight) if weight else None
        integrands = [read(field)] if weights is None else [read(field) * weights, weights]
        for block in order:
            if passage := camera.passage(rows[block]):
                for image, values in zip(images, integrands):
                    columns = (values[block].ravel()[passage.cell] * passage.length).sum(axis=-1)
                    image[passage.window] += passage.mean(columns)
    total, *norm = map(camera.develop, images)
    return np.asarray(total / np.where(norm[0] != 0, norm[0], np.nan)) if norm else total
