"""MATLAB's operators, ranges and concatenation."""

from collections.abc import Callable, Sequence
from math import floor, isfinite

import numpy as np

from losstrace.readers.matlab.values import (
    Budget,
    CodeError,
    Value,
    cell,
    is_cell,
    numbers,
    shape_of,
    single,
    size_text,
    truth,
)


def real_only(function: Callable[..., np.ndarray]) -> Callable[..., np.ndarray]:
    """Wraps a function to refuse arguments for which MATLAB gives a complex number and numpy gives NaN."""

    def checked(*arguments: np.ndarray) -> np.ndarray:
        result = function(*arguments)
        if (np.isnan(result) & ~np.isnan(sum(map(abs, arguments)))).any():
            raise CodeError("the result is a complex number, which is not supported.")
        return result

    return checked


_ELEMENTWISE: dict[str, Callable[..., np.ndarray]] = {
    "+": np.add,
    "-": np.subtract,
    ".*": np.multiply,
    "./": np.divide,
    ".^": real_only(np.power),
    "==": np.equal,
    "~=": np.not_equal,
    "!=": np.not_equal,
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "&": lambda a, b: truth(a) & truth(b),
    "|": lambda a, b: truth(a) | truth(b),
}


def elementwise(function: Callable[..., np.ndarray], left: Value, right: Value, budget: Budget) -> np.ndarray:
    a, b = numbers(left), numbers(right)
    try:
        budget.spend(*np.broadcast_shapes(a.shape, b.shape))
    except ValueError:
        raise _mismatch(a, b) from None
    return function(a, b)


def binary(operator: str, left: Value, right: Value, budget: Budget) -> np.ndarray:
    if isinstance(left, str) and isinstance(right, str) and len(left) == len(right):
        budget.spend(len(left))
        left, right = (np.array([list(map(ord, text))], dtype=float) for text in (left, right))
    a, b = numbers(left), numbers(right)
    if operator == "*" and a.size != 1 and b.size != 1:
        if a.shape[1] != b.shape[0]:
            raise _mismatch(a, b)
        budget.spend(len(a), b.shape[1], max(len(b), 1))
        return a @ b
    if (operator == "/" and b.size != 1) or (operator == "^" and (a.size != 1 or b.size != 1)):
        raise CodeError(f"{operator} on matrices is not supported. For cell by cell, write .{operator}")
    return elementwise(_ELEMENTWISE.get(operator) or _ELEMENTWISE[f".{operator}"], a, b, budget)


def signed(sign: str, operand: Value, budget: Budget) -> np.ndarray:
    budget.spend(*shape_of(operand))
    if sign in "~!":
        return ~truth(operand)
    return -numbers(operand) if sign == "-" else numbers(operand)


def transposed(value: Value) -> np.ndarray:
    return value.T if isinstance(value, np.ndarray) else numbers(value)


def colon_range(parts: Sequence[Value], budget: Budget) -> np.ndarray:
    start, stop = single(parts[0]), single(parts[-1])
    step = single(parts[1]) if len(parts) == 3 else 1.0
    steps = (stop - start) / step if step else -1.0
    if not isfinite(steps):
        raise CodeError("a range needs finite ends.")
    count = max(floor(steps + 1e-10) + 1, 0)  # 0:0.1:0.3 reaches its end despite rounding
    budget.spend(count)
    return start + step * np.arange(count, dtype=float)[np.newaxis]


def concatenate(parts: Sequence[Value], axis: int, budget: Budget) -> Value:
    """Joins values side by side (axis 1) or stacked (axis 0). Stacked strings become a column of cells."""
    filled = [part for part in parts if 0 not in shape_of(part)]
    if len(filled) <= 1:
        return next(iter([*filled, *parts]), np.empty((0, 0)))
    texts = [part for part in filled if isinstance(part, str)]
    if len(texts) == len(filled) and axis == 1:
        budget.spend(sum(map(len, texts)))
        return "".join(texts)
    if len(texts) == len(filled) or any(map(is_cell, filled)):
        filled = [part if is_cell(part) else cell(part) for part in filled]
    arrays = [part if isinstance(part, np.ndarray) else numbers(part) for part in filled]
    for array in arrays:
        if array.shape[1 - axis] != arrays[0].shape[1 - axis]:
            raise _mismatch(arrays[0], array)
    budget.spend(sum(array.size for array in arrays))
    return np.concatenate(arrays, axis)


def _mismatch(a: np.ndarray, b: np.ndarray) -> CodeError:
    return CodeError(f"the sizes {size_text(a.shape)} and {size_text(b.shape)} do not fit together.")
