"""The texts that a visitor can really see without scrolling, and where they are."""

from itertools import combinations

from tests.browser.visit import CY

# Each line of each text, cut by the boxes that scroll or clip it and by the window. What lies under a lesson is hidden.
TEXTS = """() => {
    const found = [], walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
    const cover = document.getElementById('lesson').getBoundingClientRect();
    while (walker.nextNode()) {
        const node = walker.currentNode, owner = node.parentElement, range = document.createRange();
        if (!node.data.trim() || !owner.checkVisibility({visibilityProperty: true})) continue;
        if (owner.closest('option, .hidden-label, #js-plotly-tester')) continue;
        const inLesson = Boolean(owner.closest('#lesson')), isAbove = owner.closest('.top');
        const clip = {left: 0, top: inLesson || isAbove ? 0 : cover.bottom, right: innerWidth, bottom: innerHeight};
        for (let box = owner; box !== document.body; box = box.parentElement) {
            if (getComputedStyle(box).overflow === 'visible') continue;
            const own = box.getBoundingClientRect();
            for (const side of ['left', 'top']) clip[side] = Math.max(clip[side], own[side]);
            for (const side of ['right', 'bottom']) clip[side] = Math.min(clip[side], own[side]);
        }
        range.selectNode(node);
        for (const line of range.getClientRects()) {
            const box = [Math.max(line.left, clip.left), Math.max(line.top, clip.top),
                         Math.min(line.right, clip.right), Math.min(line.bottom, clip.bottom)];
            if (box[2] <= box[0] || box[3] <= box[1]) continue;
            found.push({text: node.data, box, inLesson, isWhole: box[3] - box[1] > 0.8 * line.height});
        }
    }
    return found;
}"""
LABELS = f"""() => {{
    const cy = {CY}, frame = cy.container().getBoundingClientRect();
    const isInSight = frame.top > 0 && frame.bottom <= innerHeight;
    return isInSight ? cy.elements().filter(each => each.visible()).map(each => each.style('label') ?? '') : [];
}}"""


def texts_in_sight(visit):
    return visit.page.evaluate(TEXTS)


def readable(visit):
    """Outside the lesson's own text, with the labels that the diagram draws."""
    whole = [each["text"] for each in texts_in_sight(visit) if each["isWhole"] and not each["inLesson"]]
    return whole + visit.page.evaluate(LABELS)


def text_over_text(visit):
    """A line's box is taller than its letters, so neighbours may overlap by a third."""

    def overlap(first, second):
        width = min(first[2], second[2]) - max(first[0], second[0])
        height = min(first[3], second[3]) - max(first[1], second[1])
        return width > 2 and height > min(first[3] - first[1], second[3] - second[1]) / 3 + 1

    pairs = combinations(texts_in_sight(visit), 2)
    return [(one["text"], other["text"]) for one, other in pairs if overlap(one["box"], other["box"])]


def is_in_sight(visit, selector):
    box, size = visit.page.locator(selector).bounding_box(), visit.page.viewport_size
    return bool(box) and box["y"] >= -1 and box["y"] + box["height"] <= size["height"] + 1
