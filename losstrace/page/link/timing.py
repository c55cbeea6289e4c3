"""A view's place in time: the network's readings, and the rows of them that its period or interval stands for."""

from losstrace.network.profiles import Profiles
from losstrace.page.link.passes import Run
from losstrace.page.link.request import Context, cached
from losstrace.page.link.times import WHOLE, Calendar, RowRange
from losstrace.studies.settlement.schedule import profiles_of


class Timed(Context):
    @property
    def has_readings(self) -> bool:
        return self.original.network.profiles is not None or self.view.typical_day

    @property
    def is_period(self) -> bool:
        """Whether the numbers are energies."""
        return not self.view.at and bool(self.view.period)

    @property
    @cached
    def profiles(self) -> Profiles:
        """As stored, whatever is changed."""
        return profiles_of(Run(typical_day=self.view.typical_day).network(self.original.network))

    @property
    @cached
    def calendar(self) -> Calendar:
        return Calendar(self.profiles.intervals)

    @property
    @cached
    def row_range(self) -> RowRange:
        """The period's rows among the intervals; all of them if the link has no period."""
        return self.calendar.row_range(self.view.period or WHOLE)

    @property
    def row(self) -> int | None:
        """Of the interval in view, if there is one."""
        return self.calendar.row(self.view.at) if self.view.at else None
