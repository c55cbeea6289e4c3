// Tags that keep their size at every zoom: on what is chosen, selected or named in the sentence, and, while the
// drawing's own text is too small, on the largest parts in view.
import { cy, isBus, isSource, middleOf } from "./diagram-canvas.js";
import { Room } from "./diagram-room.js";
import { textWidth } from "./diagram-style.js";
import { byId } from "./dom.js";
import { scene } from "./view.js";

const [MOST_BRANCHES, MOST_DEVICES, MOST_SOURCES, MOST_BUSES, MOST_ALARMS] = [6, 2, 8, 40, 3];
const AREA_PER_TAG = 130; // in squares of the font's size: a small frame gets fewer tags
const LONGEST_NAME = 28;
const SLIGHT = 0.08; // of the largest value in view
let placed = [];

const onScreen = ({ x, y }) => ({ x: x * cy.zoom() + cy.pan().x, y: y * cy.zoom() + cy.pan().y });
const around = ({ x, y }, dx, dy = dx) => ({ x1: x - dx, y1: y - dy, x2: x + dx, y2: y + dy });
const reachOf = (element) => (element.isNode() ? (Math.min(element.width(), element.height()) * cy.zoom()) / 2 : 2);

function svg(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

function nameOf(element) {
  const letters = [...element.data("tag")];
  const half = LONGEST_NAME / 2;
  return (letters.length > LONGEST_NAME ? [...letters.slice(0, half), "…", ...letters.slice(1 - half)] : letters).join("");
}

// Only what the legend explains: a generator's output would be taken for its share.
function valueOf(element, isBare) {
  const { kind, text, value } = element.data();
  if (!text || value === null) return "";
  const layer = kind === "branch" ? "branch" : isBus(kind) ? "bus" : "device";
  return isBare || text.endsWith("%") ? text : `${text} ${scene.diagram.layers.find((each) => each.kind === layer).unit}`.trim();
}

function largest(elements, most, key = "value") {
  const size = (element) => Math.abs(element.data(key) ?? 0);
  const sorted = elements.filter((element) => size(element) > 0).sort((a, b) => size(b) - size(a));
  return sorted.slice(0, most).filter((element) => size(element) >= SLIGHT * size(sorted[0]));
}

// The elements to tag, each with its role, the most important first.
function wanted(inView, legible, budget) {
  const { diagram, state } = scene;
  const roles = new Map();
  const want = (role, elements) => elements.forEach((element) => roles.has(element) || roles.set(element, role));
  const of = (test) => inView.filter((element) => test(element.data("kind")));
  const these = (ids) => inView.filter((each) => ids.includes(each.id()) && (each.isEdge() || !legible.amply));
  if (diagram.isOverview && legible.names) return roles;
  want("selected", inView.filter((element) => element.id() === diagram.selected));
  want("named", these([state.party, ...diagram.named]));
  const alarmed = new Map(inView.filter((element) => element.data("alarm")).map((element) => [element.id(), element]));
  want("alarm", (diagram.alarms ?? []).filter((id) => alarmed.has(id)).slice(0, MOST_ALARMS).map((id) => alarmed.get(id)));
  if (!legible.values) {
    const [branches, sources] = [of((kind) => kind === "branch"), of(isSource)];
    const devices = of((kind) => kind !== "branch" && !isBus(kind));
    const valued = (elements, most) => largest(elements, most).filter((element) => element.data("text"));
    const heavy = valued(branches, MOST_BRANCHES);
    const chosen = devices.filter((device) => device.data("chosen"));
    const parts = [...heavy.slice(0, 3), ...largest(chosen, MOST_DEVICES, "total"), ...heavy.slice(3)];
    parts.push(...valued(devices, MOST_DEVICES));
    if (!diagram.isOverview) want("part", parts.slice(0, budget));
    const grids = of((kind) => kind === "grid"); // by which a reader finds the top of a feeder
    if (grids.length <= MOST_DEVICES) want("plain", grids);
    const mostSources = state.party === "none" ? Math.min(MOST_SOURCES, budget) : 0;
    want("plain", sources.length <= MOST_SOURCES ? sources : largest(sources, mostSources, "total"));
  }
  const buses = of(isBus).filter((bus) => bus.data("name"));
  if (!legible.names) want("plain", buses.length <= MOST_BUSES || diagram.isOverview ? buses : []);
  return roles;
}

function inked(legible) {
  const room = new Room(cy.width(), cy.height());
  const labelOnly = { includeNodes: false, includeEdges: false, includeOverlays: false, includeUnderlays: false };
  cy.elements().forEach((element) => {
    if (!element.visible()) return;
    if (element.isNode()) {
      const [dx, dy] = [element.width(), element.height()].map((side) => (side * cy.zoom()) / 2);
      room.add(around(onScreen(element.position()), dx, dy), (isBus(element.data("kind")) ? 2 : 4) * (legible.values ? 4 : 1));
    } else if (element.data("kind") === "branch") {
      const path = [element.sourceEndpoint(), ...(element.segmentPoints() ?? []), element.targetEndpoint()].map(onScreen);
      const cost = Math.ceil((element.data("width") ?? 1) ** 2 / 2.5);
      path.slice(1).forEach((point, at) => room.addLine(path[at], point, cost));
    }
    if (legible.names && element.style("label")) room.addText(element.renderedBoundingBox(labelOnly));
  });
  return room;
}

function place(element, role, room, font, legible) {
  const { kind, dx, dy, alarm } = element.data();
  const isPlain = role === "plain";
  const own = legible.values || (isPlain && !isBus(kind)) ? "" : valueOf(element, isPlain);
  const warning = alarm && !isPlain ? `⚠︎ ${alarm}` : "";
  const [name, value] = [nameOf(element), [own !== alarm && role !== "alarm" && own, warning].filter(Boolean).join(" ")];
  const size = isPlain ? 0.85 * font : font;
  const padding = isPlain ? 0 : 0.35 * size;
  const width = textWidth(name, `bold ${size}px`) + (value ? textWidth(` ${value}`, `${size}px`) : 0) + 2 * padding;
  const [at, near, extent] = [onScreen(middleOf(element)), reachOf(element), [width, size + 1.4 * padding]];
  // Without a leader, a bar's name is understood only at its end, where the drawing has it.
  const isAtEnd = isPlain && kind === "bar";
  const spot = isAtEnd
    ? room.best(at, extent, [Math.hypot(dx, dy) * cy.zoom()], [element.width() > element.height() ? [-1, 0] : [0, -1]])
    : room.best(at, extent, (isPlain ? [5] : [10, 22, 40, 64]).map((gap) => near + gap));
  if (!spot || (!spot.isFree && ["part", "plain", "alarm"].includes(role))) return null;
  room.add(spot.box);
  const [x, y, height] = [spot.box.x1 - at.x, spot.box.y1 - at.y, spot.box.y2 - spot.box.y1];
  const text = svg("text", { x: x + padding, y: y + height / 2 + 0.35 * size, "font-size": size }, svg("tspan", {}, name));
  if (value) text.append(` ${value}`);
  const group = svg("g", { class: role, "data-id": element.id() }, text);
  if (!isPlain) {
    const [x2, y2] = [spot.foot.x - at.x, spot.foot.y - at.y];
    const start = element.isNode() ? near / (Math.hypot(x2, y2) || 1) : 0;
    room.addLine(at, spot.foot, 60);
    group.prepend(svg("line", { x1: x2 * start, y1: y2 * start, x2, y2 }), svg("rect", { x, y, width, height, rx: 3 }));
    if (element.isEdge()) group.prepend(svg("circle", { r: 2.2 }));
  }
  return { element, group, box: !isPlain && { x, y, width, height } };
}

// `legible` says which of the drawing's own texts are drawn.
export function show(legible) {
  const font = parseFloat(getComputedStyle(byId("tags")).fontSize);
  const { x1, x2, y1, y2 } = cy.extent();
  const inView = cy.elements().toArray().filter((element) => {
    const isMeant = element.visible() || scene.diagram.named.includes(element.id()); // far out, symbols are hidden
    const at = element.data("tag") && isMeant && middleOf(element);
    return at && at.x > x1 && at.x < x2 && at.y > y1 && at.y < y2;
  });
  const roles = wanted(inView, legible, Math.floor((cy.width() * cy.height()) / (AREA_PER_TAG * font ** 2)));
  const room = inked(legible);
  for (const [element, role] of roles) {
    if (role !== "plain") room.add(around(onScreen(middleOf(element)), reachOf(element) + 1));
  }
  placed = [...roles].map(([element, role]) => place(element, role, room, font, legible)).filter(Boolean);
  byId("tags").replaceChildren(svg("svg", {}, ...placed.map(({ group }) => group).reverse()));
  follow();
}

// While the drawing moves, the tags go with it.
export function follow() {
  for (const { element, group } of placed.filter(({ element }) => element.inside())) {
    const { x, y } = onScreen(middleOf(element));
    group.setAttribute("transform", `translate(${x} ${y})`);
  }
}

// The element whose tag is at this point of the frame.
export function taggedAt(point) {
  return placed.find(({ element, box }) => {
    if (!box || !element.inside()) return false;
    const at = onScreen(middleOf(element));
    const [x, y] = [point.x - at.x - box.x, point.y - at.y - box.y];
    return x >= 0 && x <= box.width && y >= 0 && y <= box.height;
  })?.element;
}
