"""The energy budget of history.csv."""

from typing import Optional

import numpy as np
from matplotlib.figure import Figure

from ..history import LEDGER_PREFIX
from ..units import Quantity, Reals
from .curves import set_vertical_scale
from .style import Scale, Style, new_figure, plain

# Colours that stay apart for colour-blind readers.
ENERGIES = {"total": "black", "thermal": "#d55e00", "kinetic": "#0072b2", "magnetic": "#009e73", "cr": "#cc79a7"}


def draw_budget(history: dict[str, Quantity], style: Optional[Style] = None) -> Figure:
    """The energies, what has entered and left, and how well the ledger closes. In code units without a style."""
    def shown(name: str, unit: str) -> Reals:
        return style.values(history[name], unit) if style else np.asarray(history[name].value)

    if "energy_total" not in history or not len(history["time"]):
        raise ValueError("history.csv holds no energies yet")
    time_unit = style.time if style else ""
    time = shown("time", time_unit)
    marker = "." if len(time) < 20 else ""
    ledger = {name: shown(name, "erg") for name in history if name.startswith(LEDGER_PREFIX) and history[name].any()}
    figure, panels = new_figure(3 if ledger else 2, 3.9, 3.1)

    scale = Scale()
    for kind, colour in ENERGIES.items():
        if f"energy_{kind}" in history and history[f"energy_{kind}"].any():
            energy = shown(f"energy_{kind}", "erg")
            panels[0].plot(time, energy, color=colour, marker=marker, label="cosmic rays" if kind == "cr" else kind)
            scale.include(energy)
    set_vertical_scale(panels[0], scale, 5)
    panels[0].set_ylabel(style.label("Energy", "erg") if style else "Energy")
    panels[0].legend()

    if ledger:
        for name, added in ledger.items():
            panels[1].plot(time, added, marker=marker, label=plain(name[len(LEDGER_PREFIX):].replace("_", " ")))
        panels[1].set_ylabel(style.label("Energy added", "erg") if style else "Energy added")
        panels[1].legend()

    total = history["energy_total"].value
    conserved = total - sum(history[name].value for name in ledger)
    panels[-1].plot(time, (conserved - conserved[0]) / np.abs(total).max(), color="black", marker=marker)
    panels[-1].set_ylabel("Energy unaccounted for / largest total")
    for axes in panels:
        axes.set_xlabel(style.label("$t$", time_unit) if style else "$t$")
        axes.margins(x=0)
    return figure
