"""The paper's figures, from whichever runs there are."""

from collections.abc import Iterator
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ..plot.style import SETTINGS, new_figure, shades
from ..snapshot import Snapshot
from . import measures

SPECTRUM_RUNS = {"d25n10": "-", "d26n10": "--", "nodiff": ":"}
SPECTRUM_TIMES = 0.05, 0.2, 1
EV = 1.602176634e-12  # erg


def slices(snapshot: Snapshot, name: str) -> Figure:
    """Each bin and their sum, with the field's lines in the plane."""
    momenta = snapshot.spectrum().p_centre.value
    fields = {f"cr_energy_{n:02d}": f"$p$ = {float(format(p, '.3g')):g} GeV/$c$" for n,
              p in enumerate(momenta)} | {"cr_energy": "Total"}
    figure, axes = new_figure(len(fields), 3.0, 3.0, sharex=True, sharey=True)
    field = [snapshot.plane(component).values.value for component in ("magx", "magy")]
    side = float(snapshot.to_code(snapshot.size)[0])
    x = ((np.arange(len(field[0])) + 0.5) / len(field[0]) - 0.5) * side
    scale = LogNorm(1e-3, max(1, snapshot.plane("cr_energy").values.value.max() / EV))
    for axis, (key, title) in zip(axes, fields.items()):
        image = axis.imshow(np.maximum(snapshot.plane(key).values.value / EV, 1e-3),
                            extent=np.tile([-side, side], 2) / 2,
                            origin="lower", cmap="magma", norm=scale)
        axis.streamplot(x, x, *field, color="0.65", linewidth=0.25, arrowstyle="-", density=1.3)
        axis.set(title=title, xlim=(-side / 2, side / 2), ylim=(-side / 2, side / 2))
    figure.colorbar(image, ax=axes, shrink=0.7, label=r"$e_\mathrm{CR}$ [eV cm$^{-3}$]")
    figure.supxlabel("$x$ [pc]")
    figure.supylabel("$y$ [pc]")
    figure.suptitle(f"{name} at {1e3 * measures.age(snapshot):.0f} kyr")
    return figure


def spectra(runs: dict[str, Path]) -> Figure:
    """In shells 4 pc thick, or one cell if that is more."""
    figure, axes = new_figure(2, 4.6, 3.4, sharey=True)
    styles = {name: style for name, style in SPECTRUM_RUNS.items() if name in runs}
    colours = shades(len(SPECTRUM_TIMES))
    for name, style in styles.items():
        for time, colour in zip(SPECTRUM_TIMES, colours):
            snapshot = measures.snapshot_at(runs[name], time)
            if snapshot is None:
                continue
            half = max(2, float(snapshot.to_code(snapshot.size)[0]) / 2 ** (snapshot.finest_level + 1))
            for axis, radius in zip(axes, (20, 60)):
                spectrum = snapshot.spectrum(radius=radius + half, inner_radius=radius - half)
                p = np.geomspace(spectrum.p_low.value[0] * 1.001, spectrum.p_high.value[-1] / 1.001, 300)
                axis.loglog(p, spectrum.energy_per_log_p(p).value / EV, style, color=colour)
                axis.set(title=f"$r$ = {radius} pc", xlabel="$p$ [GeV/$c$]")
    axes[0].set(ylabel=r"$\mathrm{d}e/\mathrm{d}\ln p$ [eV cm$^{-3}$]")
    axes[0].legend([Line2D([], [], color=colour) for colour in colours], [f"{time:g} Myr" for time in SPECTRUM_TIMES],
                   ncol=3, loc="lower center")
    axes[1].legend([Line2D([], [], color="k", linestyle=style) for style in styles.values()], list(styles))
    return figure


def momenta(runs: dict[str, Path]) -> Figure:
    figure, (axis,) = new_figure(1, 6.4, 3.8)
    for name, run in runs.items():
        time, momentum = measures.momentum(run)
        axis.semilogx(1e3 * time[1:], momentum[1:] / measures.EJECTA_MOMENTUM,
                      "--" if name.endswith(("n10", "b5")) else "-",
                      label=name, **{"color": "k"} if name == "nocr" else {})
    axis.set(xlabel="$t$ [kyr]", ylabel=r"$p_\mathrm{SNR}/p_0$", xlim=(10, 1000), ylim=(0, None))
    axis.legend(ncol=2)
    return figure


def each_figure(runs: dict[str, Path]) -> Iterator[tuple[str, Figure]]:
    yield "momentum", momenta(runs)
    if set(SPECTRUM_RUNS) & set(runs):
        yield "spectra", spectra(runs)
    for name, run in runs.items():
        snapshot = measures.snapshot_at(run, 0.2)
        if snapshot and snapshot.nspecies:
            yield f"slices-{name}", slices(snapshot, name)


def draw_all(runs: dict[str, Path], folder: Path) -> Iterator[Path]:
    """Writes the figures and a table of numbers, and yields each file."""
    folder.mkdir(exist_ok=True)
    matplotlib.rcParams.update(SETTINGS)
    (folder / "table.md").write_text(measures.table(runs), encoding="utf-8")
    yield folder / "table.md"
    for name, figure in each_figure(runs):
        figure.savefig(folder / f"{name}.png")
        yield folder / f"{name}.png"
