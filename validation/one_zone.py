"""Momentum space in one uniform zone: losses, injection and compression."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import amarna
from amarna.spectrum import kinetic_energy
from amarna.units import Reals

from . import spectra
from .report import Program, Row, Section, panels

MAGNETIC_ENERGY = 5e-6**2 / (8 * np.pi)  # erg/cm^3, as in the namelists
RADIATION_ENERGY = 0.26 * 1.602176634e-12
INTEGRATORS = ["semi-implicit", "explicit", "implicit"]
MOMENTUM = "$p$ [GeV/$c$]"


class Zone:
    """One species in a snapshot, in code units."""

    def __init__(self, path: Path, species: int = 0) -> None:
        snapshot = amarna.open_snapshot(path)
        self.spectrum = spectrum = snapshot.spectrum(species=species)
        self.time = float(snapshot.to_code(snapshot.time))
        self.edges = np.append(spectrum.p_low.value, spectrum.p_high.value[-1])
        self.centres = spectrum.p_centre.value
        self.energies = snapshot.to_code(spectrum.energy)


@dataclass
class Comparison:
    """A zone beside the exact spectrum that grew from a unit of energy, or of injection, with slope q."""

    zone: Zone
    q: float
    density: spectra.Density

    def __post_init__(self) -> None:
        edges, mass = self.zone.edges, self.zone.spectrum.mass
        self.scale = 1 / spectra.bin_energies(spectra.power_law(self.q), edges, mass).sum()
        self.exact = self.scale * spectra.bin_energies(self.density, edges, mass)
        self.errors: Reals = self.zone.energies / np.where(self.exact > 0, self.exact, np.nan) - 1
        self.total = float(self.zone.energies.sum() / self.exact.sum() - 1)
        self.largest = float(np.abs(self.errors).max())
        self.rms = float(np.sqrt(np.mean(self.errors**2)))

    def draw(self, axis: Any, label: str) -> None:
        """Each bin's power law in colour, over the exact spectrum."""
        edges, spectrum = self.zone.edges, self.zone.spectrum
        p = np.geomspace(edges[0], edges[-1], 600)
        axis.loglog(p, self.scale * self.density(p) * kinetic_energy(p, spectrum.mass), "k", linewidth=0.6, zorder=3)
        p = np.geomspace(edges[:-1] * 1.0001, edges[1:] / 1.0001, 12, axis=1)
        values = spectrum.units.to_code(spectrum.energy_per_log_p(p.ravel())).reshape(p.shape)
        gaps = np.full((len(p), 1), np.nan)
        axis.loglog(np.hstack([p, gaps]).ravel(), np.hstack([values, gaps]).ravel(), linewidth=2.2, label=label)
        axis.set(xlabel=MOMENTUM, ylabel=r"$\mathrm{d}e/\mathrm{d}\ln p$")
        axis.legend()


def zones(run: Program, name: str, *overrides: str, species: int = 0) -> list[Zone]:
    """At each output after the first."""
    return [Zone(path, species) for path in run(f"namelists/spectral/{name}.nml", *overrides).snapshots[1:]]


def cool(run: Program, nbins: int, q: float, step: float) -> list[Comparison]:
    found = zones(run, "free-cooling", f"spectral.nbins={nbins}", f"spectral.slope_init={q}", f"run.dt_max={step}")
    assert [round(zone.time) for zone in found] == [1, 10, 100]
    return [Comparison(zone, q, spectra.cooled(q, spectra.ProtonLosses(), zone.time)) for zone in found]


def free_cooling_rows(run: Program, nbins: int, q: float) -> list[Row]:
    """The worst over three times and three lengths of step."""
    results = [result for step in (0.005, 0.5, 30) for result in cool(run, nbins, q, step)]
    targets = {(15, 4.5): (0.01, 0.1), (45, 4.5): (0.001, None)}.get((nbins, q), (None, None))
    total, each = targets if q == 4.5 else (0.1, 0.15)
    case = f"q = {q:g}, {nbins} bins"
    return [Row(case, "total energy", max((result.total for result in results), key=abs), total),
            Row(case, "worst bin", max(result.largest for result in results), each)]


def top_bin_rows(run: Program, nbins: int, q: float) -> list[Row]:
    """By 100 Myr, all its particles have come in across the open edge."""
    errors = [result.errors[-1] for result in cool(run, nbins, q, 0.1)]
    return [Row(f"q = {q:g}, {nbins} bins", "top bin, with steps of 0.1 Myr", max(errors, key=abs), 1e-4)]


def closure_rows(run: Program) -> list[Row]:
    """With live gas that takes all the losses, and nothing entering from above."""
    history = run("namelists/spectral/free-cooling.nml", "run.static_gas=.false.", "run.dt_max=0.5", "run.ncontrol=1",
                  "spectral.hadronic_heating=1", "spectral.p_boundary='closed'").history
    assert history["energy_cr"][-1] < 0.1 * history["energy_cr"][0]
    drift = np.abs(history["energy_total"] - history["energy_total"][0]).max() / history["energy_cr"][0]
    return [Row("All losses heat the gas", "energy of gas and cosmic rays", drift, 1e-12)]


