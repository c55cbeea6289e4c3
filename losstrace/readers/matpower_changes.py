"""A MATPOWER change table as profiles: each label is an hour, with the loads that `apply_changes` gives it."""

import hashlib
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from losstrace.errors import ReadError, refuse_problems
from losstrace.network import Network
from losstrace.network.profiles import Profiles, interval_table, reading_table
from losstrace.readers.file_format import Evidence, Format, text_matches
from losstrace.readers.matlab.interpreter import run
from losstrace.readers.matlab.matpower_constants import BRANCH, BUS, CT, GEN
from losstrace.readers.text import decode
from losstrace.readers.timeseries.limits import check_profile_size
from losstrace.support.arrays import Flags, Floats, Positions
from losstrace.support.words import counted, listed

MAX_KINDS_OF_CHANGE = 50_000  # each is one step over all labels
FITTING_SPREAD = 2.0  # numbers fit where no region's load is scaled more than this times another's

_COLUMNS = ["label", "probability", "table", "row", "column", "how", "value"]
_ROW = re.compile(r"^[ \t]*+\d[^\n%]*+", re.MULTILINE)
_CONSTANT = re.compile(r"\bCT_\w++")
_KEYWORD = re.compile(rb"^[ \t]*+(chgtab[ \t]*+=|\d[-+.\d \t,]*+CT_T[A-Z]++)", re.MULTILINE)

CHANGE_TABLE = Format(
    "MATPOWER change table",
    text_matches(_KEYWORD, Evidence.KEYWORD),
    refusal="is a MATPOWER change table. Give it together with its case.",
)


def _codes(names: str, numbers: dict[str, int] = CT) -> list[int]:
    return [numbers[name] for name in names.split()]


_OF_LOADS, _OF_BUSES = _codes("CT_TLOAD CT_TAREALOAD"), _codes("CT_TBUS CT_TAREABUS")
_BY_AREA, _WITH_Q = _codes("CT_TAREALOAD CT_TAREABUS"), _codes("CT_LOAD_ALL_PQ CT_LOAD_FIX_PQ")
_REPLACE, _MULTIPLY, _ADD = _codes("CT_REP CT_REL CT_ADD")
# Tables, and their columns that make it another network. Other columns are limits and costs.
_STRUCTURE = (
    (_OF_BUSES, _codes("GS BS", BUS)),
    (_codes("CT_TGEN CT_TAREAGEN"), _codes("PG QG VG GEN_STATUS", GEN)),
    (_codes("CT_TBRCH CT_TAREABRCH"), _codes("BR_R BR_X BR_B TAP SHIFT BR_STATUS", BRANCH)),
    (_OF_LOADS, _codes("CT_LOAD_DIS_PQ CT_LOAD_DIS_P")),
)


def with_change_table(network: Network, name: str, content: bytes) -> Network:
    with np.errstate(all="ignore"):
        profiles = _profiles(network, name, _changes(name, content))
    return replace(network, profiles=replace(profiles, checksum=hashlib.sha256(content).hexdigest()))


def _changes(name: str, content: bytes) -> pd.DataFrame:
    def numbered(row: re.Match[str]) -> str:  # rows of plain numbers are read many times faster
        return _CONSTANT.sub(lambda word: str(CT.get(word[0], word[0])), row[0])

    outputs, variables, problems = run(name, _ROW.sub(numbered, decode(name, content)))
    refuse_problems(name, problems)
    matrix = variables.get(outputs[0] if outputs else "chgtab")
    if not (isinstance(matrix, np.ndarray) and matrix.dtype.kind == "f" and matrix.shape[1] == len(_COLUMNS)):
        raise ReadError(f"{name} must give a matrix chgtab of {len(_COLUMNS)} columns.")
    changes = pd.DataFrame(np.asarray(matrix), columns=_COLUMNS)
    codes = changes.drop(columns=["probability", "value"])
    is_valid = ((codes % 1 == 0) & (codes.abs() < 1e9)).all(axis=1) & changes["value"].notna()
    is_valid &= changes["how"].isin([_REPLACE, _MULTIPLY, _ADD]) & changes["table"].between(1, CT["CT_TAREAGENCOST"])
    if not is_valid.all():
        raise ReadError(f"{name}: row {is_valid.argmin() + 1} of the table is no change that MATPOWER knows.")
    changes = changes.astype(dict.fromkeys(codes, int))
    return changes.assign(column=changes["column"].abs())  # a negative code scales the costs too


