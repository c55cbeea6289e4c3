"""The order in which a heatmap lists its parties and elements."""

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import depth_first_order

from losstrace.network import NETWORK_PARTY
from losstrace.page.link.names import name_of
from losstrace.page.link.request import cached
from losstrace.page.link.study import Study
from losstrace.support.arrays import Positions
from losstrace.support.words import natural_key

Places = tuple[int, ...]  # positions among a table's rows or parties


def in_order(study: Study, ids: pd.Index, positions: Positions) -> Places:
    """They come by size. Groups have no place along the network, so they go by name."""
    if study.view.order == "size":
        return tuple(positions.tolist())
    chosen = ids[positions]
    steps = np.zeros(len(chosen))
    if study.view.order == "network":
        steps = _steps_along(study).reindex(chosen).fillna(np.inf).to_numpy()
    keys = [
        (each == NETWORK_PARTY, step, natural_key(name_of(study, each, short=True)))
        for each, step in zip(chosen, steps.tolist(), strict=True)
    ]
    return tuple(int(positions[at]) for at in sorted(range(len(keys)), key=keys.__getitem__))


@cached
def _steps_along(study: Study) -> pd.Series:
    """By live element, when a depth-first walk from the slacks reaches it. So each feeder's elements stand together."""
    c = study.point.circuit
    is_closed = ~(c.branches.from_open | c.branches.to_open).to_numpy()
    slacks = c.device_node[c.is_slack]
    starts = np.append(c.from_node[is_closed], np.full(len(slacks), c.size))  # a further node joins the islands
    ends = np.append(c.to_node[is_closed], slacks)
    graph = sparse.csr_array((np.ones(len(starts)), (starts, ends)), shape=(c.size + 1, c.size + 1))
    walk = depth_first_order(graph + graph.T, c.size, return_predecessors=False)
    step = np.zeros(c.size + 1)
    step[walk] = np.arange(len(walk))
    return pd.concat(
        [
            pd.Series(step[c.bus_node], c.buses.index),
            pd.Series(step[c.device_node], c.devices.index),
            pd.Series(np.maximum(step[c.from_node], step[c.to_node]), c.branches.index),
        ]
    )
