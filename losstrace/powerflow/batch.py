"""Many power flows of one circuit, stepped together against the factors of a single Jacobian."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from losstrace.powerflow.circuit import Circuit
from losstrace.powerflow.equations import Equations
from losstrace.powerflow.flow import COLLAPSED_PU, first_solution, within_limits
from losstrace.powerflow.jacobian import Jacobian
from losstrace.powerflow.newton import newton
from losstrace.powerflow.operators import factorise
from losstrace.powerflow.triangles import LevelSolver, PlainFactors
from losstrace.support.arrays import Complexes, Flags, Floats, Positions
from losstrace.support.budget import check_budget

MOST_STEPS = 40
BATCH_NODES = 60_000  # nodes times cases: enough to spread Python's overhead, few enough for the processor's cache
FEWEST_CASES = 8


@dataclass(frozen=True, eq=False)
class Solutions:
    """The power flows of a batch, with nodes down and cases across. A case without a solution has NaN."""

    voltage: Complexes
    magnitude_held: Flags  # as in the equations, less the nodes at a reactive limit
    is_solved: Flags  # by case

    def cases(self, chosen: Positions) -> "Solutions":
        return Solutions(*(array.take(chosen, axis=-1) for array in vars(self).values()))

    def losses(self, equations: Equations) -> Complexes:
        """By case, in per unit."""
        return (self.voltage * np.conj(equations.circuit.y_bus @ self.voltage)).sum(axis=0)


def batch_size(circuit: Circuit) -> int:
    """A good number of cases for one call."""
    return max(BATCH_NODES // circuit.size, FEWEST_CASES)


class Batch:
    """Solves cases that lie near a typical one, as exactly as `solve` does.

    A case may differ in any power or held magnitude, and may release one node's magnitude. One that lags or meets a
    reactive limit goes on alone, by Newton's method. `cases` says how many there will be in all, if that is known.
    """

    def __init__(
        self, typical: Equations, q_limits: bool, start: Complexes | None = None, cases: float = np.inf
    ) -> None:
        self._typical, self._q_limits, self._chord = typical, q_limits, None
        self.size = batch_size(typical.circuit)
        with np.errstate(all="ignore"):
            anchor = first_solution(typical) if start is None else newton(typical, start)
        if anchor.converged and not typical.angle_held.all():
            try:
                self._chord = Chord(typical, anchor.voltage, cases > FEWEST_CASES)
            except RuntimeError:  # singular
                return

    def solve(self, equations: Equations, count: int, start: Complexes | None = None) -> Solutions:
        """`start` has voltages for each case that are nearer to its solution than the typical case's."""
        shape = (equations.circuit.size, count)
        held = np.broadcast_to(equations.magnitude_held, shape).copy()
        with np.errstate(all="ignore"):
            voltage = self._chord.solve(equations, count, start) if self._chord else np.full(shape, complex(np.nan))
            is_near = abs(voltage).min(axis=0) > COLLAPSED_PU
            is_solved = is_near.copy()
            if self._q_limits:
                is_solved &= ~equations.beyond_limits(equations.surplus(voltage)).any(axis=0)
            for case in np.flatnonzero(~is_solved).tolist():
                check_budget()
                alone = equations.cases(case)
                attempt = newton(alone, voltage[:, case].copy()) if is_near[case] else first_solution(alone)
                if self._q_limits:
                    attempt, held[:, case] = within_limits(alone, attempt)
                is_solved[case] = attempt.converged
                voltage[:, case] = attempt.voltage if attempt.converged else np.nan
        return Solutions(voltage, held, is_solved)


