"""Solved power flows, packed, so that every later pass over a period can skip the solving."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from losstrace.powerflow.batch import Solutions
from losstrace.support.arrays import Flags

STEP = 2.0**-50  # per unit: rounding to it moves a voltage by far less than the power flow's own tolerance
LARGEST_PU = 2.0**11  # beyond which the steps would overflow
BYTES_OF_A_VOLTAGE = 16  # at most


@dataclass(frozen=True, eq=False)
class StoredFlows:
    """Each part of a voltage is a count of steps above its node's lowest. That mostly takes six bytes, not eight."""

    lowest: np.ndarray
    low_bits: np.ndarray
    high_bits: np.ndarray
    magnitude_held: np.ndarray  # as bits
    is_solved: Flags

    @classmethod
    def of(cls, solutions: Solutions) -> "StoredFlows | None":
        """None if there is nothing that can be packed."""
        voltage = solutions.voltage.compress(solutions.is_solved, axis=1)
        parts = np.stack([voltage.real, voltage.imag])
        if not parts.size or max(parts.max(), -parts.min()) >= LARGEST_PU:
            return None
        parts *= 1 / STEP
        steps = np.rint(parts, out=parts).astype(np.int64)
        lowest = steps.min(axis=2, keepdims=True)
        steps -= lowest
        low = steps.astype(np.uint32)
        steps >>= 32
        high = steps.astype(np.min_scalar_type(steps.max()))
        return cls(lowest, low, high, np.packbits(solutions.magnitude_held), solutions.is_solved)

    def solutions(self) -> Solutions:
        steps = self.high_bits.astype(np.int64)
        steps <<= 32
        steps += self.low_bits
        steps += self.lowest
        voltage = solved = np.empty(steps.shape[1:], dtype=complex)
        np.multiply(steps[0], STEP, out=solved.real)
        np.multiply(steps[1], STEP, out=solved.imag)
        if not self.is_solved.all():
            voltage = np.full((len(solved), len(self.is_solved)), complex(np.nan))
            voltage[:, self.is_solved] = solved
        held = np.unpackbits(self.magnitude_held, count=voltage.size).reshape(voltage.shape).view(bool)
        return Solutions(voltage, held, self.is_solved)


class FlowStore(Protocol):
    """Holds one period's power flows, by the first row of each piece. It is only a saving, and may lose any."""

    @property
    def room(self) -> float:
        """In bytes. A pass whose power flows would take more stores none."""

    def get(self, first: int) -> StoredFlows | None: ...

    def put(self, first: int, flows: StoredFlows) -> None: ...


class InMemory:
    room = 250e6

    def __init__(self) -> None:
        self._flows: dict[int, StoredFlows] = {}

    def get(self, first: int) -> StoredFlows | None:
        return self._flows.get(first)

    def put(self, first: int, flows: StoredFlows) -> None:
        self._flows[first] = flows