def free_cooling(run: Program) -> Section:
    figure, axes = panels(3)
    for axis, nbins in zip(axes, (5, 15)):
        for result in cool(run, nbins, 4.5, 0.05):
            result.draw(axis, f"{result.zone.time:.0f} Myr")
        axis.set(title=f"$q$ = 4.5, {nbins} bins", ylim=(1e-9, 1))
    for q in (6, 2, -2):
        cool(run, 15, q, 0.05)[-1].draw(axes[2], f"$q$ = {q}")
    axes[2].set(title="100 Myr, 15 bins", ylim=(1e-22, 1e6))
    cases = [(5, 4.5), (10, 4.5), (15, 4.5), (45, 4.5), (15, 2), (15, 6), (15, -2)]
    rows = [row for nbins, q in cases for row in free_cooling_rows(run, nbins, q)]
    rows += [row for nbins, q in ((5, 4.5), (15, 4.5), (15, -2)) for row in top_bin_rows(run, nbins, q)]
    rows += closure_rows(run)
    text = """`namelists/spectral/free-cooling.nml`: protons with f ∝ p^-q cool by Coulomb and hadronic losses at one
        nucleon per cm³. Each row is the worst at 1, 10 and 100 Myr, with steps of 0.005, 0.5 and up to 30 Myr. Here and
        below, the black curves are exact and the coloured ones are each bin's power law."""
    return Section("free-cooling", "Free cooling", text, rows, figure)


def inject(run: Program, nbins: int, step: float) -> list[Comparison]:
    found = zones(run, "injection", f"spectral.nbins={nbins}", f"run.dt_max={step}")
    assert round(found[-1].time) == 1000
    return [Comparison(zone, 4, spectra.injected(4, spectra.ProtonLosses(), zone.time)) for zone in found]


def injection_rows(run: Program, nbins: int) -> list[Row]:
    target = {10: 0.025, 20: 0.01}.get(nbins)
    return [Row(f"{nbins} bins, steps of {step:g} Myr", "bins, rms", inject(run, nbins, step)[-1].rms, target)
            for step in (0.5, 5, 300)]


def injection(run: Program) -> Section:
    figure, axes = panels(2)
    for result in inject(run, 10, 0.5):
        result.draw(axes[0], f"{result.zone.time:.0f} Myr")
    axes[0].set(title="10 bins")
    counts = [5, 7, 10, 14, 20, 28, 40, 56, 80]
    for step in (0.05, 0.5, 5):
        axes[1].loglog(counts, [inject(run, n, step)[-1].rms for n in counts], "o-", label=f"steps of {step:g} Myr")
    axes[1].plot([10, 20], [0.025, 0.01], "kv", label="targets")
    axes[1].set(xlabel="bins", ylabel="rms error of the bins' energies", title="1 Gyr")
    axes[1].set_xticks(counts[::2], [str(n) for n in counts[::2]])
    axes[1].set_xticks([], minor=True)
    axes[1].legend()
    rows = [row for nbins in (5, 10, 20, 40) for row in injection_rows(run, nbins)]
    text = """`namelists/spectral/injection.nml`: protons are injected as p^-4 into the same gas. The errors are at
        1 Gyr, when losses balance the injection. With many bins the error levels off, since a long step smears
        the jump of f at the pion threshold."""
    return Section("injection", "Injection against losses", text, rows, figure)


def compress(run: Program, div_u: float, *overrides: str) -> Comparison:
    zone, = zones(run, "adiabatic", f"spectral.div_u={div_u}", *overrides)
    return Comparison(zone, 4.5, lambda p: np.asarray(p**-1.5 * np.exp(-1.5 * div_u / 3)))


def subcycled(run: Program, div_u: float, integrator: str, epsilon: float) -> Comparison:
    """In one step, so that epsilon_p alone sets the sub-cycles."""
    return compress(run, div_u, "run.dt_max=1", f"spectral.integrator='{integrator}'", f"spectral.epsilon_p={epsilon}")


def adiabatic_rows(run: Program, div_u: float) -> list[Row]:
    name = "Compression" if div_u < 0 else "Expansion"
    largest = max(compress(run, div_u, f"run.dt_max={step}").largest for step in (0.005, 1))
    return [Row(f"{name}, default, 1 and 200 steps", "worst bin", largest, 0.001)] + [
        Row(f"{name}, {integrator}, ε_p = 0.1", "worst bin", subcycled(run, div_u, integrator, 0.1).largest,
            0.015 if integrator == "semi-implicit" else None) for integrator in INTEGRATORS]


