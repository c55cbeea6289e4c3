"""The power flow's equations, for one case or for many side by side."""

from dataclasses import dataclass, fields

import numpy as np

from losstrace.powerflow.circuit import Circuit
from losstrace.support.arrays import Complexes, Flags, Floats
from losstrace.support.cache import lazy

ROUNDINGS_TOLERATED = 100


@dataclass(frozen=True, eq=False)
class Equations:
    """V conj(Y V) = constant + per_volt |V| + per_volt_squared |V|^2, in per unit.

    P must balance wherever the angle is free, and Q wherever the magnitude is. Arrays have nodes down. For many cases
    they have those across, or else one column that holds for all.
    """

    circuit: Circuit
    constant: Complexes
    per_volt: Complexes
    per_volt_squared: Complexes
    angle_held: Flags
    angle: Floats  # radians; read only where it is held
    magnitude_held: Flags
    magnitude: Floats
    q_min: Floats  # of the generators that hold the magnitude, together
    q_max: Floats

    def cases(self, chosen: int | Flags) -> "Equations":
        """Some of the cases or, for a number, that one alone."""

        def kept(array: np.ndarray) -> np.ndarray:
            is_shared = array.shape[1] == 1
            if isinstance(chosen, int):
                return array[:, 0 if is_shared else chosen]
            return array if is_shared else array.compress(chosen, axis=1)

        return Equations(self.circuit, *(kept(getattr(self, field.name)) for field in fields(self)[1:]))

    def surplus(self, voltage: Complexes) -> Complexes:
        """By node, what the branches take beyond what is scheduled. The generators that hold a voltage give it."""
        surplus = self.circuit.y_bus @ voltage
        np.conjugate(surplus, out=surplus)
        surplus *= voltage
        surplus -= self.constant
        nodes, per_volt, per_volt_squared = self._dependent
        if len(nodes):
            magnitude = abs(voltage[nodes])
            surplus[nodes] -= (per_volt + per_volt_squared * magnitude) * magnitude
        return surplus

    def mismatch(self, voltage: Complexes) -> Complexes:
        """The surplus of one case, without the P and Q that generators balance."""
        surplus = self.surplus(voltage)
        surplus.real[self.angle_held] = surplus.imag[self.magnitude_held] = 0
        return surplus

    def response(self, voltage: Complexes) -> Complexes:
        """By node, the derivative of the scheduled power by the logarithm of the voltage's magnitude."""
        nodes, per_volt, per_volt_squared = self._dependent
        response, magnitude = np.zeros(voltage.shape, dtype=complex), abs(voltage[nodes])
        response[nodes] = (per_volt + 2 * per_volt_squared * magnitude) * magnitude
        return response

    def beyond_limits(self, surplus: Complexes) -> Flags:
        """Where generators other than the slack would have to leave their reactive range."""
        return self.magnitude_held & ~self.angle_held & ((surplus.imag < self.q_min) | (surplus.imag > self.q_max))

    @lazy
    def tolerance(self) -> Floats:
        """By node, the mismatch that counts as solved, for one case."""
        scheduled = abs(self.constant) + abs(self.per_volt) + abs(self.per_volt_squared)
        return ROUNDINGS_TOLERATED * (self.circuit.rounding + np.finfo(float).eps * scheduled)

    @lazy
    def _dependent(self) -> tuple[np.ndarray, Complexes, Complexes]:
        """The few nodes whose power follows the voltage, with their terms."""
        linear, squared = (term.reshape(len(term), -1).any(axis=1) for term in (self.per_volt, self.per_volt_squared))
        nodes = np.flatnonzero(linear | squared)
        return nodes, self.per_volt[nodes], self.per_volt_squared[nodes]
