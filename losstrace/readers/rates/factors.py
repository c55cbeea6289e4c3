"""Emission factors by source or by fuel."""

from collections.abc import Sequence
from math import isnan, nan

from losstrace.errors import refuse_problems
from losstrace.network import Network
from losstrace.network.fuels import family, fuel_labels
from losstrace.network.rates import OTHERS, Factors
from losstrace.readers.meters.names import Names
from losstrace.readers.rates.listing import Listing
from losstrace.readers.tabular.cells import quoted
from losstrace.support.notes import warning

KEYS = ("g_per_kwh",)
LOWEST_LIKELY = 2  # g/kWh: where all are below this, they are in t/MWh


def factors_in(listings: Sequence[Listing], network: Network, life_cycle: bool = False) -> Factors:
    """The factors in these tables. A fuel's factor covers its synonyms, and common fuels may be listed unused."""
    names, labels = Names(network), fuel_labels(network.devices).unique()
    found: dict[str, dict[str, float]] = {kind: {} for kind in ("device", "fuel", "family", "others")}
    problems = [problem for listing in listings for problem in listing.problems]

    def meaning(name: str, is_fuel: bool) -> tuple[str, Sequence[str]]:
        if name == OTHERS:
            return "others", [name]
        devices = () if is_fuel else names.devices(name)
        fuels = [label for label in labels if label.casefold() == name.casefold()]
        is_fuel = bool(fuels or family(name) == name.casefold())
        if devices and (name in network.devices.index or not is_fuel) and name not in fuels:
            return "device", devices
        if family(name) == name.casefold() or (family(name) and not fuels):
            return "family", [family(name)]
        return "fuel", fuels

    for listing in listings:
        for row, (place, value) in enumerate(zip(listing.places, listing.rate("g_per_kwh").tolist(), strict=True)):
            own, fuel = listing.text("name", row), listing.text("fuel", row)
            if isnan(value):
                continue
            kind, keys = meaning(own or fuel, not own) if own or fuel else ("", ())
            if not keys:
                near = f" Is it {names.nearest(own)}?" if own else ""
                problems.append(f"{place}: {network.name} has no source or fuel {quoted(own or fuel)}.{near}")
            elif kind == "device" and len(keys) > 1:
                problems.append(f"{place}: several devices are named {quoted(own)}. Give the id, such as {keys[0]}.")
            elif any(found[kind].setdefault(key, value) != value for key in keys):
                problems.append(f"{place}: {quoted(own or fuel)} already has another factor. Keep one.")
    refuse_problems("The list of emission factors", problems)

    notes = [note for listing in listings for note in listing.notes]
    if 0 < max((value for values in found.values() for value in values.values()), default=0) < LOWEST_LIKELY:
        notes.append(warning(f"All factors given are below {LOWEST_LIKELY} g/kWh. If in t/MWh, multiply by 1,000."))
    by_family = {label: found["family"][family(label)] for label in labels if family(label) in found["family"]}
    return Factors(found["device"], by_family | found["fuel"], found["others"].get(OTHERS, nan), life_cycle, (*notes,))