def _profiles(network: Network, name: str, changes: pd.DataFrame) -> Profiles:
    hour, labels = pd.factorize(changes["label"], sort=True)
    table, column = changes["table"], changes["column"]
    alters = np.any([table.isin(tables) & column.isin(columns) for tables, columns in _STRUCTURE], axis=0)
    sets_load = table.isin(_OF_LOADS) & column.isin([*_WITH_Q, *_codes("CT_LOAD_ALL_P CT_LOAD_FIX_P")])
    sets_load |= table.isin(_OF_BUSES) & column.isin(_codes("PD QD", BUS))
    left_out = np.bincount(hour[alters], minlength=len(labels)) > 0
    if left_out.all() or not sets_load.any():
        raise ReadError(f"{name} has no label that changes only loads. Try an outage as a what-if change.")

    own = changes.assign(hour=hour)[sets_load]
    regions, notes = _regions(network, own[own["table"].isin(_BY_AREA)])
    loads = _Loads(network, name, regions, own, len(labels))
    # The changes of one label apply in their order.
    steps = own.groupby([own.groupby("hour").cumcount(), "table", "row", "column", "how"])
    if steps.ngroups > MAX_KINDS_OF_CHANGE:
        raise ReadError(f"{name} has {steps.ngroups:,} kinds of change; the limit is {MAX_KINDS_OF_CHANGE:,}.")
    for _, rows in steps:
        kind = [rows[code].to_numpy()[0].item() for code in ("table", "row", "column", "how")]
        loads.change(rows["hour"].to_numpy(), rows["value"].to_numpy()[:, None], *kind)
    shapes, readings = loads.result()
    if not (is_finite := np.isfinite(shapes).all(axis=1)).all():
        raise ReadError(
            f"{name}: label {labels[int(is_finite.argmin())]} asks for a load where the case has none to scale."
        )
    notes += _notes(network, own, labels[left_out], int((~sets_load & ~alters).sum()))
    return Profiles(interval_table(pd.Index(labels), left_out=left_out), shapes, readings, tuple(notes))


def _notes(network: Network, changes: pd.DataFrame, left_out: pd.Index, idle: int) -> Iterator[str]:
    yield "Each label of the change table is taken as one hour, whatever its probability."
    yield "The change table sets only loads: the generators keep their stored power, and the slack takes the rest."
    if (changes["table"].isin(_OF_LOADS) & ~changes["column"].isin(_WITH_Q)).any():
        yield "As in MATPOWER, a load whose P alone is scaled keeps its stored Q."
    devices = network.devices
    if len(drawing := devices.index[(devices["kind"] == "generator") & devices["in_service"] & (devices["p_mw"] < 0)]):
        yield f"Generators that draw power are not scaled as dispatchable loads: {listed(drawing)}."
    if len(left_out):
        labels = f"{counted(len(left_out), 'label')} ({listed(left_out.astype(str))})"
        yield f"Left out, for changing more than loads: {labels}."
    if idle:
        yield f"Not applied: {counted(idle, 'change')} of limits or costs."


def _regions(network: Network, changes: pd.DataFrame) -> tuple[np.ndarray, list[str]]:
    """Each bus's area, or its zone if the table's numbers fit only the zones, with a note that says which."""
    loads = network.devices[network.devices["kind"] == "load"]
    named = changes["row"].astype(str)
    totals = changes[changes["table"].isin(_OF_LOADS) & (changes["how"] == _REPLACE)].groupby(named)["value"].mean()

    def fit(word: str) -> tuple[bool, bool]:
        stored = loads["p_mw"].groupby(loads["bus"].map(network.buses[word])).sum()
        ratios = totals / stored.reindex(totals.index)
        exists = bool(named.isin(network.buses[word]).all())
        return exists, exists and not ratios.max() > FITTING_SPREAD * ratios.min()

    if fit("zone") > fit("area"):
        note = "The change table says area, but its numbers fit the case's zones and not its areas: the zones are used."
        return network.buses["zone"].to_numpy(), [note]
    return network.buses["area"].to_numpy(), ["The change table's areas are the case's areas."] if len(changes) else []


