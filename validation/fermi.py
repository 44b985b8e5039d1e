"""Fermi II in one zone, at five bins a decade."""

from typing import Any

import numpy as np

from amarna.spectrum import kinetic_energy
from amarna.units import Reals

from .cells import Cells, bin_momenta, ledger_drift, relative_l1
from .confinement import EV, GAUSS, MEGAYEAR, NUCLEON, PARSEC, SPEED
from .report import Program, Row, Section, panels

MASS, ALFVEN, KAPPA = 0.51099895e-3, 3e6, 3e28
RATE = ALFVEN**2 / (9 * KAPPA) * MEGAYEAR  # D, in 1/Myr
FIELD = ALFVEN / SPEED
# Synchrotron losses are dp/dt = -b p^2, and this is D / b in GeV/c.
PEAK = RATE / MEGAYEAR * 1e9 * EV * MASS**2 * 6 * np.pi / (6.6524587e-25 * 2.9979246e10 * (FIELD * GAUSS) ** 2)
ZONE = f"""&RUN_PARAMS hydro=T static_gas=T /
&AMR_PARAMS ndim=1 levelmin=2 boxlen=1e6 /
&UNITS_PARAMS units_density={NUCLEON} units_time={MEGAYEAR} units_length={PARSEC} /
&INIT_PARAMS nregion=1 d_region=1 p_region=1 A_region={FIELD} /
&CR_PARAMS cr_advect=T Dcr={KAPPA} cr_nregion=1 cr_region_u=1 /
&SPECTRAL_PARAMS species='electron' fermi2=T p_range='edges' nbins=30 p_min={PEAK / 100} p_max={PEAK * 1e4} /
"""


def spectrum(path: Any) -> tuple[Reals, Reals, Reals]:
    """The edges, and each bin's number and energy in the first cell."""
    cells = Cells(path)
    number, energy = cells.moments()
    return cells.edges(), number[:, 0], energy[:, 0]


def mean_power(path: Any, power: float) -> float:
    """Of the momentum, over all particles, with the power law that each bin's e / n gives."""
    edges, number, energy = spectrum(path)
    total = 0.0
    for low, high, count, content in zip(edges, edges[1:], number, energy):
        p = bin_momenta(low, high, 50)
        laws = (p / low) ** np.linspace(-9, 15, 100)[:, None]
        laws /= laws.sum(1, keepdims=True)
        total += count * np.interp(content / max(count, 1e-300), laws @ kinetic_energy(p, MASS), laws @ p**power)
    return float(total / number.sum())


def steady_state(run: Program, age: float, steps: int, *keys: str) -> Any:
    """Against synchrotron losses, after the time `age` / D."""
    return run(ZONE, "spectral.synchrotron=T", f"output.tend={age / RATE}", f"run.dt_max={age / RATE / steps}", *keys)


def growth_rows(run: Program, steps: int) -> list[Row]:
    """The losses are switched off in the steady state, which then spreads until its mean momentum has grown by e."""
    first, span = steady_state(run, 3, 1), 0.25
    paths = [first.snapshots[-1]]
    paths += run(ZONE, f"output.tend={(3 + span) / RATE}", f"run.dt_max={span / RATE / steps}",
                 flags=["--restart", "latest"], directory=first.directory).snapshots[-1:]
    case, counts = f"Free growth, in {steps} step{'s' * (steps > 1)}", [spectrum(path)[1].sum() for path in paths]
    rows = [Row(case, f"the mean of {name}",
                mean_power(paths[1], s) / mean_power(paths[0], s) / np.exp(s * (s + 3) * span) - 1, 0.03)
            for name, s in [("1/p", -1), ("p", 1), ("p²", 2)]]
    return [*rows, Row(case, "the number", counts[1] / counts[0] - 1, 1e-6)]


def power_law_rows(run: Program) -> list[Row]:
    q, span = 4.5, 0.25
    result = run(ZONE, "spectral.p_boundary=open", f"output.tend={span / RATE}")
    before, after = (np.array(spectrum(path)[1:]) for path in result.snapshots)
    return [Row("A power law between open edges", "n and e, worst bin",
                np.abs(after / before / np.exp(q * (q - 3) * span) - 1).max(), 0.03),
            Row("A power law between open edges", "the ledger", ledger_drift(result.history), 1e-12)]


def steady_shapes(result: Any) -> tuple[Reals, Reals, Reals]:
    """The bins' centres over D / b; and their energies for one particle, found and exact."""
    edges, number, energy = spectrum(result.snapshots[-1])
    p = np.array([bin_momenta(*pair) for pair in zip(edges, edges[1:])])
    weights = p**3 * np.exp(-p / PEAK)
    return (np.sqrt(edges[1:] * edges[:-1]) / PEAK, energy / number.sum(),
            (weights * kinetic_energy(p, MASS)).sum(1) / weights.sum())


def steady_rows(result: Any, case: str) -> list[Row]:
    p, energy, exact = steady_shapes(result)
    counts = [spectrum(path)[1].sum() for path in result.snapshots]
    return [Row(case, "e (L1)", relative_l1(energy, exact), 0.03),
            Row(case, "e, worst bin below 10 D/b", np.abs(energy[p < 10] / exact[p < 10] - 1).max(), 0.03),
            Row(case, "the number", counts[-1] / counts[0] - 1, 0.01)]


def section(run: Program) -> Section:
    results = {"Steady state, in 1000 steps": steady_state(run, 10, 1000),
               "Steady state, in one step of 1000/D": steady_state(run, 1000, 1)}
    figure, (left, right) = panels(2)
    for (case, result), marker in zip(results.items(), "o+"):
        p, energy, exact = (part[:16] for part in steady_shapes(result))
        left.loglog(p, energy / PEAK, marker, label=case)
        right.semilogx(p, energy / exact, marker)
    left.plot(p, exact / PEAK, "k", lw=1, label="exact")
    left.set(xlabel="$p$ [$D/b$]", ylabel="a bin's energy for each particle [$cD/b$]")
    right.set(xlabel="$p$ [$D/b$]", ylabel="over the exact one")
    left.legend()
    rows = growth_rows(run, 1) + growth_rows(run, 300) + power_law_rows(run)
    rows += [row for case, result in results.items() for row in steady_rows(result, case)]
    text = """Electrons in one zone, at five bins a decade, with a constant D = D_pp/p². Without losses the mean of pˢ
        grows as exp(s(s + 3)Dt) and a power law as exp(q(q − 3)Dt); both run to Dt = 0.25. Against losses dp/dt = −bp²
        the steady state is f ∝ exp(−bp/D). Above 10 D/b that is steeper than `q_max`, and the bins there are too
        full."""
    return Section("fermi", "Fermi II", text, rows, figure)
