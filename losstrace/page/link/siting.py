"""The link's newcomer, tried at each bus."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from losstrace.errors import LosstraceError
from losstrace.network import Network
from losstrace.page.link.jobs import Progress
from losstrace.page.link.passes import Run
from losstrace.page.link.periods import is_brief
from losstrace.page.link.prices import as_shown
from losstrace.page.link.request import cached
from losstrace.page.link.study import Study
from losstrace.page.link.times import RowRange
from losstrace.powerflow import solve
from losstrace.studies.planning.siting import FLAT, period_siting, shape_like, siting
from losstrace.support.numbers import Unit

MOST_WORK = 500_000_000  # nodes times power flows: some minutes
NO_NEWCOMER = dict.fromkeys(("site_mw", "site_mvar", "site_as", "site_like", "buses"))


@dataclass(frozen=True)
class SiteAtPoint:
    run_as: Run
    power: complex
    row: int | None  # of the interval; None for the stored point

    def run(self, network: Network, progress: Progress, scheduler: Any) -> pd.DataFrame:
        run = self.run_as
        changed = run.network(network) if self.row is None else run.period(network).network_at(self.row)
        return siting(solve(changed, q_limits=run.q_limits), self.power, progress=progress)


@dataclass(frozen=True)
class SiteOverPeriod:
    run_as: Run
    power: complex
    like: str
    rows: RowRange

    def run(self, network: Network, progress: Progress, scheduler: Any) -> pd.DataFrame:
        period = self.run_as.period(network, scheduler)
        power = np.asarray(self.power * shape_like(period.network, self.like or FLAT))
        return period_siting(period, np.arange(*self.rows), power, progress=progress, with_cost=True)


def newcomer(study: Study) -> complex:
    """The MVA that it injects; 0 if the link has none."""
    return complex(study.view.site_mw, study.view.site_mvar)


def is_load(study: Study) -> bool:
    return study.view.site_as == "load" if study.view.site_as else study.view.site_mw < 0


def own_power(study: Study) -> complex:
    """What the newcomer produces or, as a load, draws."""
    return 0 - newcomer(study) if is_load(study) else newcomer(study)


@cached
def sites(study: Study, start: bool = True) -> tuple[pd.DataFrame, Unit]:
    """As `losstrace.siting`, the best first, and the unit of its column `change`. This may raise `Waiting`."""
    study = study.with_view(part="p")
    view, size = study.view, study.point.circuit.size
    job: SiteAtPoint | SiteOverPeriod
    if study.is_period:
        job = SiteOverPeriod(view.run, newcomer(study), view.site_like, study.row_range)
        flows = size * (study.row_range[1] - study.row_range[0])
    else:
        job, flows = SiteAtPoint(view.run, newcomer(study), study.row), size
    if flows * size > MOST_WORK:
        raise LosstraceError(
            f"That takes {flows:,} power flows, which is too many for the page. "
            f"{'Choose a shorter period, or name' if study.is_period else 'Name'} some buses to the command "
            "losstrace siting."
        )
    label = f"Trying each bus, in {flows:,} power flows"
    table = study.require_job(job, label, is_brief=is_brief(study, flows), start=start)
    change, unit = as_shown(study, table.iloc[:, 0], lambda: table.cost_change)
    return table.assign(change=change).sort_values("change", kind="stable"), unit


def connection(study: Study, bus: str) -> dict[str, Any]:
    """The link's changes that make a candidate a what-if, and show the difference that it alone makes."""
    view, power = study.view, own_power(study)
    like = f",like={view.site_like}" if study.is_period and view.site_like else ""
    change = f"{bus}:add-{'load' if is_load(study) else 'generator'}={power.real:.12g},{power.imag:.12g}{like}"
    return {"change": [*view.change, change], "diff": "1", "diff_last": "1", "element": bus, **NO_NEWCOMER}
