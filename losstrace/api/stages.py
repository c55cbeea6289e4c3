"""From anything that names a network to its allocation."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from losstrace import allocation, powerflow
from losstrace.allocation.groups import find_groups
from losstrace.allocation.result import Allocation, choose_method
from losstrace.errors import ReadError
from losstrace.examples import EXAMPLES
from losstrace.methods import DEFAULT_METHOD
from losstrace.network import Network
from losstrace.network.changes import modify as modified
from losstrace.powerflow import OperatingPoint, factors
from losstrace.powerflow.controls import with_solvable_controls
from losstrace.readers import read_files, read_source, sources
from losstrace.readers.billing_files import Kind
from losstrace.readers.pypsa_net import is_pypsa_network
from losstrace.studies import comparison
from losstrace.studies.settlement import Settlement
from losstrace.studies.settlement.compared import compared_period
from losstrace.studies.settlement.measured import period_with_and_without
from losstrace.studies.with_and_without import switched_together
from losstrace.studies.with_and_without import with_and_without as measured


def load(source: Any, *, profiles: Any = None, customers: Any = None, tariff: Any = None) -> Network:
    """Read a file, a folder, a list of files, an example by its name, a pandapower or PyPSA net or a PYPOWER dict.

    Meter files among the files become the network's profiles. So does `profiles`, in place of any that it has: a
    DataFrame whose index is the time, a meter file, or a folder or list of them. A customers' table, a tariff and a
    file of prices may be among the files too, in any order, or be passed as `customers` and `tariff`.

    >>> load("six-bus")
    <Network six-bus: 6 buses, 10 branches, 6 devices>
    """
    tables = [] if profiles is None else sources.profile_sources(profiles)
    for name, table, kinds in (
        ("customers", customers, {Kind.CUSTOMERS}),
        ("tariff", tariff, {Kind.TARIFF, Kind.PRICES}),
    ):
        if table is not None:
            sources.check_kind(table, kinds, name)
            tables.append(table)
    if profiles is not None and customers is None:
        return sources.with_tables(load(source), tables)
    if isinstance(source, list | tuple) and len(source) > 1:
        own = [part for part in source if _is_whole_network(part)]
        if not own and (customers is not None or not all(isinstance(part, str | os.PathLike) for part in source)):
            own = [part for part in source if _may_be_of_network(part)]
        if own and len(own) < len(source):
            others = [part for part in source if not any(part is each for each in own)]
            return sources.with_tables(load(own[0] if len(own) == 1 else own), [*others, *tables])
    if isinstance(customers, str | os.PathLike) and isinstance(source, str | os.PathLike) and source not in EXAMPLES:
        network = read_files([*files_at(source), *files_at(customers)])  # meter files in a folder or a zip need them
        network = with_solvable_controls(network)
        return sources.with_tables(network, [table for table in tables if table is not customers])
    if tables:
        return sources.with_tables(load(source), tables)
    if isinstance(source, Network):
        return source
    if isinstance(source, list | tuple) and len(source) == 1 and isinstance(source[0], str | os.PathLike):
        source = source[0]
    if isinstance(source, str) and source in EXAMPLES:
        return EXAMPLES[source].build()
    is_path = isinstance(source, str | os.PathLike)
    return with_solvable_controls(read_files(files_at(source)) if is_path else read_source(source))


def _is_whole_network(part: Any) -> bool:
    return part in EXAMPLES if isinstance(part, str) else isinstance(part, Network | Mapping) or is_pypsa_network(part)


def _may_be_of_network(part: Any) -> bool:
    if isinstance(part, str | os.PathLike):
        return sources.content_at(part) is sources.Content.OTHER
    return not isinstance(part, pd.DataFrame | pd.Series)


def files_at(source: str | os.PathLike[str]) -> list[tuple[str, bytes]]:
    """The files at a path that the user gave where an example's name would also do."""
    try:
        return sources.files_at(source)
    except sources.NoSuchFile:
        raise ReadError(f"There is no file or example '{source}'. The examples are {', '.join(EXAMPLES)}.") from None


