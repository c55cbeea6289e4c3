"""The column of values for each quantity of each device, with a summary of each meter and the doubts about it."""

import numpy as np

from losstrace.network import Network
from losstrace.network.meters import MeterSummary
from losstrace.readers.meters.alignment import Alignment, ScaledSeries
from losstrace.readers.meters.channels import IMPORT
from losstrace.readers.meters.combine import Column, Combiner, direction_of, grouped
from losstrace.readers.meters.doubts import Doubts
from losstrace.readers.meters.summary import summary
from losstrace.readers.meters.targets import Target, TargetResolver
from losstrace.support.arrays import Flags


class Shapes:
    def __init__(
        self, network: Network, resolver: TargetResolver, alignment: Alignment, pieces: dict[Target, list[ScaledSeries]]
    ) -> None:
        self._resolver, self._hours = resolver, alignment.hours
        self._combiner, self._doubts = Combiner(alignment), Doubts(network, alignment)
        self.meters: list[MeterSummary] = []
        self.values = np.empty((len(self._hours), len(pieces)), order="F")
        self.filled: dict[int, Flags] = {}  # by column, where one of its parts was filled in
        for at, (target, own) in enumerate(pieces.items()):
            self.values[:, at], filled = self._column(target, own)
            if filled.any():
                self.filled[at] = filled
        self.notes = [*dict.fromkeys(self._combiner.notes), *self._doubts.notes]

    def _column(self, target: Target, pieces: list[ScaledSeries]) -> Column:
        first = pieces[0][1]
        if first.unit.measure in ("p", "q"):
            meters = grouped(pieces, lambda series: series.meter if series.subject and series.subject.is_linked else "")
            columns = {own[0][1].meter: self._powers(target.device, own, len(meters) == 1) for own in meters.values()}
            return self._combiner.added(columns)
        column = self._combiner.meter(pieces, IMPORT)
        if target.is_factor:
            self._doubts.check_factor(first)
        if first.meter:
            self.meters.append(summary(first, target.device, column, self._hours, IMPORT))
        return column

    def _powers(self, device: str, pieces: list[ScaledSeries], is_whole: bool) -> Column:
        series, positive = pieces[0][1], self._resolver.positive(device, direction_of(pieces))
        column = self._combiner.meter(pieces, positive)
        if series.unit.measure == "p":
            self._doubts.check_direction(pieces, device, positive, column.values)
        likely_unit = self._doubts.likely_unit(pieces, device, column.values, is_whole)
        row = summary(series, device, column, self._hours, self._resolver.natural(device))
        self.meters.append(row._replace(likely_unit=likely_unit))
        return column
