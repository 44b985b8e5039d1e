"""Fields against x in 1D, and against the radius in any dimension."""

from typing import Any, Optional, Sequence

import numpy as np
from matplotlib.figure import Figure

from ..snapshot import Snapshot
from ..units import Reals
from .maps import View
from .style import Scale, Style, new_figure, shades


def trace(snapshot: Snapshot, field: str, style: Style, view: View, radial: bool) -> tuple[Reals, Reals]:
    """The positions and values of a curve, as they are shown."""
    centre, low, high = view.window(snapshot)
    if radial:
        profile = snapshot.profile(field, centre, np.max((high - low) / 2), shells=200)
        position, values = profile.radius, profile.values
    else:
        line = snapshot.line(field, low, high)
        position, values = line.distance + snapshot.units.attach(low[0], "code_length"), line.values
    return style.values(position, style.length), style.values(values, style.unit_of(field))


def set_vertical_scale(axes: Any, scale: Scale, decades: float = 8) -> None:
    low, high, log = scale.resolve(decades)
    margin = 0.05 if scale.low is None else 0
    if log:
        axes.set_yscale("log", nonpositive="mask")
        axes.set(ylim=(low * (low / high) ** margin, high * (high / low) ** margin))
    else:
        axes.set(ylim=(low - margin * (high - low), high + margin * (high - low)))


def _draw_levels(axes: Any, x: Reals, level: Reals) -> None:
    beside = axes.twinx()
    beside.fill_between(x, level, level.min() - 1, step="mid", color="0.5", alpha=0.15, linewidth=0)
    beside.set(ylabel="level", yticks=np.unique(level), ylim=(level.min() - 0.3, level.max() + 0.3))
    beside.margins(x=0)
    axes.tick_params(right=False, which="both")


def draw_curves(snapshot: Snapshot, fields: Sequence[str], style: Style, view: View = View(),
                scales: Optional[dict[str, Scale]] = None, radial: bool = False) -> Figure:
    """One panel for each field."""
    figure, panels = new_figure(len(fields), 3.9, 2.8)
    for axes, field in zip(panels, fields):
        x, values = trace(snapshot, field, style, view, radial)
        axes.plot(x, values, color="#1f4e8c", marker="." if len(x) <= 128 and not radial else "", markersize=3)
        scale = (scales or {}).get(field, Scale())
        scale.include(values)
        set_vertical_scale(axes, scale)
        axes.set(xlabel=style.label("$r$" if radial else "$x$", style.length), ylabel=style.field_label(field),
                 title=style.bin_title(field))
        axes.margins(x=0)
        refined = snapshot.finest_level > snapshot.levelmin
        if not radial and (view.mesh or (view.mesh is None and axes is panels[0] and refined)):
            _draw_levels(axes, *trace(snapshot, "level", style, view, radial))
    figure.suptitle(style.moment(snapshot))
    return figure


def draw_bin_curves(snapshot: Snapshot, fields: Sequence[str], style: Style, view: View = View(),
                    radial: bool = False) -> Figure:
    """The fields of several bins in one panel."""
    figure, (axes,) = new_figure(1, 6.2, 3.6)
    scale = Scale()
    for field, colour in zip(fields, shades(len(fields))):
        x, values = trace(snapshot, field, style, view, radial)
        axes.plot(x, values, color=colour, label=style.bin_title(field))
        scale.include(values)
    set_vertical_scale(axes, scale, 6)
    axes.set(xlabel=style.label("$r$" if radial else "$x$", style.length), ylabel=style.field_label(fields[0]),
             title=style.moment(snapshot))
    axes.margins(x=0)
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    return figure