class _Loads:
    """The loads over all hours. Those always scaled alike share a shape; one changed by itself has its own, in MW."""

    def __init__(self, network: Network, name: str, regions: np.ndarray, changes: pd.DataFrame, hours: int) -> None:
        self._name, self._regions, self._buses = name, regions, network.buses.index
        self._loads = network.devices[network.devices["kind"] == "load"]
        self._bus = self._buses.get_indexer(pd.Index(self._loads["bus"]))
        is_alone = np.zeros(len(regions), dtype=bool)
        for table, row, how in changes[["table", "row", "how"]].drop_duplicates().itertuples(index=False):
            chosen = self._chosen(table, row)
            if (table in _OF_BUSES and how != _MULTIPLY) or (table not in _BY_AREA and row):
                is_alone |= chosen
        is_alone = is_alone[self._bus]
        self._shape = pd.factorize(np.where(is_alone, -1 - self._bus, pd.factorize(regions)[0][self._bus]))[0]
        first = np.unique(self._shape, return_index=True)[1]
        check_profile_size(name, hours, 2 * len(first))
        stored = self._loads[["p_mw", "q_mvar"]].to_numpy().T
        self._scales, self._start = np.where(is_alone, 1.0, stored), np.where(is_alone, stored, 1.0)[:, None, first]
        self._values = np.repeat(self._start, hours, axis=1)  # P and Q, by hour and shape
        self._mw = np.bincount(self._shape, self._scales[0], len(first))

    def change(self, hours: Positions, value: Floats, table: int, row: int, column: int, how: int) -> None:
        chosen = self._chosen(table, row)
        shapes = np.unique(self._shape[chosen[self._bus]])
        (p, q), cells = self._values, np.ix_(hours, shapes)
        if table in _OF_BUSES:
            chosen[self._bus] = False
            if how != _MULTIPLY and value.any() and chosen.any():
                raise ReadError(
                    f"{self._name} sets a load at bus {listed(self._buses[chosen])}, where the case has none."
                )
            part = p if column == BUS["PD"] else q
            part[cells] = {_REPLACE: value, _MULTIPLY: part[cells] * value, _ADD: part[cells] + value}[how]
            return
        factor = value
        if how != _MULTIPLY:
            total = p[cells] @ self._mw[shapes, None]
            wanted = value + total if how == _ADD else value
            factor = np.where(wanted == total, 1.0, wanted / total)
        if not len(shapes) and not np.isfinite(factor).all():
            raise ReadError(f"{self._name} asks for a load in area or bus row {row}, where the case has none to scale.")
        p[cells] *= factor
        if column in _WITH_Q:
            q[cells] *= factor

    def result(self) -> tuple[Floats, pd.DataFrame]:
        """The shapes that vary over the hours, and the table of readings that ties the loads to them."""
        changes = (self._values != self._start).any(axis=1)
        column = np.cumsum(changes).reshape(changes.shape) - 1
        readings = [
            reading_table(self._loads.index, quantity, column[k, self._shape], self._scales[k])[changes[k, self._shape]]
            for k, quantity in enumerate(("p_mw", "q_mvar"))
        ]
        return self._values.transpose(1, 0, 2)[:, changes], pd.concat(readings, ignore_index=True)

    def _chosen(self, table: int, row: int) -> Flags:
        """A mask of the buses that a change applies to. Row 0 stands for all rows, as in MATPOWER."""
        by_area = table in _BY_AREA
        chosen = self._regions == str(row) if by_area else (np.arange(len(self._buses)) == row - 1) | (row == 0)
        if not chosen.any():
            raise ReadError(f"{self._name} names {'area' if by_area else 'bus row'} {row}, which the case lacks.")
        return chosen
