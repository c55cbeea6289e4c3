"""How much of its rating each branch uses."""

import numpy as np

from losstrace.powerflow.circuit import Circuit
from losstrace.support.arrays import Complexes, Floats


class Loading:
    """The loading of the branches that have a rating. A rating limits the current, so a low voltage raises it."""

    def __init__(self, circuit: Circuit, base_mva: float) -> None:
        c, rating = circuit, circuit.branches.rating_mva.to_numpy()
        rated = np.flatnonzero(rating > 0)
        self.ids = c.branches.index[rated]
        per_unit = 100 * base_mva / np.where(rating > 0, rating, 1)
        at_from, at_to = c.branches[["rated_from", "rated_to"]].to_numpy().T * per_unit
        self._from = c.by_ends(c.y_ff * at_from, c.y_ft * at_from)[rated]
        self._to = c.by_ends(c.y_tf * at_to, c.y_tt * at_to)[rated]

    def percent(self, voltage: Complexes) -> Floats:
        """Each branch's loading at its worse end. Cases may be across."""
        return np.maximum(abs(self._from @ voltage), abs(self._to @ voltage))
