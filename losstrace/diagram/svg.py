"""A drawing with its paint, title and legends as one SVG document that needs no other file."""

from cmath import rect
from collections.abc import Iterator, Mapping
from math import pi, tau
from textwrap import wrap
from zlib import crc32

from losstrace.diagram.boxes import bounds, direction_at, text_width
from losstrace.diagram.drawing import (
    NAME_FONT,
    SYMBOL_SIZE,
    TRANSFORMER_SIZE,
    VALUE_FONT,
    BranchShape,
    BusShape,
    DeviceShape,
    Drawing,
    Label,
    Legend,
    Mark,
    Paint,
)
from losstrace.diagram.markup import coordinates, escaped, lettering, markup, rectangle, rounded, translate, turned
from losstrace.diagram.tags import tag_layer
from losstrace.figures.theme import legible_on

MARGIN = 24.0
TITLE_FONT = 18.0
LEGEND_WIDTH = 280.0
LEGEND_GAP = 40.0
LEGEND_LINE = 16.0
PAGE_WIDTH = 1100.0  # in a wider picture, the title and legends grow with it so that they stay legible
LEGIBLE_SCALE = 1.3  # of that width, beyond which the drawing's own text is too small
PHONE_WIDTH = 440.0  # at which a tag's letters are about 12 pixels on a phone
MOST_BOOST = 3.0  # by which a wide picture's lines thicken, or they would vanish on paper
LINE = 2.0
OUTLINE = 1.6
GLOW = 16.0
HALO = 12.0
RADIUS = SYMBOL_SIZE / 2 - 1

_FONTS = "Arial, 'Liberation Sans', Helvetica, sans-serif"


def render_svg(
    drawing: Drawing,
    paint: Paint,
    title: str = "",
    names: Mapping[str, str] | None = None,
    parts: Mapping[str, str] | None = None,
    selected: str = "",
) -> str:
    """The shapes in `names` get a tag that stays legible however large the picture is.

    So do those in `parts`, where the drawing's own text is too small. A page may show the hidden class `narrow-tags`
    in place of `tags` when it fits the picture to a phone.
    """
    left, top, right, bottom = bounds(drawing)
    legends_width = len(paint.legends) * (LEGEND_WIDTH + LEGEND_GAP) - LEGEND_GAP
    scale = max(1.0, max(right - left, bottom - top) / PAGE_WIDTH)
    boost = min(max(1.0, 0.65 * scale), MOST_BOOST)
    inner = max((right - left) / scale, legends_width, min(text_width(title, TITLE_FONT), 640.0))

    heading = _lines(title, inner, TITLE_FONT)
    above = MARGIN + (len(heading) * TITLE_FONT * 1.3 + MARGIN / 2 if heading else 0)
    below = above + (bottom - top) / scale + MARGIN
    legends = [_legend(legend) for legend in paint.legends]
    width = (inner + 2 * MARGIN) * scale
    height = (below + max((tall + MARGIN for _, tall in legends), default=0)) * scale

    frame = [
        lettering(Label(line, (MARGIN, MARGIN + TITLE_FONT * (0.5 + 1.3 * k)), "left"), TITLE_FONT, font_weight="bold")
        for k, line in enumerate(heading)
    ] + [
        markup("g", body, transform=translate((MARGIN + k * (LEGEND_WIDTH + LEGEND_GAP), below)))
        for k, (body, _) in enumerate(legends)
    ]
    origin = ((width - left - right) / 2, above * scale - top)
    halo, tags = _halo(drawing, paint, selected, boost), []
    if names:
        wide = tag_layer(drawing, paint, names, parts if parts and scale > LEGIBLE_SCALE else {}, scale)
        narrow = tag_layer(drawing, paint, names, {}, max(1.0, width / PHONE_WIDTH))
        tags = [markup("g", wide, **{"class": "tags"}), markup("g", narrow, display="none", **{"class": "narrow-tags"})]
    contents = [
        markup("title", escaped(title or "Network diagram")),
        markup("rect", width=width, height=height, fill=paint.paper),
        markup("g", "\n".join([*halo, *_picture(drawing, paint, boost), *tags]), transform=translate(origin)),
        markup("g", "\n".join(frame), transform=f"scale({scale:.4f})"),
    ]
    return markup(
        "svg",
        "\n".join(contents),
        xmlns="http://www.w3.org/2000/svg",
        width=width,
        height=height,
        viewBox=f"0 0 {rounded(width)} {rounded(height)}",
        role="img",
        font_family=_FONTS,
        fill=paint.ink,
    )


