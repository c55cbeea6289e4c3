"""The What if tab."""

from dataclasses import dataclass

from losstrace.page.link.request import cached
from losstrace.page.link.study import Study
from losstrace.page.panels.limits import Limits, limits
from losstrace.page.panels.siting import Siting, siting
from losstrace.page.panels.sweep import Swept, swept_output


@dataclass(frozen=True)
class WhatIf:
    siting: Siting
    limits: Limits | None  # None while they are being checked
    sweep: Swept


@cached
def what_if(study: Study) -> WhatIf:
    return WhatIf(siting(study), study.attempt(lambda: limits(study)), swept_output(study))
