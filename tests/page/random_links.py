"""Random links that cross periods, groups, sides, prices, subjects and what-ifs."""

import json
import random
from dataclasses import replace
from functools import cache
from urllib.parse import urlencode

import numpy as np
import pandas as pd

import losstrace
from losstrace.page.contents import PANELS
from losstrace.page.link.request import Screen, Workspace
from losstrace.page.link.view import PARAMETERS
from losstrace.page.resolve import open_link
from losstrace.page.scene import scene
from losstrace.page.timeline import timeline
from tests.studies.periods import with_readings

HOURS = pd.date_range("2026-01-31 21:00", periods=6, freq="h")
DATED = "1-4:off@2026-01-31T23:00..2026-02-01T02:00"
PRICES = [30.0, 45.0, -10.0, 80.0, 120.0, 60.0]


@cache
def network_named(name):
    """The six buses in two zones: `plain`, `metered` with prices in EUR, or `small`, which is shown in kW."""
    network = losstrace.load("six-bus")
    network = replace(network, buses=network.buses.assign(zone=["West", "West", "East", "West", "East", "East"]))
    network = losstrace.load(network, customers=pd.DataFrame({"Device": ["G2", "L4"], "Customer": "West"}))
    if name == "small":
        devices = network.devices
        network = replace(
            network, base_mva=0.1, devices=devices.assign(p_mw=devices.p_mw / 1e3, q_mvar=devices.q_mvar / 1e3)
        )
    if name == "plain":
        return network
    levels, stored = np.random.default_rng(0).uniform(0.4, 1.1, (3, len(HOURS))), network.devices.p_mw
    columns = {(device, "p_mw"): stored[device] * own for device, own in zip(("L4", "L5", "G2"), levels, strict=True)}
    network = with_readings(network, columns, HOURS, **({"price": PRICES} if name == "metered" else {}))
    return replace(network, profiles=replace(network.profiles, currency="EUR" if name == "metered" else ""))


class Networks:
    @staticmethod
    @cache
    def point(name, /, q_limits=False):
        return losstrace.solve(network_named(name), q_limits=q_limits)


def fresh_server():
    return Workspace(Networks())


# By parameter: how often a link has it, and the values to draw from. Others' choices and flags need no list.
VALUES = {
    "network": (1, ["plain", "metered", "metered", "small"]),
    "method": (0.8, ["proportional", "proportional", "proportional", "superposition", "zbus", "pro-rata"]),
    "load_share": (0.4, [0.5, 1]),
    "change": (0.3, ["loads:scale=0.9", "1-4:trip", "G3:off", "5:add-load=0.01", "G2:scale=1.1", DATED]),
    "diff": (0.4, [1]),
    "period": (0.7, ["all", "all", "2026-02"]),
    "at": (0.15, ["2026-02-01T01:00", "7"]),
    "typical_day": (0.3, [1]),
    "group": (0.25, ["zone", "zone", "customer", '{"G2": "West", "L5": "West"}', "nothing known"]),
    "party": (0.7, ["G1", "G2", "G2", "L4", "L5", "West", "none"]),
    "side": (0.3, ["source", "sink"]),
    "show": (0.45, ["flow", "current", "carbon", "charge"]),
    "part": (0.15, ["q"]),
    "element": (0.5, ["1-2", "2-5", "4", "5", "G2", "L5"]),
    "tab": (0.9, ["heatmaps", "sankey", "table", "time", "compare", "what-if", "working"]),
    "zone": (0.3, ["West"]),
    "reference": (0.3, ["4"]),
    "loss_factors": (0.2, [1]),
    "sort": (0.3, ["name", "total", "-party:G2"]),
    "price": (0.3, [80, -5]),
    "currency": (0.2, ["USD"]),
    "money": (0.5, [1]),
    "factors": (0.9, ["G1=800,*=100", "G2=400,*=0"]),
    "costs": (0.9, ["*=100", "1-2=500,*=10"]),
    "cost_per_km": (0.1, [5]),
    "cost_per_mva": (0.1, [5]),
    "charge_load_share": (0.3, [0, 1]),
    "sweep": (0.2, ["G2", "G3"]),
    "sweep_from": (0.1, [0.001]),
    "sweep_to": (0.1, [0.03]),
    "site_mw": (0.5, [0.01, -0.01]),
    "site_mvar": (0.1, [0.002]),
    "site_like": (0.2, ["L4"]),
    "more": (0.1, ["1:loss", "2:supply"]),
    "lesson": (0, ["who-supplies"]),
    "step": (0, [2]),
    "title": (0.1, ["A title"]),
    "comment": (0.1, ["A comment"]),
}


def values_of(name):
    """A new parameter that is neither a choice nor a flag fails here until it is listed above."""
    parameter = PARAMETERS[name]
    if name in VALUES:
        return VALUES[name]
    own = [1] if parameter.default is False else [each for each in parameter.options if each != parameter.default]
    assert own, name
    return 0.08, own


def random_link(seed, **given):
    draw, link = random.Random(seed), {}
    for name in PARAMETERS:
        chance, values = values_of(name)
        if draw.random() < chance:
            link[name] = draw.choice(values)
    return link | given


def opened(link, workspace, screen=Screen()):  # noqa: B008
    return open_link(urlencode(link), workspace, screen, lenient=True)[0]


def everything_shown(study):
    """The scene, the timeline and every panel, as plain values."""
    shown = {"scene": scene(study, None), **{name: content(study) for name, content in PANELS.items()}}
    if study.has_readings:
        shown["timeline"] = timeline(study)
    text = json.dumps(shown, default=lambda each: each.tolist() if hasattr(each, "tolist") else vars(each))
    # A part of a period is added up from days or from months, whichever are at hand.
    return json.loads(
        text, parse_float=lambda x: f"{float(x):.6g}" if abs(float(x)) > 1e-8 else "0", parse_constant=str
    )
