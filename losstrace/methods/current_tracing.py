"""Tracing of real and imaginary currents: Todorovski and Rajičić (2020), whose equation numbers are cited."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse.linalg import LinearOperator

from losstrace.methods.method import Method
from losstrace.methods.mixing import Mix, negligible, positive
from losstrace.methods.referral import Referral, refer
from losstrace.methods.shares import Shares
from losstrace.methods.steps import Step, listing
from losstrace.methods.tracing import Part, Tracing, along, at_ends, both_ends, power_roles
from losstrace.methods.working import power_table, sharing_steps
from losstrace.powerflow.circuit import Circuit
from losstrace.powerflow.operators import diagonal, gather, scatter
from losstrace.powerflow.point import OperatingPoint
from losstrace.support.arrays import Complexes, Floats

TABLES = ("supply", "flow", "current", "loss", "pair-loss")
# The conjugate of a current has these two parts, so a lagging load is a sink of both.
AXES = {"real current": 1, "imaginary current, sign turned": 1j}


@dataclass(frozen=True)
class Exchange:
    """One part of the currents. Terminals are the devices, then the branches' end shunts at each node."""

    gives: Floats  # by terminal
    takes: Floats
    exported: Floats  # by node: the fraction of what its terminals give that is left after serving its own
    imported: Floats  # by node: the fraction of what they take that comes from elsewhere
    given: Floats


def share_out(point: OperatingPoint) -> Shares:
    c, referral, floor = point.circuit, refer(point), negligible(point)
    nodes, count, voltage = at_ends(point)[0], len(c.devices), referral.voltage
    terminal = np.append(c.device_node, np.arange(c.size))
    by_shunts = -c.sum_by_node(referral.shunts.ravel(), nodes.ravel()).conj()
    injected = np.append(point.injection / voltage[c.device_node], by_shunts)  # conjugate currents
    exchanges = [_exchange(c, terminal, (injected / axis).real, floor) for axis in AXES.values()]

    def traced(name: str, axis: complex, exchange: Exchange) -> Part:
        flow = (referral.series.conj() / axis).real
        sender, receiver = along(nodes, flow > 0)
        carried = positive(abs(flow), np.maximum(floor[c.from_node], floor[c.to_node]))

        def mix(start: np.ndarray, end: np.ndarray, net: Floats) -> Mix:
            net = positive(net, floor[terminal])
            start, end = np.append(start, np.full(c.size, c.size)), np.append(end, np.arange(c.size))
            return Mix(c, start, end, np.append(carried, net[count:]), net[:count])

        sources = mix(sender, receiver, exchange.gives * exchange.exported[terminal])  # (17), (18)
        sinks = mix(receiver, sender, exchange.takes * exchange.imported[terminal])
        power = voltage[nodes] * np.column_stack([axis * flow, -axis * flow])  # (2)
        return Part(name, "pu", 1, power, both_ends(sender), sources, both_ends(receiver), sinks)

    real, imaginary = (traced(*named, exchange) for named, exchange in zip(AXES.items(), exchanges, strict=True))
    parts = (real, imaginary)
    gives, draws = power_roles(point)
    for exchange in exchanges:
        gives, draws = gives | (exchange.gives[:count] > 0), draws | (exchange.takes[:count] > 0)

    def supply() -> LinearOperator:
        return _supply(c, terminal, voltage[terminal], injected, exchanges, parts)

    tracing = Tracing(point, parts, voltage[nodes] * referral.shunts.conj(), gives, draws, supply)
    source, sink = tracing.side("source", TABLES), tracing.side("sink", TABLES)

    def working() -> tuple[Step, ...]:
        currents = {"V": voltage[c.device_node], "I injected": injected[:count].conj()}
        first = Step(
            "Powers become currents",
            "Unlike power, current arrives as it was sent. Its real and imaginary parts are traced apart, after each "
            "bus has served its own load.",
            (r"I_k = \left(\frac{S_k}{V_k}\right)^*", r"g_j = \max(I_{G,j} - I_{L,j},\, 0)"),
            (
                listing("Device currents, referred to the slack's side", "pu", c.devices.index, currents),
                listing("Series currents", "pu", c.branches.index, {"I": referral.series}),
            ),
        )
        taken = np.array(list(AXES.values())) @ [each.takes * each.imported[terminal] for each in exchanges]
        last = Step(
            "Each pair's loss",
            "What a load takes from beyond its own bus, d, has the mix of that bus, in each part apart. The pair is "
            "charged that current J times the voltage between the two, whatever its path.",
            (
                r"J_{l,k}^* = K^{\text{re}}_{kl} \operatorname{Re} d_l + j K^{\text{im}}_{kl} \operatorname{Im} d_l",
                r"\Delta S_{l,k} = (V_k - V_l)\, J_{l,k}^*",
            ),
            (
                listing("Taken from beyond the bus", "pu", c.devices.index[draws], {"d": taken[:count][draws]}),
                power_table(point, source, "supply", "Supply"),
                power_table(point, source, "pair-loss", "Pair losses"),
            ),
        )
        return (first, *sharing_steps(point, parts, source, "one part of the branch's series current"), last)

    return Shares(source, sink, _notes(c, referral), consumers=tracing.consumers, working=working)