class Chord:
    """Newton's steps with the Jacobian of one solved case, each improved by a secant (Anderson's, of depth 1)."""

    def __init__(self, typical: Equations, voltage: Complexes, has_many_cases: bool) -> None:
        self._typical, self._voltage = typical, voltage
        jacobian = Jacobian(typical.circuit, typical.angle_held, typical.magnitude_held)
        factors = factorise(jacobian.at(voltage, typical.response(voltage)), is_ordered=True)
        self._solver = LevelSolver(factors) if has_many_cases else PlainFactors(factors)
        self._equations, self._unknowns = (
            jacobian.unknowns[order] for order in (self._solver.equations, self._solver.unknowns)
        )
        self._nodes, self._parts = np.divmod(self._equations, 2)
        self._tolerance = typical.tolerance[:, None] / 2  # for P and Q apart

    def solve(self, equations: Equations, count: int, start: Complexes | None = None) -> Complexes:
        """The voltages, with NaN for the cases that do not converge."""
        size, start = equations.circuit.size, self._voltage[:, None] if start is None else start
        at_set_points = start * np.where(equations.magnitude_held, equations.magnitude / abs(start), 1)
        voltage = np.broadcast_to(at_set_points, (size, count)).copy()
        solved, cases = np.full((size, count), complex(np.nan)), np.arange(count)
        released = self._released(np.broadcast_to(equations.magnitude_held, (size, count)))
        unknowns = self._unknowns if released is None else np.append(self._unknowns, 2 * size)
        # The row of each angle and magnitude among the steps; one more row, of zeros, is for those that are held.
        rows = np.full(2 * size + 1, len(unknowns))
        rows[unknowns] = np.arange(len(unknowns))
        tolerance, is_open = self._tolerance[self._nodes], np.ones(count, dtype=bool)
        proposed = taken = np.empty((0, count))
        for _ in range(MOST_STEPS):
            surplus = equations.surplus(voltage)
            wanted = surplus.view(float).reshape(size, -1, 2)[self._nodes, :, self._parts]
            is_done = is_open & _are_within(wanted, tolerance)
            if released is not None:
                is_done &= abs(released.mismatch(surplus)) <= self._tolerance[released.node, 0]
            if is_done.any():
                solved[:, cases[is_done]] = voltage[:, is_done]
                is_open &= ~is_done
                if not is_open.any():
                    break

            before, proposed = proposed, self._solver.solve(wanted)
            if released is not None:
                proposed = released.completed(proposed, surplus)
            step = np.empty((len(proposed) + 1, len(cases)))
            step[-1] = 0
            taken = _secant(proposed, before, taken, out=step[:-1])
            magnitude = step.take(rows[1:-1:2], axis=0)
            if released is not None:
                magnitude[released.node, np.arange(len(cases))] += taken[-1]
            voltage *= _step_factor(step.take(rows[:-1:2], axis=0), magnitude)

            if is_open.sum() <= 0.6 * len(cases):
                voltage, proposed, taken = (each.compress(is_open, axis=1) for each in (voltage, proposed, taken))
                equations, released = equations.cases(is_open), released and released.cases(is_open)
                cases, is_open = cases[is_open], is_open[is_open]
        return solved

    def _released(self, held: Flags) -> "Released | None":
        freed = self._typical.magnitude_held[:, None] & ~held
        if not freed.any():
            return None
        assert freed.sum(axis=0).max() == 1
        nothing = np.zeros(len(freed), dtype=bool)
        whole = Jacobian(self._typical.circuit, nothing, nothing)
        matrix, place = whole.at(self._voltage, self._typical.response(self._voltage)), np.argsort(whole.unknowns)
        node = freed.argmax(axis=0)
        own = place[2 * node + 1]
        column = self._solver.solve(matrix[:, own][place[self._equations]].toarray(order="C"))
        row = sparse.csr_array(matrix)[own][:, place[self._unknowns]].T.toarray(order="C")
        pivot = matrix.diagonal()[own] - np.einsum("ij,ij->j", row, column)
        return Released(node, freed.sum(axis=0) > 0, row, column, pivot)


@dataclass(frozen=True, eq=False)
class Released:
    """By case, one more unknown and equation as a border of the Jacobian: a node's magnitude, and its Q."""

    node: Positions
    applies: Flags
    row: Floats  # the derivatives of that Q by the other unknowns
    column: Floats  # the inverse Jacobian times the other equations' derivatives by that magnitude
    pivot: Floats

    def cases(self, chosen: Flags) -> "Released":
        return Released(*(array[..., chosen] for array in vars(self).values()))

    def mismatch(self, surplus: Complexes) -> Floats:
        return self.applies * surplus.imag[self.node, np.arange(len(self.node))]

    def completed(self, step: Floats, surplus: Complexes) -> Floats:
        """The step of the bordered system, with the magnitude's in a last row."""
        own = np.where(self.applies, (self.mismatch(surplus) - np.einsum("ij,ij->j", self.row, step)) / self.pivot, 0)
        return np.vstack([step - self.column * own, own])


def _are_within(mismatch: Floats, tolerance: Floats) -> Flags:
    """By case, whether every mismatch is within tolerance. A few rows are tried first, as most steps are far off."""
    few = slice(None, None, 16)
    is_within = (abs(mismatch[few]) <= tolerance[few]).all(axis=0)
    return np.asarray((abs(mismatch) <= tolerance).all(axis=0) if is_within.any() else is_within)


def _secant(proposed: Floats, before: Floats, taken: Floats, out: Floats) -> Floats:
    """The step to take, given the one proposed now, and the ones proposed and taken before."""
    if not len(before):
        out[:] = proposed
        return out
    change = np.subtract(proposed, before, out=before)
    weight = np.einsum("ij,ij->j", change, proposed) / np.maximum(np.einsum("ij,ij->j", change, change), 1e-300)
    change += taken
    change *= weight
    return np.subtract(proposed, change, out=out)


def _step_factor(angle: Floats, magnitude: Floats) -> Complexes:
    """Nearly (1 - magnitude) exp(-j angle), by Cayley's form: it is cheaper, and keeps a held magnitude as well."""
    quarter = angle * angle
    quarter *= 0.25
    scale = np.subtract(1, magnitude, out=magnitude)
    scale /= 1 + quarter
    factor = np.empty(angle.shape, dtype=complex)
    np.multiply(scale, np.subtract(1, quarter, out=quarter), out=factor.real)
    np.multiply(scale, np.negative(angle, out=angle), out=factor.imag)
    return factor
