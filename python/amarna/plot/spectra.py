"""Cosmic-ray spectra."""

from typing import Any, Sequence

import numpy as np
from matplotlib.figure import Figure

from ..snapshot import Snapshot
from ..spectrum import Spectrum
from .curves import set_vertical_scale
from .maps import View
from .style import Scale, Style, shades

UNIT = "erg/cm**3"
SHARES_OF_RADIUS = [0, 0.1, 0.2, 0.4, 0.8]


def _draw(axes: Any, spectra: dict[str, Spectrum], style: Style, title: str) -> None:
    scale = Scale(log=True)
    for (label, spectrum), colour in zip(spectra.items(), shades(len(spectra))):
        # Each bin is a piece of its own, because the power laws of neighbours need not meet.
        p = np.geomspace(spectrum.p_low.value * (1 + 1e-9), spectrum.p_high.value * (1 - 1e-9), 16)
        values = style.values(spectrum.energy_per_log_p(p), UNIT)
        axes.plot(p, np.where(values > 0, values, np.nan), color=colour)[0].set_label(label)
        scale.include(values)
    set_vertical_scale(axes, scale, 7)
    axes.set(xscale="log", xlabel="$p$ [GeV/$c$]", title=title, xlim=(p.min(), p.max()),
             ylabel=style.label(r"$\mathrm{d}e_\mathrm{CR}\,/\,\mathrm{d}\ln p$", UNIT))
    axes.legend()


def _by_distance(snapshot: Snapshot, species: int, style: Style, view: View) -> dict[str, Spectrum]:
    centre, low, high = view.window(snapshot)
    reach = np.min(high - low) / 2
    dx = snapshot.blocks.spacing(snapshot.levelmin)[0] / snapshot.units.length
    spectra = {}
    for radius in reach * np.array(SHARES_OF_RADIUS):
        label = "$r$ = " + style.amount(snapshot.units.attach(radius, "code_length"), style.length)
        if radius == 0:
            spectra[label] = snapshot.spectrum(centre, species=species)
        elif radius > dx:  # the shell is then sure to hold a cell
            spectra[label] = snapshot.spectrum(centre, radius + 0.51 * dx, radius - 0.51 * dx, species=species)
    return spectra


def draw_spectra(snapshots: Sequence[Snapshot], style: Style, view: View = View()) -> Figure:
    """For each species: the mean of the box in each snapshot, and shells about the centre in the last."""
    last = snapshots[-1]
    figure = Figure(figsize=(9, 3.6 * last.nspecies), constrained_layout=True)
    for species, (left, right) in enumerate(figure.subplots(last.nspecies, 2, squeeze=False)):
        name = style.species(species).capitalize()
        means = {style.moment(snapshot): snapshot.spectrum(species=species) for snapshot in snapshots}
        _draw(left, means, style, f"{name}, mean of the box")
        _draw(right, _by_distance(last, species, style, view), style, f"{name} about the centre, {style.moment(last)}")
    return figure
