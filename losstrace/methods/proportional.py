"""Proportional sharing of active and reactive power: Bialek (1996); Todorovski and Rajičić (2024)."""

import numpy as np

from losstrace.methods.method import Method
from losstrace.methods.mixing import Mix, negligible, positive
from losstrace.methods.shares import Shares
from losstrace.methods.steps import Step, matrix
from losstrace.methods.tracing import Part, Tracing, along, at_ends, both_ends, power_roles
from losstrace.methods.working import power_table, sharing_steps
from losstrace.powerflow.charging import line_charging
from losstrace.powerflow.point import OperatingPoint
from losstrace.support.arrays import Floats, Positions

TABLES = ("supply", "flow", "loss", "pair-loss")


def active_part(point: OperatingPoint) -> Part:
    nodes, power = at_ends(point)
    return _traced(point, nodes, 1, power.real, point.injection.real, np.zeros(point.circuit.size))


def _traced(
    point: OperatingPoint, nodes: Positions, axis: complex, entering: Floats, injected: Floats, charged: Floats
) -> Part:
    c, floor = point.circuit, negligible(point)
    at_end, at_device = floor[nodes], floor[c.device_node]
    taken, delivered = positive(entering, at_end), positive(-entering, at_end)
    forward = taken[:, 0] > 0
    passes = (forward & (delivered[:, 1] > 0)) | (~forward & (taken[:, 1] > 0) & (delivered[:, 0] > 0))
    sender, receiver = along(nodes, forward)
    # Where nothing passes, the branch is itself the source of what it delivers and the sink of what it takes.
    upstream, downstream, stops = both_ends(sender), both_ends(receiver), np.flatnonzero(~passes)
    upstream[stops] = np.where(delivered[stops] > 0, c.size, nodes[stops])
    downstream[stops] = np.where(taken[stops] > 0, c.size, nodes[stops])
    sources = Mix(
        c,
        np.append(upstream, np.full(c.size, c.size)),
        np.append(nodes, np.arange(c.size)),
        np.append(delivered, positive(charged, floor)),
        positive(injected, at_device),
    )
    sinks = Mix(c, downstream.ravel(), nodes.ravel(), taken.ravel(), positive(-injected, at_device))
    name, unit = ("active power", "MW") if axis == 1 else ("reactive power", "Mvar")
    return Part(name, unit, point.base_mva, axis * entering, upstream, sources, downstream, sinks)


def share_out(point: OperatingPoint) -> Shares:
    c, (nodes, power), charging = point.circuit, at_ends(point), line_charging(point)
    charged = c.sum_by_node(charging.ravel(), nodes.ravel())
    parts = (
        _traced(point, nodes, 1, power.real, point.injection.real, np.zeros(c.size)),
        _traced(point, nodes, 1j, power.imag + charging, point.injection.imag, charged),
    )
    tracing = Tracing(point, parts, -1j * charging, *power_roles(point))
    source, sink = tracing.side("source", TABLES), tracing.side("sink", TABLES)

    def working() -> tuple[Step, ...]:
        flow = "the power that arrives over the branch; line charging arrives from `network`"
        taken = (parts[0].towards("sink")[1].fractions @ np.eye(len(tracing.ids)))[: c.size]
        taken = taken[:, tracing.ids.get_indexer(sink.parties)]
        fractions = matrix("Consumers’ fractions K′, active power", "", taken.T, sink.parties, c.node_ids)
        last = Step(
            "Loads and losses take the mix",
            "A load has the mix of its bus, and a branch's loss that of the bus that feeds it. The same steps "
            "against the flow give each load's fraction K′ at the bus that the branch feeds.",
            (
                r"P_{l,k} = K_{kl}\, P_l",
                r"\Delta P_{i \to j,k} = K_{ki}\, \Delta P_{i \to j}",
                r"\Delta P_{i \to j,l} = K'_{lj}\, \Delta P_{i \to j}",
            ),
            (
                power_table(point, source, "supply", "Supply"),
                power_table(point, source, "loss", "Losses by source"),
                fractions.summed(down=True),
                power_table(point, sink, "loss", "Losses by consumer"),
            ),
        )
        return (*sharing_steps(point, parts, source, flow), last)

    return Shares(source, sink, consumers=tracing.consumers, working=working)


METHOD = Method(
    name="proportional",
    title="Proportional sharing",
    summary="Power is followed along its flow, and what leaves a bus is taken to have the same mix of generators "
    "as what enters it.",
    source="Bialek (1996); Singh; Todorovski and Rajičić (2024)",
    tables=TABLES,
    limits="The mixing is a convention that no measurement can confirm. Nobody is credited for a counter-flow, and "
    "the active losses of reactive flow go to those who send active power.",
    charges="either",
    signed=False,
    share_out=share_out,
)
