"""The Working tab: from the network's data, by a method's steps, to the shares, with all numbers written out."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from losstrace.export.losses import LossAnswer
from losstrace.methods.steps import Numbers, Step, listing
from losstrace.page.link.names import name_of, payers
from losstrace.page.link.request import cached
from losstrace.page.link.study import Study
from losstrace.support.numbers import MINUS, decimals_for, fixed
from losstrace.support.tables import Column, ResultTable, text_column

MOST_BUSES = 20
MOST_ELEMENTS = 100
ZERO = 1e-10  # of a table's largest value, or of 1: anything smaller is rounding


@dataclass(frozen=True)
class WorkedStep:
    title: str
    text: str
    equations: tuple[str, ...]
    tables: tuple[ResultTable, ...]


@dataclass(frozen=True)
class Working:
    caption: str
    steps: tuple[WorkedStep, ...]


@cached
def working(study: Study) -> Working | str:
    circuit = study.point.circuit
    if study.is_period:
        return (
            "Each interval is solved and allocated by itself. Its shares are multiplied by its hours, and added up. "
            "Click an interval in the timeline to see its working."
        )
    if circuit.size > MOST_BUSES or len(circuit.branches) + len(circuit.devices) > MOST_ELEMENTS:
        return (
            f"The working is shown for networks of up to {MOST_BUSES} buses and {MOST_ELEMENTS} branches and devices, "
            "whose matrices fit on a screen. Choose a smaller example to see it."
        )
    steps = tuple(
        WorkedStep(step.title, step.text, step.equations, tuple(_written(study, table) for table in step.tables))
        for step in (_data(study), *study.result.shares.working(), _answer(study))
    )
    caption = (
        f"{study.method.title}, step by step, with the numbers that gave the result above. Per unit is on "
        f"{study.point.base_mva:g} MVA; a value in MVA is MW + j Mvar; a dot is zero."
    )
    return Working(caption, steps)


def _data(study: Study) -> Step:
    point, c, b = study.point, study.point.circuit, study.point.circuit.branches
    nodes = np.array([name_of(study, node, short=True) for node in c.node_ids], dtype=object)

    def placed(ids: pd.Index, places: np.ndarray) -> pd.Index:
        return pd.Index([f"{name_of(study, each, short=True)} {at}" for each, at in zip(ids, places, strict=True)])

    branches = placed(b.index, "from " + nodes[c.from_node] + " to " + nodes[c.to_node])
    devices = placed(c.devices.index, "at " + nodes[c.device_node])
    parts = {"z": (b.r, b.x), "y from": (b.g_from, b.b_from), "y to": (b.g_to, b.b_to)}
    model = {name: real.to_numpy() + 1j * imaginary.to_numpy() for name, (real, imaginary) in parts.items()}
    if (c.tap != 1).any():
        model["t"] = c.tap
    at_from, at_to = point.power_from * point.base_mva, point.power_to * point.base_mva
    return Step(
        "The network and its power flow",
        "A branch is a series impedance z with a shunt y at each end, behind a ratio t at its from end, which is 1 "
        "for a line. The power flow gives the voltages. What enters a branch at its two ends adds up to its loss.",
        (r"S_{i \to m} = V_i I_{i \to m}^*", r"\Delta S_{im} = S_{i \to m} + S_{m \to i}"),
        (
            listing("Branches", "pu", branches, model),
            listing("Voltages", "pu", c.node_ids, {"V": point.voltage}),
            listing("Power put in", "MVA", devices, {"S": point.injection * point.base_mva}).summed(down=True),
            listing("Power entering", "MVA", b.index, {"from end": at_from, "to end": at_to}).summed(True, True),
        ),
    )


def _answer(study: Study) -> Step:
    result, unit, share = study.result, study.unit_basis.loss_unit(), study.view.load_share
    totals = LossAnswer(result, None if study.is_charged else study.side).totals
    text = "A party’s share is its sum in the step above, and the active share is the real part."
    equation, columns = r"L_k = \sum \Delta S_k", {}
    if not study.is_charged:
        text += f" These shares are traced, not charged: as set, the {payers(study)} pay all the losses."
    elif share:
        text += f" The loads pay the fraction s = {share:g} of what is traced to them, and the generators the rest."
        equation = r"L_k = (1 - s)\, L_k^{\text{source}} + s\, L_k^{\text{consumer}}"
        for side, label in (("source", "as a source"), ("sink", "as a consumer")):
            traced = pd.Series(result.side_totals(side), result.side(side).parties)
            totals = totals.reindex(totals.index.union(traced.index, sort=False), fill_value=0)
            columns[label] = traced
    columns["L"] = totals
    shares = {label: each.reindex(totals.index, fill_value=0).to_numpy() for label, each in columns.items()}
    active = {"P": unit.converted(totals.to_numpy().real)[0]}
    return Step(
        "The answer",
        text,
        (equation,),
        (
            listing("Complex shares", "MVA", totals.index, shares).summed(down=True),
            listing("Share of the losses", unit.symbol, totals.index, active).summed(down=True),
        ),
    )


def _written(study: Study, numbers: Numbers) -> ResultTable:
    values = numbers.values.to_numpy()
    largest = float(abs(values).max(initial=0))
    decimals = 0 if np.array_equal(values, values.round()) else decimals_for(largest, 5)
    zero = ZERO * max(largest, 1)
    is_complex = bool((abs(values.imag) > zero).any())

    def cell(value: complex) -> str:
        if abs(value) <= zero:
            return "·"
        real, imaginary = fixed(value.real, decimals), fixed(value.imag, decimals)
        sign = MINUS if imaginary.startswith(MINUS) else "+"
        return f"{real} {sign} j{imaginary.removeprefix(MINUS)}" if is_complex else real

    rows, columns = ([name_of(study, str(label), short=True) for label in axis] for axis in numbers.values.axes)
    if numbers.across:
        values, columns = np.column_stack([values, values.sum(axis=1)]), [*columns, "Sum"]
    if numbers.down:
        values, rows = np.vstack([values, values.sum(axis=0)]), [*rows, "Sum"]
    cells = (Column(title, list(map(cell, own))) for title, own in zip(columns, values.T, strict=True))
    title = f"{numbers.title}, {numbers.unit}" if numbers.unit else numbers.title
    return ResultTable(
        [text_column("", rows), *cells], int(numbers.down), title, kind="row-sums" if numbers.across else ""
    )
