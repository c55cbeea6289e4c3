"""The functions that a case file may call. Each takes the budget and then MATLAB's arguments."""

from collections.abc import Callable, Sequence
from functools import partial
from inspect import signature
from math import inf, nan, pi, prod
from typing import Any

import numpy as np

from losstrace.readers.matlab.operators import concatenate, elementwise, real_only
from losstrace.readers.matlab.values import (
    Budget,
    CodeError,
    Value,
    is_cell,
    numbers,
    scalar,
    shape_of,
    single,
    truth,
    whole,
)

_Numeric = Callable[..., Any]

_AS_IN_NUMPY = "abs sign exp sin cos tan sinh cosh tanh deg2rad rad2deg floor ceil isinf isnan isfinite"
_OF_EACH_CELL: dict[str, _Numeric] = {
    **{name: getattr(np, name) for name in _AS_IN_NUMPY.split()},
    "sqrt": real_only(np.sqrt),
    "log": real_only(np.log),
    "log10": real_only(np.log10),
    "log2": real_only(np.log2),
    "asin": real_only(np.arcsin),
    "acos": real_only(np.arccos),
    "atan": np.arctan,
    "sind": lambda x: np.sin(np.radians(x)),
    "cosd": lambda x: np.cos(np.radians(x)),
    "tand": lambda x: np.tan(np.radians(x)),
    "asind": real_only(lambda x: np.degrees(np.arcsin(x))),
    "acosd": real_only(lambda x: np.degrees(np.arccos(x))),
    "atand": lambda x: np.degrees(np.arctan(x)),
    "fix": np.trunc,
    "round": lambda x: np.trunc(x + np.copysign(0.5, x)),  # halves go away from zero
    "double": np.positive,
    "real": np.positive,
    "logical": truth,
    "not": lambda x: ~truth(x),
}
_OF_TWO_CELLS: dict[str, _Numeric] = {
    "atan2": np.arctan2,
    "hypot": np.hypot,
    "power": real_only(np.power),
    "mod": lambda x, y: np.where(y == 0, x, np.mod(x, y)),
    "rem": np.fmod,
}
_ALONG_AN_AXIS: dict[str, _Numeric] = {
    "sum": np.sum,
    "prod": np.prod,
    "mean": lambda x, axis, keepdims: np.sum(x, axis, keepdims=keepdims) / x.shape[axis],
    "any": lambda x, axis, keepdims: np.any(truth(x), axis, keepdims=keepdims),
    "all": lambda x, axis, keepdims: np.all(truth(x), axis, keepdims=keepdims),
}
_FILLS = {"zeros": 0.0, "ones": 1.0, "Inf": inf, "inf": inf, "NaN": nan, "nan": nan, "true": True, "false": False}


def _of_each_cell(function: _Numeric, budget: Budget, value: Value) -> Value:
    budget.spend(*shape_of(value))
    return function(numbers(value))


def _of_two_cells(function: _Numeric, budget: Budget, left: Value, right: Value) -> Value:
    return elementwise(function, left, right, budget)


def _along_an_axis(function: _Numeric, budget: Budget, value: Value, dimension: Value | None = None) -> Value:
    array = numbers(value)
    budget.spend(array.size + sum(array.shape))
    if dimension is None:
        array = array.reshape(0, 1) if array.shape == (0, 0) else array
        return function(array, axis=int(len(array) == 1), keepdims=True)
    if whole(dimension) not in (1, 2):
        raise CodeError("a matrix has only the dimensions 1 and 2.")
    return function(array, axis=whole(dimension) - 1, keepdims=True)


def _extreme(
    function: np.ufunc, budget: Budget, value: Value, other: Value | None = None, dimension: Value | None = None
) -> Value:
    if other is not None and dimension is None:
        return elementwise(function, value, other, budget)
    return _along_an_axis(function.reduce, budget, value, dimension) if numbers(value).size else value


def _shape(sizes: Sequence[Value], budget: Budget) -> tuple[int, int]:
    given = numbers(concatenate(sizes, 1, budget)).ravel() if sizes else np.ones(1)
    if len(given) not in (1, 2):
        raise CodeError("a matrix has two dimensions.")
    return max(whole(scalar(given[0])), 0), max(whole(scalar(given[-1])), 0)


def _filled(fill: float | str, budget: Budget, *sizes: Value) -> Value:
    shape = _shape(sizes, budget)
    budget.spend(*shape)
    return np.full(shape, fill, dtype=object if isinstance(fill, str) else None)


def _repmat(budget: Budget, value: Value, *sizes: Value) -> Value:
    array = value if isinstance(value, np.ndarray) else numbers(value)
    down, across = _shape(sizes, budget)
    budget.spend(max(len(array), 1) * down, max(array.shape[1], 1) * across)
    return np.tile(array, (down, across))


def _size(budget: Budget, value: Value, dimension: Value | None = None) -> Value:
    if dimension is None:
        return np.array([shape_of(value)], dtype=float)
    return scalar(shape_of(value)[whole(dimension) - 1] if whole(dimension) in (1, 2) else 1)


