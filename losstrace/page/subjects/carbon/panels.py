"""Carbon in the sentence, the ranking, the inspector and the table."""

from dataclasses import replace

import pandas as pd

from losstrace.allocation.result import BALANCED
from losstrace.figures.bars import Bars
from losstrace.figures.theme import NEUTRAL_COLOUR, party_colour
from losstrace.network import NETWORK_PARTY
from losstrace.network.fuels import NO_FUEL, family
from losstrace.page.link.names import capital
from losstrace.page.link.study import Study
from losstrace.page.panels.charts import ranked_bars
from losstrace.page.panels.findings import Finding, Findings
from losstrace.page.panels.inspector import Facts, Inspection
from losstrace.page.panels.numbers import party_numbers
from losstrace.page.panels.sentence import Aside, Balance, Phrases, named_party, when
from losstrace.page.panels.summary import MOST_RANKED, Ranking
from losstrace.page.subjects.carbon.paint import carbon_ramp
from losstrace.page.subjects.carbon.results import INTENSITY, carbon_of, carbon_unit, consumers, summed
from losstrace.page.subjects.common import before, inspector_head
from losstrace.studies.tracing.carbon import FREE_MEANS
from losstrace.support.amounts import Amounts
from losstrace.support.frames import row_of
from losstrace.support.numbers import PERCENT, percent
from losstrace.support.tables import ResultTable

MOST_FUELS = 8
FUEL_COLOURS = {
    "coal": "#5b4636",
    "lignite": "#8c6d4f",
    "gas": "#e07b53",
    "oil": "#a8230c",
    "nuclear": "#8b5cd6",
    "hydro": "#3585c6",
    "wind": "#22b8cf",
    "solar": "#e3b505",
    "biomass": "#6fa52c",
    "biogas": "#2f7d4f",
    "storage": "#d6559d",
}


def fuel_colour(study: Study, fuel: str) -> str:
    carbon = carbon_of(study)
    if fuel in carbon.told_apart:
        return study.with_view(group="").colour(fuel)
    fuels = carbon.fuels.drop([*carbon.told_apart, NETWORK_PARTY])
    others = [each for each in fuels if family(each) not in FUEL_COLOURS]
    shades = ("#6b7f99", "#0f9d8a", "#5c6bc0", *map(party_colour, range(10, 10 + len(others))))
    return FUEL_COLOURS.get(family(fuel)) or (shades[others.index(fuel)] if fuel in others else NEUTRAL_COLOUR)


def origin_noun(study: Study) -> str:
    """What a mix is by: a generator without a fuel stands for itself."""
    carbon = carbon_of(study)
    has_none = carbon.sources.fuel == NO_FUEL
    return "generator" if has_none.all() else "fuel or generator" if has_none.any() else "fuel"


def drawn_by(study: Study, party: str | None) -> pd.Series | None:
    """By all consumers, without a party. None if it draws nothing."""
    table = consumers(study)
    found = summed(table.drop(NETWORK_PARTY) if party is None else table[table.index == party])
    return found if found.mwh > 0 else None


def mass(study: Study, tonnes: float) -> str:
    return carbon_unit(study).text(tonnes)


def energy(study: Study, mwh: float) -> str:
    return study.power_unit.text(mwh)


def _at(study: Study, row: pd.Series) -> str:
    return f"{energy(study, row.mwh)} at {INTENSITY.text(row.g_per_kwh, 3)}"


def phrases(study: Study) -> Phrases:
    party, carbon, lead = study.party, carbon_of(study), when(study)
    drawn = drawn_by(study, party)

    def was(other: Study) -> str:
        row = drawn_by(other, party)
        return "nothing was drawn" if row is None else f"it was {INTENSITY.text(row.g_per_kwh, 3)}"

    words: Phrases
    if party is None:
        words = [f"the sources emit {mass(study, carbon.emitted_tonnes)} of CO₂."]
        if drawn is not None:
            each = consumers(study).g_per_kwh.drop(NETWORK_PARTY).round(6)
            # The diagram gives a source its factor, so what it draws could not be found there.
            loads = each if study.view.group else each.drop(carbon.sources.index, errors="ignore")
            also = ", exports and storage included," if len(loads) < len(each) else ""
            words.append(f" The consumers{also} draw {_at(study, drawn)}")
            if loads.notna().any() and INTENSITY.text(loads.min(), 3) != INTENSITY.text(loads.max(), 3):
                span = ". The loads’ power ranges" if also else ","
                words += [
                    f" on average{span} from {INTENSITY.text(loads.min(), 3)} at ",
                    named_party(study, str(loads.idxmin())),
                ]
                words += [f" to {INTENSITY.text(loads.max(), 3)} at ", named_party(study, str(loads.idxmax()))]
            words += [".", Aside(before(study, lambda other: was(other).replace("it was", "the average was")))]
    elif party == NETWORK_PARTY:
        lost = "nothing is lost." if drawn is None else f"the losses take {_at(study, drawn)}, which carries "
        words = [lost + ("" if drawn is None else f"{mass(study, drawn.tonnes)} of CO₂.")]
    else:
        clauses = []
        if not study.view.group and party in carbon.sources.index:
            own = row_of(carbon.sources, party)
            clauses.append(f"produces {_at(study, own)}, which puts {mass(study, own.tonnes)} of CO₂ into the network")
        if drawn is not None:
            clauses.append(f"draws {_at(study, drawn)}, which carries {mass(study, drawn.tonnes)} of CO₂")
        end = "" if drawn is None else before(study, was)
        words = [
            named_party(study, party),
            f" {'. It '.join(clauses) or f'draws no active {study.scope.noun}'}.",
            Aside(end),
        ]
        return [f"{lead}, ", *words] if lead else words
    first = str(words[0])
    return [f"{lead}, {first}" if lead else capital(first), *words[1:]]