def _picture(drawing: Drawing, paint: Paint, boost: float) -> Iterator[str]:
    plain = Mark(paint.ink)
    yield from _glows(drawing, paint, boost)
    branches = [(branch, paint.marks.get(branch.id, plain)) for branch in drawing.branches]
    for branch, mark in sorted(branches, key=lambda entry: (not entry[1].dead, entry[1].width)):
        yield _faded(_branch(branch, mark, paint, boost), mark)
    for device in drawing.devices:
        mark = paint.marks.get(device.id, Mark(paint.ink if device.symbol == "load" else paint.paper))
        yield _faded(_device(device, mark, paint), mark)
    for bus in drawing.buses:
        mark = paint.marks.get(bus.id, Mark(paint.paper) if bus.shape == "zone" else plain)
        yield _faded(_zone(bus, mark, paint) if bus.shape == "zone" else _bus(bus, mark, boost), mark)

    names = [
        line for bus in drawing.buses if bus.shape != "zone" for line in _bus_lines(bus, paint.marks.get(bus.id, plain))
    ]
    names += [(device.label, VALUE_FONT, "bold") for device in drawing.devices]
    valued: list[DeviceShape | BranchShape] = [*drawing.devices, *drawing.branches]
    values = [
        (Label(paint.marks[shape.id].text, shape.value.at, shape.value.align), VALUE_FONT, "normal")
        for shape in valued
        if shape.value and shape.id in paint.marks
    ]
    texts = "\n".join(
        lettering(label, font, font_weight=weight) for label, font, weight in values + names if label.text
    )
    # Where text has no room of its own, a halo keeps it legible over lines.
    halo = {"stroke": paint.paper, "stroke_width": 3, "stroke_linejoin": "round", "paint_order": "stroke"}
    yield markup("g", texts, **({} if drawing.roomy else halo))


def _glows(drawing: Drawing, paint: Paint, boost: float) -> Iterator[str]:
    """The highlights that lie under the branches and buses that pass a limit."""
    glow = {"fill": "none", "stroke": paint.alarm, "opacity": 0.35, "stroke_linejoin": "round", "class": "breach"}
    for branch in drawing.branches:
        if (mark := paint.marks.get(branch.id)) and mark.alarm:
            yield markup("polyline", points=coordinates(*branch.path), stroke_width=(mark.width + GLOW) * boost, **glow)
    for bus in drawing.buses:
        if (mark := paint.marks.get(bus.id)) and mark.alarm:
            rounding = min(bus.width, bus.height) / 2
            yield rectangle(bus.at, bus.width, bus.height, rx=rounding, stroke_width=GLOW * boost, **glow)


def _halo(drawing: Drawing, paint: Paint, selected: str, boost: float) -> Iterator[str]:
    """What lies under the selected shape."""
    halo = {"fill": "none", "stroke": paint.ink, "opacity": 0.2, "stroke_linejoin": "round", "class": "selected"}
    for branch in (each for each in drawing.branches if each.id == selected):
        width = paint.marks.get(selected, Mark(paint.ink)).width + HALO
        yield markup("polyline", points=coordinates(*branch.path), stroke_width=width * boost, **halo)
    for bus in (each for each in drawing.buses if each.id == selected):
        yield rectangle(bus.at, bus.width, bus.height, stroke_width=HALO * boost, **halo)
    for device in (each for each in drawing.devices if each.id == selected):
        yield rectangle(device.at, SYMBOL_SIZE, SYMBOL_SIZE, rx=RADIUS, stroke_width=HALO * boost, **halo)


