"""How a network, a point and a result show themselves in a notebook: a short table, then the notes."""

from collections.abc import Sequence
from html import escape

import pandas as pd

from losstrace.allocation import Allocation
from losstrace.network import Network
from losstrace.powerflow import OperatingPoint
from losstrace.powerflow.units import loss_unit, power_unit
from losstrace.studies.comparison import who_pays
from losstrace.studies.settlement import Settlement
from losstrace.support.frames import entries
from losstrace.support.notes import Code, is_warning, not_about, without_warnings
from losstrace.support.numbers import percent
from losstrace.support.tables import largest, with_others
from losstrace.support.words import counted

MOST_PARTIES = 10
MOST_NOTES_UNFOLDED = 2


def network_summary(network: Network) -> str:
    rows = [
        ("Buses", f"{len(network.buses):,}"),
        ("Branches", _by_kind(network.branches)),
        ("Devices", _by_kind(network.devices)),
    ]
    notes = network.notes
    if profiles := network.profiles:
        intervals, devices = len(profiles.intervals), profiles.readings.device.nunique()
        rows.append(("Profiles", f"{counted(intervals, 'interval')} of {counted(devices, 'device')}"))
        notes += profiles.notes
    rows += [("Changed", change) for change in network.changes]
    return _summary(f"Network {network.name}", rows, notes)


def point_summary(point: OperatingPoint) -> str:
    power, loss, devices, voltages = power_unit(point, "p"), loss_unit(point, "p"), point.devices, point.buses.vm_pu
    is_generator = devices.kind == "generator"
    rows = [
        ("Net generation", power.text(devices.p_mw[is_generator].sum())),
        ("Net demand", power.text(devices.p_mw[~is_generator].sum())),
        ("Losses", loss.text(point.losses.real)),
        ("Lowest voltage", f"{voltages.min():.3f} pu at {voltages.idxmin()}"),
        ("Highest voltage", f"{voltages.max():.3f} pu at {voltages.idxmax()}"),
    ]
    return _summary(f"Power flow of {point.network.name}", rows, point.notes)


def allocation_summary(result: Allocation | Settlement) -> str:
    point, unit = result.point, loss_unit(result.point, "p")
    totals, losses = pd.DataFrame(result.totals.to_numpy().real, result.totals.index), point.losses.real
    shares = [*with_others(totals, totals.index[largest(totals[0], MOST_PARTIES)])[0].items(), ("All losses", losses)]
    decimals = unit.decimals(max(abs(share) for _, share in shares))
    rows = [
        (str(party), f"{unit.fixed(share, decimals)} {unit.symbol}", percent(share, losses, unit.noise))
        for party, share in shares
    ]
    payers = who_pays(result.method, result.load_share)
    title, notes = f"Losses of {point.network.name}: {result.method.title}, charged to {payers}", result.notes
    if isinstance(result, Settlement):  # the hours are never folded away
        return _summary(title, rows, not_about(notes, Code.COVERAGE), result.coverage)
    return _summary(title, rows, notes)


def _by_kind(elements: pd.DataFrame) -> str:
    return ", ".join(counted(count, kind) for kind, count in entries(elements.kind.value_counts())) or "none"


def _summary(title: str, rows: Sequence[Sequence[str]], notes: Sequence[str], scope: str = "") -> str:
    body = "".join(
        f"<tr><th>{escape(label)}</th>{''.join(f'<td>{escape(cell)}</td>' for cell in cells)}</tr>"
        for label, *cells in rows
    )
    warnings = "".join(f"<p><strong>{escape(note)}</strong></p>" for note in notes if is_warning(note))
    notes = without_warnings(notes)
    remarks = "".join(f"<p>{escape(note)}</p>" for note in notes)
    if len(notes) > MOST_NOTES_UNFOLDED:
        remarks = f"<details><summary>{len(notes)} notes</summary>{remarks}</details>"
    # The classes keep MathJax from reading a name's dollar signs as a formula.
    heading = f"<p><strong>{escape(title)}</strong></p>" + (f"<p>{escape(scope)}</p>" if scope else "")
    return f'<div class="tex2jax_ignore mathjax_ignore">{heading}{warnings}<table>{body}</table>{remarks}</div>'