def modify(network: Any, changes: Iterable[str]) -> Network:
    """A copy of a network, or of anything that `load` takes, with the changes made in order."""
    return modified(load(network), changes)


def solve(network: Any, *, q_limits: bool = False) -> OperatingPoint:
    """Solve the AC power flow of a network, or of anything that `load` takes.

    With `q_limits`, a generator other than the slack gives up its voltage rather than leave its reactive range.
    """
    return powerflow.solve(load(network), q_limits=q_limits)


def as_point(point: Any) -> OperatingPoint:
    return point if isinstance(point, OperatingPoint) else solve(point)


def allocate(
    point: Any, method: str = DEFAULT_METHOD, *, load_share: float = 0.0, exempt: Iterable[str] | None = None
) -> Allocation:
    """Share out the losses of an operating point, or of anything that `solve` takes.

    Where the method can charge either side, `load_share` (0 to 1) is the part that the loads pay. The devices in
    `exempt` are charged nothing: the other party of each pair pays their part, or `network` if there is none.
    """
    choose_method(method, load_share)  # before a long power flow
    return allocation.allocate(as_point(point), method, load_share=load_share, exempt=exempt)


def compare(point: Any, methods: Iterable[str] | None = None, *, load_share: float | None = None) -> pd.DataFrame:
    """Complex MVA, parties down and methods across, of an operating point or of anything that `solve` takes.

    Each column adds up to the losses. NaN marks a party that a method does not charge at all, as superposition
    does not charge loads; 0 is a share that was computed. `load_share` applies to the methods that can charge either
    side, and `attrs["payers"]` says whom each one charges.

    Of a settlement, it is in MVAh and keeps that settlement's groups, its exempt devices and, unless another is given,
    its load share.

    A method named in `methods` that refuses the network raises its error. Without `methods`, its column is all NaN
    and `attrs["refusals"]` has the reason.

    >>> compare("six-bus", ["superposition", "zbus"]).sum().round(3).tolist()
    [(28.581+22.737j), (28.581+22.737j)]
    """
    if isinstance(point, Settlement):
        return comparison.as_table(compared_period(point, methods, load_share), is_strict=methods is not None)
    return comparison.compare(as_point(point), methods, load_share=0.0 if load_share is None else load_share)


def loss_factors(point: Any, reference: str | None = None) -> pd.DataFrame:
    """Marginal loss factors by bus, of an operating point or of anything that `solve` takes.

    `dloss_dp` and `dloss_dq` are the MW of loss added per MW or Mvar injected at the bus, with the slack balancing
    and generators holding their voltages. `mlf` is 1 - dloss_dp, divided by that of the bus `reference`. Without a
    reference, and in islands other than the reference's, it is relative to the slack.

    >>> loss_factors("six-bus", reference="4").mlf["4"].item()
    1.0
    """
    return factors.loss_factors(as_point(point), reference)


def with_and_without(point: Any, parties: Iterable[str] | None = None) -> pd.Series:
    """MW by device: the losses as they are, less those with that one device off and the slack balancing.

    It takes an operating point or anything that `solve` takes. A positive figure means that the losses are higher
    with the device. A generator that is off stops holding its voltage. The slack, and a device without which there is
    no solution, have NaN. These are measurements, not shares: they do not add up to the losses.

    Of a settlement, it is in MWh. Of a grouped settlement or allocation, it is by group, with all its devices off.
    """
    if isinstance(point, Settlement):
        members = switched_together(point.period.network, point.period.circuit, parties, point.groups)
        return period_with_and_without(point.period, point.settled, *members)
    if isinstance(point, Allocation):
        groups = find_groups(point.point.network, point.grouped_by) if point.grouped_by else None
        return measured(point.point, parties, groups)
    return measured(as_point(point), parties)