def _faded(body: str, mark: Mark) -> str:
    return markup("g", body, opacity=0.45) if mark.dead else body


def _dashes(mark: Mark) -> dict[str, str]:
    return {"stroke_dasharray": "6 4"} if mark.dead else {}


def _bus(bus: BusShape, mark: Mark, boost: float) -> str:
    rounding = 1.5 if bus.shape == "bar" else min(bus.width, bus.height) / 2
    swell = {"stroke": mark.colour, "stroke_width": mark.width * boost} if mark.width else {}
    return rectangle(bus.at, bus.width, bus.height, rx=rounding, fill=mark.colour, **swell)


def _zone(zone: BusShape, mark: Mark, paint: Paint) -> str:
    x, y = zone.at
    radii = {"rx": zone.width / 2, "ry": zone.height / 2}
    outline = markup("ellipse", cx=x, cy=y, **radii, fill=mark.colour, stroke=paint.ink, stroke_width=OUTLINE)
    lines = "".join(lettering(label, font, font_weight=weight) for label, font, weight in _bus_lines(zone, mark))
    return outline + markup("g", lines, fill=legible_on(mark.colour))


def _bus_lines(bus: BusShape, mark: Mark) -> list[tuple[Label, float, str]]:
    """A bus's name, over its value if it has one; each with a font's size and weight."""
    if not (mark.text and bus.label.text):
        return [(bus.label, NAME_FONT, "bold")]
    (x, y), align = bus.label.at, bus.label.align
    return [
        (Label(bus.label.text, (x, y - NAME_FONT / 2), align), NAME_FONT, "bold"),
        (Label(mark.text, (x, y + NAME_FONT / 2), align), VALUE_FONT, "normal"),
    ]


def _branch(branch: BranchShape, mark: Mark, paint: Paint, boost: float) -> str:
    width = (mark.width or LINE) * boost
    line = {"points": coordinates(*branch.path), "fill": "none", "stroke_linejoin": "round"}
    # A rim of paper shows that lines which cross are not joined.
    parts = [] if mark.dead else [markup("polyline", **line, stroke=paint.paper, stroke_width=width + 4)]
    parts.append(markup("polyline", **line, stroke=mark.colour, stroke_width=width, **_dashes(mark)))
    if branch.transformer:
        across, along = TRANSFORMER_SIZE
        coils = "".join(markup("circle", cx=way * (along - across) / 2, r=across / 2 - 1) for way in (-1, 1))
        outline = markup("g", coils, fill="none", stroke=mark.colour, stroke_width=2)
        body = markup("g", coils, fill=paint.paper) + outline
        parts.append(turned(body, branch.transformer, direction_at(branch, branch.transformer)))
    if mark.arrow:
        half = min(4 + width * 0.55, max(8.0, width))
        points = coordinates((half + 1, 0), (-half, half), (-half * 0.6, 0), (-half, -half))
        head = markup("polygon", points=points, fill=mark.colour)
        parts.append(turned(head, branch.arrow, mark.arrow * direction_at(branch, branch.arrow)))
    return "".join(parts)