def balance(study: Study) -> Balance:
    carbon, shares = carbon_of(study), float(consumers(study).tonnes.sum())
    put_in = carbon.emitted_tonnes + carbon.stored_tonnes
    label = "Emitted, and from storage" if carbon.stored_tonnes else "Emitted"
    return Balance(label, mass(study, put_in), mass(study, shares), abs(shares - put_in) <= BALANCED * put_in + 1e-12)


def findings(study: Study) -> Findings:
    drawn, everyone = drawn_by(study, study.party), drawn_by(study, None)
    if drawn is None or everyone is None:
        return Findings(())
    found = [Finding("free", "Carbon-free", percent(drawn.carbon_free, 1), FREE_MEANS)]
    if study.party is not None:
        mean = "All consumers’ tonnes over their energy, exports and charging storage included."
        found.append(Finding("mean", "Mean of all consumers", INTENSITY.text(everyone.g_per_kwh, 3), mean))
    elif (lost := drawn_by(study, NETWORK_PARTY)) is not None:
        reason = "What was emitted to make the power that is lost. It is the row “network”."
        found.append(Finding("lost", "Carried by the losses", mass(study, lost.tonnes), reason))
    if study.is_period:
        reason, click = "The intensity and the carbon-free share of each hour.", {"tab": "time"}
        found.append(Finding("hours", "Hour by hour", "See Over time", reason, click=click))
    return Findings(tuple(found))


def ranking(study: Study) -> Ranking:
    table, unit = consumers(study), carbon_unit(study)
    colours = dict(zip(table.index, carbon_ramp(study).colours(table.g_per_kwh.fillna(0).to_numpy()), strict=True))
    bars = ranked_bars(
        study,
        "Emissions by consumer",
        Amounts(table.tonnes, unit),
        MOST_RANKED,
        lambda party, _: colours[party],
        lambda party: {"party": party, "element": None},
        keep_zeros=True,
    )
    return Ranking(bars, "Colours are intensities, as in the diagram. The row “network” is the losses.")


def mix_bars(study: Study, title: str, mwh: pd.Series) -> tuple[Bars, ...]:
    bars = ranked_bars(
        study, title, Amounts(mwh, study.power_unit), MOST_FUELS, lambda fuel, _: fuel_colour(study, fuel)
    )
    return (bars,) if bars.rows else ()


def _facts(study: Study, verb: str, row: pd.Series | None) -> Facts:
    if row is None or not row.mwh > 0:
        return ()
    facts = (
        (verb, energy(study, row.mwh)),
        ("Intensity", INTENSITY.text(row.g_per_kwh)),
        ("CO₂", mass(study, row.tonnes)),
    )
    return (*facts, ("Carbon-free", percent(row.carbon_free, 1)))


def inspection(study: Study) -> Inspection:
    carbon, head, element = carbon_of(study), inspector_head(study, "All consumers"), study.view.element
    facts: Facts
    for kind, verb in (("buses", "Passes through"), ("branches", "Carries")):
        if element in (table := getattr(carbon, kind)).index:
            facts = _facts(
                study, verb + (", both ways" if study.is_period and kind == "branches" else ""), row_of(table, element)
            )
            charts = mix_bars(study, f"Its mix by {origin_noun(study)}", row_of(carbon.mix_in(kind), element))
            return replace(
                head, facts=facts, charts=charts, remark="" if facts else f"No active {study.scope.noun} passes."
            )
    single = study.with_view(group="") if element else study
    chosen, mix, facts = element or study.party, carbon.mix(single.groups, by_generator=True), ()
    if chosen and chosen in carbon.sources.index and single.groups is None:
        own = row_of(carbon.sources, chosen)
        facts = (
            ("Produces", energy(study, own.mwh)),
            ("Mean factor" if study.is_period else "Factor", INTENSITY.text(own.g_per_kwh)),
            ("Factor from", own.origin),
            ("Puts in", mass(study, own.tonnes)),
        )
    facts += _facts(study, "Takes" if chosen == NETWORK_PARTY else "Draws", drawn_by(single, chosen))
    mwh = (mix.drop(NETWORK_PARTY) if chosen is None else mix[mix.index == chosen]).sum()
    remark = ("" if element else "Click a load, line or bus to see its own mix.") if facts else "It takes no part here."
    return replace(head, facts=facts, charts=mix_bars(study, f"Mix by {origin_noun(study)}", mwh), remark=remark)


def numbers(study: Study) -> ResultTable:
    table, unit, power = consumers(study), carbon_unit(study), study.power_unit
    formats = {
        "tonnes": ("CO₂", unit, unit.decimals(table.tonnes.max(), 5)),
        "mwh": ("Drawn", power, power.decimals(table.mwh.max(), 5)),
        "g_per_kwh": ("Intensity", INTENSITY, 1),
        "carbon_free": ("Carbon-free", PERCENT, 1),
    }
    caption = (
        f"What each consumer draws, and the emissions that come with it. The row “network” is the losses. {FREE_MEANS}"
    )
    return party_numbers(study, caption, table, formats, summed)
