"""Network charges in the diagram, the sentence, the ranking, the inspector and the tabs."""

from dataclasses import replace
from math import isfinite

import pandas as pd

from losstrace.allocation.result import BALANCED
from losstrace.diagram.drawing import Legend
from losstrace.figures.bars import Bars
from losstrace.figures.rows import row_bars
from losstrace.figures.theme import NEUTRAL_COLOUR
from losstrace.network import NETWORK_PARTY
from losstrace.page.canvas.devices import Symbols, device_layer
from losstrace.page.canvas.paint import Layer
from losstrace.page.canvas.scales import Scale, for_browser
from losstrace.page.canvas.sketch import Sketch
from losstrace.page.link.measures import element_parts, measure
from losstrace.page.link.names import called, capital, name_of
from losstrace.page.link.study import Study
from losstrace.page.panels import numbers as by_branch
from losstrace.page.panels.charts import element_bars, party_bars
from losstrace.page.panels.findings import Finding, Findings
from losstrace.page.panels.inspector import Facts, Inspection
from losstrace.page.panels.matrices import Chart, Heatmaps, heatmap_chart
from losstrace.page.panels.parts import MOST_BARS
from losstrace.page.panels.sentence import Aside, Balance, Name, Phrases, named_party, when
from losstrace.page.panels.summary import MOST_RANKED, Ranking
from losstrace.page.subjects.charges.results import branch_costs, charges_of, money_decimals, money_unit, payments
from losstrace.page.subjects.common import before, inspector_head
from losstrace.studies.tracing.charges import STAMP_MEANS
from losstrace.support.amounts import Amounts
from losstrace.support.frames import row_of
from losstrace.support.numbers import Quantity, Unit, fixed, percent
from losstrace.support.tables import ResultTable, largest

MOST_COMPARED = 12


def amount(study: Study, value: float, signed: bool = False) -> str:
    return f"{fixed(value, money_decimals(study), signed)} {money_unit(study).symbol}".rstrip()


def _against_stamp(study: Study, difference: float) -> str:
    if round(abs(difference), money_decimals(study)) == 0:
        return "the same"
    return f"{amount(study, abs(difference))} {'more' if difference > 0 else 'less'}"


def phrases(study: Study) -> Phrases:
    party, paid, cost = study.party, payments(study), charges_of(study).cost
    lead = f"Going by the flows {words[0].lower()}{words[1:]}, " if (words := when(study)) else ""
    rest, costs = paid.charge[NETWORK_PARTY], f"the network’s costs of {amount(study, cost)}"
    costs += charges_of(study).time_words
    if party in (None, NETWORK_PARTY):
        users = paid.charge.drop(NETWORK_PARTY)
        first = f"the users are charged {amount(study, users.sum())} of {costs}."
        if rest <= money_unit(study).noise:
            first = f"the users are charged all {costs}."
        else:
            first += f" The other {amount(study, rest)} is traced to no user’s power."
        found: Phrases = [lead + first if lead else capital(first)]
        if party is None and len(users) > 1 and users.max() > 0:
            found += [
                Aside(f" The largest charge, {amount(study, users.max())}, goes to "),
                named_party(study, str(users.idxmax())),
                ".",
            ]
        return found
    assert party is not None
    charge, parts = float(paid.charge.get(party, 0)), measure(study, "charge").of_party(party).values
    end = before(study, lambda other: f"its charge was {amount(study, payments(other).charge.get(party, 0))}")
    if charge <= money_unit(study).noise:
        return [
            lead,
            named_party(study, party),
            f" is charged none of {costs}.",
            Aside(end),
        ]
    part = parts.max() / charge
    where = "all of it" if part > 0.9995 else "most of it" if part > 0.5 else "the largest part"
    claim = f" is charged {amount(study, charge)} of {costs} ({percent(charge, cost)})"
    branch = Name(called(study, str(parts.idxmax()), short=True), str(parts.idxmax()))
    return [lead, named_party(study, party), f"{claim}, {where} for ", branch, ".", Aside(end)]


def balance(study: Study) -> Balance:
    cost, shares = charges_of(study).cost, float(payments(study).charge.sum())
    return Balance("Network costs", amount(study, cost), amount(study, shares), abs(shares - cost) <= BALANCED * cost)


def findings(study: Study) -> Findings:
    paid, share = payments(study), study.view.charge_load_share
    split = f"Sources {100 * (1 - share):g}%, consumers {100 * share:g}%"
    found = [Finding("split", "Who pays for each branch", split, charges_of(study).basis)]
    if study.party and study.party in paid.index.drop(NETWORK_PARTY):
        own = row_of(paid, study.party)
        found += [
            Finding("stamp", "Under a postage stamp", amount(study, own.postage_stamp), STAMP_MEANS),
            Finding("difference", "By use it pays", _against_stamp(study, own.difference), STAMP_MEANS),
        ]
    else:
        moved = paid.difference[paid.difference > money_unit(study).noise]
        value = f"{len(moved):,} of {len(paid) - 1:,} pay more, by {amount(study, moved.sum())} in all"
        found.append(Finding("difference", "Against a postage stamp", value, STAMP_MEANS))
    return Findings(tuple(found))


