"""Signed bar charts of parties or elements: the largest few, the rest together, and the total."""

from collections.abc import Callable

import numpy as np

from losstrace.figures.bars import Bar, Bars, Changes, bar_shapes
from losstrace.page.link.more import FEWER, most_shown, opening, openings
from losstrace.page.link.names import name_of
from losstrace.page.link.study import Study
from losstrace.support.amounts import Amounts
from losstrace.support.numbers import percent
from losstrace.support.tables import largest, others


def party_bars(
    study: Study, title: str, amounts: Amounts, most: int, side: str | None, keep_zeros: bool = False
) -> Bars:
    """A click chooses the party, on `side` or else on its natural one."""

    def click(party: str) -> Changes:
        return {"party": party, "side": side}

    return ranked_bars(study, title, amounts, most, lambda party, _: study.colour(party), click, keep_zeros)


def element_bars(study: Study, title: str, amounts: Amounts, most: int, keep_zeros: bool = False) -> Bars:
    def colour(_: str, value: float) -> str:
        return (study.theme.negative if value < 0 else study.theme.positive)[1]

    def click(element: str) -> Changes | None:
        is_known = element in study.network.branches.index or element in study.network.devices.index
        return {"element": element} if is_known else None

    way = -1 if amounts.total.value < -amounts.unit.noise else 1  # a credit's largest part comes first too
    return ranked_bars(study, title, amounts, most, colour, click, keep_zeros, way)


def ranked_bars(
    study: Study,
    title: str,
    amounts: Amounts,
    most: int,
    colour: Callable[[str, float], str],
    click: Callable[[str], Changes | None] = lambda _: None,
    keep_zeros: bool = False,
    way: int = 1,
) -> Bars:
    (values, unit), total, is_change = amounts, amounts.total.value, study.view.diff
    if not keep_zeros:
        values = values[abs(values.to_numpy()) > unit.noise]
    kept, numbers = largest(values, most_shown(study, title, most), (study.party,)), values.to_numpy()
    if not is_change:  # of changes, the largest either way come first
        kept = kept[np.argsort(-way * numbers[kept].astype(np.float32), kind="stable")]
    names, shown = list(values.index[kept]), numbers[kept].tolist()
    greatest = max(map(abs, shown), default=0)
    decimals = unit.decimals(max(greatest, abs(total) / 10))
    typical = float(np.median(np.abs(shown))) if shown else 0
    if typical > unit.noise and not unit.fixed(typical, decimals).strip("0."):  # most would read as zero
        decimals += 1
    # Percentages of a total that the parts dwarf would be noise, and of a negative one would turn a part's sign.
    is_turned = total < 0 and max(shown, default=0) > unit.noise
    has_shares = not (is_change or is_turned) and abs(total) > max(0.1 * greatest, unit.noise)

    def bar(label: str, value: float, shape: str = "", click: Changes | None = None, id: str = "") -> Bar:
        share = percent(value, total) if has_shares else ""
        return Bar(label, unit.fixed(value, decimals, is_change), share, shape, click, id)

    shapes = bar_shapes(shown, list(map(colour, names, shown)))
    labels = [name_of(study, name, short=True) for name in names]
    rows = list(map(bar, labels, shown, shapes, map(click, names), names))
    if len(kept) < len(values):  # without a bar, which would dwarf the others
        rows.append(bar(others(len(values) - len(kept)), total - sum(shown), click=opening(study, title)))
    return Bars(title, unit.symbol, tuple(rows), bar("Total", total), FEWER if openings(study, title) else None)