def _device(device: DeviceShape, mark: Mark, paint: Paint) -> str:
    away = complex(*device.at) - complex(*device.port)
    stub = markup("polyline", points=coordinates(device.port, device.at), stroke_width=OUTLINE, **_dashes(mark))
    detail = {"fill": "none", "stroke": legible_on(mark.colour), "stroke_width": 1.4}
    if mark.pie:
        body = _pie(mark, paint)
    elif device.symbol == "generator":
        wave = markup("path", d="M-7 0C-5-7-2-7 0 0S5 7 7 0", stroke_linecap="round", **detail)
        body = markup("circle", r=RADIUS, fill=mark.colour) + wave
    elif device.symbol == "grid":
        square = {"x": -RADIUS, "y": -RADIUS, "width": 2 * RADIUS, "height": 2 * RADIUS}
        corners = [
            (x * RADIUS, y * RADIUS) for x, y in ((-1, -1), (1, 1), (1, -1), (-1, 1), (0, -1), (1, 0), (0, 1), (-1, 0))
        ]
        hatch = markup("path", d="M{}L{}M{}L{}M{}L{}L{}L{}Z".format(*map(coordinates, corners)), **detail)
        body = markup("rect", **square, fill=mark.colour) + hatch + markup("rect", **square, fill="none")
    elif device.symbol == "load":
        body = turned(markup("path", d="M-7-8L11 0L-7 8Z", fill=mark.colour, stroke_linejoin="round"), (0, 0), away)
    else:
        # A box to earth, since a shunt may be a capacitor, a reactor or a resistor.
        box = markup("rect", x=-12, y=-5, width=13, height=10, fill=mark.colour)
        body = turned(box + markup("path", d="M1 0H5M5-8V8M8.5-5V5M12-2V2", fill="none"), (0, 0), away)
    symbol = markup("g", body, transform=translate(device.at), stroke_width=mark.width or OUTLINE)
    return markup("g", stub + symbol, stroke=paint.ink)


def _pie(mark: Mark, paint: Paint) -> str:
    slices, turn = [], 0.0
    for colour, fraction in mark.pie:
        if fraction > 0.999:
            slices.append(markup("circle", r=RADIUS, fill=colour))
        elif fraction > 0:
            start, end = (rect(RADIUS, tau * part - pi / 2) for part in (turn, turn + fraction))
            arc = f"A{RADIUS} {RADIUS} 0 {int(fraction > 0.5)} 1 {coordinates((end.real, end.imag))}"
            slices.append(markup("path", d=f"M0 0L{coordinates((start.real, start.imag))}{arc}Z", fill=colour))
            turn += fraction
    filling = markup("circle", r=RADIUS, fill=paint.paper) + "".join(slices)
    return markup("g", filling, stroke="none") + markup("circle", r=RADIUS, fill="none", stroke_width=mark.width or 1)


def _legend(legend: Legend) -> tuple[str, float]:
    """A legend as SVG, and its height."""
    parts, y = [], 0.0
    for line in _lines(legend.title, LEGEND_WIDTH, VALUE_FONT):
        parts.append(lettering(Label(line, (0, y + LEGEND_LINE / 2), "left"), VALUE_FONT, font_weight="bold"))
        y += LEGEND_LINE
    if legend.colours:
        # Named after its colours, so that several pictures in one page do not take each other's scale.
        name = f"scale-{crc32(' '.join(legend.colours).encode()):x}"
        last = max(1, len(legend.colours) - 1)
        stops = "".join(markup("stop", offset=k / last, stop_color=colour) for k, colour in enumerate(legend.colours))
        parts.append(markup("linearGradient", stops, id=name))
        parts.append(markup("rect", y=y + 3, width=LEGEND_WIDTH, height=10, rx=2, fill=f"url(#{name})"))
        y += LEGEND_LINE
    if legend.ticks:
        last = max(1, len(legend.ticks) - 1)
        for k, tick in enumerate(legend.ticks):
            at = (LEGEND_WIDTH * k / last, y + LEGEND_LINE / 2)
            parts.append(
                lettering(Label(tick, at, "left" if k == 0 else "right" if k == last else "center"), VALUE_FONT)
            )
        y += LEGEND_LINE
    for remark in legend.remarks:
        for line in _lines(remark, LEGEND_WIDTH, VALUE_FONT):
            parts.append(lettering(Label(line, (0, y + LEGEND_LINE / 2), "left"), VALUE_FONT, opacity=0.8))
            y += LEGEND_LINE
    return "\n".join(parts), y


def _lines(text: str, width: float, font: float) -> list[str]:
    characters = len(text)
    while characters > 1 and any(text_width(line, font) > width for line in wrap(text, characters)):
        characters = int(characters * 0.95)
    return wrap(text, max(1, characters))
