"""The form for emission factors."""

import pandas as pd

from losstrace.network.fuels import LIFE_CYCLE, LIFE_CYCLE_SOURCE, NO_FUEL, STORAGE, family
from losstrace.network.rates import GIVEN, OTHERS, PROFILE
from losstrace.page.link.names import capital, name_of
from losstrace.page.link.study import Study
from losstrace.page.panels.terms import Entry, Terms
from losstrace.page.subjects.carbon.results import factors_of
from losstrace.page.subjects.common import typed_values
from losstrace.support.numbers import significant
from losstrace.support.words import natural_key

MOST_SOURCES = 12  # without a fuel, that have a field each


def factor_terms(study: Study) -> Terms:
    network, typed = study.network, dict(typed_values(study, study.view.factors, "devices"))
    table, devices = factors_of(study).table(network, bool(study.view.period or study.view.at)), network.devices
    sources = table[(devices.kind == "generator") | (devices.p_mw < 0) | (table.fuel == STORAGE)]

    def hint(rows: pd.DataFrame) -> str:
        if (rows.origin == "").any():
            return "its intake" if study.has_readings and (rows.fuel == STORAGE).all() else "none"
        low, high = rows.g_per_kwh.min(), rows.g_per_kwh.max()
        return "varies" if (rows.origin == PROFILE).any() or low != high else significant(low)

    def entry(label: str, key: str, rows: pd.DataFrame) -> Entry:
        return Entry(label, "factors", typed.get(key), key, hint(rows) if len(rows) else "")

    by_fuel = {
        str(fuel): entry(capital(str(fuel)), str(fuel), rows[rows.origin != GIVEN])
        for fuel, rows in sources[sources.fuel != NO_FUEL].groupby("fuel")
        if "=" not in str(fuel)
    }
    output = study.point.devices.p_mw.reindex(sources.index[sources.fuel == NO_FUEL]).dropna()
    single = sorted(output[(output != 0) | study.has_readings].abs().nlargest(MOST_SOURCES).index, key=natural_key)
    single += [each for each in (study.view.element or study.party,) if each in sources.index and not study.view.group]
    own = {
        key: entry(name_of(study, key, short=True), key, table[table.index == key])
        for key in (*single, *typed)
        if key not in (*by_fuel, OTHERS) and "=" not in key
    }
    others = Entry("All others", "factors", typed.get(OTHERS), OTHERS)
    known = sorted(set(sources.fuel.map(family)) & set(LIFE_CYCLE))
    medians = f"{', '.join(f'{fuel} {LIFE_CYCLE[fuel]:g}' for fuel in known)} g/kWh. From {LIFE_CYCLE_SOURCE}."
    return Terms(
        "Emission factors, g/kWh",
        (*by_fuel.values(), *own.values(), others),
        "An empty field keeps what it shows in grey. Click a generator to give it a factor of its own.",
        medians=f"For sources without a factor: {medians}" if known else "",
    )
