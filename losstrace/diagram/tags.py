"""Where the few names that a reader must find go in a picture that cannot be zoomed."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from losstrace.diagram.boxes import bounds, text_width
from losstrace.diagram.drawing import NAME_FONT, Drawing, Label, Paint, Point
from losstrace.diagram.markup import lettering, markup, rectangle

HEIGHT, PADDING = 1.6, 0.9  # times the font size
GAPS = (1.0, 2.0, 3.5, 5.5)  # between a tag and its shape, likewise
DIRECTIONS = 12


@dataclass(frozen=True)
class Tag:
    text: str
    shape: Point  # what it points at
    at: Point  # its centre
    width: float
    height: float
    font: float


def tag_layer(drawing: Drawing, paint: Paint, names: Mapping[str, str], parts: Mapping[str, str], scale: float) -> str:
    """The tags as SVG: dark ones for `names`, which choose their places first, and light ones for `parts`."""
    tags = placed_tags(drawing, paint, {**names, **parts}, scale)
    leaders, boxes, branches = [], [], {branch.id for branch in drawing.branches}
    for element, tag in tags.items():
        (x, y), (to_x, to_y), stroke = tag.at, tag.shape, {"stroke": paint.ink, "stroke_width": tag.font / 14}
        fill, ink, weight = (paint.ink, paint.paper, "bold") if element in names else (paint.paper, paint.ink, "normal")
        leaders.append(markup("line", x1=x, y1=y, x2=to_x, y2=to_y, **stroke))
        if element in branches:  # or the leader could mean any line that it crosses
            leaders.append(markup("circle", cx=to_x, cy=to_y, r=tag.font / 7))
        boxes.append(rectangle(tag.at, tag.width, tag.height, rx=tag.font / 4, fill=fill, **stroke))
        boxes.append(lettering(Label(tag.text, tag.at), tag.font, font_weight=weight, fill=ink))
    return "".join(leaders + boxes)


def placed_tags(drawing: Drawing, paint: Paint, names: Mapping[str, str], scale: float) -> dict[str, Tag]:
    """Place each tag where it hides least; thick branches count most. The picture will be shrunk by `scale`."""
    spots = {branch.id: branch.arrow for branch in drawing.branches}
    if scale > 1 or not drawing.roomy:  # otherwise a device's own label is legible
        spots |= {device.id: device.at for device in drawing.devices}
    ink = [(complex(*spots[element]), 100.0) for element in names if element in spots]
    for branch in drawing.branches:
        weight = paint.marks[branch.id].width ** 2 / 3 if branch.id in paint.marks else 0.2
        ends = [complex(*point) for point in branch.path]
        ink += [(at, weight) for start, end in pairwise(ends) for at in np.linspace(start, end, 5)]
    places = [at for bus in drawing.buses for at in (bus.at, bus.label.at)]
    places += [at for each in drawing.devices for at in (each.at, each.label.at, (each.value or each.label).at)]
    places += [branch.value.at for branch in drawing.branches]
    ink += [(complex(*at), 2.0) for at in places]

    font, (left, top, right, bottom), tags = NAME_FONT * scale, bounds(drawing), {}
    turns = np.exp(2j * np.pi * np.arange(DIRECTIONS) / DIRECTIONS)
    for element, text in names.items():
        if element not in spots:
            continue
        width, height = text_width(text, font) + PADDING * font, HEIGHT * font
        gaps = font * np.repeat(GAPS, DIRECTIONS)
        way = np.tile(turns, len(GAPS))
        centres = complex(*spots[element]) + way * gaps + way.real * width / 2 + 1j * way.imag * height / 2
        x = centres.real.clip(left + width / 2, max(right - width / 2, left + width / 2))
        centres = x + 1j * centres.imag.clip(top + height / 2, max(bottom - height / 2, top + height / 2))
        points, weights = map(np.array, zip(*ink, strict=True))
        apart = points - centres[:, None]
        hidden = (abs(apart.real) < (width + font) / 2) & (abs(apart.imag) < (height + font) / 2)
        best = complex(centres[np.argmin(hidden @ weights + gaps / font)])
        tags[element] = Tag(text, spots[element], (best.real, best.imag), width, height, font)
        outline = np.linspace(-width / 2, width / 2, 9) + 0.5j * height * np.array([[-1], [1]])
        ink += [(best + along, 100.0) for along in outline.flat]
        ink += [(at, 10.0) for at in np.linspace(complex(*spots[element]), best, 6)]
    return tags
