"""A snapshot as a source of radiation: its particles, its gas and its light, and the emitter of each process."""

import functools
from dataclasses import dataclass
from typing import Any, Optional, Sequence, Union

import numpy as np
import unyt

from ..blocks import Blocks
from ..parameters import given
from ..spectrum import GEV
from ..units import Reals
from . import electrons, pions
from .bins import AssumedBin, Bin, Cells, MomentumBin
from .constants import ELECTRON_MASS, MICROWAVE_BACKGROUND, NUCLEON, PLANCK, PROTON_MASS
from .emitters import Scattering, Synchrotron, TwoPhases

PARTICLES = {"pion": "proton", "neutrino": "proton", "synchrotron": "electron", "inverse_compton": "electron",
             "bremsstrahlung": "electron"}
MASSES = {"proton": PROTON_MASS, "electron": ELECTRON_MASS}
GREY_SLOPE = 4.2
GREY_RANGES = {"proton": (0.1, 1e6), "electron": (0.01, 1e4)}  # GeV/c

Emitter = Union[Scattering, Synchrotron, TwoPhases]
Radiation = Sequence[tuple[float, float]]


@dataclass(frozen=True)
class Assumptions:
    """What a snapshot does not say, or what is to replace its word."""

    nuclei: bool = False
    radiation: Optional[Radiation] = None  # (K, eV/cm^3)
    ionised_fraction: Optional[float] = None
    species: Optional[int] = None  # the only one to radiate
    slope: Optional[float] = None  # of a grey run
    electron_share: Optional[float] = None  # of a grey run: the electrons' energy over the protons'


def in_gev(energies: Any) -> Reals:
    """From plain numbers in eV, or from energies or frequencies with units, of unyt or of astropy."""
    if isinstance(energies, (list, tuple)):
        return np.array([in_gev(entry) for entry in energies])
    if hasattr(energies, "unit"):
        energies = unyt.unyt_array.from_astropy(energies)
    if not hasattr(energies, "units"):
        result = 1e-9 * np.asarray(energies, dtype=float)
    elif energies.units.dimensions == unyt.dimensions.rate:
        result = np.asarray(energies.to_value("Hz"), dtype=float) * PLANCK / GEV
    elif energies.units.dimensions == unyt.dimensions.energy:
        result = np.asarray(energies.to_value("GeV"), dtype=float)
    else:
        raise ValueError(f"{energies.units} is a unit of neither energy nor frequency")
    if not np.all(np.isfinite(result) & (result > 0)):
        raise ValueError("energies and frequencies must be positive and finite")
    return np.asarray(result)


def _grey_bodies(radiation: Any) -> Radiation:
    try:
        bodies = [(float(kelvin.to_value("K") if hasattr(kelvin, "units") else kelvin),
                   float(density.to_value("eV/cm**3") if hasattr(density, "units") else density))
                  for kelvin, density in radiation]
    except (TypeError, ValueError):
        raise ValueError("the radiation must be a list of pairs (K, eV/cm^3), such as [(2.725, 0.26)]") from None
    if not all(0 < kelvin < np.inf and 0 <= density < np.inf for kelvin, density in bodies):
        raise ValueError("a grey body needs a positive temperature, and an energy density that is not negative")
    return bodies


