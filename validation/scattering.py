"""Self-confinement and Fermi II; and the source that confines its own cosmic rays, whose picture the manual shows."""

from pathlib import Path

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from . import confinement, fermi
from .cells import Cells, ledger_drift, relative_l1
from .confinement import work
from .report import Program, Row, Section

SOURCE = "namelists/transport/self-confinement.nml"
COARSE = "amr.levelmin=5"


def picture(confined: Cells, free: Cells) -> Figure:
    figure = Figure(figsize=(9.6, 5), constrained_layout=True)
    axes = figure.subplots(2, 2, gridspec_kw={"height_ratios": [1, 2]}).flat
    reach = (confined.size[0] / 2 * np.array([-1, 1]), confined.size[1] / 2 * np.array([-1, 1]))
    energy, kappa = confined.snapshot.grid("cr_energy_02"), confined.snapshot.grid("kappa_02")
    for axis, values, norm, colours, title in [
            (axes[0], energy.to_value("eV/cm**3"), LogNorm(3e-3, 3, clip=True), "magma", "$e$ [eV/cm³]"),
            (axes[1], kappa.to_value("cm**2/s"), LogNorm(), "viridis", "κ [cm²/s]")]:
        image = axis.imshow(values, extent=np.ravel(reach), origin="lower", norm=norm, cmap=colours)
        figure.colorbar(image, ax=axis, location="top", aspect=40, label=f"{title} at 100 GeV/$c$")
        axis.set(ylabel="$y$ [pc]")
    for n in (0, 2, 4):
        for cells, style, label in (confined, "-", f"{10 ** (1 + n // 2)} GeV/$c$"), (free, ":", None):
            values = cells.snapshot.grid(f"cr_energy_{n:02d}").to_value("eV/cm**3")
            axes[2].semilogy(cells.x, values[len(values) // 2], style, color=f"C{n // 2}", label=label)
        values = confined.snapshot.grid(f"kappa_{n:02d}").to_value("cm**2/s")
        axes[3].semilogy(confined.x, values[len(values) // 2])
    axes[2].set(xlabel="$x$ [pc]", ylabel="$e$ on the axis [eV/cm³]", xlim=reach[0], ylim=(5e-6, 10))
    axes[3].set(xlabel="$x$ [pc]", ylabel="κ on the axis [cm²/s]", xlim=reach[0])
    axes[2].legend(loc="lower center", ncol=3)
    return figure


def light_rows(run: Program) -> list[Row]:
    line = "amr.ndim=1", COARSE
    careful = run(SOURCE, *line, "cr.cr_c_fraction=1", "spectral.every=4", "run.dt_max=0.05")
    ours, theirs = (Cells(result.snapshots[-1]).moments() for result in (run(SOURCE, *line), careful))
    worst = max(relative_l1(a, b) for kind in range(2) for a, b in zip(ours[kind], theirs[kind]))
    return [Row("In 1D", "worst moment (L1), against 2000 steps at the true light speed", worst, 0.03)]


def source(run: Program) -> Section:
    whole, confined, free = run(SOURCE), run(SOURCE, COARSE), run(SOURCE, COARSE, "cr.self_confinement=F")
    drawn = picture(Cells(whole.snapshots[-1]), Cells(free.snapshots[-1]))
    Section("self-confinement", "", "", [], drawn).save_figure(Path(__file__).resolve().parent.parent / "doc/figures")
    updates, seconds = np.divide(work(confined), work(free))
    rows = [Row("As shipped", "the ledger", ledger_drift(whole.history), 1e-12), *light_rows(run),
            Row("At half the resolution", "(its sub-cycles, over those with κ = `Dcr`)", updates),
            Row("At half the resolution", "(its time for transport and momentum space, over the same)", seconds)]
    text = f"`{SOURCE}`, which [scattering](scattering.md) shows."
    return Section("source", "A source that confines its own cosmic rays", text, rows)


def validate(run: Program) -> list[Section]:
    return [confinement.section(run), source(run), fermi.section(run)]
