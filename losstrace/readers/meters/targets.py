"""Decides which quantity of which device each series sets."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from losstrace.errors import ReadError
from losstrace.network import Network
from losstrace.network.profiles import reading_table
from losstrace.readers.assemble import SET_POINT_RANGE
from losstrace.readers.meters.channels import EXPORT, IMPORT
from losstrace.readers.meters.series import MeterSeries
from losstrace.readers.tabular.cells import quoted
from losstrace.readers.tabular.metered_headings import split_heading
from losstrace.support.words import listed


class Target(NamedTuple):
    quantity: str  # of the model; or price, or shape
    device: str = ""  # or the shape's name
    every: str = ""  # load or generator
    is_factor: bool = False


class _Device(NamedTuple):
    id: str
    kind: str
    control: str
    p_mw: float
    q_mvar: float
    kv: float


class TargetResolver:
    def __init__(self, network: Network) -> None:
        devices = network.devices.assign(kv=network.buses["kv"].reindex(network.devices["bus"]).to_numpy())
        self._stored = {row[0]: _Device(*row) for row in devices[list(_Device._fields[1:])].itertuples(name=None)}
        self._unread: dict[str, list[str]] = {}

    def target(self, place: str, series: MeterSeries) -> tuple[Target, float] | None:
        """The series' target, and the factor to the model's unit (times hours, for energy); None if it is not read."""
        subject, unit, label = series.subject, series.unit, quoted(series.label)
        if np.isnan(series.values).all():
            return self._skip(label, "being empty")
        if unit.measure == "shape":
            return Target("shape", split_heading(series.label).subject), 1.0
        if subject is None:
            return Target("price"), unit.factor
        if len(subject.devices) > 1:
            raise ReadError(f"{place}: {label} could be {listed(subject.devices, last='or')}. Name it by its id.")
        if unit.measure == "price":
            return self._skip(label, "since a price holds for all devices")
        quantity = {"pu": subject.quantity or "p", "kv": "v"}.get(unit.measure, unit.measure)
        if subject.quantity not in ("", quantity) or (quantity == "emission" and unit.measure == "pu"):
            raise ReadError(f"{place}: the unit of {label} does not fit its quantity. P is in MW, Q in Mvar, V in pu.")
        name = {"p": "p_mw", "q": "q_mvar", "v": "vm", "emission": "g_per_kwh"}[quantity]
        is_factor = unit.measure == "pu" and quantity != "v"
        if subject.every:
            if not is_factor:
                return self._skip(label, "since all loads or generators together take only a factor in pu")
            return Target(name, every=subject.every, is_factor=True), unit.factor

        device = self._stored[subject.devices[0]]
        if quantity == "v":
            if device.control == "fixed":
                return self._skip(label, "since the device holds no voltage")
            return Target(name, device.id), self._to_per_unit(place, series, device.kv)
        if quantity == "q" and device.control != "fixed":
            return self._skip(label, "since Q follows from the voltage that the generator holds")
        if quantity == "p" and device.control == "slack":
            if is_factor:
                return self._skip(label, "since the slack supplies the balance")
            name = "metered_mw"
        return Target(name, device.id, is_factor=is_factor), unit.factor

    def _skip(self, label: str, reason: str) -> tuple[Target, float] | None:
        self._unread.setdefault(reason, []).append(label)
        return None

    @staticmethod
    def _to_per_unit(place: str, series: MeterSeries, kv: float) -> float:
        factor = series.unit.factor / (kv if series.unit.measure == "kv" else 1)
        low, high = SET_POINT_RANGE
        if not low <= np.nanmin(series.values) * factor <= np.nanmax(series.values) * factor <= high:
            raise ReadError(
                f"{place}: {quoted(series.label)} is not a voltage of {low:g} to {high:g} per unit throughout. "
                "Check its unit, and leave a missing value empty."
            )
        return factor

    def positive(self, device: str, direction: int | None) -> int:
        """The direction in which the device's power counts as positive, given the one that its meter has.

        The slack's meter is at the boundary, where an import is what the network takes in.
        """
        stored = self._stored[device]
        if stored.control == "slack":
            return direction or IMPORT
        return self.natural(device)

    def natural(self, device: str) -> int:
        return EXPORT if self._stored[device].kind == "generator" else IMPORT

    def unread_notes(self) -> list[str]:
        return [f"Not read, {reason}: {listed(labels)}." for reason, labels in self._unread.items()]

    def readings(self, targets: list[Target]) -> pd.DataFrame:
        """The table of readings, in which target k has shape k. A device's own series beats one for all loads."""
        found: dict[tuple[str, str], tuple[int, float]] = {}

        def follow_p(device: _Device, shape: int, is_factor: bool) -> None:
            if device.control == "fixed" and device.q_mvar and (is_factor or device.p_mw):
                scale = device.q_mvar if is_factor else device.q_mvar / device.p_mw
                found.setdefault((device.id, "q_mvar"), (shape, scale))

        own = [(shape, t) for shape, t in enumerate(targets) if t.device and t.quantity != "shape"]
        for shape, (quantity, name, _, is_factor) in own:
            if (name, quantity) in found:
                raise ReadError(f"{name} has both a factor in pu and values of its own. Keep one of the two columns.")
            found[name, quantity] = shape, getattr(self._stored[name], quantity) if is_factor else 1.0
        for shape, target in own:
            if target.quantity == "p_mw":
                follow_p(self._stored[target.device], shape, target.is_factor)
        for shape, target in sorted(enumerate(targets), key=lambda each: each[1].quantity != "q_mvar"):
            for device in self._stored.values() if target.every else ():
                if device.kind != target.every or device.control == "slack" or (device.id, "p_mw") in found:
                    continue
                if target.quantity == "p_mw":
                    found[device.id, "p_mw"] = shape, device.p_mw
                follow_p(device, shape, is_factor=True)
        keys, values = list(found), list(found.values())
        return reading_table(*([pair[k] for pair in pairs] for pairs in (keys, values) for k in (0, 1)))
