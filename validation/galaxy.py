"""python3 -m validation.galaxy FOLDER: redraws the figures and the table of doc/galaxy.md from the runs of
namelists/ism/box.nml in FOLDER/none, FOLDER/diffusion and FOLDER/confinement."""

import argparse
import re
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
import unyt
from astropy.io import fits
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

import amarna
from amarna.observe.command import main as observe
from amarna.plot.style import SETTINGS
from amarna.units import Reals

from .report import Section, panels

DOC = Path(__file__).resolve().parent.parent / "doc"
RUNS = {"none": "No cosmic rays", "diffusion": "Diffusion", "confinement": "Self-confinement"}
HEIGHTS = 0.5, 1, 2  # kpc: the namelist's flow_heights
STARS = 100  # Msun that form for each supernova
COSMIC, HADRONIC_ESCAPE = 0.1, 5 / 6  # the defaults of sn_f_cr, and of 1 - hadronic_heating
HYDROGEN = 0.76 / 1.660539e-24  # nuclei in a gram
FREQUENCIES = 1.4, 6.0  # GHz
HALO = 0.5, 1.5  # kpc: where the radio scale height is fitted


def fold(values: Reals) -> Reals:
    """Means over the layers of the coarser of the two levels, and their mirror images, from the mid-plane out."""
    planes = values.reshape(len(values) // 2, -1).mean(axis=1)
    return np.asarray(0.5 * (planes + planes[::-1])[len(planes) // 2:])


class Column:
    """One run. Its means are over the second half of the time up to `end`, in Myr."""

    def __init__(self, folder: Path, end: float) -> None:
        self.folder, self.label, self.history = folder, RUNS[folder.name], amarna.read_history(folder)
        self.time = self.history["time"].to_value("Myr")
        self.span = np.array([end / 2, end])
        self.paths = [path for path in amarna.list_snapshots(folder) if 0.499 < age(path) / end < 1.001]
        self.last = amarna.open_snapshot(self.paths[-1])
        self.has_cosmic_rays = "cr_pressure" in self.last.fields
        each = [self.measure(amarna.open_snapshot(path)) for path in self.paths]
        self.profiles = {name: np.mean([one[name] for one in each], axis=0) for name in each[0]}
        count = len(self.profiles["density"])
        self.z = (np.arange(count) + 0.5) * self.last.size[2].to_value("kpc") / (2 * count)
        self.profiles["speed"] = self.profiles["outflow"] / self.profiles["density"]

    def measure(self, snapshot: amarna.Snapshot) -> dict[str, Reals]:
        density = snapshot.grid("dens").to_value("g/cm**3") * HYDROGEN
        upwards = snapshot.grid("velz").to_value("km/s")
        side = np.repeat([-1, 1], len(density) // 2)[:, None, None]
        pressures = {"thermal": "pres", "magnetic": "magnetic_energy", "cosmic": "cr_pressure"}
        return {"density": fold(density), "outflow": fold(density * upwards * side),
                "warm": fold(density * (snapshot.grid("temp").to_value("K") < 2e4)),
                **{name: fold((snapshot.grid(field) / unyt.kb).to_value("K/cm**3"))
                   for name, field in pressures.items() if field in snapshot.fields}}

    def gain(self, values: Any) -> float:
        return float(np.diff(np.interp(self.span, self.time, values))[0])

    def passed(self, name: str) -> Reals:
        """The running integral of a flow of energy, in erg."""
        flow, seconds = self.history[name].to_value("erg/s"), self.history["time"].to_value("s")
        return np.append(0, np.cumsum(0.5 * (flow[1:] + flow[:-1]) * np.diff(seconds)))

    def lifted(self, number: int) -> Reals:
        """The net mass that has passed a height, in Msun."""
        within = self.history[f"mass_within_{number}"].to_value("Msun")
        return np.asarray(within[0] - within)

    def at(self, name: str, height: float) -> float:
        return float(np.interp(height, self.z, self.profiles[name]))

    def watch(self) -> None:
        """Sees each snapshot edge-on and across the first field: Stokes I in K, for each kpc of the way through."""
        maps = []
        for path in self.paths:
            names = [self.folder / "sky" / f"radio_{path.stem[-5:]}_{frequency:g}GHz.fits" for frequency in FREQUENCIES]
            drawn = all(name.exists() and name.stat().st_mtime > path.stat().st_mtime for name in names)
            if not drawn and observe(
                    [str(path), "--distance", "10Mpc", "--axis", "y", "-o", str(self.folder / "sky"), "--radio",
                     *(f"{frequency:g}GHz" for frequency in FREQUENCIES)]):
                raise SystemExit(f"cannot observe {path}")
            maps.append([brightness(name) / self.last.size[1].to_value("kpc") for name in names])
        self.radio = np.array(maps)
        for frequency, image in zip(FREQUENCIES, self.radio.mean(axis=0)):
            self.profiles[f"{frequency:g} GHz"] = fold(image)

    def scale_height(self, name: str) -> float:
        inside = (self.z > HALO[0]) & (self.z < HALO[1])
        return float(-1 / np.polyfit(self.z[inside], np.log(self.profiles[name][inside]), 1)[0])

    def spectral_index(self) -> Reals:
        """Of the flux density, which is the brightness temperature times the square of the frequency. It is NaN at
        heights that no electron has reached."""
        low, high = (self.profiles[f"{frequency:g} GHz"] for frequency in FREQUENCIES)
        ratio = np.divide(high, low, out=np.full_like(low, np.nan), where=(low > 0) & (high > 0))
        return np.asarray(2 + np.log(ratio) / np.log(FREQUENCIES[1] / FREQUENCIES[0]))


def age(path: Path) -> float:
    return float(amarna.open_snapshot(path).time.to_value("Myr"))


def brightness(path: Path) -> Reals:
    """From Jy/pixel to the brightness temperature."""
    data, header = fits.getdata(path, header=True)
    solid_angle = abs(np.radians(header["CDELT1"]) * np.radians(header["CDELT2"]))
    return np.asarray(data[0, 0] * 1e-23 / solid_angle * (2.99792458e10 / header["CRVAL3"])**2 / (2 * 1.380649e-16))


def figures_of(run: Column) -> dict[str, float]:
    supernovae = run.gain(run.history["supernovae"])
    energy = run.gain(run.history["added_supernovae"].to_value("erg"))
    mass = np.cumsum(run.profiles["density"])
    found = {f"Mass loading at {height:g} kpc": run.gain(run.lifted(number)) / (STARS * supernovae)
             for number, height in enumerate(HEIGHTS, 1)}
    found.update({
        "Energy loading of the gas at 1 kpc": run.gain(run.passed("energy_flow_2")) / energy,
        "Density at 1 kpc [10⁻²⁶ g/cm³]": run.at("density", 1) / HYDROGEN / 1e-26,
        "Outward speed there, by mass [km/s]": run.at("speed", 1),
        "Share of the mass there below 2 × 10⁴ K": run.at("warm", 1) / run.at("density", 1),
        "Height that holds 70% of the gas [kpc]": float(np.interp(0.7 * mass[-1], mass, run.z + run.z[0])),
        "And 90%": float(np.interp(0.9 * mass[-1], mass, run.z + run.z[0]))})
    if run.has_cosmic_rays:
        found.update({
            "Energy loading of cosmic rays at 1 kpc": run.gain(run.passed("cr_flow_2")) / energy,
            "Share of their energy lost to hadronic collisions":
                -run.gain(run.history["added_hadronic"].to_value("erg")) / (HADRONIC_ESCAPE * COSMIC * energy),
            "P_cr in the mid-plane [10⁴ K/cm³]": run.at("cosmic", 0) / 1e4,
            "P_cr/P_th at 1 kpc": run.at("cosmic", 1) / run.at("thermal", 1),
            **{f"Radio scale height at {frequency:g} GHz [kpc]": run.scale_height(f"{frequency:g} GHz")
               for frequency in FREQUENCIES},
            "Radio index in the mid-plane": run.spectral_index()[0],
            "And at 1 kpc": float(np.interp(1, run.z, run.spectral_index()))})
    return found


def table(runs: list[Column]) -> str:
    columns = [figures_of(run) for run in runs]
    lines = [f"| Means from {runs[0].span[0]:g} to {runs[0].span[1]:g} Myr | {' | '.join(RUNS.values())} |",
             "|---" * (len(runs) + 1) + "|"]
    for name in columns[-1]:
        entries = [f"{float(f'{column[name]:.2g}'):g}".replace("-", "−") if name in column else ""
                   for column in columns]
        lines.append(f"| {name} | {' | '.join(entries)} |")
    return "\n".join(lines) + "\n"


def draw_slices(runs: list[Column]) -> Figure:
    """The column lies on its side."""
    strips = [(run.label, run.last.grid("dens").to_value("g/cm**3")[:, 0] * HYDROGEN) for run in runs]
    strips += [(run.label, run.radio[-1, 0]) for run in runs if run.has_cosmic_rays]
    length, width = (runs[0].last.size[axis].to_value("kpc") for axis in (2, 0))
    figure = Figure(figsize=(9.6, 4.6), constrained_layout=True)
    axes = figure.subplots(len(strips), 1, sharex=True)
    brightest = max(values.max() for _, values in strips[len(runs):])
    for group, colours, norm, title in (
            (range(len(runs)), "viridis", LogNorm(1e-5, 10), r"$n_\mathrm{H}$ [cm$^{-3}$]"),
            (range(len(runs), len(strips)), "magma", LogNorm(1e-4 * brightest, brightest), "1.4 GHz [K/kpc]")):
        for n in group:
            image = axes[n].imshow(strips[n][1].T, origin="lower", extent=(-length / 2, length / 2, 0, width),
                                   cmap=colours, norm=norm)
            axes[n].set_title(strips[n][0], loc="left", pad=2)
            axes[n].set_yticks([])
        figure.colorbar(image, ax=[axes[n] for n in group], label=title, pad=0.01, aspect=4 * len(group))
    axes[-1].set_xlabel("$z$ [kpc]")
    return figure


def draw_profiles(runs: list[Column]) -> Figure:
    figure, (lifted, density, speed, pressure, radio, index) = panels(3, 2)
    for number, run in enumerate(runs):
        colour, shown = f"C{number}", run.time < 1.001 * run.span[1]
        area = run.last.size[:2].to_value("pc").prod()
        lifted.plot(run.time[shown], run.lifted(2)[shown] / area, color=colour, label=run.label)
        density.semilogy(run.z, run.profiles["density"], color=colour)
        speed.plot(run.z, run.profiles["speed"], color=colour)
        for name, style in ("cosmic", "-"), ("thermal", "--"), ("magnetic", ":"):
            if name in run.profiles:
                pressure.semilogy(run.z, run.profiles[name], style, color=colour, label=name * (number == 1))
        if run.has_cosmic_rays:
            radio.semilogy(run.z, run.profiles["1.4 GHz"], color=colour)
            index.plot(run.z, run.spectral_index(), color=colour)
    stars = STARS * np.asarray(run.history["supernovae"])
    lifted.plot(run.time[shown], stars[shown] / area, "k:", label="A mass loading of 1")
    radio.semilogy(HALO, run.at("1.4 GHz", HALO[0]) * np.exp((HALO[0] - np.array(HALO)) / 1.4), "k:",
                   label="1.4 kpc, as observed")
    lifted.set(xlabel="$t$ [Myr]", ylabel=r"Net mass through 1 kpc [$M_\odot$ pc$^{-2}$]")
    for axes, label in ((density, r"$n_\mathrm{H}$ [cm$^{-3}$]"), (speed, "Outward speed, by mass [km s$^{-1}$]"),
                        (pressure, "$P/k$ [K cm$^{-3}$]"), (radio, "Brightness at 1.4 GHz [K/kpc]"),
                        (index, "Index from 1.4 to 6 GHz")):
        axes.set(xlabel="$|z|$ [kpc]", ylabel=label)
    for axes in lifted, pressure, radio:
        axes.legend()
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(prog="validation.galaxy", description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--doc", type=Path, default=DOC, help="the folder of galaxy.md and figures/")
    options = parser.parse_args()
    folders = [options.folder / name for name in RUNS]
    for folder in folders:
        if not folder.is_dir() or len(amarna.list_snapshots(folder)) < 2:
            parser.error(f"{folder} holds no run; doc/galaxy.md has the commands")
    end = min(age(amarna.list_snapshots(folder)[-1]) for folder in folders)
    runs = [Column(folder, end) for folder in folders]
    for run in runs:
        if run.has_cosmic_rays:
            run.watch()

    matplotlib.rcParams.update(SETTINGS)
    for name, figure in ("galaxy-slices", draw_slices(runs)), ("galaxy-profiles", draw_profiles(runs)):
        Section(name, "", "", [], figure).save_figure(options.doc / "figures")
    page = options.doc / "galaxy.md"
    page.write_text(re.sub(r"\| Means from .*\n(\|.*\n)*", table(runs), page.read_text(encoding="utf-8")),
                    encoding="utf-8")
    print(table(runs))


if __name__ == "__main__":
    main()