def _find(budget: Budget, value: Value) -> Value:
    array = numbers(value)
    budget.spend(array.size)
    found = np.flatnonzero(array.ravel(order="F")) + 1.0
    return found.reshape((1, -1) if len(array) == 1 else (-1, 1))


def _ismember(budget: Budget, value: Value, among: Value) -> Value:
    array, others = numbers(value), numbers(among)
    for _ in range(10):  # sorting costs about as much as ten plain passes
        budget.spend(array.size + others.size)
    return np.isin(array, others)


def _strcmp(budget: Budget, left: Value, right: Value) -> Value:
    names, wanted = (right, left) if is_cell(right) else (left, right)
    if is_cell(wanted):
        raise CodeError("strcmp of two cell arrays is not supported.")

    def same(name: Value) -> bool:
        budget.spend(10 + (len(name) if isinstance(name, str) else 0))
        return isinstance(name, str) and isinstance(wanted, str) and name == wanted

    if isinstance(names, np.ndarray) and is_cell(names):
        return np.array([same(name) for name in names.flat], dtype=bool).reshape(names.shape)
    return scalar(same(names))


def _struct(budget: Budget, *pairs: Value) -> Value:
    fields = [field for field in pairs[::2] if isinstance(field, str)]
    if 2 * len(fields) != len(pairs) or any(map(is_cell, pairs)):
        raise CodeError("struct takes field names, each followed by a value that is not a cell array.")
    return dict(zip(fields, pairs[1::2], strict=True))


def _isfield(budget: Budget, value: Value, field: Value) -> Value:
    if not isinstance(field, str):
        raise CodeError("isfield takes one field name.")
    return scalar(isinstance(value, dict) and field in value)


def _error(budget: Budget, *parts: Value) -> Value:
    raise CodeError(f"the file stops with its own error: {' '.join(p for p in parts if isinstance(p, str))[:200]!r}.")


def _num2str(budget: Budget, value: Value) -> Value:
    if isinstance(value, str):
        return value
    number = single(value)
    return f"{number:.0f}" if number.is_integer() else f"{number:.{4 + len(f'{abs(number):.0f}') - (abs(number) < 1)}g}"


def _each(budget: Budget, array: np.ndarray, function: Callable[[Any], Value]) -> np.ndarray:
    budget.step(array.size)
    return np.fromiter(map(function, array.flat), dtype=object, count=array.size).reshape(array.shape)


def _cellfun(budget: Budget, name: Value, cells: Value, *options: Value) -> Value:
    gives_cells = len(options) == 2 and isinstance(options[0], str) and not single(options[1])
    is_known = isinstance(name, str) and name in FUNCTIONS.keys() - {"cellfun"}
    if not (is_known and isinstance(cells, np.ndarray) and is_cell(cells)) or (options and not gives_cells):
        raise CodeError("cellfun takes a supported function and one cell array.")
    results = _each(budget, cells, lambda value: call(str(name), [value], budget))
    return results if gives_cells else np.array([single(result) for result in results.flat]).reshape(cells.shape)


FUNCTIONS: dict[str, Callable[..., Value]] = {
    **{name: partial(_of_each_cell, function) for name, function in _OF_EACH_CELL.items()},
    **{name: partial(_of_two_cells, function) for name, function in _OF_TWO_CELLS.items()},
    **{name: partial(_along_an_axis, function) for name, function in _ALONG_AN_AXIS.items()},
    **{name: partial(_filled, fill) for name, fill in _FILLS.items()},
    "max": partial(_extreme, np.fmax),
    "min": partial(_extreme, np.fmin),
    "pi": lambda budget: scalar(pi),
    "eps": lambda budget: scalar(np.finfo(float).eps),
    "size": _size,
    "numel": lambda budget, value: scalar(prod(shape_of(value))),
    "length": lambda budget, value: scalar(0 if 0 in shape_of(value) else max(shape_of(value))),
    "isempty": lambda budget, value: scalar(0 in shape_of(value)),
    "horzcat": lambda budget, *parts: concatenate(parts, 1, budget),
    "vertcat": lambda budget, *parts: concatenate(parts, 0, budget),
    "repmat": _repmat,
    "find": _find,
    "ismember": _ismember,
    "strcmp": _strcmp,
    "struct": _struct,
    "isfield": _isfield,
    "isstruct": lambda budget, value: scalar(isinstance(value, dict)),
    "nargin": lambda budget: scalar(0),
    "error": _error,
    "cell": partial(_filled, ""),
    "num2str": _num2str,
    "num2cell": lambda budget, value: _each(budget, numbers(value), scalar),
    "cellfun": _cellfun,
}
_SIGNATURES = {name: signature(function) for name, function in FUNCTIONS.items()}


def call(name: str, arguments: Sequence[Value], budget: Budget) -> Value:
    try:
        _SIGNATURES[name].bind(budget, *arguments)
    except TypeError:
        raise CodeError(f"{name} is not supported with {len(arguments)} arguments.") from None
    return FUNCTIONS[name](budget, *arguments)