def adiabatic(run: Program) -> Section:
    figure, axes = panels(3)
    for axis, integrator in zip(axes, INTEGRATORS):
        for epsilon in (0.1, 0.02, 0.004):
            result = subcycled(run, -1, integrator, epsilon)
            axis.loglog(result.zone.centres, np.abs(result.errors), "o-", markersize=3,
                        label=rf"$\varepsilon_p$ = {epsilon}")
        axis.set(xlabel=MOMENTUM, title=integrator, ylim=(1e-8, 0.1))
    axes[0].set(ylabel="error of the bin's energy")
    axes[1].legend()
    text = """`namelists/spectral/adiabatic.nml`: ∇·u = ∓1/Myr for 1 Myr, with 15 bins. The figure shows the three
        sub-cycled integrators under compression: the semi-implicit one is second-order in ε_p, the others first."""
    return Section("adiabatic", "Adiabatic changes", text, adiabatic_rows(run, -1) + adiabatic_rows(run, 1), figure)


def radiate(run: Program, name: str, q: float, step: float) -> list[tuple[Comparison, float]]:
    """With the cut-off at each output."""
    rate = spectra.radiative_coefficient(MAGNETIC_ENERGY if name == "synchrotron" else RADIATION_ENERGY)
    found = zones(run, name, f"spectral.slope_init={q}", f"run.dt_max={step}")
    cut_offs = [1 / (rate * zone.time) for zone in found]
    return [(Comparison(zone, q, spectra.radiated(q, cut_off, zone.edges[-1])), cut_off)
            for zone, cut_off in zip(found, cut_offs)]


def radiative_rows(run: Program, name: str, q: float) -> list[Row]:
    """The worse of 200 steps and a few, at 1 Myr."""
    below, beyond = [], []
    for step in (0.005, 0.4):
        result, cut_off = radiate(run, name, q, step)[-1]
        zone = result.zone
        below.append(np.abs(result.errors[zone.edges[1:] < cut_off / 2]).max())
        beyond.append(zone.energies[zone.edges[1:] > 2 * cut_off].sum() / zone.energies.sum())
    case = f"{'Synchrotron' if name == 'synchrotron' else 'Inverse Compton'}, q = {q:g}"
    return [Row(case, "worst bin below half the cut-off", max(below), 0.01),
            Row(case, "share of the energy beyond twice it", max(beyond), 1e-3)]


def electrons(run: Program) -> Section:
    figure, axes = panels(2)
    for axis, q, limits in zip(axes, (3, 6), ((1e-5, 1), (1e-10, 10))):
        for result, _ in radiate(run, "synchrotron", q, 0.005):
            result.draw(axis, f"{result.zone.time:.1f} Myr")
        axis.set(title=f"synchrotron, $q$ = {q}", ylim=limits)
    rows = [row for name in ("synchrotron", "inverse-compton") for q in (3, 6) for row in radiative_rows(run, name, q)]
    text = """`namelists/spectral/synchrotron.nml` and `inverse-compton.nml`: electrons in 100 bins cool for 1 Myr in
        5 μG, or in 0.26 eV/cm³ of radiation. Each row is the worse of 200 steps and of three or four."""
    return Section("electrons", "Electrons", text, rows, figure)


def ionisation_rows(run: Program) -> list[Row]:
    losses = spectra.ProtonLosses(coulomb=0.57 * spectra.COULOMB, hadronic=0)
    results = [Comparison(zones(run, "ionisation", f"run.dt_max={step}")[-1], 4.5, spectra.cooled(4.5, losses, 10))
               for step in (0.05, 4)]
    return [Row("Ionisation, 45 bins", "total energy", max((result.total for result in results), key=abs), 0.001),
            Row("Ionisation, 45 bins", "worst bin", max(result.largest for result in results), 0.1)]


def two_species_rows(run: Program) -> list[Row]:
    rows = []
    for species, (name, nbins, p_min, p_max, q, share) in enumerate(
            [("proton", 15, 0.01, 100, 4.5, 0.99), ("electron", 40, 10, 1e5, 4.2, 0.01)]):
        keys = {"species": f"'{name}'", "nbins": nbins, "p_min": p_min, "p_max": p_max, "slope_init": q,
                "energy_share": 1}
        alone, = zones(run, "two-species", *(f"spectral.{key}={value}" for key, value in keys.items()))
        together, = zones(run, "two-species", species=species)
        difference = np.abs(together.energies / share - alone.energies).sum() / alone.energies.sum()
        rows.append(Row(f"Two species: the {name}s", "bins, L1, against a run alone", difference, 1e-10))
    return rows


def validate(run: Program) -> list[Section]:
    text = """`namelists/spectral/ionisation.nml`: protons cool for 10 Myr in neutral gas, in 200 steps and in three,
        against the Coulomb solution at 0.57 of the rate. `two-species.nml`: protons and electrons cool in one run."""
    others = Section("ionisation", "Ionisation, and two species", text, ionisation_rows(run) + two_species_rows(run))
    return [free_cooling(run), injection(run), adiabatic(run), electrons(run), others]
