"""Diffusion through frozen gas: of a spectrum, along curved and oblique fields, and out of the box."""

import json
from dataclasses import replace

import numpy as np
from scipy.special import erfc

from amarna.spectrum import kinetic_energy
from amarna.units import Reals

from .cells import Cells, bin_momenta, ledger_drift, relative_l1, slopes
from .report import Program, Row, Section, panels
from .spectra import MYR, PROTON_MASS

FOLDER = "namelists/transport"
KAPPA_AT_GEV = 1e27 * MYR / 3.0856776e18**2  # pc^2/Myr, in diffusion.nml
REFINED = ("amr.levelmin=6", "amr.levelmax=8", "amr.block_size=8", "refine.m_refine=0,0", "refine.r_refine=400,100",
           "refine.x_refine=450,520", "boundary.bound_type=1,1")
FOLLOWING = ("amr.levelmin=6", "amr.levelmax=8", "amr.block_size=4", "cr.err_grad_cr=0.05", "cr.floor_cr=100",
             "boundary.bound_type=1,1")


class Gaussian:
    """diffusion.nml beside the exact solution, in which each momentum spreads with its own kappa."""

    def __init__(self, run: Program, *overrides: str) -> None:
        result = run(f"{FOLDER}/diffusion.nml", *overrides)
        first, self.last = Cells(result.snapshots[0], 7), Cells(result.snapshots[-1], 7)
        self.history, self.edges = result.history, first.edges()
        self.transport_updates = json.loads((result.directory
                                             / "timing.json").read_text())["parts"]["transport"]["updates"]
        assert abs(self.last.time - 1) < 1e-12
        self.number, self.energy = self.last.moments()
        self.exact_number, self.exact_energy = np.zeros_like(self.number), np.zeros_like(self.energy)
        self.clear = []  # the bins whose energy at the walls is below a thousandth of its peak
        for n, start in enumerate(first.moments()[0].sum(axis=1)):
            p = bin_momenta(self.edges[n], self.edges[n + 1])[:, None]
            variance = 40**2 + 2 * KAPPA_AT_GEV * np.sqrt(p)
            spread = p**-1.5 / np.sum(p**-1.5) * np.exp(-first.x**2 / (2 * variance)) / np.sqrt(2 * np.pi * variance)
            spread *= start * (first.x[1] - first.x[0])
            self.exact_number[n], self.exact_energy[n] = spread.sum(0), (spread * kinetic_energy(p, PROTON_MASS)).sum(0)
            if self.exact_energy[n, 0] < 1e-3 * self.exact_energy[n].max():
                self.clear.append(n)
        assert len(self.clear) >= 7

    def worst_l1(self) -> float:
        return max(relative_l1(ours[n], exact[n]) for n in self.clear
                   for ours, exact in ((self.number, self.exact_number), (self.energy, self.exact_energy)))

    def slopes(self, n: int, exact: bool = False) -> Reals:
        ratio = self.exact_energy[n] / self.exact_number[n] if exact else self.energy[n] / self.number[n]
        return slopes(ratio, self.edges[n], self.edges[n + 1], PROTON_MASS)

    def worst_slope(self, expected: float = 0) -> float:
        """Where a bin has at least a tenth of its peak; against the exact slope unless another is expected."""
        errors = np.array([self.slopes(n) - (expected or self.slopes(n, exact=True)) for n in self.clear])
        energy = self.exact_energy[self.clear]
        return float(np.abs(errors[energy > 0.1 * energy.max(axis=1, keepdims=True)]).max())


def gaussian_rows(run: Program) -> list[Row]:
    plain, fast = Gaussian(run), Gaussian(run, "cr.cr_c_fraction=0.10006923")
    rows = [row for case, result in (("c̃ = 3000 km/s", plain), ("c̃ = 30000 km/s", fast))
            for row in (Row(case, "L1 of number or energy, worst bin", result.worst_l1(), 0.01),
                        Row(case, "slope (absolute), worst bin", result.worst_slope(), 0.02))]
    uncorrected = Gaussian(run, "spectral.kappa_correction=.false.")
    return rows + [Row("`kappa_correction=.false.`", "change of slope", uncorrected.worst_slope(4.5), 1e-4)]


def refined_gaussian_rows(run: Program) -> list[Row]:
    rows = []
    for case, overrides in ("Three fixed levels", REFINED), ("Three levels that follow it", FOLLOWING):
        result = Gaussian(run, *overrides)
        assert 64 < result.history["cells"][-1] < 256
        rows += [Row(case, "L1 of number or energy, worst bin", result.worst_l1(), 0.02),
                 Row(case, "total energy",
                     np.abs(result.history["energy_cr"] / result.history["energy_cr"][0] - 1).max(),
                     1e-12)]
    return rows


