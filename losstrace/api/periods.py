"""From anything that names a network with profiles to its settlement."""

from collections.abc import Iterable
from typing import Any

from losstrace.allocation.result import choose_method
from losstrace.api.stages import load
from losstrace.methods import DEFAULT_METHOD
from losstrace.powerflow import OperatingPoint
from losstrace.studies import settlement
from losstrace.studies.settlement import Settlement
from losstrace.studies.settlement.period import Progress


def settle(
    source: Any,
    method: str = DEFAULT_METHOD,
    *,
    load_share: float = 0.0,
    exempt: Iterable[str] | None = None,
    start: Any = None,
    end: Any = None,
    scheduler: Any = None,
    q_limits: bool = False,
    follow_load: bool = False,
    fill_from_boundary: bool = False,
    progress: Progress | None = None,
) -> Settlement:
    """Share out a period's losses in MWh, for a network with profiles or anything that `load` takes.

    Each interval that begins from `start` on and before `end` is solved and allocated, and counts with its hours. The
    slack takes the imbalance, unless `follow_load` lets the generators without a profile follow the load in proportion.
    The devices in `exempt` are charged nothing, as in `allocate`.
    With `fill_from_boundary`, the loads without readings share whatever makes the slack equal its meter.
    `scheduler` is the address of a Dask cluster; without one, this machine's cores do the work. `progress` is called
    with the number of intervals done and of all.
    """
    choose_method(method, load_share)  # before a long file is read
    if isinstance(source, OperatingPoint):
        source, q_limits = source.network, q_limits or source.q_limits
    return settlement.settle(
        load(source),
        method,
        load_share=load_share,
        exempt=exempt,
        start=start,
        end=end,
        scheduler=scheduler,
        q_limits=q_limits,
        follow_load=follow_load,
        fill_from_boundary=fill_from_boundary,
        progress=progress,
    )