def ranking(study: Study) -> Ranking:
    charge, unit = payments(study).charge, money_unit(study)
    has_rest = charge[NETWORK_PARTY] > unit.noise
    shown = Amounts(charge if has_rest else charge.drop(NETWORK_PARTY), unit)
    bars = party_bars(study, "Network charge", shown, MOST_RANKED, None, True)
    return Ranking(bars, "The row “network” is what is traced to no user’s power." if has_rest else "")


def _party(study: Study, party: str) -> tuple[Facts, tuple[Bars, ...]]:
    paid, unit = payments(study), study.power_unit
    if party not in paid.index:
        return (), ()
    own, parts = row_of(paid, party), measure(study, "charge").of_party(party)
    ways = (("Produces", own.export_mwh), ("Draws", own.import_mwh))
    facts = (
        *((verb, unit.text(mwh)) for verb, mwh in ways if mwh > 0),
        ("Charge", amount(study, own.charge)),
        *([] if party == NETWORK_PARTY else [("Postage stamp", amount(study, own.postage_stamp))]),
    )
    chart = element_bars(study, "The branches it pays for", parts, MOST_BARS + 2)
    return facts, (chart,) if chart.rows else ()


def inspection(study: Study) -> Inspection:
    charges, head, unit = charges_of(study), inspector_head(study, "The network’s costs"), money_unit(study)
    element, network = study.view.element, study.network
    if element in charges.branches.index:
        row, power = row_of(charges.branches, element), Unit(Quantity.POWER, "MW", noise=1e-9)
        facts = (
            ("Cost", amount(study, row.cost)),
            ("Mean use" if study.is_period else "Use", power.text(row.mean_mw)),
            *([("Rating", Unit(Quantity.POWER, "MVA").text(row.rating_mva))] if isfinite(row.rating_mva) else ()),
        )
        payers = party_bars(study, "Who pays for it", element_parts(study, "charge", element), MOST_BARS + 2, None)
        return replace(head, facts=facts, charts=(payers,))
    if element in network.branches.index:
        return replace(head, remark="It has no cost, so nobody pays for it.")
    if element in network.buses.index:
        here = payments(study.with_view(group="")).charge.reindex(network.devices.index[network.devices.bus == element])
        chart = element_bars(study, "Charged here", Amounts(here.dropna(), unit), MOST_BARS)
        return replace(head, charts=(chart,)) if chart.rows else replace(head, remark="Nobody is charged here.")
    if chosen := element or study.party:
        own, charts = _party(study.with_view(group="") if element else study, chosen)
        return replace(head, facts=own, charts=charts, remark="Click a line to see who pays for it.")
    dearest = element_bars(study, "By branch", branch_costs(study), MOST_BARS + 2)
    remark = "Click a generator or a load to see what it pays for, or a line to see who pays for it."
    return replace(head, charts=(dearest,), remark=remark)


def heatmaps(study: Study) -> Heatmaps:
    paid, unit, width = payments(study).drop(NETWORK_PARTY), money_unit(study), study.tab_width
    shown = paid.iloc[largest(paid.difference, MOST_COMPARED, (study.party,))].sort_values("difference")[::-1]
    series = {
        "By use": (shown.charge.to_numpy(), study.theme.positive[1]),
        "Postage stamp": (shown.postage_stamp.to_numpy(), NEUTRAL_COLOUR),
    }
    labels = [name_of(study, each, short=True) for each in shown.index]
    clicks = [{"party": each} for each in shown.index]
    figure = row_bars(labels, series, clicks, unit, study.theme, width, study.font_size, is_stacked=False)
    caption = (
        "The parties whose charge differs most, from those who pay more by use to those who pay less. A postage "
        "stamp raises as much from each side, by MWh alone."
    )
    title = unit.after("By use, and by postage stamp")
    return Heatmaps(heatmap_chart(study, "charge", width), Chart(title, caption, figure), False)


def numbers(study: Study) -> ResultTable | str:
    if study.view.rows == "branches":
        return by_branch.numbers(study)
    table, power, unit, decimals = payments(study), study.power_unit, money_unit(study), money_decimals(study)
    places = power.decimals(table[["export_mwh", "import_mwh"]].to_numpy().max(), 5)
    formats = {
        "charge": ("Charge", unit, decimals),
        "postage_stamp": ("Postage stamp", unit, decimals),
        "difference": ("Difference", unit, decimals),
        "export_mwh": ("Produced", power, places),
        "import_mwh": ("Drawn", power, places),
    }
    return by_branch.party_numbers(study, STAMP_MEANS, table, formats, pd.DataFrame.sum)


def device_paint(study: Study, sketch: Sketch) -> Layer:
    symbols = Symbols([shape.id for shape in sketch.drawing.devices], sketch.others)
    marks, unit = dict(device_layer(study, sketch, with_supply=False).marks), money_unit(study)
    values = symbols.sums(payments(study.with_view(group="")).charge)
    texts = Scale.fitted(study.theme, unit, values).texts(values)
    for symbol, text, value in zip(symbols.ids, texts, for_browser(values, unit), strict=True):
        marks[symbol] = marks[symbol]._replace(text=text, value=value, total=None)
    return Layer(marks, Legend("", (), (), ("At the symbols: each one’s charge.",)), "Network charge", unit.symbol)
