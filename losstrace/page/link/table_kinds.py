"""The tables that a method may have, and the words in which the page speaks of each."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class TableKind:
    noun: str
    row: str  # what a row stands for
    caption: str  # {party} is what the parties are
    title: str = ""  # among the downloads
    ability: str = ""  # what a method without it does not do
    work: str = ""  # what a job over a period works out
    negative: str = "A negative part offsets the others’."
    blue: str = ""  # the same in the diagram's legend

    @property
    def is_by_load(self) -> bool:
        """Its parties are then the generators, whichever side is in view."""
        return self.row == "load"


_AGAINST = {"negative": "A negative part runs against the branch’s total.", "blue": "Blue runs against the total."}
TABLE_KINDS: Mapping[str, TableKind] = {
    "supply": TableKind(
        "supply",
        "load",
        "How much of each load’s demand comes from each {party}.",
        title="Who supplies each load",
        ability="say who supplies whom",
        work="who supplies whom",
    ),
    "pair-loss": TableKind(
        "pair loss",
        "load",
        "The loss allocated to the power that goes from each {party} to each load.",
        title="Loss between each generator and load",
        ability="split losses by pairs of a generator and a load",
        work="the loss between each generator and load",
    ),
    "loss": TableKind(
        "loss",
        "branch",
        "Each {party}’s part of the loss in each branch.",
        title="Parts of each branch’s loss",
        ability="split the loss of each branch",
        work="each party’s part of each branch’s loss",
        negative="A negative part is a credit.",
        blue="Blue is a credit.",
    ),
    "flow": TableKind(
        "power flow",
        "branch",
        "Each {party}’s part of the power that each branch carries.",
        title="Parts of each branch’s power flow",
        ability="split power flows",
        work="each party’s part of each branch’s flow",
        **_AGAINST,
    ),
    "current": TableKind(
        "current",
        "branch",
        "Each {party}’s part of the current in each branch.",
        title="Parts of each branch’s current",
        ability="split currents",
        **_AGAINST,
    ),
    "voltage": TableKind(
        "voltage",
        "bus",
        "Each {party}’s part of the voltage at each bus.",
        title="Parts of each bus voltage",
        ability="split voltages",
    ),
}
