"""The view: everything that a link says. Each parameter is declared here and nowhere else."""

from collections.abc import Mapping
from typing import Any
from urllib.parse import parse_qsl, quote, urlencode

from losstrace.errors import LosstraceError
from losstrace.methods import METHODS
from losstrace.network.changes import MOST_CHANGES, BadValue
from losstrace.page.link.parameters import ChangeList, Choice, Flag, Number, Parameter, Text
from losstrace.page.link.passes import Run
from losstrace.support.recorded import Inputs

WHOLE_LAYOUTS = ("schematic", "geographic", "free")
QUANTITIES = {"loss": "Loss", "flow": "Power flow", "current": "Current"}  # what the losses' diagram can show
SUBJECTS = {"loss": "Losses", "carbon": "Carbon", "charge": "Costs"}  # each is a module of page/subjects
PAYERS = {"0": "Generators", "0.25": "Loads pay 25%", "0.5": "Half each", "0.75": "Loads pay 75%", "1": "Loads"}


class View:
    """An empty string leaves the choice to the page. Reading a parameter is recorded in `inputs`: see `cached`."""

    network = Text(label="Network", in_report="option")
    method = Choice(
        label="Method",
        options={name: method.title for name, method in METHODS.items()},
        resets=("side",),
        in_report="option",
    )
    suggest = Flag(in_report="unused")  # the page may replace, or has replaced, a usual method that does not suit
    load_share = Number(0.0, 0, 1, label="Who pays", options=PAYERS, resets=("party", "side"), in_report="option")
    q_limits = Flag(
        label="Reactive limits",
        help="A generator gives up its voltage rather than exceed its Mvar range.",
        in_report="option",
    )
    change = ChangeList(in_report="option")
    diff = Flag(
        label="Show the difference",
        help="Everything becomes the changed network minus the unchanged one.",
        in_report="unused",
    )
    diff_last = Flag(
        label="Of the last change only",
        help="The difference is taken against the step before, with all the other changes made.",
        in_report="unused",
    )
    period = Text(longest=200)  # this and the next as in times.py
    at = Text(longest=200)  # an interval; the period then only frames the timeline
    follow_load = Flag(
        label="Generators follow the load",
        help="Generators without readings rise and fall with the load, and do not leave it all to the slack.",
        in_report="option",
    )
    fill_from_boundary = Flag(
        label="Fill loads from the boundary’s meter",
        help="Loads without readings share whatever makes the slack equal its meter, losses included.",
        in_report="option",
    )
    typical_day = Flag()  # stands in for readings
    group = Text(  # also a further column of the customers' table, or a mapping as JSON
        label="Group by",
        options={"": "Nothing", "zone": "Zone", "area": "Area", "voltage": "Voltage level", "fuel": "Fuel"},
        resets=("party", "side", "zone"),
        in_report="option",
    )
    party = Text(in_report="option")
    side = Choice(label="Parties", options={"source": "Generators", "sink": "Loads"}, resets=("party", "element"))
    show = Choice(
        "loss",
        label="Quantity",
        options=SUBJECTS | QUANTITIES,
        help={
            "loss": "The power that turns into heat in each branch.",
            "flow": "The power that each branch carries.",
            "current": "The current in each branch.",
        },
        resets=("loading",),
    )
    part = Choice(
        "p",
        label="Active or reactive power",
        options={"p": "P", "q": "Q"},
        help={
            "p": "Active power, which does work and is paid for: MW or kW.",
            "q": "Reactive power, which holds voltages up: Mvar or kvar.",
        },
    )
    element = Text()
    layout = Choice(
        label="Layout",
        options={
            "schematic": "Schematic",
            "geographic": "Geographic",
            "free": "Free layout",
            "footprint": "Footprint of the party",
            "nearby": "Around the selection",
            "zones": "Overview of zones",
        },
        resets=("zone",),
    )
    zone = Text()  # the one that is opened in the overview of zones
    percent = Flag(label="Percent of each total", help="The party's part as a percentage of the element's total.")
    fixed_scale = Flag(
        label="One scale for all parties", help="The same colour then means the same amount for everyone."
    )
    animate = Flag(
        label="Animate the flow", help="Stays still if your system asks for reduced motion.", in_report="unused"
    )
    loss_factors = Flag(
        label="Loss factors on buses",
        help="What one more MW made at a bus is worth, after losses.",
        resets=("buses",),
    )
    reference = Text()  # the bus that loss factors refer to
    buses = Choice(
        label="Buses",
        options={"": "Plain", "voltage": "Voltage", "siting": "Where to connect"},
        resets=("loss_factors",),
    )
    loading = Flag(label="Loading of branches", help="Each branch's current as a percentage of its rating.")
    limits = Flag(label="Mark what passes a limit", help="Overloads, and voltages out of their range, glow red.")
    tab = Choice(
        "heatmaps",
        label="Details",
        options={
            "heatmaps": "Heatmaps",
            "sankey": "Sankey",
            "table": "Table",
            "time": "Over time",
            "compare": "Compare methods",
            "what-if": "What if",
            "working": "Working",
            "lessons": "Lessons",
        },
        outlasts_network=True,
        in_report="unused",
    )
    pairs = Choice(
        "supply",
        label="Generator and load",
        options={"supply": "Supply", "pair-loss": "Pair loss"},
        help={
            "supply": "The power that each generator sends to each load.",
            "pair-loss": "What is lost on the way between the two.",
        },
    )
    order = Choice(
        "network",
        label="Order",
        options={"network": "Along the network", "natural": "By name", "size": "By size"},
        in_report="unused",
    )
    more = Text(longest=200, in_report="unused")  # the list that is opened, as in more.py
    rows = Choice("branches", label="Rows", options={"branches": "Branches", "loads": "Loads"}, in_report="unused")
    sort = Text(in_report="unused")
    compare_load_share = Choice(
        label="Who pays, where a method leaves the choice",
        options={share: PAYERS[share] for share in ("0", "0.5", "1")},
        in_report="unused",
    )
    price = Number(0.0, in_report="option")
    currency = Text(longest=12)
    money = Flag(
        label="Losses in",
        options={"0": "Energy", "1": "Money"},
        help={"1": "What the losses cost, wherever they are shown."},
        in_report="unused",
    )
    factors = Text()  # g/kWh here and costs below, both as in readers/rates/typed.py
    life_cycle = Flag(label="Life-cycle medians")
    costs = Text()
    cost_per_km = Number(0.0, 0, 1e15)
    cost_per_mva = Number(0.0, 0, 1e15)
    charge_load_share = Number(0.5, 0, 1, label="Who pays", options=PAYERS)
    recover = Choice("full", label="Recover", options={"full": "The full cost", "used": "Only the part used"})
    sweep = Text(resets=("sweep_from", "sweep_to"), in_report="unused")
    sweep_from = Number(0.0, in_report="unused")
    sweep_to = Number(0.0, in_report="unused")  # where the two are equal, the page chooses the range
    site_mw = Number(0.0, in_report="unused")  # what a newcomer injects, which is tried at each bus
    site_mvar = Number(0.0, in_report="unused")
    site_as = Choice(options={"generator": "Generator", "load": "Load"}, in_report="unused")  # or by site_mw's sign
    site_like = Text(in_report="unused")  # over a period, the device whose profile it follows
    lesson = Text(in_report="unused")
    step = Number(1, 1, 999, in_report="unused")
    theme = Choice(
        label="Colours",
        options={"": "As the system", "light": "Light", "dark": "Dark"},
        outlasts_network=True,
        in_report="unused",
    )
    present = Flag(
        label="Presentation mode", help="Large type for a projector.", outlasts_network=True, in_report="unused"
    )
    fold_parties = Flag(outlasts_network=True, in_report="unused")
    fold_inspector = Flag(outlasts_network=True, in_report="unused")
    title = Text(longest=120, in_report="unused")
    comment = Text(longest=600, in_report="unused")

    def __init__(self, inputs: Inputs | None = None, /, **values: Any) -> None:
        self.inputs = inputs or Inputs(DEFAULTS | {"subject": "loss"}).changed(with_subject(values))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, View) and self.query() == other.query()

    def __repr__(self) -> str:
        return f"<View {self.query()}>"

    def changed(self, **changes: Any) -> "View":
        return View(self.inputs.changed(with_subject(changes)))

    @property
    def subject(self) -> str:
        """What is shared out. It is an input of its own, so that results for the losses serve all their quantities."""
        return str(self.inputs["subject"])

    @property
    def is_of_losses(self) -> bool:
        return self.subject == "loss"

    @property
    def run(self) -> Run:
        return Run(self.change, self.q_limits, self.follow_load, self.typical_day, self.fill_from_boundary)

    @classmethod
    def parse(cls, query: str) -> tuple["View", list[str]]:
        """The view, and a sentence on each value that fell back to its default."""
        values: dict[str, Any] = {}
        notices = []
        for name, text in parse_qsl(query.removeprefix("?")):
            if name not in PARAMETERS:
                continue  # mail programs add their own
            try:
                value = PARAMETERS[name].parse(text)
            except LosstraceError as error:
                notices.append(f"{error} It was left out.")
            except ValueError:
                notices.append(f"The link’s {name}={text[:60]} is not understood, so the default is used.")
            else:
                values[name] = (*values.get(name, ()), value) if name == "change" else value
        if len(values.get("change", ())) > MOST_CHANGES:
            notices.append(f"Only the first {MOST_CHANGES} changes are made.")
            values["change"] = values["change"][:MOST_CHANGES]
        return cls(**values), notices

    @staticmethod
    def check(query: str) -> None:
        """Refuses the changes and numbers that `parse` would leave out. It is for what was typed into a form."""
        given = parse_qsl(query)
        for name, text in given:
            parameter = PARAMETERS.get(name)
            try:
                if isinstance(parameter, Number | ChangeList):
                    parameter.parse(text)
            except ValueError:
                assert isinstance(parameter, Number)
                raise BadValue(f"The number must be from {parameter.low:g} to {parameter.high:g}.", name) from None
        if sum(name == "change" for name, _ in given) > MOST_CHANGES:
            raise LosstraceError(f"A link holds up to {MOST_CHANGES} changes. Save the network to make more.")

    def texts(self) -> dict[str, str]:
        """Every parameter but `change`, as a link writes it."""
        return {name: each.write(self.inputs[name]) for name, each in PARAMETERS.items() if name != "change"}

    def query(self) -> str:
        pairs = []
        for name, parameter in PARAMETERS.items():
            if (value := self.inputs[name]) != parameter.default:
                pairs += [(name, parameter.write(each)) for each in (value if name == "change" else [value])]
        return urlencode(pairs, safe=":=,", quote_via=quote)


PARAMETERS: Mapping[str, Parameter[Any]] = {
    name: each for name, each in vars(View).items() if isinstance(each, Parameter)
}
DEFAULTS = {name: parameter.default for name, parameter in PARAMETERS.items()}


def with_subject(values: dict[str, Any]) -> dict[str, Any]:
    if "show" not in values:
        return values
    return values | {"subject": values["show"] if values["show"] in SUBJECTS else "loss"}


def longest(name: str) -> int | None:
    """How many characters a text may have."""
    parameter = PARAMETERS[name]
    return parameter.longest if isinstance(parameter, Text) else None
