// Makes the controls of layouts/widgets.py work, and show the state of the view.
import * as diagram from "./diagram.js";
import * as frame from "./diagram-frame.js";
import { byId, create } from "./dom.js";
import * as downloads from "./downloads.js";
import * as editor from "./editor.js";
import * as forms from "./forms.js";
import * as outlines from "./outlines.js";
import * as panels from "./panels.js";
import * as saving from "./saving.js";
import * as search from "./search.js";
import * as sharing from "./sharing.js";
import { say } from "./status.js";
import * as tooltip from "./tooltip.js";
import * as uploads from "./uploads.js";
import { changes, go, reasonAgainst, scene } from "./view.js";

const ACTIONS = {
  zoomIn: () => frame.zoomBy(1),
  zoomOut: () => frame.zoomBy(-1),
  fit: () => diagram.fit(),
  fullScreen: () => diagram.toggleFullScreen(),
  share: () => sharing.open(),
  addReadings: () => uploads.pickReadings(),
  showMeters: () => uploads.showMeters(),
  chooseMeters: (control) => uploads.choose(JSON.parse(control.dataset.choices)),
  savePng: downloads.savePng,
  saveNetwork: () => saving.save(),
  dismiss: () => say(""),
  closeDialog: (control) => control.closest("dialog").close(),
};
const ON_OPENING = {
  upload: () => uploads.list(),
  save: () => saving.open(),
  export: () => downloads.request(),
};
let lastFocused = null;
let firstClick = {}; // how things stood at it

const resets = (control) => Object.fromEntries(control.dataset.resets?.split(" ").map((name) => [name, null]) ?? []);

function setAttribute(element, name, value) {
  if (element.getAttribute(name) !== value) element.setAttribute(name, value);
}

// Options that only this network has, such as the columns of its customers' table.
function updateOptions(select, other, options = []) {
  const key = JSON.stringify(options);
  if (key === (select.dataset.more ?? "[]")) return;
  select.dataset.more = key;
  for (const option of select.querySelectorAll(".more")) option.remove();
  other.before(...options.map(([value, label]) => create("option", { value, className: "more" }, label)));
}

function updateSelect(select, value) {
  const other = select.querySelector("[data-other]");
  updateOptions(select, other, scene.moreOptions[select.dataset.name]);
  const listed = [...select.options].filter((option) => option !== other);
  for (const option of listed) {
    const reason = reasonAgainst(select.dataset.name, option.value);
    option.disabled = Boolean(reason);
    option.title = reason ?? "";
  }
  const match = listed.find((option) => option.value === value);
  if (!other) return match && (match.selected = true);
  const label = match ? "" : scene.otherLabels[select.dataset.name];
  if (other.textContent !== label) other.textContent = label;
  Object.assign(other, { value, hidden: Boolean(match) });
  if (select.selectedOptions[0] !== (match ?? other)) (match ?? other).selected = true;
}

export function update() {
  if (!scene) return;
  for (const control of document.querySelectorAll("[data-name]")) {
    const { name, value } = control.dataset;
    if (control.tagName === "SELECT") {
      updateSelect(control, control.dataset.shown ?? scene.state[name]);
    } else if (control.tagName === "BUTTON") {
      setAttribute(control, "aria-pressed", String(scene.state[name] === value));
      setAttribute(control, "aria-disabled", String(Boolean(reasonAgainst(name, value))));
    }
  }
  for (const control of document.querySelectorAll("[data-needs]")) {
    control.hidden = !scene.needs.includes(control.dataset.needs);
  }
}

function drawBars() {
  for (const bar of document.querySelectorAll(".bar-shape")) {
    const values = bar.dataset.shape.split(" ");
    ["--zero", "--left", "--width", "--colour"].forEach((name, at) => bar.style.setProperty(name, values[at]));
  }
}

function afterRedraw() {
  update();
  drawBars();
  editor.update();
  // A redrawn panel must not drop the keyboard's place.
  if (!lastFocused || lastFocused.control.isConnected || document.activeElement !== document.body) return;
  const { panel, text } = lastFocused;
  const twin = [...panel.querySelectorAll("button, summary")].find((other) => other.textContent === text);
  twin?.focus({ preventScroll: true });
}

function closeMenus(except) {
  for (const menu of document.querySelectorAll("details.menu[open]")) menu.open = menu.contains(except);
}

// A double click changes the network once. Its second click might even land on another control, by then redrawn.
function ignoreSecondClick(event) {
  if (!event.isTrusted) return;
  if (event.detail < 2) {
    firstClick = { changes: String(changes()), isUndo: Boolean(event.target.closest("[data-undo]")) };
  } else if (firstClick.isUndo || firstClick.changes !== String(changes())) {
    event.preventDefault();
    event.stopPropagation();
  }
}

