"""Pictures of the files of products.py. Each is drawn from the file's own data and header."""

from typing import Any, Callable, Optional, Sequence

import astropy.units as u
import matplotlib
import numpy as np
from matplotlib.colors import LogNorm, Normalize, PowerNorm
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from ..plot.style import number
from ..units import Reals

CURVES = {"synchrotron": ("synchrotron", "#1f6fb4"), "inverse_compton": ("inverse Compton", "#2a9d5c"),
          "bremsstrahlung": ("bremsstrahlung", "#e09f1f"), "pion": (r"$\pi^0$ decay", "#c8322b"),
          "neutrino": ("neutrinos", "0.55")}
PANEL, AXES = np.array([5.0, 3.95]), np.array([3.15, 3.15])  # inches; the rest is for labels and a colour bar
VECTORS_ACROSS = 32
FAINTEST = 0.03  # of the peak: where a map is fainter, no vector and no index is drawn

Panel = Callable[[Any], None]


def amount(quantity: Any, units: Sequence[str]) -> str:
    """In the largest of the units in which it is at least 1."""
    unit = ([units[0]] + [unit for unit in units if quantity.to_value(unit) > 0.9999])[-1]
    return f"{quantity.to_value(unit):.6g} {unit}"


def frequency_name(hertz: float) -> str:
    return amount(hertz * u.Hz, ["Hz", "kHz", "MHz", "GHz", "THz"])


def _show(axes: Any, header: Any, values: Reals, colours: str, norm: Any, label: str) -> tuple[Reals, Reals]:
    """Returns the offsets of the columns to the east and of the rows to the north."""
    steps = np.array([header["CDELT1"], header["CDELT2"]]) * u.deg
    unit = amount(np.abs(steps * values.shape[::-1]).max() / 3, ["mas", "arcsec", "arcmin", "deg"]).split()[1]
    (east, north), (rows, columns) = steps.to_value(unit), values.shape
    image = axes.imshow(values, origin="lower", norm=norm, interpolation="nearest",
                        cmap=matplotlib.colormaps[colours].with_extremes(bad="0.85"),
                        extent=np.array([-east * columns, east * columns, -north * rows, north * rows]) / 2,
                        aspect="equal" if 0.2 < abs(east * columns / (north * rows)) < 5 else "auto")
    axes.figure.colorbar(image, cax=axes.inset_axes([1.03, 0, 0.045, 1]), label=label)
    axes.set(xlabel=f"east [{unit}]", ylabel=f"north [{unit}]")
    axes.tick_params(direction="out", top=False, right=False)
    if "BMAJ" in header:
        radius = (header["BMAJ"] * u.deg).to_value(unit) / 2
        corner = (-0.46 * east * columns - radius, -0.46 * north * rows + radius)
        axes.add_patch(Circle(corner, radius, facecolor="white", edgecolor="0.3", linewidth=0.5))
    return east * (np.arange(columns) - (columns - 1) / 2), north * (np.arange(rows) - (rows - 1) / 2)


def _brightness(values: Reals) -> Any:
    return PowerNorm(0.5, 0, values.max() or 1)


def _signed(values: Reals) -> Any:
    return Normalize(-(np.abs(values).max() or 1), np.abs(values).max() or 1)


