"""Slices of 2D and 3D snapshots, and projections."""

import re
from dataclasses import dataclass
from typing import Any, Optional, Sequence

import matplotlib
import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure

from ..sampling import Plane
from ..snapshot import Snapshot
from ..units import Length, Reals
from .style import Scale, Style, look, new_figure

MAX_PIXELS = 2048
PER_MASS = r"temp|eint|speed|vel[xyz]|scalar_\d+"  # whose projections are means by mass
COLUMN_UNITS = {"g/cm**3": "g/cm**2", "erg/cm**3": "erg/cm**2", "1/cm**3": "1/cm**2", "uG": "uG*pc", "": "cm"}


@dataclass(frozen=True)
class View:
    """Where to look. Lengths are as Snapshot takes them."""

    plane: str = "xy"
    centre: Length = None  # the middle of the box
    width: Length = None  # the whole box
    mesh: Optional[bool] = None  # on the first panel alone, unless it is a projection
    project: bool = False
    weight: Optional[str] = None

    def weight_of(self, field: str) -> Optional[str]:
        return self.weight or ("dens" if re.fullmatch(PER_MASS, field) else None)

    def unit_of(self, field: str, style: Style) -> str:
        unit = style.unit_of(field)
        return COLUMN_UNITS.get(unit, f"{unit}*cm") if self.project and not self.weight_of(field) else unit

    def label(self, field: str, style: Style) -> str:
        if not self.project:
            return style.field_label(field)
        symbol, weight = look(field)[0], self.weight_of(field)
        if weight:
            return style.label(f"{symbol}, mean by {look(weight)[0]}", style.unit_of(field))
        return style.label(rf"$\int${symbol}$\,\mathrm{{d}}{self.normal()}$", self.unit_of(field, style))

    def normal(self) -> str:
        return next(axis for axis in "xyz" if axis not in self.plane)

    def window(self, snapshot: Snapshot) -> tuple[Reals, Reals, Reals]:
        """The centre, and the low and high corner, in code units."""
        size = snapshot.to_code(snapshot.size)
        centre = size / 2 if self.centre is None else snapshot.units.centimetres(self.centre) / snapshot.units.length
        if np.size(centre) != snapshot.ndim or np.any(np.abs(centre / size - 0.5) > 0.5 + 1e-6):
            raise ValueError(f"the centre needs {snapshot.ndim} coordinates between 0 and {size} in code units")
        half = size if self.width is None else snapshot.units.centimetres(self.width) / snapshot.units.length / 2
        return centre, np.maximum(centre - half, 0), np.minimum(centre + half, size)


def cut(snapshot: Snapshot, field: str, view: View) -> Plane:
    centre, low, high = view.window(snapshot)
    if view.project:
        return snapshot.projection(field, view.normal(), view.weight_of(field), centre, view.width)
    span = max(high[a] - low[a] for a in map("xyz".index, view.plane)) * snapshot.units.length
    level = snapshot.finest_level
    while level > snapshot.levelmin and span / snapshot.blocks.spacing(level)[0] > 1.001 * MAX_PIXELS:
        level -= 1
    at = centre["xyz".index(view.normal())] if snapshot.ndim == 3 else None
    return snapshot.plane(field, view.normal(), at, level, low, high)


def _colours(field: str, scale: Scale) -> tuple[Any, Any]:
    low, high, log = scale.resolve(3 if field == "speed" else 6 if field.startswith("cr_") else 8)
    signed = scale.least < 0 and low < 0 < high
    if signed and scale.low is None:
        low, high = -max(-low, high), max(-low, high)
    colours = matplotlib.colormaps["RdBu_r" if signed else look(field)[1]].with_extremes(bad="0.6")
    return colours, (LogNorm if log else Normalize)(low, high)


def _draw_mesh(axes: Any, blocks: Reals) -> None:
    corners = blocks[:, [[0, 2], [1, 2], [1, 3], [0, 3]]]
    axes.add_collection(PolyCollection(corners, facecolors="none", edgecolors="0.25", linewidths=0.2), autolim=False)


def _draw_panel(axes: Any, plane: Plane, field: str, style: Style, view: View, scale: Scale) -> None:
    values = style.values(plane.values, view.unit_of(field, style))
    colours, norm = _colours(field, scale)
    below, above = (values < norm.vmin).any(), (values > norm.vmax).any()
    image = axes.imshow(values.clip(norm.vmin, norm.vmax), origin="lower", cmap=colours, norm=norm,
                        extent=style.values(plane.extent, style.length), interpolation="nearest")
    thickness = 0.045 * max(1, values.shape[0] / values.shape[1])
    axes.figure.colorbar(image, cax=axes.inset_axes([1.03, 0, thickness, 1]), label=view.label(field, style),
                         extend=["neither", "min", "max", "both"][below + 2 * above])
    axes.set_title(style.bin_title(field))
    axes.tick_params(direction="out", top=False, right=False)


def draw_maps(snapshot: Snapshot, fields: Sequence[str], style: Style, view: View = View(),
              scales: Optional[dict[str, Scale]] = None) -> Figure:
    planes = [cut(snapshot, field, view) for field in fields]
    aspect = float(np.clip(planes[0].values.shape[0] / planes[0].values.shape[1], 0.25, 4))
    figure, panels = new_figure(len(fields), 3 / np.sqrt(aspect) + 1.3, 3 * np.sqrt(aspect) + 0.35)
    for axes, plane, field in zip(panels, planes, fields):
        scale = (scales or {}).get(field, Scale())
        scale.include(style.values(plane.values, view.unit_of(field, style)))
        _draw_panel(axes, plane, field, style, view, scale)
        usual = axes is panels[0] and snapshot.finest_level > snapshot.levelmin and not view.project
        if view.mesh or (view.mesh is None and usual):
            _draw_mesh(axes, style.values(plane.blocks, style.length))
        axes.set(xlabel=style.label(f"${plane.axes[0]}$", style.length),
                 ylabel=style.label(f"${plane.axes[1]}$", style.length))
    title = style.moment(snapshot)
    if snapshot.ndim == 3 and not view.project:
        at = snapshot.units.attach(view.window(snapshot)[0]["xyz".index(view.normal())], "code_length")
        title += f",  ${view.normal()}$ = {style.amount(at, style.length)}"
    figure.suptitle(title)
    return figure
