"""The currents that a branch draws at given voltages."""

import numpy as np
import pandas as pd

from losstrace.errors import PowerFlowError
from losstrace.support.arrays import Complexes
from losstrace.support.words import listed


def admittance_blocks(branches: pd.DataFrame) -> tuple[Complexes, Complexes, Complexes, Complexes, Complexes]:
    """Each branch's tap and its 2x2 admittance block: y_ff, y_ft, y_tf and y_tt."""
    b = branches
    z: Complexes = (b.r + 1j * b.x).to_numpy()
    z_back: Complexes = (b.r_back.fillna(b.r) + 1j * b.x_back.fillna(b.x)).to_numpy()
    unusable = (z == 0) | (z_back == 0) | ~np.isfinite(z)
    if unusable.any():
        raise PowerFlowError(f"Branch {listed(b.index[unusable])} has no impedance. Give it one, or join its buses.")
    tap: Complexes = (b.ratio * np.exp(1j * np.radians(b["shift"]))).to_numpy()
    shunt_from, shunt_to = (b.g_from + 1j * b.b_from).to_numpy(), (b.g_to + 1j * b.b_to).to_numpy()
    y_ff, y_ft = (1 / z + shunt_from) / abs(tap) ** 2, -1 / z / tap.conj()
    y_tf, y_tt = -1 / z_back / tap, 1 / z_back + shunt_to

    # From the live end, an open end is its shunt behind the series impedance.
    to_open, from_open = b.to_open.to_numpy(), b.from_open.to_numpy()
    y_ff[to_open] = ((shunt_from + shunt_to * z_back / z / (1 + shunt_to * z_back)) / abs(tap) ** 2)[to_open]
    y_tt[from_open] = (shunt_to + shunt_from * z / z_back / (1 + shunt_from * z))[from_open]
    y_ff[from_open] = y_tt[to_open] = y_ft[to_open | from_open] = y_tf[to_open | from_open] = 0
    return np.where(to_open | from_open, 1, tap), y_ff, y_ft, y_tf, y_tt
