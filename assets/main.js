// Joins the modules, and is the only one that the page runs.
import * as answer from "./answer.js";
import * as charts from "./charts.js";
import * as controls from "./controls.js";
import * as diagram from "./diagram.js";
import { byId } from "./dom.js";
import * as downloads from "./downloads.js";
import { forgetComplaints } from "./forms.js";
import * as outlines from "./outlines.js";
import * as panels from "./panels.js";
import * as timeline from "./timeline.js";
import * as uploads from "./uploads.js";
import * as view from "./view.js";
import * as waiting from "./waiting.js";

function show() {
  const { scene, pending } = view;
  document.documentElement.dataset.theme = scene.state.theme;
  document.documentElement.dataset.present = scene.state.present;
  document.body.dataset.state = "ready";
  for (const [name, isOn] of Object.entries({
    inspecting: scene.state.element || scene.shows.includes("inspector"),
    "in-lesson": scene.state.lesson,
    "parties-folded": scene.state.fold_parties === "1",
    "inspector-folded": scene.state.fold_inspector === "1",
  })) document.body.classList.toggle(name, Boolean(isOn));
  document.body.dataset.shows = scene.shows.join(" ");
  answer.show(scene);
  if (pending.push) forgetComplaints();
  waiting.show(byId("scene-wait"), scene.waiting);
  timeline.show(scene);
  controls.update();
  outlines.update();
  diagram.show(scene.diagram, pending.reveal, pending.opens);
  pending.then?.();
  panels.request();
  if (byId("export-dialog").open) downloads.request();
}

function restore() {
  controls.update();
  timeline.stop();
}

function start() {
  // The first screen fills what a lesson's text leaves.
  const lesson = byId("lesson");
  new ResizeObserver(() => document.body.style.setProperty("--lesson", `${lesson.offsetHeight}px`)).observe(lesson);
  charts.start();
  controls.start();
  uploads.start();
  downloads.start();
  panels.start();
  waiting.start();
  timeline.start();
  view.start({ drawing: diagram.key, ready: diagram.ready, show, restore });
}

// The only globals: what Dash calls (callbacks/__init__.py), and what the tests and benchmarks drive.
globalThis.dash_clientside ??= {};
dash_clientside.losstrace = { start, panelsShown: panels.shown, chartClicked: charts.clicked };
globalThis.losstrace = {
  go: view.go,
  get scene() {
    return view.scene;
  },
};
