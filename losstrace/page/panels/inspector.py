"""The inspector: the state of the selected element, or else of the chosen party, and everyone's part in it."""

from dataclasses import dataclass
from functools import partial
from math import isfinite

from losstrace.examples import EXAMPLES, NEW_NETWORK
from losstrace.figures.bars import Bars, Changes
from losstrace.figures.common import Figure
from losstrace.network import NETWORK_PARTY
from losstrace.page.link.availability import why_no_table
from losstrace.page.link.names import called, capital, heading, name_of, party_name
from losstrace.page.link.request import cached
from losstrace.page.link.study import Study
from losstrace.page.link.totals import bus_factors, reactive_parts
from losstrace.page.panels.edits import edits_for
from losstrace.page.panels.forms import Edit
from losstrace.page.panels.limits import flow_view, passed
from losstrace.page.panels.parts import (
    contributors,
    odd_parts,
    party_charts,
    party_parts,
    self_supply,
    through_bus,
    voltage_parts,
)
from losstrace.page.panels.remarks import joined
from losstrace.page.panels.siting import at_bus
from losstrace.studies.settlement.energies import Energies
from losstrace.support.frames import entries, position_of, row_of
from losstrace.support.numbers import Quantity, Unit, fixed, significant
from losstrace.support.words import counted, listed

CONTROLS = {"slack": "slack: balances the rest", "pv": "holds its voltage", "fixed": "fixed output"}
PER_UNIT = Unit(Quantity.CURRENT, "pu", noise=1e-10)
Facts = tuple[tuple[str, str], ...]


@dataclass(frozen=True)
class Inspection:
    title: str
    subtitle: str = ""
    facts: Facts = ()
    charts: tuple[Bars, ...] = ()
    phasors: Figure | None = None
    remark: str = ""
    action: tuple[str, Changes] | None = None
    edits: tuple[Edit, ...] = ()
    is_selection: bool = False
    alarm: str = ""  # the limits that it passes


@cached
def inspect(study: Study) -> Inspection:
    element, network = study.view.element, study.network
    if not element:
        return _party(study, study.party) if study.party else _network(study)
    circuit = study.point.circuit
    if element in circuit.branches.index:
        return _branch(study, element)
    if element in circuit.devices.index:
        return _device(study, element)
    if element in circuit.buses.index:
        return _bus(study, element)
    tables = (network.buses, network.branches, network.devices)
    is_off = any(element in table.index and not table.in_service[element] for table in tables)
    remark = f"It {'is switched off' if is_off else 'has no path to a slack generator'}, so it carries nothing."
    return Inspection(heading(study, element), remark=remark, edits=edits_for(study, element), is_selection=True)


def _power(study: Study, value: complex, is_loss: bool = False) -> str:
    p, q = map(study.unit_basis.loss_unit if is_loss else study.unit_basis.power_unit, "pq")
    return f"{p.text(value.real)}, {q.text(value.imag)}"


def _voltage(study: Study, bus: str) -> str:
    if bus not in study.point.buses.index:
        return "dead"
    vm, kv = study.point.buses.vm_pu[bus], study.point.buses.kv[bus]
    return f"{vm:.3f} pu" + (f", {significant(vm * kv)} kV" if isfinite(kv) else "")


def subtitle_of(*parts: str) -> str:
    return " · ".join(part for part in parts if part)


def id_remark(study: Study, element: str) -> str:
    """Where the title is the user's own name: links and exports know it by this."""
    return "" if element in name_of(study, element) else f"id {element}"


def _reactive(study: Study, branch: str | None = None) -> Facts:
    absorbed, given = reactive_parts(study, branch)
    unit = study.unit_basis.loss_unit("q")
    return (("Q absorbed − charging", f"{unit.text(absorbed)} − {unit.text(given)}"),) if given > unit.noise else ()


def _branch_state(study: Study, at: int, ends: tuple[str, str]) -> Facts:
    """What holds only at an instant."""
    row, per_unit = study.point.branches.iloc[at], abs(study.point.current_from[at])
    current = f"{significant(row.current_a)} A" if isfinite(row.current_a) else PER_UNIT.text(per_unit)
    return (
        (f"Current at {name_of(study, row.from_bus, short=True)}", current),
        ("Loading", f"{row.loading_percent:.1f}%" if isfinite(row.loading_percent) else "no rating given"),
        ("Voltages", " → ".join(_voltage(study, end).split(",")[0] for end in ends)),
    )


