"""Labels, units and scales."""

import re
from dataclasses import dataclass
from typing import Any, Optional

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from ..snapshot import Snapshot
from ..units import Quantity, Reals

SETTINGS = {
    "font.family": "STIXGeneral", "mathtext.fontset": "stix", "font.size": 11, "savefig.dpi": 170,
    "xtick.direction": "in", "ytick.direction": "in", "xtick.top": True, "ytick.right": True,
    "axes.formatter.use_mathtext": True, "axes.formatter.limits": (-3, 4), "legend.frameon": False,
    "legend.fontsize": 9.5, "lines.linewidth": 1.3, "axes.titlesize": 11, "figure.titlesize": 12,
}
DECADES = 8  # the most that a logarithmic scale spans unless it is told to

# Symbol and colour map, by the pattern of a field's name.
LOOKS = [
    ("dens", r"$\\rho$", "viridis"),
    ("temp", "$T$", "inferno"),
    ("pres", r"$P_\\mathrm{th}$", "plasma"),
    ("eint", r"$e_\\mathrm{th}/\\rho$", "inferno"),
    ("speed", "$|u|$", "cividis"),
    ("vel([xyzr])", r"$u_\1$", "cividis"),
    ("magnetic_field", "$|B|$", "YlGnBu_r"),
    ("mag([xyz])", r"$B_\1$", "YlGnBu_r"),
    ("(kin|mag|th)(etic|netic|ermal)_energy", r"$e_\\mathrm{\1}$", "plasma"),
    ("cr_pressure", r"$P_\\mathrm{CR}$", "magma"),
    (r"cr_energy(_\d+)?", r"$e_\\mathrm{CR}$", "magma"),
    (r"cr_number_\d+", r"$n_\\mathrm{CR}$", "magma"),
    (r"cr_flux_([xyz])(_\d+)?", r"$F_{\\mathrm{CR},\1}$", "magma"),
]
PREFERRED_UNITS = {"cm/s": "km/s", "G": "uG", "gauss": "uG"}
LENGTHS = ["cm", "km", "au", "pc", "kpc", "Mpc"]
TIMES = ["s", "yr", "kyr", "Myr", "Gyr"]


def plain(text: str) -> str:
    """Keeps a user's text from being read as a formula."""
    return text.replace("$", r"\$")


