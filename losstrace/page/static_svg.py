"""The diagram as a picture that cannot be zoomed, for the report and the export."""

from losstrace.diagram.svg import render_svg
from losstrace.page.canvas.paint import as_paint
from losstrace.page.canvas.picture import Picture
from losstrace.page.link.names import name_of
from losstrace.page.link.study import Study
from losstrace.page.panels.changes import change_list
from losstrace.page.subjects import subject_of

MOST_PARTS = 5  # as many as the table beside it lists
SLIGHT = 0.08  # of the largest part


def tagged_svg(study: Study, shown: Picture, title: str = "", selected: str = "") -> str:
    """With a tag on what is selected or in the sentence, and on the largest parts where their own text is too small."""
    names = {element: name_of(study, element, short=True) for element in subject_of(study).named(study)}
    if selected:
        drawn_as = study.network.buses.node.get(selected, selected)
        names, selected = names | {drawn_as: name_of(study, selected, short=True)}, drawn_as
    layer = shown.layers["branch"]
    sizes = {branch: abs(mark.value) for branch, mark in layer.marks.items() if mark.value and mark.text}
    parts = {}
    for branch in sorted(sizes, key=sizes.__getitem__, reverse=True)[: 0 if shown.is_overview else MOST_PARTS]:
        if sizes[branch] >= SLIGHT * max(sizes.values()):
            text = layer.marks[branch].text
            value = text if text.endswith("%") else f"{text} {layer.unit}"
            parts[branch] = f"{name_of(study, branch, short=True)}: {value}"
    return render_svg(shown.sketch.drawing, as_paint(study, shown.layers), title, names, parts, selected)


def diagram_svg(study: Study) -> str:
    """With the sentence as its title, and the selection."""
    subject = subject_of(study)
    shown, method = subject.picture(study), f", {study.method.title}" if study.view.is_of_losses else ""
    made = change_list(study)
    changes = "".join(f" {change}." for change in study.original.network.changes + (made.changes if made else ()))
    title = f"{study.original.network.name}{method}.{changes} {subject.sentence(study)} {shown.extent}"
    return tagged_svg(study, shown, title.strip(), study.view.element)