def _branch(study: Study, branch: str) -> Inspection:
    flows, at = study.flows, position_of(study.point.circuit.branches.index, branch)
    row = flows.circuit.branches.iloc[at]
    at_from, at_to = flows.power_from[at] * flows.base_mva, flows.power_to[at] * flows.base_mva
    ends = (row.from_bus, row.to_bus) if at_from.real >= at_to.real else (row.to_bus, row.from_bus)
    bus = partial(name_of, study, short=True)
    facts = [
        (f"Sent from {bus(ends[0])}{study.scope.net}", _power(study, at_from if ends[0] == row.from_bus else at_to)),
        ("Lost", _power(study, at_from + at_to, is_loss=True)),
        *_reactive(study, branch),
        *(() if study.is_period else _branch_state(study, at, ends)),
    ]
    carried = "current" if study.view.show == "current" else "flow"
    payers = "Who pays for its loss" if study.is_charged else "Its loss, traced but not charged"
    charts = contributors(study, payers, "loss", branch)
    users = f"Whose {'current' if carried == 'current' else study.scope.noun} it carries{study.scope.net}"
    # The tables split what enters at the from end, which the loss sets apart from what is sent the other way.
    users += f" at {bus(row.from_bus)}" if ends[0] != row.from_bus else ""
    charts += contributors(study, users, carried, branch)
    alarm = passed(study, branch)
    if alarm and carried not in study.tables and not study.is_period:
        tracing = flow_view(study)
        charts += contributors(tracing, f"Whose power it carries, under {tracing.method.title}", "flow", branch)
    open_end = row.from_bus if row.from_open else row.to_bus if row.to_open else ""
    route = "from {} to {}".format(*(called(study, end, short=True) for end in ends))
    route = f"open at {called(study, open_end, short=True)}" if open_end else route
    return Inspection(
        heading(study, branch),
        subtitle_of(id_remark(study, branch), route),
        tuple(facts),
        charts if study.view.show == "loss" and not alarm else charts[::-1],
        alarm=alarm,
        remark=why_no_table(study, "loss") or odd_parts(study, branch),
        edits=edits_for(study, branch),
        is_selection=True,
    )


def _device_state(study: Study, device: str) -> tuple[str, Facts]:
    row, model = row_of(study.point.devices, device), row_of(study.network.devices, device)
    is_generator = row.kind == "generator"
    subtitle = subtitle_of(
        id_remark(study, device),
        f"at {called(study, row.bus, short=True)}",
        model.fuel,
        CONTROLS[model.control] if is_generator else "",
    )
    if isinstance(flows := study.flows, Energies):
        return subtitle, _energies(study, flows, position_of(flows.circuit.devices.index, device), is_generator)
    sign = -1 if row.p_mw < -study.power_unit.noise else 1  # as in the sentence
    verb, power = "Produces" if is_generator == (sign > 0) else "Draws", sign * complex(row.p_mw, row.q_mvar)
    return subtitle, ((verb, _power(study, power)), ("Voltage", _voltage(study, row.bus)))


def _energies(study: Study, flows: Energies, at: int, is_generator: bool) -> Facts:
    """Each way apart, since a battery's net energy says little."""
    given, taken = (each * flows.base_mva for each in (flows.given[at], flows.given[at] - flows.injection[at]))
    unit = study.scope.power_unit()
    ways = [("Produces", given), ("Draws", taken)][:: 1 if is_generator else -1]
    felt = [way for way in ways if abs(way[1]) > unit.noise] or ways[:1]
    return tuple((verb, _power(study, energy)) for verb, energy in felt)


def _device(study: Study, device: str) -> Inspection:
    subtitle, facts = _device_state(study, device)
    charts = contributors(study, "Who supplies it", "supply", device)
    charts += contributors(study, "Lost on the way to it", "pair-loss", device)
    action, shares = None, study.by_party.shares
    if device == study.party:
        charts += party_charts(study)
    elif device in shares.source.parties or (shares.sink and device in shares.sink.parties):
        action = (f"Show {name_of(study, device, short=True)} in the diagram", {"party": device, "side": None})
    is_consumer = study.network.devices.kind[device] != "generator"
    return Inspection(
        heading(study, device),
        subtitle,
        facts,
        charts,
        remark=(why_no_table(study, "supply") or self_supply(device, charts)) if is_consumer else "",
        action=action,
        edits=edits_for(study, device),
        is_selection=True,
    )


