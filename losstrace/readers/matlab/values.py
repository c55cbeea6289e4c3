"""MATLAB's values: 2-D arrays of floats, booleans or cells; strings; and structures as dicts."""

from collections.abc import Sequence
from math import prod
from typing import Any, TypeAlias

import numpy as np

from losstrace.readers.limits import MAX_ARRAY_CELLS, MAX_COMPUTED_CELLS, MAX_LOOP_STEPS, MAX_NESTING

Value: TypeAlias = np.ndarray | str | dict[str, Any]

_CELLS_PER_OBJECT = 200  # what handling a field or a cell costs, in numbers


class CodeError(Exception):
    """A statement cannot be read or run. Without a line, it is that of the running statement."""

    def __init__(self, problem: str, line: int | None = None) -> None:
        super().__init__(problem)
        self.line = line


class SourceMatrix(np.ndarray):
    """An array that knows the line on which each row was written. What is computed from it does not."""

    lines: np.ndarray | None = None


def with_lines(array: np.ndarray, lines: Sequence[int] | np.ndarray | None) -> SourceMatrix:
    matrix = array.view(SourceMatrix)
    matrix.lines = None if lines is None else np.asarray(lines, dtype=int)
    return matrix


def lines_of(value: object) -> np.ndarray | None:
    return value.lines if isinstance(value, SourceMatrix) else None


class Budget:
    """Bounds the memory and the time that one file's statements take."""

    def __init__(self) -> None:
        self._cells = self._steps = 0

    def step(self, count: int) -> None:
        self._steps += count
        if self._steps > MAX_LOOP_STEPS:
            raise CodeError(f"the loops take more than the limit of {MAX_LOOP_STEPS:,} steps.")

    def spend(self, *shape: float) -> None:
        """Charges for an array of this shape, and refuses it if it is too large. Call it before making the array."""
        cells = prod(shape)
        if not max(cells, *shape) <= MAX_ARRAY_CELLS:
            raise CodeError(f"this would make an array larger than the limit of {MAX_ARRAY_CELLS:,} cells.")
        self._count(int(cells))

    def _count(self, cells: int) -> None:
        self._cells += cells
        if self._cells > MAX_COMPUTED_CELLS:
            raise CodeError(f"the statements compute more than the limit of {MAX_COMPUTED_CELLS:,} cells.")

    def copy(self, value: Value, depth: int = 0) -> Value:
        """A value that shares nothing, so that assigning to a part of it can work in place."""
        if depth > MAX_NESTING:
            raise CodeError(f"structures are nested deeper than the limit of {MAX_NESTING} levels.")
        self.spend(_CELLS_PER_OBJECT)
        if isinstance(value, str):
            return value
        if isinstance(value, dict):
            return {field: self.copy(inner, depth + 1) for field, inner in value.items()}
        self.spend(value.size)
        copied = with_lines(value.copy(), lines_of(value))
        if value.dtype == object and set(map(type, value.flat)) == {str}:
            self._count(value.size * _CELLS_PER_OBJECT)  # a text is never changed in place, so it can be shared
        elif value.dtype == object:
            for position, inner in np.ndenumerate(value):
                copied[position] = self.copy(inner, depth + 1)
        return copied


def scalar(number: float) -> np.ndarray:
    return np.array([[number]], dtype=bool if isinstance(number, bool) else float)


def cell(value: Value) -> np.ndarray:
    holder = np.empty((1, 1), dtype=object)
    holder[0, 0] = value
    return holder


def is_cell(value: Value) -> bool:
    return isinstance(value, np.ndarray) and value.dtype == object


def numbers(value: Value) -> np.ndarray:
    if isinstance(value, str):
        raise CodeError(f"the text {value[:40]!r} stands where a number is needed.")
    if isinstance(value, dict) or is_cell(value):
        raise CodeError("a structure or a cell array stands where a number is needed.")
    return np.asarray(value, dtype=float)


def single(value: Value) -> float:
    array = numbers(value)
    if array.size != 1:
        raise CodeError(f"a {size_text(array.shape)} matrix stands where one number is needed.")
    return float(array.item())


def whole(value: Value) -> int:
    number = single(value)
    if not number.is_integer():
        raise CodeError(f"{number:g} stands where a whole number is needed.")
    return int(number)


def truth(value: Value) -> np.ndarray:
    array = numbers(value)
    if np.isnan(array).any():
        raise CodeError("NaN is neither true nor false.")
    return array != 0


def shape_of(value: Value) -> tuple[int, ...]:
    if isinstance(value, str):
        return (1, len(value)) if value else (0, 0)
    return (1, 1) if isinstance(value, dict) else value.shape


def size_text(shape: Sequence[int]) -> str:
    return "×".join(map(str, shape))
