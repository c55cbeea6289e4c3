"""PSS/E RAW files of versions 29 to 35, and rawx."""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from losstrace.errors import ReadError, refuse_problems
from losstrace.network import Network
from losstrace.readers.assemble import assemble, stacked
from losstrace.readers.exchange_formats import with_agreed_set_points, with_jumpers, with_slacks
from losstrace.readers.file_format import JSON_START, Evidence, Format, Sample, one_file
from losstrace.readers.raw.branches import lines, switches
from losstrace.readers.raw.buses import RawBuses
from losstrace.readers.raw.case import Case
from losstrace.readers.raw.dc_lines import dc_lines
from losstrace.readers.raw.devices import compensators, generators, loads, shunts, with_fixed_q_machines
from losstrace.readers.raw.json_file import json_case
from losstrace.readers.raw.text_file import text_case
from losstrace.readers.raw.transformers import transformers
from losstrace.readers.remote_voltages import with_remote_voltages
from losstrace.readers.saved_state import with_saved_state
from losstrace.readers.text import decode
from losstrace.support.notes import warning
from losstrace.support.words import listed

_RAWX = re.compile(rb'\A\s*+\{.*"network"\s*+:\s*+\{\s*+"\w++"\s*+:\s*+\{\s*+"(fields|data)"', re.DOTALL)
_HEADER = re.compile(rb"\A(@!.*+\n++)*+ *+[01] *+, *+[\d.]++ *+, *+[23]\d *+,|^ *+0 *+/ *+END OF BUS", re.I | re.M)
# A header with blanks between its fields, or with only its comment to go by.
_LOOSE_HEADER = re.compile(
    rb"\A(@!.*+\n++)*+ *+0[ ,]++[\d.]++([ ,]++[23]\d([ ,]++[\d.]++){3} *+(/|\n)|[ ,\d.]*+/ *+PSS)"
)


def _sniff(sample: Sample) -> Evidence:
    if _RAWX.search(sample.text) or (sample.suffix == "rawx" and JSON_START.search(sample.text)):
        return Evidence.SCHEMA
    return Evidence.LAYOUT.when(_HEADER.search(sample.text) or _LOOSE_HEADER.search(sample.text))


def read_raw(name: str, content: bytes) -> Network:
    text = decode(name, content)
    case = (json_case if text.lstrip().startswith("{") else text_case)(name, text)
    try:
        with np.errstate(all="ignore"):  # NaN and infinity are reported by `assemble`
            network = _network(name, case)
    except ReadError as error:
        raise ReadError(f"{error}\n{case.doubt}".strip()) from None
    if not case.doubt:
        return network
    # A state that balances shows that the file was read right.
    doubt = warning(case.doubt) if network.saved_losses_mw is None else case.doubt
    return replace(network, notes=(doubt, *network.notes))


def _network(name: str, case: Case) -> Network:
    refuse_problems(name, case.problems)
    buses = RawBuses(case)
    refuse_problems(name, case.problems)
    branches = _in_order([lines(case, buses), *transformers(case, buses), switches(case, buses)])
    branches = with_jumpers(branches, case.notes)
    sources = [*generators(case, buses), compensators(case, buses), *dc_lines(case, buses)]
    devices = _in_order([*sources, *loads(case, buses), *shunts(case, buses)])
    devices = with_slacks(buses.table, branches, devices, case.notes)
    if len(case["swshunt"]) or case["transformer"][["cod1", "cod2", "cod3"]].gt(0).any(axis=None):
        case.notes.insert(0, "Taps and switched shunts stay where the file has them.")
    notes = list(dict.fromkeys(case.notes))
    network = _with_state(assemble(name, case.base_mva, buses.table, branches, devices, notes, case.problems))
    if network.saved_losses_mw is None:
        network = with_remote_voltages(network, with_fixed_q_machines(devices))
    return network


def _with_state(network: Network) -> Network:
    """The network in its saved state, if that balances with the machines at load buses either running or off.

    PSS/E leaves such a machine off, while files written by MATPOWER mean it to run.
    """
    at_set_points = with_agreed_set_points(replace(network, devices=with_fixed_q_machines(network.devices)))
    as_saved = with_agreed_set_points(network)
    state, devices = with_saved_state(at_set_points, as_saved), as_saved.devices
    stray = (devices["kind"] == "generator") & (devices["type"] == "") & (devices["control"] == "fixed")
    stray &= devices["in_service"] & ((devices["p_mw"] != 0) | (devices["q_mvar"] != 0))
    stray &= devices["bus"].isin(network.buses.index[network.buses["in_service"]])
    if state.saved_losses_mw is not None or not stray.any():
        return state
    without = replace(as_saved, devices=devices.assign(in_service=devices["in_service"] & ~stray))
    if (other := with_saved_state(at_set_points, without)).saved_losses_mw is None:
        note = "Taken as running, although at a bus of type 1, where PSS/E would leave them off"
    else:
        state, note = other, "Taken as off, being at a bus of type 1 and no part of the saved state"
    return replace(state, notes=(*state.notes, f"{note}: {listed(devices.index[stray])}."))


def _in_order(parts: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """Stacks the parts with `late` rows last. Repeated ids are numbered in this order, which stored links rely on."""
    table = stacked(parts)
    return table.sort_values("late", kind="stable", ignore_index=True) if len(table) else table


RAW = Format("PSS/E RAW", _sniff, one_file(read_raw), ("raw", "rawx"), "PSS/E RAW and rawx")
