"""A method's working: its steps, each with equations and the network's own numbers."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.sparse.linalg import LinearOperator


@dataclass(frozen=True, eq=False)
class Numbers:
    title: str
    unit: str  # empty for fractions and counts; "MVA" for complex MW + j Mvar
    values: pd.DataFrame  # real or complex, labelled by ids, which are users' text
    across: bool = False  # whether the sum of each row means something
    down: bool = False  # whether the sum of each column does

    def summed(self, across: bool = False, down: bool = False) -> "Numbers":
        return replace(self, across=across, down=down)


@dataclass(frozen=True, eq=False)
class Step:
    title: str
    text: str  # one or two plain sentences
    equations: tuple[str, ...]  # LaTeX without delimiters; never holds users' text
    tables: tuple[Numbers, ...]


def matrix(title: str, unit: str, values: np.ndarray | LinearOperator, rows: pd.Index, columns: pd.Index) -> Numbers:
    """A labelled table of the working. An operator is formed in full, so this is for small networks."""
    dense = values @ np.eye(len(columns)) if isinstance(values, LinearOperator) else values
    return Numbers(title, unit, pd.DataFrame(dense + 0.0, index=rows.rename(None), columns=columns.rename(None)))


def listing(title: str, unit: str, rows: pd.Index, columns: dict[str, np.ndarray]) -> Numbers:
    return matrix(title, unit, np.column_stack(list(columns.values())), rows, pd.Index(list(columns)))
