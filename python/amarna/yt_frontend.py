"""yt's reader of FLASH files, adapted to Amarna's snapshots.

Once this module is imported, yt.load chooses it for them. yt 4.2 and later import it by themselves, through the entry
point in pyproject.toml.
"""

from typing import Any, Callable

import numpy as np
from yt.data_objects.construction_data_containers import YTQuadTreeProj
from yt.data_objects.static_output import Dataset
from yt.data_objects.time_series import DatasetSeries
from yt.frontends.flash.api import FLASHDataset, FLASHFieldInfo
from yt.utilities.file_handler import HDF5FileHandler

from .blocks import text_of
from .hdf5 import open_hdf5

# What yt calls these fields in the data of other codes.
USUAL_NAMES = {"cr_energy": "cosmic_ray_energy_density", "cr_pressure": "cosmic_ray_pressure"}
MOST_PIXELS = 1 << 26


def _with_units(name: str, units: str) -> Callable[[Any, Any], Any]:
    def values(field: Any, data: Any) -> Any:
        return data.ds.arr(data["flash", name].value, units)

    return values


class _File(HDF5FileHandler):  # type: ignore[misc]
    def __init__(self, path: str) -> None:
        self.handle = open_hdf5(path)


class _Fields(FLASHFieldInfo):  # type: ignore[misc]
    def setup_fluid_fields(self) -> None:
        super().setup_fluid_fields()
        known = {name for name, _ in self.known_other_fields}
        for name in {name for kind, name in self.field_list if kind == "flash"} - known:
            units = text_of(self.ds._handle[name].attrs["units"])
            for alias in name, USUAL_NAMES.get(name, name):
                if ("gas", alias) not in self:
                    self.add_field(("gas", alias), _with_units(name, units), sampling_type="cell", units=units)


class _DeepCells:
    """Stands before the quadtree of a projection whose image has an unused axis.

    The tree halves both axes on each level, but a cell keeps the whole depth, so it must enter every pixel along that.
    """

    def __init__(self, tree: Any, unused: list[int]) -> None:
        self.tree, self.unused = tree, unused

    def __getattr__(self, name: str) -> Any:
        return getattr(self.tree, name)

    def _spread(self, *cells: Any) -> list[Any]:
        """Takes and returns the two indices, the level, and any values."""
        columns = list(cells)
        if np.sum(2.0 ** (len(self.unused) * columns[2])) > MOST_PIXELS:
            raise ValueError("this 1D or 2D snapshot has too many levels for yt to project; use ortho_ray or a profile")
        for axis in self.unused:
            copies = 1 << columns[2]
            columns = [np.repeat(column, copies, axis=0) for column in columns]
            columns[axis] = np.arange(copies.sum()) - np.repeat(np.cumsum(copies) - copies, copies)
        return columns

    def initialize_chunk(self, *cells: Any) -> None:
        self.tree.initialize_chunk(*self._spread(*cells))

    def add_chunk_to_tree(self, *cells: Any) -> None:
        self.tree.add_chunk_to_tree(*self._spread(*cells))


class _Projection(YTQuadTreeProj):  # type: ignore[misc]
    _skip_add = True  # other datasets keep yt's own

    def _deepen(self, tree: Any) -> Any:
        image = self.ds.coordinates.x_axis[self.axis], self.ds.coordinates.y_axis[self.axis]
        unused = [n for n, axis in enumerate(image) if axis >= self.ds.dimensionality]
        return _DeepCells(tree, unused) if unused else tree

    def _initialize_chunk(self, chunk: Any, tree: Any) -> None:
        super()._initialize_chunk(chunk, self._deepen(tree))

    def _handle_chunk(self, chunk: Any, fields: Any, tree: Any) -> None:
        super()._handle_chunk(chunk, fields, self._deepen(tree))


class AmarnaDataset(FLASHDataset):  # type: ignore[misc]
    _field_info_class = _Fields
    _handle: Any = None

    def __init__(self, filename: str, dataset_type: str = "flash_hdf5", storage_filename: Any = None,
                 particle_filename: Any = None, **options: Any) -> None:
        """Passes over FLASHDataset's, which needs file locks and, in yt 4.4, one of FLASH's file names."""
        if self._handle is not None:  # yt has it in its cache
            return
        self._handle = self._particle_handle = _File(filename)
        self.particle_filename, self.refine_by = None, 2
        self.fluid_types += ("flash",)
        Dataset.__init__(self, filename, dataset_type, **options)
        self.storage_filename = storage_filename
        self.parameters.update(HydroMethod="flash", Time=1.0)

    def _setup_classes(self) -> None:
        super()._setup_classes()
        if self.dimensionality < 3:
            self._add_object_class("quad_proj", _Projection)

    @classmethod
    def _is_valid(cls, filename: str, *arguments: Any, **options: Any) -> bool:
        try:
            with open_hdf5(filename) as file:
                return "bounding box" in file and "provenance/namelist" in file
        except OSError:
            return False


class AmarnaSeries(DatasetSeries):  # type: ignore[misc]
    """A run's snapshots. What only a dataset has, such as all_data(), is that of the last."""

    _dataset_cls = AmarnaDataset

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        self._last = self[-1]  # its data objects refer to it only weakly
        return getattr(self._last, name)
