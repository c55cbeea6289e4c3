"""The variables in a MAT-file of level 5, which MATLAB writes up to `save -v7`.

scipy's reader trusts the sizes that a file states, so a damaged file can exhaust the memory or crash the process.
"""

import struct
import zlib
from collections.abc import Iterator
from math import prod
from typing import Any

import numpy as np

from losstrace.errors import ReadError
from losstrace.readers.limits import MAX_ARRAY_CELLS, MAX_NESTING, MAX_TOKENS, MAX_UNPACKED_BYTES, check_unpacked_size

_HEADER_BYTES = 128
_BYTE_ORDERS = {b"\0\x01IM": "<", b"\x01\0MI": ">"}
_NUMBER_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_MATRIX, _COMPRESSED, _UTF8, _UTF16, _UTF32 = 14, 15, 16, 17, 18  # the other types of element
_CELL, _STRUCT, _CHAR, _NUMERIC = 1, 2, 4, range(6, 16)  # classes of array
_IS_COMPLEX = 0x800

_Element = tuple[int, memoryview]


def mat_variables(name: str, content: bytes) -> dict[str, Any]:
    """Arrays, texts, cell arrays and single structures (as dicts). Anything else, such as an object, is None."""
    order = _BYTE_ORDERS.get(content[_HEADER_BYTES - 4 : _HEADER_BYTES])
    if order is None:
        raise ReadError(
            f"{name} is not a MAT-file of version 5 to 7; versions 4 and 7.3 and Octave's text format are not read. "
            "Save it with save('case.mat', 'mpc', '-v7')."
        )
    try:
        return _Reader(name, order).variables(memoryview(content)[_HEADER_BYTES:])
    except (ValueError, TypeError, LookupError, OverflowError, StopIteration, struct.error, zlib.error) as error:
        raise ReadError(f"{name} is damaged or cut short. Save it again.") from error


class _Reader:
    def __init__(self, name: str, order: str) -> None:
        self._name, self._order = name, order
        self._unpacked = self._count = 0

    def variables(self, data: memoryview) -> dict[str, Any]:
        variables = {}
        for kind, body in self._elements(data):
            if kind == _COMPRESSED:
                unpacked = zlib.decompressobj()
                inner = unpacked.decompress(body, MAX_UNPACKED_BYTES - self._unpacked + 1)
                self._unpacked += len(inner)
                check_unpacked_size(self._name, self._unpacked)
                if not unpacked.eof:
                    raise ValueError("the checksum is missing")
                kind, body = next(self._elements(memoryview(inner)))
            name, value = self._array((kind, body), 0)
            variables[name] = value
        return variables

    def _elements(self, data: memoryview) -> Iterator[_Element]:
        start = 0
        while start < len(data):
            self._count += 1
            if self._count > MAX_TOKENS:
                raise ReadError(f"{self._name} has more than the limit of {MAX_TOKENS:,} parts.")
            kind, size = struct.unpack_from(f"{self._order}II", data, start)
            if kind >> 16:  # up to four bytes fit in the tag itself
                kind, size, first, start = kind & 0xFFFF, kind >> 16, start + 4, start + 8
            else:
                first, start = start + 8, start + 8 + size + (0 if kind == _COMPRESSED else -size % 8)
            if first + size > min(len(data), start):
                raise ValueError("an element is cut short")
            yield kind, data[first : first + size]

    def _numbers(self, element: _Element) -> np.ndarray:
        kind, body = element
        return np.frombuffer(body, self._order + _NUMBER_TYPES[{_UTF8: 2, _UTF16: 4, _UTF32: 6}.get(kind, kind)])

    def _array(self, element: _Element, depth: int) -> tuple[str, Any]:
        if element[0] != _MATRIX:
            raise ValueError("not an array")
        if depth > MAX_NESTING:
            raise ReadError(f"{self._name} is nested deeper than the limit of {MAX_NESTING} levels.")
        if not element[1]:
            return "", np.empty((0, 0))
        parts = self._elements(element[1])
        flags = int(self._numbers(next(parts))[0])
        array_class = flags & 0xFF
        if array_class not in (_CELL, _STRUCT, _CHAR, *_NUMERIC):
            return "", None
        shape = [int(length) for length in self._numbers(next(parts))[:MAX_NESTING]]
        name = bytes(next(parts)[1]).decode("latin-1")
        if max(prod(shape), *shape) > MAX_ARRAY_CELLS:
            raise ReadError(f"{self._name} has an array larger than the limit of {MAX_ARRAY_CELLS:,} cells.")
        if array_class == _STRUCT:
            return name, self._struct(parts, depth) if prod(shape) == 1 else None
        if array_class == _CHAR:
            return name, self._text(next(parts), shape[0])
        if array_class == _CELL:
            cells = np.fromiter([self._array(part, depth + 1)[1] for part in parts], dtype=object)
            return name, cells.reshape(shape, order="F")
        values = self._numbers(next(parts))
        with np.errstate(invalid="ignore"):
            values = values + 1j * self._numbers(next(parts)) if flags & _IS_COMPLEX else values
        return name, values.reshape(shape, order="F")

    def _struct(self, parts: Iterator[_Element], depth: int) -> dict[str, Any]:
        width, names = int(self._numbers(next(parts))[0]), next(parts)[1]
        fields = (bytes(names[k : k + width]).partition(b"\0")[0] for k in range(0, len(names), max(width, 1)))
        return {field.decode("latin-1"): self._array(p, depth + 1)[1] for field, p in zip(fields, parts, strict=True)}

    def _text(self, element: _Element, rows: int) -> str | np.ndarray:
        """A text, or a column of them. The letters are stored down the columns."""
        if len(element[1]) > MAX_ARRAY_CELLS:
            raise ValueError("more letters than the shape has")
        if element[0] == _UTF8:
            letters = bytes(element[1]).decode(errors="replace")
        else:
            letters = self._numbers(element).astype("<u4").tobytes().decode("utf-32-le", errors="replace")
        if rows <= 1 or not letters:
            return letters
        self._count += rows
        return np.array([letters[row::rows] for row in range(min(rows, MAX_TOKENS))], dtype=object)