def _exchange(c: Circuit, terminal: np.ndarray, injected: Floats, floor: Floats) -> Exchange:
    """Section 3: each bus serves its own load first."""
    gives, takes = positive(injected, floor[terminal]), positive(-injected, floor[terminal])
    given, taken = c.sum_by_node(gives, terminal), c.sum_by_node(takes, terminal)
    exported, imported = (
        np.divide((mine - other).clip(min=0), mine, out=np.zeros(c.size), where=mine > 0)
        for mine, other in ((given, taken), (taken, given))
    )
    return Exchange(gives, takes, exported, imported, given)


def _supply(
    c: Circuit,
    terminal: np.ndarray,
    voltage: Complexes,
    injected: Complexes,
    exchanges: list[Exchange],
    parts: tuple[Part, Part],
) -> LinearOperator:
    """V conj(J) for the currents J of (31) and (32)."""
    count = len(c.devices)
    owners = scatter(np.minimum(np.arange(len(terminal)), count), count + 1)
    power = voltage * injected
    drawn = -power.real.clip(max=0) - 1j * power.imag.clip(max=0)
    through_lines, locally = [], []
    for axis, exchange, part in zip(AXES.values(), exchanges, parts, strict=True):
        taken = voltage * axis * exchange.takes
        drawn = drawn - taken
        imported = exchange.imported[terminal]
        through_lines.append(owners @ gather(terminal, c.size + 1, taken * imported) @ part.sources.fractions)
        fraction = exchange.gives / np.where(exchange.gives > 0, exchange.given[terminal], 1)
        locally.append(gather(terminal, c.size, taken * (1 - imported)) @ scatter(terminal, c.size, fraction))
    # Away from angle 0 a device can take one part of the current and give the other. What that adds to or takes
    # from the P and Q that it really draws is its supply to itself.
    own = owners @ (locally[0] + locally[1] + diagonal(drawn)) @ owners.H
    return through_lines[0] + through_lines[1] + own


def _notes(c: Circuit, referral: Referral) -> tuple[str, ...]:
    notes = []
    links = np.sort(np.column_stack([c.from_node, c.to_node])[c.from_node != c.to_node]) @ [c.size, 1]
    if np.count_nonzero(np.diff(np.sort(links), prepend=-1)) > c.size - c.island.max() - 1:
        notes.append(
            "This network is meshed, and the method was published for radial feeders. The shares add up, but the "
            "further a bus's voltage angle is from the slack's, the less its real current stands for active power."
        )
    if referral.shunts.any():
        notes.append(
            "The method was published for lines without shunts. Here line charging, iron losses and transformer "
            "ratios that differ around a loop draw currents of their own, which belong to `network`."
        )
    return tuple(notes)


METHOD = Method(
    name="current-tracing",
    title="Current tracing",
    summary="Current is followed from each generator to each load, and each pair is charged the voltage between "
    "the two times its current.",
    source="Todorovski and Rajičić (2020)",
    tables=TABLES,
    limits="Made for radial feeders. The answer depends on measuring angles from the slack, which matters on grids "
    "with large angles.",
    charges="either",
    signed=True,
    share_out=share_out,
)
