"""The six-bus example under awkward names, with figures from Rajičić and Todorovski (2021), Table II."""

from dataclasses import replace

import losstrace

PRINTED = 1e-3  # the paper's last digit
LOSSES = 28.581 + 22.737j
G1_TOTAL = 13.442 + 29.925j
LOSS_OF_LINE_1_2 = (9.524 + 25.844j, 3.649 - 1.110j, 1.134 - 0.614j)  # by G1, G2 and G3

GENERATORS = ("=1+1", "<b>x</b>", 'a"b')
LINE = "@Süd, 北\n%s"


def awkward_network():
    """Buses 1 and 2 are the zone +West, the others East."""
    network = losstrace.load("six-bus")
    return replace(
        network,
        name="=SUM(1)",
        buses=network.buses.assign(zone=["+West"] * 2 + ["East"] * 4),
        branches=network.branches.rename({"1-2": LINE}),
        devices=network.devices.rename(dict(zip(("G1", "G2", "G3"), GENERATORS, strict=True))),
    )
