"""The shock tube with streaming, on a Lagrangian mesh. It shares nothing with the program but the equations.

Those are the grey ones of doc/method.md, for namelists/transport/tube-streaming.nml. The gas scheme is that of
von Neumann & Richtmyer (1950). The cosmic rays' flux lies on the nodes, and leapfrogs with their energy.
"""

import numpy as np

from amarna.units import Reals

from .tube import GAMMA, GAMMA_CR

KAPPA, BEAM = 1 / 300, 100 / np.sqrt(3)  # the latter is the speed of a signal, c / sqrt(3)
LEFT, RIGHT = 3.0, 1.0  # energy densities


class Rays:
    """The energy density in each zone, and the flux on each node."""

    def __init__(self, alfven: float, zones: int) -> None:
        self.alfven, self.energy = alfven, np.repeat([LEFT, RIGHT], zones // 2)
        self.flux = GAMMA_CR * alfven * np.convolve(np.pad(self.energy, 1, "edge"), [0.5, 0.5], "valid")
        self.change = np.zeros(zones)  # in the last sub-cycle

    def advance(self, widths: Reals, ratio: Reals, dt: float) -> Reals:
        """While the zones grow by `ratio`. Returns the heat for each volume."""
        cycles = int(dt * BEAM / (0.45 * widths.min())) + 1
        pull, per_gap, share = dt / cycles * BEAM**2, 2 / (widths[1:] + widths[:-1]), dt / cycles / widths
        energy, flux, inner, speed = self.energy, self.flux, self.flux[1:-1], GAMMA_CR * self.alfven
        work, drag, heat = ratio ** (-GAMMA_CR / cycles) - 1, np.zeros_like(flux), np.zeros_like(energy)
        for _ in range(cycles):
            ahead = energy + 0.4 * self.change  # damps ringing at the scale of a zone
            drop = ahead[:-1] - ahead[1:]
            fall, carried, down = drop * per_gap, energy[:-1].copy(), np.maximum(drop, 1e-100)
            carried[1:] -= down[1:] * down[:-1] / (down[1:] + down[:-1])  # van Leer's slope; the flux goes right
            steepness = np.abs(fall)
            friction = steepness / (KAPPA * steepness + speed * carried)
            inner[:] = (inner + pull * fall) / (1 + pull * friction)
            flux[0], flux[-1] = speed * LEFT + BEAM * (LEFT - energy[0]), speed * RIGHT + BEAM * (energy[-1] - RIGHT)
            drag[1:-1] = np.maximum(inner * np.sign(fall), 0) * friction
            loss = (GAMMA_CR - 1) * self.alfven * dt / cycles / 2 * (drag[1:] + drag[:-1])
            self.change = share * (flux[:-1] - flux[1:]) + work * energy - loss
            energy += self.change
            heat += loss
        return heat


def solve(alfven: float, zones: int, edges: Reals) -> dict[str, Reals]:
    """At t = 2, as means over the cells between `edges`."""
    nodes, mass, dt = np.linspace(-5, 5, zones + 1), 10 / zones, 1 / zones
    widths, velocity, rays = np.diff(nodes), np.zeros(zones + 1), Rays(alfven, zones)
    thermal, viscous = np.full(zones, 1 / (GAMMA - 1)), np.zeros(zones)
    beyond = 1 + (GAMMA_CR - 1) * np.array([LEFT, RIGHT])
    for step in range(2 * zones):
        pressure = (GAMMA - 1) * thermal + (GAMMA_CR - 1) * rays.energy + viscous
        velocity[1:-1] -= (dt if step else dt / 2) / mass * np.diff(pressure)
        velocity[[0, -1]] = [1, -1] * (beyond - pressure[[0, -1]]) / np.sqrt(GAMMA)  # sound leaves
        nodes += dt * velocity
        ratio, widths, closing = np.diff(nodes) / widths, np.diff(nodes), np.maximum(-np.diff(velocity), 0)
        viscous = mass / widths * closing * (2 * closing + 0.2)
        heat = rays.advance(widths / np.sqrt(ratio), ratio, dt)
        thermal = thermal * ratio**-GAMMA + heat * ratio ** (-GAMMA / 2) + viscous * (1 / ratio - 1)

    def means(values: Reals) -> Reals:
        """The outer zones reach to the ends of the box."""
        ends = np.concatenate([[min(nodes[0], edges[0])], nodes[1:-1], [max(nodes[-1], edges[-1])]])
        below = np.interp(edges, ends, np.append(0, np.cumsum(values * np.diff(ends))))
        return np.asarray(np.diff(below) / np.diff(edges))

    return {"dens": means(mass / widths), "velx": means((velocity[1:] + velocity[:-1]) / 2),
            "pres": means((GAMMA - 1) * thermal), "cr_pressure": means((GAMMA_CR - 1) * rays.energy)}
