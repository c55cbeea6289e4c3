"""Small networks written by hand, and generated ones with the features of real grids."""

from dataclasses import replace

import numpy as np
import pandas as pd
from hypothesis import strategies as st

from losstrace.network import BRANCH_COLUMNS, BUS_COLUMNS, DEVICE_COLUMNS, Network, with_defaults


def line(start, end, r=0.02, x=0.06, b=0.0, **columns):
    return {"from_bus": str(start), "to_bus": str(end), "r": r, "x": x, "b_from": b / 2, "b_to": b / 2} | columns


def generator(bus, p=0.0, q=0.0, **columns):
    return {"kind": "generator", "bus": str(bus), "p_mw": p, "q_mvar": q} | columns


def slack(bus, vm=1.0, va=0.0):
    return generator(bus, control="slack", vm=vm, va=va)


def load(bus, p, q=0.0, **columns):
    return {"kind": "load", "bus": str(bus), "p_mw": p, "q_mvar": q} | columns


def shunt(bus, p=0.0, q=0.0):
    return load(bus, p, q, kind="shunt")


def build(branches, devices):
    """On 100 MVA, with the usual ids. Odd and even buses are two zones."""

    def table(rows, ids, columns):
        ids = [name + (f".{ids[: at + 1].count(name)}" if name in ids[:at] else "") for at, name in enumerate(ids)]
        return with_defaults(pd.DataFrame(rows, index=ids), columns)

    ends = [row[end] for row in branches for end in ("from_bus", "to_bus")]
    buses = sorted({*ends, *(row["bus"] for row in devices)}, key=int)
    return Network(
        "test",
        100.0,
        table([{"node": bus, "zone": ("even", "odd")[int(bus) % 2]} for bus in buses], buses, BUS_COLUMNS),
        table(branches, [f"{row['from_bus']}-{row['to_bus']}" for row in branches], BRANCH_COLUMNS),
        table(devices, [row["kind"][0].upper() + row["bus"] for row in devices], DEVICE_COLUMNS),
    )


FEATURES = (
    *("charging", "taps", "iron", "shifters", "parallel", "open end", "dead end", "asymmetry"),
    *("shared bus", "pump", "negative load", "export", "shunts", "second slack", "voltage-dependent load"),
)


def generated(seed, meshed, features, first=1):
    """The branches and devices of one island, whose buses are numbered from `first`."""
    random = np.random.default_rng(seed)
    between, buses = random.uniform, list(range(first, first + random.integers(3, 9)))

    def some_line(start, end, **columns):
        start, end = random.permutation([start, end])
        return line(start, end, between(0.005, 0.04), between(0.02, 0.1), **columns)

    def some_bus():
        return random.choice(buses[1:])

    pairs = [(random.choice(buses[:at]), buses[at]) for at in range(1, len(buses))]
    pairs += [random.choice(buses, 2, replace=False) for _ in range(random.integers(1, 4) * meshed)]
    pairs += [pairs[0]] if meshed and "parallel" in features else []
    dead_end = (some_bus(), buses[-1] + 1)
    pairs += [dead_end] if "dead end" in features else []
    branches = [some_line(*pair, b=between(0.005, 0.05) * ("charging" in features)) for pair in pairs]
    for feature, columns in {
        "taps": {"ratio": between(0.96, 1.04)},
        "iron": {"g_from": 0.002, "b_from": -0.006},
        "shifters": {"shift": between(-4, 4)},
        "asymmetry": {"r_back": 0.02, "x_back": 0.05},
    }.items():
        if feature in features:
            branches[random.integers(len(branches))] |= columns | {"kind": "transformer"}
    if "open end" in features:
        branches.append(some_line(first, some_bus(), b=0.02, **{random.choice(["from_open", "to_open"]): True}))

    held = random.choice(buses[1:-1])  # the last bus keeps a load that no slack serves on the spot
    devices = [slack(first, 1.02), load(buses[-1], between(5, 20), between(1, 8))]
    devices += [load(bus, between(1, 15), between(-2, 6)) for bus in buses[:-1] if random.random() < 0.7]
    if "second slack" in features:
        devices.append(slack(held, 1.01, between(-1, 1)))
    else:
        devices.append(generator(held, between(0, 25), between(-4, 6), control=random.choice(["pv", "fixed"]), vm=1.01))
    for feature, added in {
        "shared bus": [generator(held, between(1, 9), control="pv", vm=1.01), generator(held, 3, 1)],
        "pump": [generator(some_bus(), -between(2, 12), between(-3, 3))],
        "negative load": [load(some_bus(), -between(2, 12), between(-3, 3))],
        "export": [generator(some_bus(), 70, 5)],
        "shunts": [shunt(some_bus(), 0, -between(2, 8)), shunt(some_bus(), 1, between(1, 5))],
        "voltage-dependent load": [load(some_bus(), 8, 3, p_current=0.3, p_impedance=0.5, q_current=1.0)],
    }.items():
        devices += added * (feature in features)
    return branches, devices


def islands(meshed=None, first=1):
    features = st.tuples(*[st.sampled_from(["", feature]) for feature in FEATURES])
    shape = st.booleans() if meshed is None else st.just(meshed)
    return st.builds(generated, st.integers(0, 2**32), shape, features, st.just(first))


def networks(meshed=None):
    return islands(meshed).map(lambda island: build(*island))


def changed(network, table, **columns):
    return replace(network, **{table: getattr(network, table).assign(**columns)})
