"""The AC power flow: from a network to its operating point."""

from dataclasses import replace

import numpy as np

from losstrace.errors import PowerFlowError
from losstrace.network import Network
from losstrace.powerflow.circuit import Circuit, build_circuit
from losstrace.powerflow.devices import Devices
from losstrace.powerflow.diagnosis import explain_failure
from losstrace.powerflow.equations import Equations
from losstrace.powerflow.newton import Attempt, newton
from losstrace.powerflow.point import OperatingPoint
from losstrace.powerflow.starts import starts
from losstrace.support.arrays import Complexes, Flags
from losstrace.support.notes import Code, Note
from losstrace.support.words import counted, listed

COLLAPSED_PU = 0.5  # below this, a solution may be the equations' second, unphysical one


def solve(network: Network, *, q_limits: bool = False) -> OperatingPoint:
    """With `q_limits`, a generator other than the slack gives up its voltage rather than leave its reactive range."""
    # Absurd numbers overflow on the way, and end as a failure to converge or to balance.
    with np.errstate(all="ignore"):
        return _solve(network, bool(q_limits))


def _solve(network: Network, q_limits: bool) -> OperatingPoint:
    circuit, notes = build_circuit(network)
    devices = Devices(circuit, network.base_mva)
    columns = devices.equations(devices.stored)
    equations = columns.cases(0)
    attempt, held = first_solution(equations), equations.magnitude_held
    if q_limits:
        attempt, held = within_limits(equations, attempt)
    at_limit = circuit.holds_voltage & ~held[circuit.device_node]
    if not attempt.converged:
        raise PowerFlowError(explain_failure(network, circuit, attempt.mismatch, bool(at_limit.any())))
    voltage = attempt.voltage
    power = devices.injections(devices.stored, voltage[:, None], columns.surplus(voltage[:, None]))[:, 0]
    notes += _notes(circuit, voltage, at_limit)
    circuit = circuit.holding(circuit.holds_voltage & ~at_limit)
    return OperatingPoint(network, circuit, voltage, power, equations.response(voltage), notes, q_limits)


def first_solution(equations: Equations) -> Attempt:
    """Solve without reactive limits, trying each start until one converges to a plausible voltage."""
    attempts = []
    for start in starts(equations):
        attempts.append(newton(equations, start))
        if attempts[-1].converged and abs(attempts[-1].voltage).min() > COLLAPSED_PU:
            break
    if solved := [attempt for attempt in attempts if attempt.converged]:
        return max(solved, key=lambda attempt: abs(attempt.voltage).min())
    flat = equations.magnitude * np.exp(1j * equations.angle)
    return min(attempts or [newton(equations, flat)], key=lambda attempt: attempt.distance)


def within_limits(equations: Equations, attempt: Attempt) -> tuple[Attempt, Flags]:
    """Fixes generators at the limits that they pass until none does. Also gives the nodes that are still held."""
    while attempt.converged:
        surplus = equations.surplus(attempt.voltage)
        limited = equations.beyond_limits(surplus)
        if not limited.any():
            break
        allowed = np.where(limited, np.clip(surplus.imag, equations.q_min, equations.q_max), 0)
        held = equations.magnitude_held & ~limited
        equations = replace(equations, constant=equations.constant + 1j * allowed, magnitude_held=held)
        attempt = newton(equations, attempt.voltage)
    return attempt, equations.magnitude_held


def _notes(circuit: Circuit, voltage: Complexes, at_limit: Flags) -> tuple[str, ...]:
    notes = []
    if at_limit.any():
        names = circuit.devices.index[at_limit]
        notes.append(
            f"At a reactive limit, and so not holding voltage: {counted(len(names), 'generator')} ({listed(names)})."
        )
    lowest = int(abs(voltage).argmin())
    if abs(voltage[lowest]) <= COLLAPSED_PU:
        text = (
            f"The voltage at bus {circuit.node_ids[lowest]} is only {abs(voltage[lowest]):.2f} per unit. No real "
            "network runs like this: check the units of the loads and impedances."
        )
        notes.append(Note(text, Code.IMPLAUSIBLE))
    return tuple(notes)
