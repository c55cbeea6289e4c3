"""The networks that can be opened by name."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from importlib.resources import files

from losstrace.examples import rural_year
from losstrace.network import Network
from losstrace.network.sources import EXAMPLE_FOLDER, Source
from losstrace.readers import read_files

DEFAULT_EXAMPLE = "six-bus"
NEW_NETWORK = "new-network"


@dataclass(frozen=True)
class Example:
    name: str
    title: str
    shows: str
    method: str  # its paper's, or else one that suits it
    build: Callable[[], Network]


def _built(source: Callable[[str], Network], name: str) -> Network:
    network = source(name)
    profiles = network.profiles and replace(network.profiles, files=())
    return replace(network, files=(Source(f"{EXAMPLE_FOLDER}/{name}", network.checksum),), profiles=profiles)


def _from_paper(name: str) -> Network:
    """Read one of this package's MATPOWER files, each of which names its source."""
    file_name = name.replace("-", "_") + ".m"
    return replace(read_files([(file_name, (files(__name__) / file_name).read_bytes())]), name=name)


def _from_pandapower(name: str) -> Network:
    from losstrace.examples.pandapower_cases import build  # slow to import

    return build(name)


def _from_tables(name: str) -> Network:
    tables = {
        "buses": "Id,Voltage (kV)\n1,20\n2,20",
        "lines": "From bus,To bus,Length (km),R (ohm/km),X (ohm/km)\n1,2,5,0.3,0.4",
        "generators": "Bus,Control,Voltage (pu)\n1,slack,1",
        "loads": "Bus,P (MW),Q (Mvar)\n2,2,0.5",
    }
    network = read_files([(f"{title}.csv", text.encode()) for title, text in tables.items()])
    return replace(network, name=name, checksum="")


# Name, title, what it shows, method.
_PAPERS = (
    (
        "six-bus",
        "Six buses (Rajičić and Todorovski, 2021)",
        "Three generators and three loads in a meshed grid, small enough to check by hand.",
        "superposition",
    ),
    (
        "five-node",
        "Five-node feeder (Todorovski and Rajičić, 2020)",
        "A feeder with a small generator at every node, where power flows both ways.",
        "current-tracing",
    ),
    (
        "four-bus",
        "Four buses (Teng, 2005)",
        "Two generators and two loads: the smallest case of sharing losses by current.",
        "superposition-teng",
    ),
    (
        "six-bus-tracing",
        "Six buses, traced (Singh)",
        "Active and reactive power followed from each generator to each load.",
        "incidence-matrix",
    ),
    (
        "six-bus-circulating",
        "Six buses, circulating current (Modupalli and Ambalam)",
        "Generators at unequal voltages drive a current between them that flows even without any load.",
        "circulating",
    ),
    (
        "ieee14-sulaiman",
        "IEEE 14 buses (Sulaiman and others)",
        "The paper's variant of the 14-bus system, with transformers and synchronous condensers.",
        "superposition-teng",
    ),
)
_PANDAPOWER = (
    (
        "baran-wu",
        "33-bus feeder (Baran and Wu, 1989)",
        "The plain radial feeder on which the literature tries where to connect a generator, and which ties to close.",
        "current-tracing",
    ),
    (
        "feeder33",
        "33-bus feeder with generators",
        "Baran and Wu's radial feeder with three small generators: which of them lower its losses?",
        "current-tracing",
    ),
    (
        "ieee14",
        "IEEE 14 buses",
        "The textbook grid: two plants, three synchronous condensers and tapped transformers.",
        "superposition",
    ),
    (
        "ieee30",
        "IEEE 30 buses",
        "A 132 kV grid feeding a meshed 33 kV one, with nearly all generation in one corner.",
        "superposition",
    ),
    (
        "ieee39",
        "IEEE 39 buses (New England)",
        "Ten large plants spread over a 345 kV grid in three zones.",
        "superposition",
    ),
    (
        "ieee118",
        "IEEE 118 buses",
        "A regional grid with 54 generators, many of which supply reactive power only.",
        "superposition",
    ),
    (
        "cigre-mv",
        "CIGRE medium voltage",
        "Two 20 kV feeders with solar panels, a wind turbine, fuel cells, batteries and open switches.",
        "superposition",
    ),
    (
        "oberrhein",
        "Oberrhein medium voltage",
        "A 20 kV grid with map coordinates, run as two separate parts from two substations.",
        "superposition",
    ),
    (
        "pegase1354",
        "PEGASE 1,354 buses",
        "A part of the European 380 and 220 kV grid, with over 300 generators and a few phase shifters.",
        "superposition",
    ),
    (
        "gb",
        "Great Britain, 2,224 buses",
        "A national grid from 400 kV down to 6.6 kV, with over 400 generators.",
        "proportional",
    ),
    (
        "pegase9241",
        "PEGASE 9,241 buses",
        "The size of the continental European grid: too large to draw whole, quick to ask about.",
        "superposition",
    ),
)

_SIMBENCH = (
    (
        "rural-year",
        "A year of a rural grid (SimBench)",
        "A 20 kV grid with solar, wind and batteries, in every quarter hour of 2016. Data from SimBench (ODbL).",
        "proportional",
    ),
)

_OWN = (
    (
        NEW_NETWORK,
        "New network",
        "A 20 kV source and one load to build on. Click a bus to add a line, a bus, a load or a generator.",
        "proportional",
    ),
)

PAPER_EXAMPLES = frozenset(name for name, *_ in _PAPERS)
EXAMPLES: Mapping[str, Example] = {
    row[0]: Example(*row, partial(_built, source, row[0]))
    for source, rows in (
        (_from_paper, _PAPERS),
        (rural_year.build, _SIMBENCH),
        (_from_pandapower, _PANDAPOWER),
        (_from_tables, _OWN),
    )
    for row in rows
}