def _bus(study: Study, bus: str) -> Inspection:
    row, circuit = row_of(study.point.buses, bus), study.point.circuit
    at = position_of(circuit.buses.index, bus)
    node = circuit.bus_node[at]
    here = circuit.device_node == node
    facts = [] if study.is_period else [("Voltage", _voltage(study, bus)), ("Angle", f"{fixed(row.va_degree, 2)}°")]
    for label, kind, sign in (("Generated", circuit.is_generator, 1), ("Drawn", ~circuit.is_generator, -1)):
        if (here & kind).any():
            power = sign * study.flows.injection[here & kind].sum() * study.point.base_mva
            facts.append((label + study.scope.net, _power(study, power)))
    if study.view.loss_factors:
        facts.append(("Loss factor", fixed(bus_factors(study)[bus], 4)))
    tried, action = at_bus(study, bus)
    if study.view.loss_factors and not action:
        action = ("Refer loss factors to this bus", {"reference": bus})
    switched = circuit.buses.index[circuit.bus_node == node].drop(bus)
    if len(switched):
        facts.append(("Switched to", listed([name_of(study, other, short=True) for other in switched], 3)))
    present = study.with_view(diff=False)
    figure, charts = None, through_bus(present, node)
    if "voltage" in study.tables:
        figure, parts = voltage_parts(present, at)
        charts = (parts, *charts)
    places = [f"{by} {row[by]}" for by in ("area", "zone") if row[by]]
    return Inspection(
        heading(study, bus),
        subtitle_of(id_remark(study, bus), f"{row.kv:g} kV" if isfinite(row.kv) else "", *places),
        (*facts, *tried),
        charts,
        figure,
        remark=why_no_table(study, "loss"),
        action=action,
        alarm=passed(study, circuit.node_ids[node]),
        edits=edits_for(study, bus),
        is_selection=True,
    )


def _party(study: Study, party: str) -> Inspection:
    charts, remark = party_parts(study)
    if study.tables:
        remark = joined(remark, "Click a line, load or bus to see everyone’s part in it.")
    if study.view.network == NEW_NETWORK:
        remark = "Click a bus to add a line, a bus, a load or a generator to it."
    if party == NETWORK_PARTY:
        subtitle = "What this method traces to no user"
        return Inspection(capital(party_name(study, party)), subtitle, charts=charts, remark=remark)
    if study.groups is not None:
        kinds = study.network.devices.kind[study.groups.parties == party].value_counts()
        subtitle = subtitle_of(*(counted(count, kind) for kind, count in sorted(entries(kinds))))
        return Inspection(party, subtitle, charts=charts, remark=remark)
    is_live = party in study.point.devices.index
    subtitle, facts = _device_state(study, party) if is_live else ("switched off", ())
    title = heading(study, party)
    return Inspection(title, subtitle, facts, charts, remark=remark, edits=edits_for(study, party))


def _network(study: Study) -> Inspection:
    point, example = study.flows, EXAMPLES.get(study.view.network)
    generated = point.injection[point.circuit.is_generator].sum() * point.base_mva
    vm = abs(study.point.voltage)
    facts = (
        ("Size", f"{counted(len(point.circuit.buses), 'bus')}, {counted(len(point.circuit.branches), 'branch')}"),
        ("Generated" + study.scope.net, _power(study, generated)),
        ("Lost", _power(study, point.losses, is_loss=True)),
        *_reactive(study),
        ("Hours", significant(point.hours, 7))
        if isinstance(point, Energies)
        else ("Voltages", f"{vm.min():.3f} to {vm.max():.3f} pu"),
    )
    return Inspection(
        example.title if example else point.network.name,
        example.shows if example else "",
        facts,
        party_parts(study)[0],
        remark="Click a generator to follow it, or a line, load or bus to see everyone’s part in it.",
    )
