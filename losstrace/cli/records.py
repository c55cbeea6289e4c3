"""Results as JSON: what they are of, then their rows, written as they are computed."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from losstrace.network import Network
from losstrace.powerflow.point import OperatingPoint
from losstrace.powerflow.units import PowersOrEnergies, hour_suffix
from losstrace.studies.settlement.energies import Energies
from losstrace.support.version import version

Batches = Iterable[Iterable[Sequence[Any]]]


def json_pieces(
    point: OperatingPoint | Energies, about: Mapping[str, Any], header: Sequence[str], rows: Batches
) -> Iterator[str]:
    """One object, whose `rows` have the columns of the CSV as their keys."""
    head = origin(point.network, point.q_limits) | {"losses": power(point.losses, point), **about}
    return object_pieces(head, header, rows)


def origin(network: Network, q_limits: bool) -> dict[str, Any]:
    return {
        "version": version(),
        "network": network.name,
        "checksum": network.checksum or None,
        "changes": network.changes,
        "q_limits": q_limits,
    }


def object_pieces(head: Mapping[str, Any], header: Sequence[str], rows: Batches) -> Iterator[str]:
    yield "{\n" + "".join(f' "{key}": {json.dumps(value)},\n' for key, value in head.items()) + ' "rows": ['
    separator = ""
    for batch in rows:
        if records := [dict(zip(header, row, strict=True)) for row in batch]:
            yield f"{separator}\n  " + json.dumps(records, allow_nan=False)[1:-1]
            separator = ","
    yield "\n ]\n}\n"


def power(value: complex, point: PowersOrEnergies) -> dict[str, float]:
    h = hour_suffix(point)
    return {f"p_mw{h}": value.real + 0.0, f"q_mvar{h}": value.imag + 0.0}