class Source:
    def __init__(self, blocks: Blocks, assumed: Assumptions = Assumptions()) -> None:
        self.blocks, self.assumed, self.grey = blocks, assumed, not blocks.bins
        self._check()
        self.slope = GREY_SLOPE if assumed.slope is None else assumed.slope
        self.hydrogen_fraction = self._given("cooling", "hydrogen_fraction").get(1, 0.76)
        self.ionised_fraction = assumed.ionised_fraction  # None if each cell has its own
        if self.ionised_fraction is None and "ionised_fraction" not in blocks.stored:
            self.ionised_fraction = self._given("spectral", "ionised_fraction").get(1, 1.0)
        self.radiation = self._own_radiation() if assumed.radiation is None else _grey_bodies(assumed.radiation)
        self._bins: dict[str, list[Bin]] = {}

    def _check(self) -> None:
        blocks, assumed = self.blocks, self.assumed
        species = sorted(set(blocks.bins.get("species", [0])))
        for wrong, words in [
            (not blocks.units.physical, f"{blocks.path} is of a run without physical units, so what it radiates is "
             "unknown; give the run &UNITS_PARAMS"),
            ("cr_energy" not in blocks.stored, f"{blocks.path} has no cosmic rays; give the run &CR_PARAMS"),
            (not self.grey and (assumed.slope, assumed.electron_share) != (None, None),
             f"{blocks.path} has its own spectra; only a grey run takes an assumed slope or share of electrons"),
            (assumed.species not in [None, *species], f"{blocks.path} has {len(species)} species, numbered from 0"),
            (not -100 <= (assumed.slope or 0) <= 100, "the slope must lie between -100 and 100"),
            (not 0 <= (assumed.electron_share or 0) < np.inf, "the share of electrons must not be negative"),
            (not 0 <= (assumed.ionised_fraction or 0) <= 1, "the ionised fraction must lie between 0 and 1"),
        ]:
            if wrong:
                raise ValueError(words)

    def _given(self, group: str, key: str) -> dict[int, float]:
        return given(self.blocks.provenance, group, key)

    def _own_radiation(self) -> Radiation:
        kelvins, densities = (self._given("spectral", f"radiation_{name}") for name in ("temperature", "density"))
        bodies = [(kelvin, densities.get(index, 0.0)) for index, kelvin in sorted(kelvins.items()) if kelvin > 0]
        return bodies or [MICROWAVE_BACKGROUND]

    def free_electrons(self, cells: Cells) -> Reals:
        """In a cm^3."""
        every = (1 + self.hydrogen_fraction) / 2 / NUCLEON * cells.field("dens")
        if self.ionised_fraction is None:
            return cells.field("ionised_fraction") * every
        return self.ionised_fraction * every

    def bins(self, particle: str) -> list[Bin]:
        if particle not in self._bins:
            self._bins[particle] = self._assumed_bins(particle) if self.grey else self._own_bins(particle)
        return self._bins[particle]

    def _assumed_bins(self, particle: str) -> list[Bin]:
        share = 1 if particle == "proton" else self.assumed.electron_share
        return [AssumedBin(*GREY_RANGES[particle], MASSES[particle], self.slope, share)] if share else []

    def _own_bins(self, particle: str) -> list[Bin]:
        bins, q_max = self.blocks.bins, self._given("spectral", "q_max").get(1, 10.0)
        return [MomentumBin(index, bins["p_low"][index], bins["p_high"][index], mass, q_max)
                for index, mass in enumerate(bins["mass"])
                if abs(mass / MASSES[particle] - 1) < 0.01 and self.assumed.species in (None, bins["species"][index])]

    def processes(self) -> list[str]:
        """Those for which it has the particles."""
        return [process for process, particle in PARTICLES.items() if self.bins(particle)]

    def _from_pions(self, process: str, p: Reals, energy: Reals) -> Reals:
        function = pions.photons if process == "pion" else pions.neutrinos
        each = self.hydrogen_fraction * function(p, energy)
        return each * pions.enhancement(p) if self.assumed.nuclei else each

    def emitter(self, process: str, towards: Optional[Reals] = None) -> Emitter:
        """Only synchrotron radiation depends on the direction."""
        if process not in PARTICLES:
            raise ValueError(f"there is no process '{process}'; choose among {', '.join(PARTICLES)}")
        particle, bins = PARTICLES[process], self.bins(PARTICLES[process])
        if not bins:
            remedy = ("a grey run has protons alone, unless you assume a share of electrons (--electron-share, or "
                      "electron_share=)" if self.grey else f"list '{particle}' in `species` of &SPECTRAL_PARAMS"
                      if self.assumed.species is None else f"species {self.assumed.species} is of other particles")
            raise ValueError(f"{process} emission needs {particle}s, and {self.blocks.path} has none: {remedy}")
        if process == "synchrotron":
            return Synchrotron(bins, towards)
        if process == "inverse_compton":
            return Scattering(bins, functools.partial(electrons.inverse_compton, radiation=self.radiation), False)
        if process == "bremsstrahlung":
            braking = functools.partial(electrons.bremsstrahlung, hydrogen_fraction=self.hydrogen_fraction)
            if self.ionised_fraction is None:
                return TwoPhases(bins, functools.partial(braking, ionised=0), functools.partial(braking, ionised=1))
            return Scattering(bins, functools.partial(braking, ionised=self.ionised_fraction), True)
        return Scattering(bins, functools.partial(self._from_pions, process), True)
