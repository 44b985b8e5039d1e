"""Sources, losses and compression beside diffusion that crosses many cells in a step. No run sets a numerical key."""

from pathlib import Path

import numpy as np

from amarna.spectrum import kinetic_energy
from amarna.units import Reals

from .cells import Cells, bin_momenta, ledger_drift, slopes
from .report import Program, Row, Section, panels
from .spectra import ELECTRON_MASS, LIGHT_SPEED, MYR, PROTON_MASS, radiative_coefficient

HALO = Path(__file__).resolve().parent.parent / "namelists/transport/leaky-halo.nml"
GREY_HALO = HALO.read_text().partition("&SPECTRAL_PARAMS")[0].replace("Dcr_slope=0.5", "")
KPC = 3.0856776e21
KAPPA, BEAM = 3e28 * MYR / KPC**2, LIGHT_SPEED / np.sqrt(3) * MYR / KPC
HEIGHT, POWER, HALF_THICKNESS = 4, 1e-6, 0.125


def steady(z: Reals, kappa: Reals) -> Reals:
    """For a unit of power, at the centres of cells. Half of it flows to each side, and leaves at c/sqrt(3)."""
    return np.asarray(0.5 * ((HEIGHT - np.abs(z)) / kappa + 1 / BEAM))


def halo_profiles(run: Program, slope: float, *overrides: str) -> tuple[Cells, Reals, Reals, float]:
    """Each bin's energy, the exact one, and the drift of the ledger."""
    result = run(str(HALO), f"cr.Dcr_slope={slope}", *overrides)
    cells = Cells(result.snapshots[-1])
    edges = cells.edges()
    p = np.array([bin_momenta(low, high) for low, high in zip(edges, edges[1:])])[..., None]
    power = p**-1.3 * kinetic_energy(p, PROTON_MASS)
    exact = POWER * np.sum(power / power.sum() * steady(cells.x, KAPPA * p**slope), axis=1)
    return cells, np.array([cells[f"cr_energy_{n:02d}"] for n in range(len(p))]), exact, ledger_drift(result.history)


def halo_rows(run: Program, slope: float, *overrides: str) -> list[Row]:
    _, energy, exact, drift = halo_profiles(run, slope, *overrides)
    case = f"Protons, κ ∝ p^{slope:g}"
    return [Row(case, "worst cell of any bin, but the last", np.abs(energy / exact - 1)[:, 1:-1].max(), 0.02),
            Row(case, "ledger", drift, 1e-12)]


def edge_rows(run: Program, *overrides: str) -> list[Row]:
    cells = Cells(run(GREY_HALO, "amr.levelmin=5", "output.tend=800", *overrides).snapshots[-1])
    error = np.abs(cells["cr_energy"] / (POWER * steady(cells.x, np.array(KAPPA))) - 1).max()
    return [Row("Grey, 32 cells", "worst cell", error, 0.02)]


def cooled_profile(z: Reals, low: float, high: float, top: float, loss: float) -> Reals:
    """The steady energy between two momenta, for a unit of power in p^-4.3 from 100 GeV/c to `top`. An electron that
    has cooled from p' to p has spread by the integral of kappa dt, which damps each cosine that fits the halo."""
    p = bin_momenta(low, high, 24)[:, None]
    steps = np.linspace(0, 1, 601) ** 3
    middles = (steps[1:] + steps[:-1]) / 2
    born, width = p * (top / p) ** middles, np.log(top / p) * np.diff(steps)
    spread = 2 * KAPPA / loss * (p**-0.5 - born**-0.5)
    k = (np.arange(400) + 0.5) * np.pi / HEIGHT
    weights = born**-1.3 * width / loss * np.log(high / low) / len(p)
    modes = np.einsum("pb,pbk->k", weights, np.exp(-spread[..., None] * k**2))
    source = np.sinc(k * HALF_THICKNESS / np.pi) / HEIGHT / ((100**-0.3 - top**-0.3) / 0.3)
    return np.asarray(np.cos(np.outer(z, k)) @ (modes * source))


def electron_profiles(run: Program, *overrides: str) -> tuple[Cells, Reals, Reals]:
    keys = ("species=electron", "nbins=7", "p_min=100", "p_max=21544", "inverse_compton=T", "u_rad=1",
            "p_boundary=closed")
    cells = Cells(run(str(HALO), *(f"spectral.{key}" for key in keys), "amr.levelmin=7", "output.tend=8",
                      *overrides).snapshots[-1])
    edges, loss = cells.edges(), radiative_coefficient(1.602177e-12)
    assert edges[0] > 1e4 * ELECTRON_MASS
    exact = [POWER * cooled_profile(cells.x, low, high, edges[-1], loss) for low, high in zip(edges, edges[1:])]
    return cells, np.array([cells[f"cr_energy_{n:02d}"] for n in range(7)]), np.array(exact)


def electron_rows(energy: Reals, exact: Reals) -> list[Row]:
    """The top bin is a cut-off, which no power law fits."""
    errors = np.where(exact > 0.1 * exact.max(axis=1, keepdims=True), np.abs(energy / exact - 1), 0)
    return [Row("Electrons from 100 GeV to 10 TeV", "worst cell of any bin, down to a tenth of its peak",
                errors[:-1].max(), 0.05)]


def shock_rows(run: Program, *overrides: str) -> list[Row]:
    cells = Cells(run("namelists/transport/shock.nml", *overrides).snapshots[-1])
    (number, energy), edges, behind = cells.moments(), cells.edges(), np.searchsorted(cells.x, -14)
    found = [slopes(energy[n, behind] / number[n, behind], edges[n], edges[n + 1], PROTON_MASS) for n in range(1, 6)]
    ratio = 3.883495
    return [Row("A shock of Mach 10, Courant number 0.8", "slope (absolute), worst bin above the first",
                np.abs(np.array(found) - 3 * ratio / (ratio - 1)).max(), 0.05)]


def section(run: Program) -> Section:
    figure, axes = panels(2)
    cells, energy, exact, _ = halo_profiles(run, 0.5)
    electrons = electron_profiles(run)
    for axis, (grid, ours, theirs) in zip(axes, ((cells, energy, exact), electrons)):
        edges = grid.edges()
        for n in range(len(ours)):
            axis.semilogy(grid.x, ours[n], linewidth=2.2, label=f"{np.sqrt(edges[n] * edges[n + 1]) / 1e3:.2g} TeV/$c$")
            axis.semilogy(grid.x, theirs[n], "k", linewidth=0.6)
        axis.set(xlabel="$z$ [kpc]", ylabel="$e$", ylim=(0.02 * theirs[n].max(), None))
        axis.legend(fontsize=7, loc="upper left", bbox_to_anchor=(1, 1))
    axes[0].set(title="Protons")
    axes[1].set(title="Electrons")
    rows = halo_rows(run, 0.5) + halo_rows(run, 0.7) + edge_rows(run) + electron_rows(*electrons[1:]) + shock_rows(run)
    text = """`namelists/transport/leaky-halo.nml` in its steady state, with `cr_region_rate` and `cr_escape`; the same
        with electrons that cool in 1 eV/cm³, at three bins a decade; and `shock.nml`, whose slope must be 3r/(r − 1).
        No run sets the light speed or a step."""
    return Section("leaky-halo", "Sources, losses and shocks beside fast diffusion", text, rows, figure)
