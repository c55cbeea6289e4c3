"""Reading, assigning and deleting by subscripts. One subscript counts down the columns, as in MATLAB."""

from collections.abc import Sequence

import numpy as np

from losstrace.readers.limits import MAX_ARRAY_CELLS
from losstrace.readers.matlab.values import (
    Budget,
    CodeError,
    Value,
    cell,
    is_cell,
    lines_of,
    numbers,
    size_text,
    with_lines,
)


def select(array: np.ndarray, subscripts: Sequence[Value], budget: Budget) -> np.ndarray:
    where = _all_positions(array, subscripts, budget)
    _check_inside(array, where)
    budget.spend(*map(len, where))
    if len(where) == 2:
        lines = lines_of(array)
        return with_lines(array[np.ix_(*where)], None if lines is None else lines[where[0]])
    picked, subscript = array.T.flat[where[0]], subscripts[0]
    if not isinstance(subscript, np.ndarray):
        return picked.reshape(-1, 1)
    if array.size != 1 and 1 in array.shape and 1 in subscript.shape:
        return picked.reshape((1, -1) if len(array) == 1 else (-1, 1))
    if subscript.dtype == bool:
        return picked.reshape((1, -1) if len(subscript) == 1 else (-1, 1))
    return picked.reshape(subscript.shape, order="F")


def assign(array: np.ndarray, subscripts: Sequence[Value], value: Value, line: int, budget: Budget) -> Value:
    """The array with the value in that place: the same array, unless it has to grow or change its type."""
    if array.size == 0 and is_cell(value):
        array = array.astype(object)
    if is_cell(array) and not is_cell(value):
        value = cell(value)
    new = value if isinstance(value, np.ndarray) and is_cell(array) else numbers(value)
    if array.dtype == bool and not (isinstance(value, np.ndarray) and value.dtype == bool):
        budget.spend(array.size)
        array = array.astype(float)
    where = _all_positions(array, subscripts, budget)
    if array.shape == (0, 0) and len(where) == 2:  # a colon takes its length from the value
        both = all(map(_is_colon, subscripts)) or 1 not in new.shape
        where = [
            np.arange(new.shape[axis] if both else new.size) if _is_colon(subscripts[axis]) else where[axis]
            for axis in (0, 1)
        ]
    counts = [len(positions) for positions in where]
    fits = new.size == counts[0] if len(where) == 1 else _squeezed(new.shape) == _squeezed(counts)
    if new.size != 1 and not fits and (new.size or 0 not in counts):
        raise CodeError(f"{size_text(new.shape)} values do not fit into {size_text(counts)} places.")
    budget.spend(*counts)
    if 0 in counts:
        return array
    array = _grown(array, [int(positions.max()) + 1 for positions in where], line, budget)
    if len(where) == 2:
        array[np.ix_(*where)] = new if new.size == 1 else new.reshape(counts)
    else:
        array[np.unravel_index(where[0], array.shape, order="F")] = new.flatten(order="F")
    return array


def delete(array: np.ndarray, subscripts: Sequence[Value], budget: Budget) -> np.ndarray:
    where = _all_positions(array, subscripts, budget)
    _check_inside(array, where)
    budget.spend(array.size)
    if len(where) == 1:
        kept = np.delete(array.ravel(order="F"), where[0])
        return kept.reshape((-1, 1) if array.shape[1] == 1 else (1, -1)) if len(where[0]) else array
    lines = lines_of(array)
    if _is_colon(subscripts[1]):
        return with_lines(np.delete(array, where[0], 0), None if lines is None else np.delete(lines, where[0]))
    if _is_colon(subscripts[0]):
        return with_lines(np.delete(array, where[1], 1), lines)
    raise CodeError("only whole rows or whole columns can be deleted.")


def _is_colon(subscript: Value) -> bool:
    return isinstance(subscript, str) and subscript == ":"


def _squeezed(shape: Sequence[int]) -> list[int]:
    return [length for length in shape if length != 1]


def _extents(array: np.ndarray, count: int) -> Sequence[int]:
    if count not in (1, 2):
        raise CodeError(f"a matrix takes one or two subscripts, not {count}.")
    return array.shape if count == 2 else [array.size]


def _all_positions(array: np.ndarray, subscripts: Sequence[Value], budget: Budget) -> list[np.ndarray]:
    extents = _extents(array, len(subscripts))
    return [_positions(*pair, budget) for pair in zip(subscripts, extents, strict=True)]


def _positions(subscript: Value, extent: int, budget: Budget) -> np.ndarray:
    if _is_colon(subscript):
        budget.spend(extent)
        return np.arange(extent)
    counted = numbers(subscript).ravel(order="F")
    budget.spend(counted.size)
    if isinstance(subscript, np.ndarray) and subscript.dtype == bool:
        return np.flatnonzero(counted)
    wrong = ~((counted >= 1) & (counted <= MAX_ARRAY_CELLS) & (counted == np.floor(counted)))
    if wrong.any():
        raise CodeError(f"a subscript must be a whole number from 1 to {MAX_ARRAY_CELLS:,}, not {counted[wrong][0]:g}.")
    return counted.astype(np.intp) - 1


def _check_inside(array: np.ndarray, where: Sequence[np.ndarray]) -> None:
    for positions, extent in zip(where, _extents(array, len(where)), strict=True):
        if len(positions) and positions.max() >= extent:
            size = size_text(array.shape)
            raise CodeError(f"the subscript {positions.max() + 1} is outside the {size} matrix.")


def _grown(array: np.ndarray, needed: Sequence[int], line: int, budget: Budget) -> np.ndarray:
    if all(need <= extent for need, extent in zip(needed, _extents(array, len(needed)), strict=True)):
        return array
    rows, columns = array.shape
    if len(needed) == 1:
        if rows > 1 and columns > 1:
            raise CodeError(f"the subscript {needed[0]} is outside the {size_text(array.shape)} matrix.")
        needed = (1, needed[0]) if rows <= 1 else (needed[0], 1)
    shape = max(rows, needed[0]), max(columns, needed[1])
    budget.spend(*shape)
    grown = np.full(shape, "", dtype=object) if is_cell(array) else np.zeros(shape, dtype=array.dtype)
    grown[:rows, :columns] = array
    lines = lines_of(array)
    return with_lines(grown, None if lines is None else np.append(lines, np.full(shape[0] - rows, line)))
