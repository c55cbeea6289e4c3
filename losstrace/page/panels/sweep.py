"""The losses and their shares as one generator's output runs over a range."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from losstrace.figures.curves import Curve, curves
from losstrace.figures.theme import NEUTRAL_COLOUR
from losstrace.page.link.names import name_of
from losstrace.page.link.request import cached
from losstrace.page.link.study import Study
from losstrace.page.panels.forms import Field, typed_in
from losstrace.page.panels.matrices import Chart
from losstrace.studies.sweep import Sweep
from losstrace.support.numbers import Unit
from losstrace.support.tables import largest, others
from losstrace.support.words import counted

STEPS_BY_BUSES = {300: 20, 3_000: 10, 12_000: 5}
MOST_CURVES = 6
MOST_OFFERED = 60


@dataclass(frozen=True)
class Swept:
    generators: tuple[tuple[str, str], ...]  # id and name
    chart: Chart
    swept: str = ""
    span: tuple[Field, Field] | None = None  # the parameters sweep_from and sweep_to


def swept_output(study: Study) -> Swept:
    title, devices, circuit = "Losses against one generator’s output", study.point.devices, study.point.circuit
    outputs = devices.p_mw[circuit.is_generator & ~circuit.is_slack]
    steps = next((steps for most, steps in STEPS_BY_BUSES.items() if circuit.size <= most), 0)
    if study.is_period:
        reason = "A sweep varies one output at one time. Click an interval in the timeline to make one."
        return Swept((), Chart(title, reason))
    if outputs.empty:
        reason = "Only the slack generates here. Click a bus and add a generator to it first."
        return Swept((), Chart(title, reason))
    if not steps:
        reason = f"A sweep takes many power flows, so it is offered up to {max(STEPS_BY_BUSES):,} buses."
        return Swept((), Chart(title, reason))
    wanted = (study.view.sweep, study.view.element, study.party, outputs.idxmax())
    swept = next(str(name) for name in wanted if name in outputs.index)
    offered = outputs.index[np.sort(largest(outputs, MOST_OFFERED, (swept,)))]

    # Where the generator stands now does not change its curve.
    rest = tuple(change for change in study.view.change if not change.startswith(f"{swept}:p="))
    base, view = study.with_view(change=rest, diff=False), study.view
    low, high = view.sweep_from, view.sweep_to
    if high == low:
        high = low + _reach(base, swept, search=steps > 5)
    shares, unit = _shares(base, swept, low, high, steps), study.unit_basis.power_unit()
    span = (typed_in("From", low, unit), typed_in("To", high, unit))
    generators = tuple((each, name_of(study, each, short=True)) for each in offered)
    return Swept(generators, _chart(study, base, swept, shares, unit), swept, span)


def _sweep(study: Study, swept: str) -> Sweep:
    return Sweep(study.point, swept, study.view.method, study.view.load_share, study.view.group)


@cached
def _reach(study: Study, swept: str, search: bool) -> float:
    return _sweep(study, swept).reach(search=search)


@cached
def _shares(study: Study, swept: str, low: float, high: float, steps: int) -> dict[float, pd.Series | None]:
    sweep = _sweep(study, swept)
    return {output: sweep.shares(output) for output in np.linspace(low, high, steps + 1).round(9).tolist()}


def _chart(study: Study, base: Study, swept: str, shares: dict[float, pd.Series | None], power: Unit) -> Chart:
    title = f"Losses against the output of {name_of(study, swept)}"
    solved = {output: totals for output, totals in shares.items() if totals is not None}
    if not solved:
        return Chart(title, "The power flow has no solution anywhere in this range. Try a smaller one.")
    table = pd.DataFrame(solved).fillna(0).map(study.part_of).reindex(columns=list(shares))
    table, unit = study.loss_unit.converted(table)
    total = table.sum(min_count=1)
    own = swept if study.groups is None else study.groups.parties[swept]
    kept = table.iloc[largest(table.abs().max(axis=1), MOST_CURVES, (own, study.party))]
    lines = [Curve("Total losses", total.tolist(), study.theme.ink, is_main=True)]
    lines += [
        Curve(name_of(study, party, short=True), values.tolist(), study.colour(party))
        for party, values in zip(kept.index, kept.to_numpy(), strict=True)
    ]
    if len(kept) < len(table):
        lines.append(Curve(others(len(table) - len(kept)), (total - kept.sum()).tolist(), NEUTRAL_COLOUR))

    least = float(total.idxmin())
    caption = (
        f"Of the outputs tried, {power.text(least)} gives the least loss, {unit.text(total.min())}. "
        "The slack makes up the difference. Thin lines are the shares; click the chart to try an output."
    )
    if failed := len(shares) - len(solved):
        caption += f" At {counted(failed, 'output')} there is no solution."
    figure = curves(
        [power.converted(output)[0] for output in shares],
        lines,
        clicks=[{"change": [*base.view.change, f"{swept}:p={output:.9g}"], "sweep": swept} for output in shares],
        now=power.converted(float(study.point.devices.p_mw[swept]))[0],
        titles=(f"Output of {name_of(study, swept)}, {power.symbol}", f"Loss, {unit.symbol}"),
        decimals=unit.decimals(float(table.abs().max().max())),
        theme=study.theme,
        width=study.tab_width,
        font_size=study.font_size,
    )
    return Chart(title, caption, figure)
