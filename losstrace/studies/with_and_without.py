"""What the losses do when a device or a group is switched off: a measurement, where a share is a convention."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from losstrace.allocation.groups import Groups, party_key
from losstrace.errors import LosstraceError
from losstrace.network import Network
from losstrace.powerflow import OperatingPoint
from losstrace.powerflow.batch import Batch
from losstrace.powerflow.circuit import Circuit
from losstrace.powerflow.devices import Devices, SetPoints
from losstrace.powerflow.equations import Equations
from losstrace.support.arrays import Flags
from losstrace.support.words import listed


def _labels(
    network: Network, circuit: Circuit, parties: Iterable[str] | None, groups: Groups | None
) -> tuple[pd.Index, pd.Index]:
    """The parties asked for, and each running device's party."""
    ids = circuit.devices.index
    labels = ids if groups is None else pd.Index(groups.parties[ids])
    every = list(ids) if groups is None else sorted(labels.unique(), key=party_key)
    wanted = every if parties is None else [parties] if isinstance(parties, str) else list(map(str, parties))
    if unknown := [repr(name) for name in wanted if name not in labels]:
        what = "a running device" if groups is None else "a group with a running device"
        raise LosstraceError(f"Not {what} of {network.name}: {listed(unknown)}.")
    return pd.Index(wanted, dtype=object, name="party"), labels


def switched_together(
    network: Network, circuit: Circuit, parties: Iterable[str] | None, groups: Groups | None
) -> tuple[pd.Index, Flags]:
    """The parties asked for, and for each, by device, whether it is theirs."""
    wanted, labels = _labels(network, circuit, parties, groups)
    return wanted, wanted.to_numpy()[:, None] == labels.to_numpy()


def with_and_without(
    point: OperatingPoint, parties: Iterable[str] | None = None, groups: Groups | None = None
) -> pd.Series:
    """MW by device or group, as `losstrace.with_and_without` describes them."""
    c = point.circuit.before_limits()
    wanted, labels = _labels(point.network, c, parties, groups)
    owner, names = pd.factorize(labels)
    codes, devices = pd.Index(names).get_indexer(wanted), Devices(c, point.base_mva)
    stored, remaining = devices.stored, np.full(len(wanted), np.nan)
    batch = Batch(devices.equations(stored).cases(0), point.q_limits, point.voltage, len(wanted))

    def without(some: np.ndarray) -> Equations:
        is_on = owner[:, None] != codes[some]
        return devices.equations(
            SetPoints(stored.p_mw * is_on, stored.q_mvar * is_on, stored.vm, stored.holds_voltage & is_on)
        )

    can_stop = np.bincount(owner, c.is_slack)[codes] == 0
    is_alone = np.bincount(owner, c.holds_voltage)[codes] > 1  # a batch can release only one voltage in each case
    together = np.flatnonzero(can_stop & ~is_alone)
    for start in range(0, len(together), batch.size):
        equations = without(some := together[start : start + batch.size])
        remaining[some] = batch.solve(equations, len(some)).losses(equations).real
    for some in np.flatnonzero(can_stop & is_alone)[:, None]:
        equations = without(some)
        own = Batch(equations.cases(0), point.q_limits, point.voltage, 1)
        remaining[some] = own.solve(equations, 1).losses(equations).real
    return pd.Series(point.losses.real - remaining * point.base_mva, wanted, name="loss_mw")