def gaussian(run: Program) -> Section:
    result = Gaussian(run)
    figure, axes = panels(2)
    for n in range(0, 10, 2):
        label = f"{np.sqrt(result.edges[n] * result.edges[n + 1]):.2g} GeV/$c$"
        shown = np.where(result.exact_energy[n] > 1e-3 * result.exact_energy[n].max(), 1, np.nan)
        axes[0].semilogy(result.last.x, result.energy[n] * shown, linewidth=2.2, label=label)
        axes[0].semilogy(result.last.x, result.exact_energy[n] * shown, "k", linewidth=0.6)
        axes[1].plot(result.last.x, result.slopes(n) * shown, linewidth=2.2)
        axes[1].plot(result.last.x, result.slopes(n, exact=True) * shown, "k", linewidth=0.6)
    axes[0].set(xlabel="$x$ [pc]", ylabel="$e$ [GeV cm$^{-3}$]")
    axes[1].set(xlabel="$x$ [pc]", ylabel="$q$")
    axes[0].legend(fontsize=8)
    text = """`namelists/transport/diffusion.nml`: ten bins with κ ∝ p^0.5, a Gaussian 40 pc wide on 128 cells, at 1
        Myr. A bin counts if under a thousandth of its peak has reached the walls; slopes are compared where it has
        at least a tenth of its peak. The refined runs have levels 6 to 8 and reflecting walls."""
    return Section("diffusion", "Diffusion of a spectrum", text, gaussian_rows(run) + refined_gaussian_rows(run),
                   figure)


def exact_ring(cells: Cells, kappa: float) -> Reals:
    """The excess of 2, wrapped around the ring."""
    radius, angle = np.hypot(*cells.axes), np.arctan2(cells.axes[1], cells.axes[0])
    scale = radius / np.sqrt(4 * kappa * cells.time)
    excess = sum(erfc((angle + turn - np.pi / 12) * scale) - erfc((angle + turn + np.pi / 12) * scale)
                 for turn in 2 * np.pi * np.arange(-2, 3))
    return np.where((radius > 0.5) & (radius < 0.7), excess, 0)


def ring_rows(run: Program, background: float) -> list[Row]:
    result = run(f"{FOLDER}/ring.nml", f"ring.background={background}", "output.delta_tout=0.026")
    last, case = Cells(result.snapshots[-1]), f"Background of {background:g}"
    lowest = min(Cells(path)["cr_energy"].min() for path in result.snapshots)
    return [Row(case, "L1 over the excess", relative_l1(last["cr_energy"] - background, exact_ring(last, 1 / 30)),
                0.13),
            Row(case, "dip below the background", max(0, 1 - lowest / background), 1e-12)]


def ring_bin_rows(first: Cells, last: Cells, target: float) -> list[Row]:
    edges, rows = first.edges(), []
    for n in range(len(edges) - 1):
        p, name = bin_momenta(edges[n], edges[n + 1], 24), f"cr_energy_{n:02d}"
        weights, background = p**-1.5 * kinetic_energy(p, PROTON_MASS), first[name].min()
        exact = sum(w * exact_ring(last, np.sqrt(each) / 30) for w, each in zip(weights / weights.sum(), p))
        rows.append(Row(f"Bin at {np.sqrt(edges[n] * edges[n + 1]):g} GeV/c, {len(last.x)}²", "L1 over the excess",
                        relative_l1(10 * (last[name] / background - 1), exact), target))
    return rows


def ring(run: Program) -> Section:
    snapshots = run(f"{FOLDER}/ring-bins.nml", ranks=2, timeout=3600).snapshots
    first, last = Cells(snapshots[0]), Cells(snapshots[-1])
    figure, axes = panels(3, 2)
    for n, axis in enumerate(axes):
        name = f"cr_energy_{n:02d}" if n < 5 else "cr_energy"
        image = axis.imshow(last[name] / first[name].min(), extent=(-1, 1, -1, 1), origin="lower", cmap="magma")
        axis.set(title=f"$p$ = {10.0**(n - 2):g} GeV/$c$" if n < 5 else "Total", xlabel="$x$", ylabel="$y$")
        figure.colorbar(image, ax=axis, shrink=0.8, label="$e$ over the background")
    text = """`namelists/transport/ring.nml` (grey, 128², κ = 1/30) and `ring-bins.nml` (the paper's five bins on
        512², in the figure), at t = 0.26. The dip is the worst at eleven times."""
    rows = ring_rows(run, 10) + ring_rows(run, 1e-6) + ring_bin_rows(first, last, 0.13)
    return Section("ring", "Diffusion along a ring", text, rows, figure)


def oblique_rows(run: Program, factor: float, field: tuple[float, float, float] = (1, 2, 2), *more: str) -> list[Row]:
    """kappa from the growth of the pulse's variance along and across the field."""
    keys = [f"init.{key}_region={0.01 * value}" for key, value in zip("ABC", field)]
    result = run(f"{FOLDER}/oblique.nml", f"cr.Dcr_perp_factor={factor}", "output.tout=0.01", *keys, *more)
    variances = []
    for cells in Cells(result.snapshots[1], 6), Cells(result.snapshots[2], 6):
        along = sum(b * x for b, x in zip(np.divide(field, np.linalg.norm(field) or 1), cells.axes))
        weights = cells["cr_energy"] / cells["cr_energy"].sum()
        variances.append([np.sum(weights * along**2), np.sum(weights * sum(x**2 for x in cells.axes))])
    along, total = np.subtract(variances[1], variances[0]) / (2 * 0.09 / 30)
    if not any(field):
        return [Row("No field", "κ along each axis", total / 3 - 1, 0.03)]
    case, across = f"Field along {field}, κ⊥/κ∥ = {factor:g}", (total - along) / 2
    return [Row(case, "κ∥", along - 1, 0.03),
            Row(case, "κ⊥", across / factor - 1, 0.03) if factor else Row(case, "κ⊥ over κ∥", across, 5e-3)]


