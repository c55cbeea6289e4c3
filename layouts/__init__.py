"""What is on the page: components only."""

from collections.abc import Callable, Mapping
from typing import Any

from losstrace.page.contents import Inspected
from losstrace.page.downloads import Downloads
from losstrace.page.lessons import LessonList, LessonStep
from losstrace.page.link.jobs import Waiting
from losstrace.page.panels.changes import ChangeList
from losstrace.page.panels.compared import Compared
from losstrace.page.panels.findings import Findings
from losstrace.page.panels.inspector import Inspection
from losstrace.page.panels.limits import Alerts
from losstrace.page.panels.matrices import Heatmaps, Sankey
from losstrace.page.panels.over_time import OverTime
from losstrace.page.panels.summary import Notes, Ranking, Warnings
from losstrace.page.panels.what_if import WhatIf
from losstrace.page.panels.working import Working
from losstrace.page.search import Matches
from losstrace.support.tables import ResultTable

from . import (
    about,
    changes,
    dialogs,
    inspector,
    planning,
    studies,
    summary,
    tables,
    tabs,
    teaching,
    terms,
    timeline,
    workspace,
)
from .frame import RENDERER, index, page
from .waiting import waiting
from .widgets import refusal

RENDERERS: Mapping[type, Callable[[Any], Any]] = {
    Alerts: planning.alerts,
    ChangeList: changes.change_list,
    Downloads: dialogs.downloads,
    Heatmaps: tabs.heatmaps,
    Inspected: terms.inspected,
    Inspection: inspector.inspection,
    LessonList: teaching.lesson_list,
    LessonStep: teaching.lesson_step,
    Working: teaching.working,
    Compared: studies.compared,
    WhatIf: studies.what_if,
    Matches: workspace.matches,
    Notes: about.notes,
    ResultTable: tables.titled_table,
    OverTime: timeline.over_time,
    Ranking: summary.ranking,
    Sankey: tabs.sankey,
    Findings: summary.findings,
    Waiting: waiting,
    Warnings: summary.warnings,
    str: refusal,
}


def draw(content: object) -> Any:
    """The components for a panel's content. A string is the reason why there is none."""
    return None if content is None else RENDERERS[type(content)](content)


__all__ = ["RENDERER", "draw", "index", "page"]
