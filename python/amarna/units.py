"""A run's code units, as units that unyt knows: code_length, code_density, code_pressure and so on."""

import functools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import numpy.typing as npt
import unyt
from unyt import dimensions

Reals = npt.NDArray[np.float64]
Integers = npt.NDArray[np.int64]
Quantity = Any  # a unyt array or number; unyt ships no type information
Length = Any  # numbers in code units, a Quantity, or a pair such as (20, "pc") or ([100, 100, 120], "pc")


@dataclass(frozen=True)
class Units:
    """The cgs value of one code unit."""

    density: float
    time: float
    length: float

    @property
    def physical(self) -> bool:
        """False for a run that left every unit at 1."""
        return (self.density, self.time, self.length) != (1, 1, 1)

    @functools.cached_property
    def registry(self) -> Any:
        velocity, mass = self.length / self.time, self.density * self.length**3
        pressure = self.density * velocity**2
        registry = unyt.UnitRegistry(unit_system="cgs")
        for name, value, unit in [
            ("length", self.length, "cm"), ("time", self.time, "s"), ("mass", mass, "g"),
            ("density", self.density, "g/cm**3"), ("velocity", velocity, "cm/s"), ("pressure", pressure, "erg/cm**3"),
            ("energy", mass * velocity**2, "erg"), ("magnetic", math.sqrt(4 * math.pi * pressure), "G"),
        ]:
            registry.add(f"code_{name}", value * unyt.Unit(unit).base_value, unyt.Unit(unit).dimensions)
        return registry

    def attach(self, values: npt.ArrayLike, unit: str) -> Quantity:
        array = np.asarray(values, dtype=float)
        if array.ndim == 0:
            return unyt.unyt_quantity(float(array), unit, registry=self.registry)
        return unyt.unyt_array(array, unit, registry=self.registry)

    def to_code(self, quantity: Quantity) -> Reals:
        """Plain numbers in code units. Temperatures stay in K, and the magnetic energy is B^2/2."""
        if quantity.units.dimensions == dimensions.magnetic_field_cgs:
            return np.asarray(self.attach(quantity.to_value("G"), "G").to_value("code_magnetic"))
        powers = quantity.units.dimensions.as_powers_dict()
        scales = {dimensions.mass: self.density * self.length**3, dimensions.length: self.length,
                  dimensions.time: self.time}
        scale = math.prod(value ** float(powers.get(base, 0)) for base, value in scales.items())
        return np.asarray(quantity.in_cgs().value / scale)

    def centimetres(self, length: Length) -> Reals:
        if isinstance(length, tuple) and len(length) == 2 and isinstance(length[1], str):
            length = self.attach(*length)
        if isinstance(length, unyt.unyt_array):
            return np.asarray(length.to_value("cm"), dtype=float)
        if isinstance(length, (list, tuple)):
            return np.array([self.centimetres(entry) for entry in length])
        return np.asarray(length, dtype=float) * self.length
