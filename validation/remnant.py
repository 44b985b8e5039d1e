"""The whole program on the remnant with isotropic diffusion, against the spherical solution of sphere.py."""

import numpy as np

from amarna.study import measures

from . import sphere
from .report import Program, Row, Section, panels

TIMES = 0.1, 0.2  # Myr


def remnant(run: Program, levels: tuple[int, ...] = (6, 7), width: float = 0.1) -> Section:
    exact = sphere.expand(0.1, 1e26, width=width, end=TIMES[-1])
    figure, (energy_axis, momentum_axis) = panels(2)
    rows = []
    for level in levels:
        result = run("namelists/snr/iso.nml", f"amr.levelmin={level - 2}", f"amr.levelmax={level}",
                     f"output.tout=0.02,{TIMES[0]},{TIMES[-1]}", "run.ncontrol=1", timeout=3600)
        time, momentum = measures.momentum(result.directory)
        energy, case = result.history["energy_cr"] * sphere.ENERGY, f"Cells of {200 / 2**level:.1f} pc"
        for at in TIMES:
            error = np.interp(at, time, energy) / np.interp(at, exact.time, exact.cr_energy) - 1
            rows.append(Row(case, f"the cosmic rays' energy at {at} Myr", float(error), 0.15 / 3 ** (level - 6)))
        for at, target in (0.02, 0.06), (TIMES[-1], None):
            error = np.interp(at, time, momentum) / np.interp(at, exact.time, exact.momentum) - 1
            rows.append(Row(case, f"the momentum at {at} Myr", float(error), target))
        energy_axis.plot(time, energy / 1e50, label=case)
        momentum_axis.plot(time, momentum / 1e5)
    energy_axis.plot(exact.time, exact.cr_energy / 1e50, "k", linewidth=0.8, label="Spherical, Lagrangian")
    momentum_axis.plot(exact.time, exact.momentum / 1e5, "k", linewidth=0.8)
    energy_axis.set(xlabel="$t$ [Myr]", ylabel=r"$E_\mathrm{CR}$ [$10^{50}$ erg]", ylim=(0, None))
    momentum_axis.set(xlabel="$t$ [Myr]", ylabel=r"$p$ [$10^5$ M$_\odot$ km/s]")
    energy_axis.legend()
    text = """`namelists/snr/iso.nml` beside an independent Lagrangian code in spherical symmetry, with 80 momenta. This
        tries shocks, cooling, diffusion, compression and losses together. Once the shell has formed, at about
        0.025 Myr, the momenta part: on a fixed mesh the hot bubble mixes with the shell and cools, and in the sphere
        it cannot ([the remnant study](remnant.md#why-the-boosts-differ)).

        The energy comes out low on coarse cells. Without diffusion the sphere keeps under a quarter as much, so most of
        it is owed to particles that diffuse across the shock and gain there. At 1 GeV/c and 10 kyr they reach only
        κ/u ≈ 0.7 pc ahead, and a captured shock is two or three cells wide. The error falls fivefold with a level, and
        threefold with ten times the κ. Halving the sphere's zones shows that its own energy is 3% too low, so the true
        errors are larger by that much.

        The sphere's momentum at 0.02 Myr is 0.3% too high. The program's is low because coarse cells radiate too much,
        and long steps make up for a part of that. On cells of 1.6 pc it is 2.4% low at a Courant number of 0.2; on
        cells of 0.8 pc, 0.7% at the namelist's 0.8."""
    return Section("sphere", "A remnant with isotropic diffusion", text, rows, figure)


def resolved_row(run: Program) -> Row:
    exact = sphere.expand(0.1, 1e27, width=0.2, end=TIMES[0])
    history = run("namelists/snr/iso.nml", "amr.levelmin=4", "amr.levelmax=6", "cr.Dcr=1e27",
                  f"output.tout={TIMES[0]}").history
    error = history["energy_cr"][-1] * sphere.ENERGY / np.interp(TIMES[0], exact.time, exact.cr_energy) - 1
    return Row("Cells of 3.1 pc, ten times the κ", f"the cosmic rays' energy at {TIMES[0]} Myr", float(error), 0.06)


def validate(run: Program) -> list[Section]:
    section = remnant(run)
    section.rows.append(resolved_row(run))
    return [section]
