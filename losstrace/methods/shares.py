"""What a method hands over: its tables as linear maps from parties to elements."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy.sparse.linalg import LinearOperator

from losstrace.methods.steps import Step
from losstrace.network import NETWORK_PARTY
from losstrace.support.arrays import Complexes, Floats, Positions

POWER_TABLES = frozenset({"supply", "flow", "loss", "pair-loss"})  # in MVA; the others stay in per unit
STACKED_NETWORK = -1  # the party `network` of all the copies in a stack, whose ids are numbers
BLOCK_CELLS = 100_000  # of working memory, whatever the table's size: it then stays in the processor's cache


@dataclass(frozen=True, eq=False)
class Table:
    """Elements down, parties across, never formed: a sum of columns or of rows costs one solve."""

    rows: pd.Index
    parties: pd.Index
    operator: LinearOperator

    def column(self, weights: Floats) -> Complexes:
        """By element: the weighted sum of the parties' columns. A matrix of weights gives several."""
        return np.asarray(self.operator @ weights, dtype=complex)

    def row(self, weights: Floats) -> Complexes:
        """By party: the weighted sum of the elements' rows. A matrix of weights gives several, as columns."""
        return np.asarray(self.operator.H @ weights, dtype=complex).conj()

    def cells(self, rows: Positions, parties: Positions) -> Complexes:
        """A dense block, by whichever of columns and rows takes fewer solves."""
        by_columns = len(parties) <= len(rows)
        wanted, kept = (parties, rows) if by_columns else (rows, parties)
        apply, size = (self.column, len(self.parties)) if by_columns else (self.row, len(self.rows))
        block = np.empty((len(wanted), len(kept)), dtype=complex)
        step = max(1, BLOCK_CELLS // max(*self.operator.shape, 1))
        for start in range(0, len(wanted), step):
            some = wanted[start : start + step]
            weights = np.zeros((size, len(some)))
            weights[some, np.arange(len(some))] = 1
            block[start : start + step] = apply(weights).take(kept, axis=0).T
        return block.T if by_columns else block


Builders = Mapping[str, Callable[[], Table]]


@dataclass(frozen=True, eq=False)
class Side:
    """Parties whose shares add up by themselves, in per unit. A table is built when it is first asked for."""

    parties: pd.Index
    tables: Builders = field(default_factory=dict)
    totals: Complexes | None = None  # for a method without a loss table
    unclaimed: Complexes | None = None  # for such a method: by island, the share of `network`
    # For a method with pairs: from weights by device and `network` to those parties' part of each branch's loss,
    # with the other party of each pair across: all devices, and `network`.
    passed_on: Callable[[Floats], LinearOperator] | None = None


@dataclass(frozen=True, eq=False)
class Shares:
    """What `Method.share_out` returns."""

    source: Side  # the only side, unless the method traces both ways
    sink: Side | None = None
    notes: tuple[str, ...] = ()
    # A method's own kinds of loss: a label for readers, and the parties whose totals make it up.
    split: Mapping[str, pd.Index] = field(default_factory=dict)
    consumers: pd.Index | None = None  # the rows of the supply table
    # Forms dense matrices, so call it only for small networks.
    working: Callable[[], tuple[Step, ...]] = tuple

    @property
    def sides(self) -> dict[str, Side]:
        return {"source": self.source} if self.sink is None else {"source": self.source, "sink": self.sink}


def and_network(ids: pd.Index) -> pd.Index:
    if ids.dtype.kind == "i":
        return pd.Index(np.append(ids.to_numpy(), STACKED_NETWORK), copy=False)
    return pd.Index(np.append(ids.to_numpy(), NETWORK_PARTY), dtype=object, copy=False)