def new_figure(panels: int, width: float, height: float, **options: Any) -> tuple[Figure, list[Any]]:
    """Panels of a size in inches, three abreast."""
    columns = 2 if panels == 4 else min(panels, 3)
    rows = -(-panels // columns)
    figure = Figure(figsize=(columns * width + 0.4, rows * height + 0.5), constrained_layout=True)
    axes = list(figure.subplots(rows, columns, squeeze=False, **options).flat)
    for index in range(panels, len(axes)):
        axes[index].remove()
        axes[index - columns].tick_params(labelbottom=True)
    return figure, axes[:panels]


def shades(count: int) -> Any:
    return matplotlib.colormaps["viridis"](np.linspace(0, 0.88, count))


def typeset(unit: str) -> str:
    """'erg/cm**3' as erg cm^-3."""
    words = []
    unit = re.sub(r"/\((.*?)\)", lambda below: "/" + re.sub(r"(?<!\*)\*(?!\*)", "/", below[1]), unit)
    for operator, name, power in re.findall(r"([*/]?)([A-Za-z]+)(?:\*\*(-?\d+))?", unit):
        exponent = int(power or 1) * (-1 if operator == "/" else 1)
        words.append({"uG": r"$\mu$G"}.get(name, name) + ("" if exponent == 1 else f"$^{{{exponent}}}$"))
    return " ".join(words)


def number(value: float) -> str:
    digits, _, exponent = f"{value:.3g}".partition("e")
    if not exponent or 1e3 <= abs(value) < 1e4:
        return f"{float(f'{value:.3g}'):g}"
    return ("$" if digits == "1" else rf"${digits}\times") + f"10^{{{int(exponent)}}}$"


def _fitting(quantity: Quantity, units: list[str], least: float) -> str:
    return ([units[0]] + [unit for unit in units if quantity.to_value(unit) >= least])[-1]


class Style:
    """How the numbers of one run are shown: in physical units if it has any, and otherwise in code units."""

    def __init__(self, snapshot: Snapshot, code_units: bool = False) -> None:
        self.snapshot = snapshot
        self.physical = snapshot.units.physical and not code_units
        self.length = _fitting(snapshot.size.max(), LENGTHS, 0.99)
        self.time = _fitting(snapshot.time or snapshot.units.attach(1, "code_time"), TIMES, 0.99)

    def values(self, quantity: Quantity, unit: str) -> Reals:
        return np.asarray(quantity.to_value(unit)) if self.physical else self.snapshot.to_code(quantity)

    def label(self, symbol: str, unit: str) -> str:
        return f"{symbol} [{typeset(unit)}]" if self.physical and unit else symbol

    def amount(self, quantity: Quantity, unit: str) -> str:
        return number(float(self.values(quantity, unit))) + (f" {typeset(unit)}" if self.physical else "")

    def moment(self, snapshot: Snapshot) -> str:
        return "$t$ = " + self.amount(snapshot.time, self.time)

    def unit_of(self, field: str) -> str:
        unit = "cm/s" if field == "velr" else self.snapshot.blocks.units_of(field)
        return PREFERRED_UNITS.get(unit, unit)

    def field_label(self, field: str) -> str:
        unit = self.unit_of(field)
        return "$T$ [K]" if unit == "K" else self.label(look(field)[0], unit)

    def species(self, species: int) -> str:
        bins = self.snapshot.blocks.bins
        name = "electrons" if bins["mass"][bins["species"] == species][0] < 0.01 else "protons"
        return name if len(set(bins["mass"])) == self.snapshot.nspecies else f"{name} (species {species})"

    def bin_title(self, field: str) -> str:
        """Empty unless the field belongs to a momentum bin."""
        bins, found = self.snapshot.blocks.bins, re.fullmatch(r"cr_\w+_(\d+)", field)
        if not (found and bins):
            return ""
        index = int(found[1])
        title = f"$p$ = {number(np.sqrt(bins['p_low'][index] * bins['p_high'][index]))} GeV/$c$"
        return title if self.snapshot.nspecies == 1 else f"{self.species(bins['species'][index])}, {title}"


def look(field: str) -> tuple[str, str]:
    """A field's symbol and colour map."""
    for pattern, symbol, colours in LOOKS:
        if found := re.fullmatch(pattern, field):
            return found.expand(symbol), colours
    return plain(field), "viridis"


@dataclass
class Scale:
    """The range of an axis or a colour bar. What is None follows the values that it has been shown."""

    low: Optional[float] = None
    high: Optional[float] = None
    log: Optional[bool] = None
    least: float = np.inf
    least_positive: float = np.inf
    most: float = -np.inf

    def include(self, values: Reals) -> None:
        finite = values[np.isfinite(values)]
        self.least = min(self.least, finite.min(initial=np.inf))
        self.least_positive = min(self.least_positive, finite[finite > 0].min(initial=np.inf))
        self.most = max(self.most, finite.max(initial=-np.inf))

    def resolve(self, decades: float = DECADES) -> tuple[float, float, bool]:
        """Low, high, and whether it is logarithmic."""
        low = self.least if self.low is None else self.low
        high = self.most if self.high is None else self.high
        if low > high:
            return 0.0, 1.0, False
        wide = (low > 0 or (low == 0 and self.low is None)) and high > 30 * max(low, self.least_positive)
        log = (wide if self.log is None else self.log) and high > 0
        if log and self.low is None:
            low = min(max(self.least_positive, high * 10.0**-decades), high)
        if high - low <= 1e-10 * abs(high):  # round-off in a uniform field is not worth a picture
            margin = 0.1 * abs(high) or 1.0
            low, high = low - margin, high + margin
        return float(low), float(high), bool(log)
