"""What the losses do when one device is switched off: a measurement, where a share is a convention."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from losstrace.errors import LosstraceError
from losstrace.powerflow import OperatingPoint
from losstrace.powerflow.batch import Batch
from losstrace.powerflow.devices import Devices, SetPoints
from losstrace.support.words import listed


def with_and_without(point: OperatingPoint, parties: Iterable[str] | None = None) -> pd.Series:
    """MW by device, as `losstrace.with_and_without` describes them."""
    ids = point.circuit.devices.index
    wanted = list(ids) if parties is None else [parties] if isinstance(parties, str) else list(map(str, parties))
    if unknown := [repr(name) for name in wanted if name not in ids]:
        raise LosstraceError(f"Not a running device of {point.network.name}: {listed(unknown)}.")

    c, positions = point.circuit, ids.get_indexer(pd.Index(wanted))
    devices = Devices(c.before_limits(), point.base_mva)
    stored = devices.stored
    batch = Batch(devices.equations(stored).cases(0), point.q_limits, point.voltage, len(wanted))
    differences, switchable = np.full(len(wanted), np.nan), np.flatnonzero(~c.is_slack[positions])
    for start in range(0, len(switchable), batch.size):
        some = switchable[start : start + batch.size]
        is_on = np.arange(len(ids))[:, None] != positions[some]
        equations = devices.equations(
            SetPoints(stored.p_mw * is_on, stored.q_mvar * is_on, stored.vm, stored.holds_voltage & is_on)
        )
        without = batch.solve(equations, len(some)).losses(equations).real
        differences[some] = point.losses.real - without * point.base_mva
    return pd.Series(differences, pd.Index(wanted, dtype=object, name="party"), name="loss_mw")