function clicked(event) {
  closeMenus(event.target);
  if (event.target.tagName === "DIALOG") {
    const box = event.target.getBoundingClientRect();
    const [x, y] = [event.clientX, event.clientY];
    if (x < box.left || x > box.right || y < box.top || y > box.bottom) event.target.close();
  }
  const control = event.target.closest("button, [data-locate]");
  if (!event.target.closest(".search") || control) search.close();
  if (!control) return;
  const { name, value, set, toggle, action, dialog, undo, reveal, scroll, top, locate } = control.dataset;
  if (name === "tab") panels.showTab();
  if (control.getAttribute("aria-disabled") === "true") say(reasonAgainst(name, value));
  else if (toggle) go({ [name]: control.getAttribute("aria-pressed") === "true" ? null : value, ...resets(control) });
  else if (locate) diagram.locate(locate, set && JSON.parse(set));
  else if (set) go(JSON.parse(set), { reveal: reveal && { closely: true }, scroll: Boolean(scroll), top: Boolean(top) });
  else if (undo) editor.undo(control, undo);
  else if (action) ACTIONS[action](control);
  else if (dialog) {
    ON_OPENING[dialog]?.();
    byId(`${dialog}-dialog`).showModal();
  }
}

function selected(event) {
  const name = event.target.tagName === "SELECT" && event.target.dataset.name;
  if (!name) return;
  if (name === "subject") return go({ show: event.target.value });
  const leavesZones = name === "group" && !event.target.value && scene.state.layout === "zones";
  go({ [name]: event.target.value || null, ...resets(event.target), ...(leavesZones && { layout: null }) });
}

// A form adds the what-if change in its data-change, or else sets the parameters that its fields name. Its button may
// add those in its data-also, and negate the numbers by its data-sign. Fields with a data-key make one parameter
// together: G1=875,gas=490.
function submitted(event) {
  event.preventDefault();
  const form = event.target;
  if (form.closest(".editor")) return;
  const fields = [...form.querySelectorAll("input[name], textarea[name], select[name]")];
  const inputs = fields.map((field) => [field.name, field]);
  const sign = Number(event.submitter?.dataset.sign ?? 1);
  const read = (field) => {
    const factor = field.closest("[data-factor]")?.dataset.factor;
    return factor && field.value ? String(Number((sign * field.valueAsNumber / factor).toPrecision(12))) : field.value.trim();
  };
  if (form.dataset.action) {
    ACTIONS[form.dataset.action](form);
  } else if (form.dataset.change) {
    const change = form.dataset.change + (fields.length ? `=${fields.map(read).join(",")}` : "");
    forms.addChange(form, inputs, change);
  } else {
    const then = form.id === "share-form" ? sharing.copy : null;
    const values = {};
    for (const field of fields) {
      const [key, text] = [field.closest("[data-key]")?.dataset.key, read(field)];
      values[field.name] = (key ? [values[field.name], text && `${key}=${text}`].filter(Boolean).join(",") : text) || null;
    }
    forms.send(form, inputs, { ...values, ...JSON.parse(event.submitter?.dataset.also ?? "{}") }, { then });
  }
}

function keyPressed(event) {
  if (event.key !== "Escape") return;
  document.querySelector("details.menu[open] summary")?.focus();
  closeMenus(null);
  tooltip.hide();
}

function offerHelp(event) {
  const control = event.target.closest?.("[data-help], [aria-disabled=true]");
  if (event.target.closest?.("#stage")) return;
  const isWanted = event.type === "focusin" ? control?.matches(":focus-visible") : event.pointerType === "mouse";
  if (!control || !isWanted) return tooltip.hide();
  const { name, value, help } = control.dataset;
  const box = control.getBoundingClientRect();
  const reason = control.getAttribute("aria-disabled") === "true" && reasonAgainst(name, value);
  tooltip.show([reason || help], box.left, box.bottom - 8);
}

export function start() {
  editor.start();
  search.start();
  document.addEventListener("click", ignoreSecondClick, true);
  document.addEventListener("click", clicked);
  document.addEventListener("change", selected);
  document.addEventListener("submit", submitted, true);
  document.addEventListener("keydown", keyPressed);
  document.addEventListener("pointerover", offerHelp);
  document.addEventListener("pointerdown", tooltip.hide);
  document.addEventListener("scroll", tooltip.hide, true);
  document.addEventListener("focusin", (event) => {
    offerHelp(event);
    const panel = event.target.closest("#inspector, #ranking, #tab, #changes, #lesson");
    lastFocused = panel && { panel, control: event.target, text: event.target.textContent };
  });
  const redrawn = new MutationObserver((records) => {
    if (records.some((record) => !record.target.closest?.(".js-plotly-plot"))) afterRedraw();
    outlines.update();
  });
  for (const id of ["inspector", "ranking", "tab", "changes", "lesson"]) {
    redrawn.observe(byId(id), { childList: true, subtree: true, attributeFilter: ["data-value", "data-shown", "data-shape", "data-edits"] });
  }
}
