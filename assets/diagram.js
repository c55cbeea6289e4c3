// The Cytoscape diagram: its elements change only with the drawing, and a new party only changes their data.
import { attach, cy, isBus, restroke } from "./diagram-canvas.js";
import * as frame from "./diagram-frame.js";
import * as pointer from "./diagram-pointer.js";
import { stretched } from "./diagram-stretch.js";
import { legibility, stylesheet } from "./diagram-style.js";
import * as tags from "./diagram-tags.js";
import { byId } from "./dom.js";
import * as legend from "./legend.js";
import * as motion from "./motion.js";
import { go, reasonAgainst, scene } from "./view.js";

const FAR_ZOOM = 0.42;
const RESTING_MS = 120; // after the last zoom or pan
const PHONE_WIDTH = 600; // on which the whole drawing is too small to find a link's element in
const CHOSEN_OUTLINE = 4; // as in page/canvas/devices.py
let started = null;
let shown = null; // the scene's diagram
let elements = []; // as the server last sent them
let styled = ""; // what the style sheet was made for
let painted = new Map(); // by element id, the data last set
let legible = {}; // which texts the style sheet draws
let areTagsDue = false;

export const key = () => shown?.key ?? null;
export const ready = () => (started ??= attach().then(start));

function start() {
  const stage = byId("stage");
  frame.start(stage);
  pointer.start(stage);
  let resting = null;
  cy.on("viewport", () => {
    clearTimeout(resting);
    resting = setTimeout(restyle, RESTING_MS);
  });
  // By then Cytoscape has worked out where every line runs.
  cy.on("render", () => {
    if (areTagsDue && scene) tags.show(legible);
    else tags.follow();
    areTagsDue = false;
  });
  new ResizeObserver(() => {
    cy.resize();
    if (shown && scene) (frame.isFitted ? fit : restyle)();
  }).observe(stage);
}

function restyle() {
  if (!scene) return;
  const [zoom, isProjected] = [cy.zoom(), scene.state.present === "1"];
  const far = !shown.roomy && zoom < (shown.scope ? FAR_ZOOM / 2 : FAR_ZOOM);
  const boost = Math.max(1, 2 ** (Math.round(2 * Math.log2((isProjected ? 1 : 0.65) / zoom)) / 2));
  legible = legibility({ far, zoom, isProjected });
  const key = JSON.stringify([shown.colours, far, boost, legible]);
  if (key !== styled) cy.style(stylesheet(shown.colours, { boost, far, legible }));
  styled = key;
  areTagsDue = true;
  cy.forceRender();
}

// What each element should hold, by its id.
function wantedData(diagram, isAnimated) {
  const wanted = new Map();
  for (const layer of diagram.layers) {
    for (const [id, colour, width, arrow, text, pie, dead, value, total, alarm] of layer.marks) {
      const data = { colour, width, arrow, text, dead, value, total, alarm };
      if (layer.kind === "branch") data.moving = isAnimated && arrow !== 0;
      if (layer.kind === "device") {
        Object.assign(data, { pie, sliced: pie.length > 0, chosen: width >= CHOSEN_OUTLINE });
        data.alone = id === scene.state.party; // not one of a group
        wanted.set(`stub\n${id}`, { text, dead });
      }
      wanted.set(id, data);
    }
  }
  if (diagram.selected) wanted.set(diagram.selected, { ...wanted.get(diagram.selected), selected: true });
  return wanted;
}

function paint(wanted) {
  const restroked = [];
  for (const id of new Set([...painted.keys(), ...wanted.keys()])) {
    const [before, after] = [painted.get(id) ?? {}, wanted.get(id) ?? {}];
    const changed = Object.keys({ ...before, ...after }).filter((key) => String(before[key]) !== String(after[key]));
    const element = changed.length && cy.getElementById(id);
    if (!element?.length) continue;
    const values = Object.fromEntries(changed.map((key) => [key, after[key]]));
    // What is not drawn needs no restyling.
    const unseen = ["value", "total", ...(legible.values || isBus(element.data("kind")) ? [] : ["text"])];
    const seen = changed.filter((key) => !unseen.includes(key));
    const isStroke = element.isEdge() && seen.every((key) => ["colour", "width", "arrow"].includes(key)) && !after.selected;
    if (seen.length && !isStroke) element.data(values);
    else Object.assign(element.data(), values);
    if (seen.length && isStroke) restroked.push(element);
  }
  restroke(restroked);
  painted = wanted;
}

function redraw() {
  cy.elements().remove();
  restyle(); // while there is nothing to restyle
  const dressed = (element) => ({ ...element, data: { ...element.data, ...painted.get(element.data.id) } });
  cy.add(stretched(elements, frame.stretch).map(dressed));
}

export function fit() {
  const isReshaped = frame.shape(shown.bounds, false);
  frame.fit();
  (isReshaped ? redraw : restyle)();
}

// `reveal` is { id, closely }, for an element to bring into view; without an id, the selected one.
export function show(diagram, reveal, isOpening) {
  const [isNewDrawing, isNewFrame] = [diagram.key !== shown?.key, diagram.frame !== shown?.frame];
  const isNewSelection = diagram.selected !== shown?.selected;
  shown = diagram;
  legend.show(diagram);
  const wanted = wantedData(diagram, motion.isWanted());
  if (isNewFrame) {
    cy.resize();
    frame.shape(diagram.bounds, true);
    frame.fit();
  } else if (isNewDrawing) {
    frame.grow(diagram.bounds);
  }
  if (isNewDrawing) {
    [elements, painted] = [diagram.elements, wanted];
    redraw();
  } else {
    cy.batch(() => paint(wanted));
  }
  const selected = cy.getElementById(diagram.selected);
  if (isOpening && selected.length && cy.width() < PHONE_WIDTH) frame.bringIntoView(selected, true);
  if (reveal || (isNewSelection && !frame.isFitted)) bringIntoView(reveal ?? {});
  restyle();
  motion.update(cy);
}

function bringIntoView({ id = shown.selected, closely = false }) {
  const element = cy.getElementById(id);
  if (element.length) frame.bringIntoView(element, closely);
  if (closely) byId("diagram-card").scrollIntoView({ block: "nearest" });
}

// For a click on a name, which may change the link in a way of its own. One that chooses a party does not zoom in,
// since the party's part is all over the network. Otherwise the element is selected, which every excerpt but the zones
// then takes in.
export function locate(id, changes = { element: id }) {
  if (!changes.element) return go(changes, { reveal: { id } });
  const isHidden = scene.state.layout === "zones" && (shown.isOverview || cy.getElementById(id).empty());
  const layout = reasonAgainst("layout", "footprint") ? null : "nearby"; // a small network has no excerpts
  go({ ...changes, ...(isHidden && { layout }) }, { reveal: { closely: true } });
}

// The whole page goes full screen with the diagram over it, so that tooltips and messages still show.
export function toggleFullScreen() {
  const isOn = byId("diagram-card").classList.toggle("full-screen");
  if (isOn) document.documentElement.requestFullscreen?.().catch(() => {});
  else if (document.fullscreenElement) document.exitFullscreen();
}
document.addEventListener("fullscreenchange", () => {
  if (!document.fullscreenElement) byId("diagram-card").classList.remove("full-screen");
});