def radio(file: Any) -> Panel:
    """Stokes I, with lines along the observed magnetic vector whose length is the polarised fraction."""
    def draw(axes: Any) -> None:
        header, (total, q, v) = file[0].header, file[0].data[:, 0]
        east, north = _show(axes, header, total, "magma", _brightness(total), f"Stokes $I$ [{header['BUNIT']}]")
        axes.set_title(f"{frequency_name(header['CRVAL3'])}, with magnetic vectors", y=1)
        step = -(-max(total.shape) // VECTORS_ACROSS)
        some = (slice(step // 2, None, step),) * 2
        bright = total[some] > FAINTEST * total.max()
        if not bright.any() or min(total.shape) < 2:
            return
        fraction = np.hypot(q, v)[some][bright] / total[some][bright]
        angle = np.arctan2(v, q)[some][bright] / 2 + np.pi / 2  # from north through east
        x, y = (grid[some][bright] for grid in np.meshgrid(east, north))
        lines = axes.quiver(x, y, fraction * np.sin(angle), fraction * np.cos(angle), angles="xy", scale_units="xy",
                            scale=0.8 / (step * (north[1] - north[0])), pivot="middle", color="#7fe3ff", width=0.0035,
                            headwidth=1, headlength=0, headaxislength=0, minlength=0)
        axes.quiverkey(lines, 0.93, 0.045, 0.7, "70%", labelpos="W", labelcolor="#7fe3ff")
    return draw


def stokes(file: Any, index: int) -> Panel:
    def draw(axes: Any) -> None:
        values = file[0].data[index, 0]
        _show(axes, file[0].header, values, "RdBu_r", _signed(file[0].data[1:]),
              f"Stokes ${'IQU'[index]}$ [{file[0].header['BUNIT']}]")
    return draw


def faraday_depth(file: Any) -> Panel:
    def draw(axes: Any) -> None:
        _show(axes, file[0].header, file[0].data, "RdBu_r", _signed(file[0].data), "Faraday depth [rad m$^{-2}$]")
    return draw


def spectral_index(file: Any, radio_file: Any) -> Panel:
    def draw(axes: Any) -> None:
        header, total = file[0].header, radio_file[0].data[0, 0]
        values = np.where(total > FAINTEST * total.max(), file[0].data, np.nan)
        low, high = np.nanpercentile(values, [0.5, 99.5]) if np.isfinite(values).any() else (-1, 0)
        margin = max(0, 0.05 - (high - low)) / 2
        _show(axes, header, values, "viridis", Normalize(low - margin, high + margin),
              r"$\alpha$ in $S_\nu \propto \nu^\alpha$")
        axes.set_title(f"{frequency_name(header['FREQ1'])} to {frequency_name(header['FREQ2'])}", y=1)
    return draw


def gamma(file: Any, plane: int) -> Panel:
    def draw(axes: Any) -> None:
        energy = file["ENERGIES"].data["Energy"][plane] * u.MeV
        values = (file[0].data[plane] * energy.value * energy).to_value("erg")
        norm = LogNorm(1e-2 * values.max(), values.max()) if values.any() else Normalize(0, 1)
        _show(axes, file[0].header, values.clip(norm.vmin), "inferno", norm,
              r"$E^2 I$ [erg cm$^{-2}$ s$^{-1}$ sr$^{-1}$]")
        processes = file[0].header["PROCESS"].split()
        name = "neutrinos" if processes == ["neutrino"] else "gamma rays" if energy > 0.1 * u.MeV else "photons"
        axes.set_title(f"{amount(energy, ['eV', 'keV', 'MeV', 'GeV', 'TeV', 'PeV'])} {name}", y=1)
    return draw


def spectrum(table: Any, lowest: Optional[float] = None) -> Panel:
    """From the `lowest` energy in eV, with the neutrinos; or over all the photons that shine."""
    def draw(axes: Any) -> None:
        place = axes.get_position()
        axes.set_position([place.x0 + 0.05 * place.width, place.y0, 1.22 * place.width, place.height])  # no colour bar
        shown = table[table["energy"] >= (lowest or 0)]
        energy, peak = np.array(shown["energy"]), float(shown["total"].max()) or 1.0
        least = peak * (1e-3 if lowest else 1e-6)
        axes.loglog(energy, np.maximum(shown["total"], least / 1e3), "k", linewidth=2.4, label="all photons")
        for process, (label, colour) in CURVES.items():
            if process in shown.colnames and shown[process].max() > least and (lowest or process != "neutrino"):
                axes.loglog(energy, np.maximum(shown[process], least / 1e3), "--" if process == "neutrino" else "-",
                            color=colour, label=label)
        bright = energy[shown["total"] > least] if shown["total"].any() else energy
        axes.set(xlim=(max(bright[0] / 3, energy[0]), min(3 * bright[-1], energy[-1])), xlabel="$E$ [eV]",
                 ylim=(least, peak * (6 if lowest else 20)),
                 ylabel=r"$E^2\,\mathrm{d}N/\mathrm{d}E$ [erg cm$^{-2}$ s$^{-1}$]")
        axes.set_title("gamma rays and neutrinos" if lowest else "spectrum of the whole box", y=1)
        axes.legend(loc="upper left", ncol=3 if lowest else 2, columnspacing=1, handlelength=1.5)
    return draw


def figure(panels: Sequence[Panel], title: str) -> Figure:
    """Three abreast, at fixed places: matplotlib's own layout would take longer than all the physics."""
    columns = 2 if len(panels) == 4 else min(len(panels), 3)
    rows = -(-len(panels) // columns)
    size = np.array([columns * PANEL[0], rows * PANEL[1] + 0.35])
    result = Figure(figsize=size)
    for index, panel in enumerate(panels):
        corner = PANEL * [index % columns, rows - 1 - index // columns] + [0.75, 0.55]
        panel(result.add_axes([*corner / size, *AXES / size]))
    result.suptitle(title, y=1 - 0.08 / size[1])
    return result


def caption(time: Any, distance: Any) -> str:
    age, unit = amount(time, ["s", "yr", "kyr", "Myr", "Gyr"]).split()
    return f"$t$ = {number(float(age))} {unit}, seen from {amount(distance, ['cm', 'au', 'pc', 'kpc', 'Mpc'])}"
