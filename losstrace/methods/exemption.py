"""Any method's shares, with some devices charged nothing.

Under a method with a pair-loss table, the other party of each pair pays an exempt party's part. What is left, such as
the loss between two exempt parties, goes to `network`.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from losstrace.methods import METHODS
from losstrace.methods.shares import Shares, Side, Table, and_network
from losstrace.powerflow.operators import gather, scatter
from losstrace.powerflow.point import OperatingPoint
from losstrace.support.arrays import Flags


@dataclass(frozen=True)
class Exempting:
    method: str
    devices: tuple[str, ...]


Rule = str | Exempting  # a method's name, unless somebody is exempt


def rule_of(method: str, exempt: tuple[str, ...]) -> Rule:
    return Exempting(method, exempt) if exempt else method


def shares_by(rule: Rule, point: OperatingPoint) -> Shares:
    if isinstance(rule, str):
        return METHODS[rule].share_out(point)
    shares, c = METHODS[rule.method].share_out(point), point.circuit
    is_exempt = np.append(np.tile(c.one.devices.index.isin(rule.devices), c.copies), False)
    source = _exempted(point, shares.source, shares.sink, is_exempt)
    sink = shares.sink and _exempted(point, shares.sink, shares.source, is_exempt)
    return replace(shares, source=source, sink=sink, split={})


def _exempted(point: OperatingPoint, side: Side, other: Side | None, is_exempt: Flags) -> Side:
    """Its parties are all who may now pay. Only the loss table changes; the others gain columns of zeros."""
    c = point.circuit
    ids = and_network(c.devices.index)
    own, is_party = ids.get_indexer(side.parties), np.zeros(len(ids), dtype=bool)
    is_party[own] = is_party[-1] = True
    if side.passed_on and other:
        is_party[ids.get_indexer(other.parties)] = True
    parties, place = ids[is_party], np.cumsum(is_party) - 1
    payer = np.where(is_exempt | ~is_party, len(parties) - 1, place)  # by device, among the parties

    def widened(name: str) -> Table:
        table = side.tables[name]()
        return Table(table.rows, parties, table.operator @ gather(place[own], len(parties)))

    def loss() -> Table:
        table = side.tables["loss"]()
        if not side.passed_on:
            return Table(table.rows, parties, table.operator @ gather(payer[own], len(parties)))
        kept = gather(place[own], len(parties), 1.0 * ~is_exempt[own])
        passed = side.passed_on(is_exempt.astype(float)) @ gather(payer, len(parties))
        return Table(table.rows, parties, table.operator @ kept + passed)

    if side.totals is None:
        return Side(parties, {name: loss if name == "loss" else partial(widened, name) for name in side.tables})
    moved = is_exempt[own]
    unclaimed = scatter(c.island[c.device_node[own[moved]]], len(c.roots)).matrix @ side.totals[moved]
    totals = scatter(payer[own], len(parties)).matrix @ side.totals
    return Side(parties, totals=totals, unclaimed=unclaimed + (0 if side.unclaimed is None else side.unclaimed))
