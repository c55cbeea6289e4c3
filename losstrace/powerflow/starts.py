"""Voltages for Newton's method to start from, the most promising first."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from losstrace.powerflow.circuit import Circuit
from losstrace.powerflow.equations import Equations
from losstrace.support.arrays import Complexes, Flags, Floats


def starts(equations: Equations) -> Iterator[Complexes]:
    circuit, magnitude, angle = equations.circuit, equations.magnitude, equations.angle

    def holding(vm: Floats | float, va: Floats) -> Complexes:
        vm = np.where(equations.magnitude_held, magnitude, vm)
        return (vm * np.exp(1j * np.where(equations.angle_held, angle, va))).astype(complex)

    # Hard cases converge, or converge to the right solution, only from the voltages that they were saved with.
    saved = circuit.buses[["vm", "va"]].groupby(circuit.bus_node).first()
    if (saved.vm > 0).all() and saved.va.notna().all():
        yield holding(saved.vm.to_numpy(), np.radians(saved.va.to_numpy()))

    impedance_sign = np.where((circuit.y_ft * circuit.tap.conj()).imag < 0, -1, 1)
    for weight, power in (
        (abs(circuit.y_ft) * impedance_sign, (equations.constant + equations.per_volt).real),  # the DC power flow
        (abs(circuit.y_ft), np.zeros(circuit.size)),  # flat, but for the transformers' shifts
    ):
        va = _potentials(circuit, weight, np.angle(circuit.tap), power, equations.angle_held, angle)
        if va is not None:
            yield holding(1.0, va)
            log_ratio, log_vm = np.log(abs(circuit.tap)), np.log(magnitude)
            vm = _potentials(circuit, np.abs(weight), log_ratio, 0 * power, equations.magnitude_held, log_vm)
            if vm is not None:
                yield holding(np.exp(vm), va)


def _potentials(
    circuit: Circuit, weight: np.ndarray, step: Floats, injection: Floats, held: Flags, value: Floats
) -> Floats | None:
    """Solve for x by node, where a branch carries weight * (x_from - x_to - step); None if singular."""
    ones = np.ones(len(weight))
    incidence = circuit.by_ends(ones, -ones)
    laplacian = incidence.T @ sparse.diags_array(weight) @ incidence
    x = np.where(held, value, 0.0)
    free = np.flatnonzero(~held)
    if len(free):
        right = injection + incidence.T @ (weight * step) - laplacian @ x
        try:
            x[free] = splu(sparse.csc_array(laplacian[free][:, free])).solve(right[free])
        except RuntimeError:
            return None
    return x if np.isfinite(x).all() else None
