"""Copies of one circuit side by side, as islands of a larger one. The methods then allocate many cases at once."""

from dataclasses import dataclass, fields

import numpy as np
import pandas as pd
from scipy import sparse

from losstrace.powerflow.circuit import Circuit
from losstrace.powerflow.elimination import FEWEST_COPIES
from losstrace.powerflow.ordering import OrderedAdmittance
from losstrace.support.arrays import Floats, Positions
from losstrace.support.cache import lazy

SHUNT_COLUMNS = ("g_from", "b_from", "g_to", "b_to")  # all that the methods read of the tables


@dataclass(frozen=True, eq=False)
class Stack(Circuit):
    """Its ids are numbers: element k of copy i has i * count + k, where a copy has `count` such elements."""

    original: Circuit

    @classmethod
    def of(cls, one: Circuit, copies: int) -> "Stack":
        def numbered(count: int) -> pd.Index:
            return pd.Index(np.arange(copies * count))

        shunts = {name: np.tile(one.branches[name].to_numpy(), copies) for name in SHUNT_COLUMNS}
        arrays: dict[str, np.ndarray] = {"island": _shifted(one.island, len(one.roots), copies)}
        for name in (field.name for field in fields(Circuit) if field.name not in arrays):
            if isinstance(values := getattr(one, name), np.ndarray):
                arrays[name] = _shifted(values, one.size, copies) if name.endswith("_node") else np.tile(values, copies)
        buses, devices = (pd.DataFrame(index=numbered(len(table))) for table in (one.buses, one.devices))
        branches = pd.DataFrame(shunts, index=numbered(len(one.branches)))
        stack = cls(buses, branches, devices, numbered(one.size), **arrays, original=one, dead_buses=())
        _ = stack.y_bus, stack.rounding, stack.roots  # so that `holding` hands them on
        _ = stack.ordered if copies < FEWEST_COPIES else None
        return stack

    @property
    def copies(self) -> int:
        return self.size // self.original.size

    @property
    def one(self) -> Circuit:
        return self.original

    @lazy
    def y_bus(self) -> sparse.csr_array:
        return sparse.csr_array(self._repeated(self.original.y_bus), shape=(self.size, self.size))

    @lazy
    def rounding(self) -> Floats:
        return np.tile(self.original.rounding, self.copies)

    def _repeated(self, one: sparse.sparray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The three arrays of a compressed matrix that has this one along its diagonal."""
        indices = _shifted(one.indices, self.original.size, self.copies)
        starts = np.append(_shifted(one.indptr[:-1], one.nnz, self.copies), self.copies * one.nnz)
        return np.tile(one.data, self.copies), indices.astype(np.intc), starts.astype(np.intc)

    @lazy
    def ordered(self) -> OrderedAdmittance:
        one, size, copies = self.original.ordered, self.original.size, self.copies
        entries = one.matrix.nnz
        matrix = sparse.csc_array(self._repeated(one.matrix), shape=(self.size, self.size))
        order, rank = (_shifted(nodes, size, copies) for nodes in (one.order, one.rank))
        return OrderedAdmittance(order, rank, matrix, _shifted(one.diagonal, entries, copies))

    @lazy
    def roots(self) -> Positions:
        return _shifted(self.original.roots, self.original.size, self.copies)


def _shifted(positions: np.ndarray, count: int, copies: int) -> Positions:
    return (positions + count * np.arange(copies)[:, None]).ravel()
