"""Networks to draw: only their shape matters."""

from functools import cache
from random import Random

import pandas as pd

import losstrace
from losstrace.network import BRANCH_COLUMNS, BUS_COLUMNS, DEVICE_COLUMNS, Network, with_defaults

example = cache(losstrace.load)


def network_of(buses, branches=(), devices=()):
    """Buses are ids, branches (from, to) and devices (bus, kind); each may have a dict of more columns after it."""

    def table(rows, keys, prefix, columns):
        records = [dict(zip(keys, row, strict=False)) | (row[-1] if len(row) > len(keys) else {}) for row in rows]
        ids = [record.get("id", f"{prefix}{k}") for k, record in enumerate(records)]
        return with_defaults(pd.DataFrame(records, index=ids), columns)

    return Network(
        "test",
        100.0,
        table([(bus,) if isinstance(bus, str) else bus for bus in buses], ["id"], "", BUS_COLUMNS),
        table(branches, ["from_bus", "to_bus"], "b", BRANCH_COLUMNS),
        table(devices, ["bus", "kind"], "D", DEVICE_COLUMNS),
    )


def slack(bus):
    return (bus, "generator", {"control": "slack"})


def chain(size):
    """Buses 0, 1, ... with a load each, fed at bus 0. Branch b3 joins buses 3 and 4."""
    buses = [str(k) for k in range(size)]
    branches = [(str(k), str(k + 1)) for k in range(size - 1)]
    return network_of(buses, branches, [slack("0"), *((bus, "load") for bus in buses[1:])])


def lattice(side):
    """Bus "2,3" is in row 2 and column 3, and has a load. A branch's id is its buses', as in "2,3-2,4"."""
    cells = [(row, column) for row in range(side) for column in range(side)]
    pairs = [
        (f"{row},{column}", f"{row + down},{column + right}")
        for row, column in cells
        for down, right in ((0, 1), (1, 0))
        if max(row + down, column + right) < side
    ]
    buses = [f"{row},{column}" for row, column in cells]
    return network_of(buses, [(a, b, {"id": f"{a}-{b}"}) for a, b in pairs], [(bus, "load") for bus in buses])


def awkward(seed):
    """Odd seeds give feeders and even ones meshes, with self-loops, parallels, islands, crowds and star points."""
    random = Random(seed)
    is_feeder = seed % 2
    size = random.randint(12, 40) if is_feeder else random.randint(1, 16)
    names = [random.choice(["{}"] * 5 + ["Substation Westerwald {} north", "変電所{}"]).format(k) for k in range(size)]
    buses = [(name, {"internal": random.random() < 0.08}) for name in names]

    pairs = [
        (names[max(0, k - 1 - int(random.expovariate(0.4 if random.random() < 0.3 else 9)))], names[k])
        for k in range(1, size)
        if random.random() > 0.04
    ]
    extra = [(random.choice(names), random.choice(names)) for _ in range(random.randint(0, 4 if is_feeder else size))]
    pairs += [pair[:: random.choice([1, -1])] for pair in pairs if random.random() < 0.1]
    pairs += [(name, name) for name in names if random.random() < 0.03]
    branches = [
        (*pair, {"kind": "transformer" if random.random() < 0.15 else "line", "in_service": is_closed})
        for group, is_closed in ((pairs, True), (extra, not is_feeder))
        for pair in group
    ]
    devices = [
        (name, random.choice(["load", "load", "generator", "shunt"]), {"id": f"{k} at {name}"} if k == 1 else {})
        for name in names
        for k in range(random.choice([0, 1, 1, 1, 1, 1, 2, 2, 3, 14 if random.random() < 0.2 else 1]))
    ]
    return network_of(buses, branches, [*devices, *([slack(names[0])] if seed % 7 else [])])
