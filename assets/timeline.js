// The timeline under the diagram: its controls, and choosing in it. page/timeline.py gives the data.
import { byId, create } from "./dom.js";
import { say } from "./status.js";
import * as plot from "./timeline-plot.js";
import * as tooltip from "./tooltip.js";
import { go, isAnswered, pending, post, scene, screen } from "./view.js";
import * as waiting from "./waiting.js";

const PLAY_MS = 450;
const DRAG_PIXELS = 6;
let data = null; // the curves in the plot
let held = ""; // their key, or that of those on their way
let playing = null; // a timer
let pressed = null; // where a drag began
let awaited = null; // a button that was pressed before the period that it is for had arrived

const JUMPS = ["loss", "export"];
const hasCurves = () => data?.key === scene.time.key;

const button = (name) => document.querySelector(`#timeline [data-time=${name}]`);

function enable(name, isEnabled, help) {
  button(name).ariaDisabled = String(!isEnabled);
  if (help) button(name).dataset.help = help;
}

function showControls(time) {
  const select = byId("period");
  const isListed = time.offered.some(([value]) => value === time.period);
  const choices = [...time.offered, ...(isListed ? [] : [[time.period, time.words]]), ["", "Stored operating point"]];
  if (select.dataset.choices !== String(choices)) {
    select.replaceChildren(...choices.map(([value, label]) => create("option", { value }, label)));
    select.dataset.choices = String(choices);
  }
  select.value = time.isShown ? time.period : "";
  button("period").hidden = time.row === null;
  button("period").textContent = time.interval || "";
  button("period").ariaLabel = `${time.interval}. Back to the period`;
  for (const name of ["previous", "next", "wider"]) enable(name, time[name]);
  enable("play", time.next || playing);
  for (const name of JUMPS) enable(name, ...(hasCurves() ? data.jumps[name] : [held, "The curves are not there yet."]));
}

async function fetchCurves(key) {
  held = key;
  byId("timeline").ariaBusy = "true";
  const answer = await post("_timeline", screen(scene.query), () => held === key);
  if (held !== key || !scene?.time) return;
  data = answer.lanes ? { ...answer, key } : null;
  if (!data || answer.waiting) held = "";
  if (answer.refusal) say(answer.refusal, true);
  const isShownAbove = answer.waiting?.name === scene.waiting?.name;
  waiting.show(byId("timeline-wait"), isShownAbove ? null : answer.waiting);
  byId("timeline").ariaBusy = "false";
  plot.draw(data, scene.time.row);
  showControls(scene.time);
  pressAwaited();
}

export function show({ time, state }) {
  byId("timeline").hidden = !time?.isShown;
  byId("period-offer").hidden = !time || time.isShown;
  document.body.classList.toggle("timed", Boolean(time?.isShown));
  if (playing && !(time?.next && state.at)) stop();
  if (!time?.isShown) return waiting.show(byId("timeline-wait"), null);
  if (time.key !== held) fetchCurves(time.key);
  else plot.mark(time.row);
  showControls(time);
  setTimeout(pressAwaited); // once the rest of the scene is shown
  if (playing) {
    clearTimeout(playing);
    playing = setTimeout(() => step("next", { replace: true }), PLAY_MS);
  }
}

function step(way, options) {
  if (scene.time?.[way]) go({ at: scene.time[way] }, options);
}

// Also when a request is refused.
export function stop() {
  clearTimeout(playing);
  playing = awaited = null;
  Object.assign(button("play"), { ariaPressed: "false", ariaLabel: "Play" });
  if (scene?.time) showControls(scene.time);
}

function play() {
  if (playing) return stop();
  playing = setTimeout(() => step("next"));
  Object.assign(button("play"), { ariaPressed: "true", ariaLabel: "Pause" });
}

function clicked({ target }) {
  const control = target.closest("[data-time]");
  if (!control) return;
  const name = control.dataset.time;
  if (name === "play") return control.ariaDisabled === "true" || play();
  stop();
  awaited = { name, number: pending.number };
  pressAwaited();
}

// It is forgotten if the visitor has clicked on something else since.
function pressAwaited() {
  if (!scene?.time || (pending.push && pending.number !== awaited?.number)) awaited = null;
  if (!awaited || !isAnswered() || (JUMPS.includes(awaited.name) && !hasCurves())) return;
  const { name } = awaited;
  awaited = null;
  if (button(name).ariaDisabled === "true") return name === "export" && say(button(name).dataset.help);
  if (name === "period") go({ period: scene.time.period, at: null });
  else if (name === "wider") go({ period: scene.time.wider, at: null });
  else if (JUMPS.includes(name)) go({ at: data.jumps[name][0] });
  else step(name);
}

const isDrag = (event) => pressed && data.ends && Math.abs(event.clientX - pressed.x) > DRAG_PIXELS;
const dragged = (event) => [pressed.bin, plot.binAt(event.clientX)].sort((a, b) => a - b);

function moved(event) {
  if (!data) return;
  const bin = plot.binAt(event.clientX);
  const [first, last] = isDrag(event) ? dragged(event) : [bin, bin];
  plot.shade(first, last);
  const lines = first < last ? [`${data.words[first]} … ${data.words[last]}`] : plot.described(bin);
  tooltip.show(lines, event.clientX, byId("timeline-plot").getBoundingClientRect().bottom - 10);
}

function released(event) {
  if (!pressed || !data) return;
  const [isPeriod, [first, last], at] = [isDrag(event), dragged(event), data.peaks[pressed.bin]];
  left();
  stop();
  if (isPeriod) go({ period: `${data.ends[first][0]}..${data.ends[last][1]}`, at: null });
  else if (at) go({ at });
}

function left() {
  pressed = null;
  plot.shade();
  tooltip.hide();
}

function keyPressed(event) {
  const way = { ArrowLeft: "previous", ArrowRight: "next" }[event.key];
  if (!way) return;
  event.preventDefault();
  stop();
  step(way);
}

export function start() {
  const area = byId("timeline-plot");
  byId("timeline").addEventListener("click", clicked);
  byId("period").addEventListener("change", ({ target: { value } }) => {
    stop();
    go({ period: value || null, at: null, ...(!value && { typical_day: null }) });
  });
  area.addEventListener("pointerdown", (event) => {
    if (!data || event.button) return;
    pressed = { x: event.clientX, bin: plot.binAt(event.clientX) };
    area.setPointerCapture(event.pointerId);
  });
  area.addEventListener("pointermove", moved);
  area.addEventListener("pointerup", released);
  for (const type of ["pointercancel", "pointerleave"]) area.addEventListener(type, left);
  area.addEventListener("keydown", keyPressed);
  new ResizeObserver(() => scene?.time && plot.draw(data, scene.time.row)).observe(area);
}
