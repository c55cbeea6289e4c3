"""SVG elements as text, with users' text escaped."""

import re
from cmath import phase
from html import escape
from math import degrees

from losstrace.diagram.drawing import Label, Point

_ANCHORS = {"left": "start", "center": "middle", "right": "end"}
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def lettering(label: Label, font: float, **style: object) -> str:
    x, y = label.at
    # Not every viewer knows dominant-baseline, so the baseline is lowered here.
    return markup(
        "text", escaped(label.text), x=x, y=y + 0.35 * font, font_size=font, text_anchor=_ANCHORS[label.align], **style
    )


def rectangle(centre: Point, width: float, height: float, **style: object) -> str:
    return markup("rect", x=centre[0] - width / 2, y=centre[1] - height / 2, width=width, height=height, **style)


def turned(body: str, at: Point, direction: complex) -> str:
    return markup("g", body, transform=f"{translate(at)} rotate({rounded(degrees(phase(direction)))})")


def translate(by: Point) -> str:
    return f"translate({coordinates(by)})"


def coordinates(*points: Point) -> str:
    return " ".join(f"{rounded(x)},{rounded(y)}" for x, y in points)


def rounded(value: float) -> str:
    return f"{value:.2f}".rstrip("0").rstrip(".")


def escaped(text: str) -> str:
    return escape(_NOT_XML.sub("\ufffd", text))


def markup(name: str, body: str = "", /, **attributes: object) -> str:
    """One SVG element. The body is markup already; attributes are escaped here."""
    pairs = "".join(
        f' {key.replace("_", "-")}="{rounded(value) if isinstance(value, float) else escaped(str(value))}"'
        for key, value in attributes.items()
    )
    return f"<{name}{pairs}>{body}</{name}>"
