"""Puts each branch's arrow on a clear stretch near its middle, and its value beside the arrow if there is room."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from losstrace.diagram.boxes import Box, box_at, line_segments, solid_boxes, value_box
from losstrace.diagram.drawing import TRANSFORMER_SIZE, BranchShape, Drawing, Label, Point
from losstrace.diagram.schematic.ports import LINE_ROOM, TEXT_GAP
from losstrace.diagram.schematic.tracks import RUN_VALUE

CELL = 96
ARROW = 14.0
STEP = 4.0
MOST_STEPS = 24  # to each side of a stretch's middle
MOST_VALUE_TRIES = 20
COILS_BACK, ARROW_AHEAD = 9.0, 16.0  # from the middle of a transformer and its arrow together


class _Taken:
    """Boxes, filed by the cells of a coarse grid."""

    def __init__(self) -> None:
        self.cells: defaultdict[tuple[int, int], set[Box]] = defaultdict(set)

    def _sets(self, box: Box) -> Iterator[set[Box]]:
        left, top, right, bottom = (int(side // CELL) for side in box)
        return (self.cells[i, j] for i in range(left, right + 1) for j in range(top, bottom + 1))

    def add(self, box: Box) -> None:
        for boxes in self._sets(box):
            boxes.add(box)

    def remove(self, box: Box) -> None:
        for boxes in self._sets(box):
            boxes.discard(box)

    def is_clear(self, box: Box, but: Box, margin: float) -> bool:
        left, top, right, bottom = grown = (box[0] - margin, box[1] - margin, box[2] + margin, box[3] + margin)
        return not any(
            other[0] < right and left < other[2] and other[1] < bottom and top < other[3] and other != but
            for boxes in self._sets(grown)
            for other in boxes
        )


def with_arrows(drawing: Drawing) -> Drawing:
    taken = _Taken()
    for box in (*solid_boxes(drawing), *(_line_box(*segment) for segment in line_segments(drawing))):
        taken.add(box)
    return replace(drawing, branches=tuple(_annotated(branch, taken) for branch in drawing.branches))


def _line_box(start: Point, end: Point) -> Box:
    (left, right), (top, bottom) = sorted((start[0], end[0])), sorted((start[1], end[1]))
    return (left - 2, top - 2, right + 2, bottom + 2)


def _annotated(branch: BranchShape, taken: _Taken) -> BranchShape:
    taken.remove(value_box(branch.value))
    if branch.transformer:
        taken.remove(box_at(branch.transformer, *TRANSFORMER_SIZE))
        branch = _coils_centred(branch, taken)
        taken.add(box_at(branch.transformer or branch.arrow, *TRANSFORMER_SIZE))
    arrow, value, tries = None, branch.value, 0
    is_level = len(branch.path) == 2 and branch.path[0][1] == branch.path[1][1]  # a row of these has its values in line
    for spot, upright, line in _spots(branch):
        if not taken.is_clear(box_at(spot, ARROW, ARROW), line, 0):
            continue
        arrow, tries = arrow or spot, tries + 1
        if branch.transformer or tries > MOST_VALUE_TRIES:
            break
        labels = _beside(spot, upright, value)[: 1 if is_level else 2]
        beside = (label for label in labels if taken.is_clear(value_box(label), line, 0 if is_level else 5))
        if label := next(beside, None):
            arrow, value = spot, label
            break
    arrow = arrow or branch.arrow
    taken.add(value_box(value))
    taken.add(box_at(arrow, ARROW, ARROW))
    return replace(branch, arrow=arrow, value=value)


def _coils_centred(branch: BranchShape, taken: _Taken) -> BranchShape:
    """Room for a transformer is booked next to a bar, but the middle of an upright stretch is better."""
    across, along = TRANSFORMER_SIZE
    for (x, y), upright, line in _spots(branch)[:MOST_VALUE_TRIES]:
        at = (x, y - COILS_BACK if line[3] - line[1] < 4 * along else y)
        room = (x - across / 2, at[1] - along / 2, x + across / 2, at[1] + COILS_BACK + ARROW_AHEAD + ARROW / 2)
        if upright and line[1] + 5 <= room[1] and room[3] <= line[3] - 5 and taken.is_clear(room, line, 3):
            for label in _beside(at, upright, branch.value, across / 2):
                if taken.is_clear(value_box(label), line, 5):
                    return replace(branch, transformer=at, value=label)
    return branch


def _spots(branch: BranchShape) -> list[tuple[Point, bool, Box]]:
    """Points on the path, best first: the middles of long stretches, and of a short U its level run."""
    spots = []
    for start, end in pairwise(branch.path):
        upright, line = start[0] == end[0], _line_box(start, end)
        length = abs(end[0] - start[0]) + abs(end[1] - start[1])
        x, y = (start[0] + end[0]) / 2, (start[1] + end[1]) / 2
        steps = min(MOST_STEPS, int((length - ARROW - 4) / 2 // STEP))
        for step in range(-steps, steps + 1):
            spot = (x, y + step * STEP) if upright else (x + step * STEP, y)
            spots.append((2 * abs(step) * STEP - length - (0 if upright else 20), (spot, upright, line)))
    return [spot for _, spot in sorted(spots, key=lambda entry: entry[0])]


def _beside(spot: Point, upright: bool, booked: Label, half_width: float = LINE_ROOM) -> list[Label]:
    """The two places for a value beside its arrow, first that on the side where room was booked."""
    x, y = spot
    if upright:
        aside = half_width + TEXT_GAP
        labels = [Label("", (x + aside, y), "left"), Label("", (x - aside, y), "right")]
        return labels[::-1] if booked.align == "right" else labels
    labels = [Label("", (x, y - RUN_VALUE)), Label("", (x, y + RUN_VALUE))]
    return labels[::-1] if booked.align == "center" and booked.at[1] > y else labels
