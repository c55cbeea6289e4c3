"""Finds the device that a header or a cell names, and which of its quantities is meant."""

import re
from collections import defaultdict
from difflib import get_close_matches
from typing import NamedTuple

from losstrace.errors import ReadError
from losstrace.network import Network
from losstrace.network.meters import MeterLinks
from losstrace.readers.meters.channels import PLAIN, Channel, without_channel
from losstrace.readers.tabular.cells import quoted
from losstrace.readers.tabular.metered_headings import MeteredUnit, metered_unit
from losstrace.readers.tabular.words import normalized

DEVICE_GROUPS = {"loads": "load", "all loads": "load", "generators": "generator", "all generators": "generator"}
MAX_COMPARED = 20_000  # ids, for a suggestion

_QUANTITIES = {
    word: quantity
    for quantity, words in {
        "p": "p,power,active power,energy,active energy,e",
        "q": "q,reactive power,reactive energy,reactive",
        "v": "v,u,vm,voltage",
        "emission": "co2,emissions,emission factor",
        "": "factor,scaling",
    }.items()
    for word in words.split(",")
}
_WORD = "|".join(sorted(_QUANTITIES, key=len, reverse=True))
_FORMS = [
    re.compile(form, re.IGNORECASE | re.ASCII)
    for form in (rf"(?P<name>.+?)[ _.:,-]+(?P<word>{_WORD})", rf"(?P<word>{_WORD})[ _.:,-]+(?P<name>.+)")
]


class DeviceMatch(NamedTuple):
    devices: tuple[str, ...]  # several where the name is ambiguous, and none for `every`
    quantity: str  # p, q, v, emission, or "" where the unit says it
    every: str = ""  # load or generator
    name: str = ""  # as the file has it
    is_linked: bool = False  # the name is a meter's id, and the device may have further meters
    channel: Channel = PLAIN


def quantity_named(text: str) -> str:
    return _QUANTITIES.get(normalized(text).casefold().replace("_", " "), "")


class Names:
    """Looks up devices. A linked meter beats an id, an id a name, and an exact match one in another letter case."""

    def __init__(self, network: Network, links: MeterLinks | None = None) -> None:
        """Without `links`, those of the network's customers count."""
        if links is None:
            links = network.customers.links if network.customers else {}
        self._links = {normalized(meter): link for meter, link in links.items()}
        self._ids = network.devices.index.tolist()
        self._tiers: list[dict[str, list[str]]] = [defaultdict(list) for _ in range(4)]
        for device, name in zip(self._ids, network.devices["name"].tolist(), strict=True):
            keys = [normalized(device), normalized(name)]
            for tier, key in zip(self._tiers, [*keys, *(key.casefold() for key in keys)], strict=True):
                if key:
                    tier[key].append(device)

    def devices(self, name: str) -> tuple[str, ...]:
        name = normalized(name)
        if (link := self._links.get(name)) and link.device:
            name = normalized(link.device)
        keys = (name, name, name.casefold(), name.casefold())
        return next((tuple(tier[key]) for tier, key in zip(self._tiers, keys, strict=True) if key in tier), ())

    def linked(self) -> dict[str, str]:
        """Each linked meter's device, by the meter's normalized id."""
        return {meter: found[0] for meter in self._links if len(found := self.devices(meter)) == 1}

    def find(self, subject: str) -> DeviceMatch | None:
        """The device and quantity in a header without its unit, such as "L4", "L4 Q" or "L4 export"."""
        if found := self._find(subject):
            return found
        matches = ((self._find(rest), channel) for rest, channel in without_channel(subject))
        return next((match._replace(channel=channel) for match, channel in matches if match and match.devices), None)

    def meter_in(self, subject: str) -> str:
        """The meter's id in a header without its unit, whether or not it has a device."""
        if normalized(subject) in self._links:
            return subject
        if found := self.find(subject):
            return found.name
        name = next((rest for rest, _ in without_channel(subject)[-1:]), subject)
        return next((match["name"] for form in _FORMS if (match := form.fullmatch(name))), name)

    def _find(self, subject: str) -> DeviceMatch | None:
        parts = [(match["name"], _QUANTITIES[match["word"].lower()]) for f in _FORMS if (match := f.fullmatch(subject))]
        for name, quantity in [(subject, ""), *parts]:
            if devices := self.devices(name):
                link = self._links.get(normalized(name))
                return DeviceMatch(devices, quantity, name=name, is_linked=bool(link and link.device))
            if name.casefold() in DEVICE_GROUPS:
                return DeviceMatch((), quantity, DEVICE_GROUPS[name.casefold()])
        return None

    def unit(self, meter: str) -> MeteredUnit | None:
        """The unit that the meter's link gives it."""
        if not (link := self._links.get(normalized(meter))) or not link.unit:
            return None
        if unit := metered_unit(link.unit):
            return unit
        raise ReadError(f"The meter {quoted(meter)} is given the unit {quoted(link.unit)}. Use one such as kW or kWh.")

    def nearest(self, subject: str, likeness: float = 0) -> str:
        """The id of the device whose id or name is most alike, to suggest in a message."""
        name = next((match["name"] for form in _FORMS if (match := form.fullmatch(subject))), subject)
        known = self._tiers[3] | self._tiers[2]
        close = get_close_matches(name.casefold()[:100], list(known)[:MAX_COMPARED], 1, cutoff=likeness)
        return known[close[0]][0] if close else ""