def oblique(run: Program) -> Section:
    rows = [row for factor in (0, 0.2, 1) for row in oblique_rows(run, factor)]
    rows += oblique_rows(run, 0, (1, -1, 1)) + oblique_rows(run, 0, (3, 1, 0)) + oblique_rows(run, 0, (0, 0, 0))
    for field in (2, 1, 0), (4, 1, 0):
        rows += oblique_rows(run, 0, field, "amr.ndim=2")
    rows += [replace(row, case=f"{row.case}, c̃ = 100")
             for row in oblique_rows(run, 0, (3, 1, 0), "amr.ndim=2", "cr.cr_c_fraction=3.3356409e-9")]
    figure, axes = panels(3)
    for axis, factor in zip(axes, (0, 0.2, 1)):
        energy = Cells(run(f"{FOLDER}/oblique.nml", f"cr.Dcr_perp_factor={factor}").snapshots[-1])["cr_energy"]
        axis.imshow(energy.sum(axis=0), extent=(-0.5, 0.5, -0.5, 0.5), origin="lower", cmap="magma")
        axis.axline((0, 0), slope=2, color="w", linewidth=0.5)
        axis.set(title=rf"$\kappa_\perp/\kappa_\parallel$ = {factor}", xlabel="$x$", ylabel="$y$")
    text = """`namelists/transport/oblique.nml`: a Gaussian three cells wide on 64³. κ is half the growth rate of
        its variance between t = 0.01 and 0.1. The figure sums the energy along z; the line is the field.
        The error in κ∥ is the limiter's, and changes its sign close to (3, 1, 0). The chosen light speed adds about
        10⁻⁵ to it. The last three cases are in 2D, which gives the same figures."""
    return Section("oblique", "Diffusion along an oblique field", text, rows, figure)


def outflow_rows(run: Program) -> list[Row]:
    uniform = run(f"{FOLDER}/diffusion.nml", "pulse.peak=0", "cr.cr_nregion=1", "cr.cr_region_u=5")
    change = np.abs(Cells(uniform.snapshots[-1])["cr_energy"] / 5 - 1).max()
    streamed = run(f"{FOLDER}/streaming-gaussian.nml", "amr.levelmin=7", "output.tout=0.01", "init.u_region=20",
                   "output.tend=0.15").history
    open_space = Gaussian(run)
    top = relative_l1(open_space.energy[-1], open_space.exact_energy[-1])
    return [Row("A uniform state", "largest change", change, 1e-13),
            Row("A pulse carried out by the gas", "share that stays",
                streamed["energy_cr"][-1] / streamed["energy_cr"][0], 1e-3),
            Row("A pulse carried out by the gas", "ledger", ledger_drift(streamed), 1e-13),
            Row("The top bin of the Gaussian, diffusing out", "L1 against open space", top, 0.03),
            Row("The top bin of the Gaussian, diffusing out", "ledger", ledger_drift(open_space.history), 1e-13)]


def halo_rows(run: Program, *overrides: str) -> list[Row]:
    """Outside the sheet each bin's flux is half of its power, so its energy is that times the integral of 1/kappa."""
    result = run(f"{FOLDER}/halo.nml", *overrides)
    cells = Cells(result.snapshots[-1])
    edges, z = cells.edges(), np.abs(cells.x)
    p = np.array([bin_momenta(low, high) for low, high in zip(edges, edges[1:])])
    power = p**-1.2 * kinetic_energy(p, PROTON_MASS)
    errors = []
    for n, share in enumerate(power / power.sum()):
        height, wall = 0.3 * np.sqrt(edges[n] * edges[n + 1]) ** 0.3, z.max()
        kappa = 0.3 * p[n, :, None] ** 0.3
        exact = np.sum(share[:, None] / 2 * height * (np.arctan(wall / height) - np.arctan(z / height)) / kappa, axis=0)
        errors.append(relative_l1(cells[f"cr_energy_{n:02d}"][z > 0.125], exact[z > 0.125]))
    return [Row("Four bins", "L1 of the steady state, worst bin", max(errors), 0.01),
            Row("Four bins", "energy injected", result.history["added_injection"][-1] / 10 - 1, 1e-6),
            Row("Four bins", "ledger", ledger_drift(result.history), 1e-12)]


def validate(run: Program) -> list[Section]:
    outflow = Section("outflow", "Outflow boundaries", "Variants of the Gaussians above.", outflow_rows(run))
    halo = Section("halo", "Injection and κ from a patch",
                   """`namelists/transport/halo.nml`: a sheet injects a power law,
        which diffuses out with a κ that depends on place and momentum.""", halo_rows(run))
    return [gaussian(run), ring(run), oblique(run), outflow, halo]
