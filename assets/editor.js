// The forms of page/panels/forms.py. They are built here, and only once unfolded, so that a click does not pay for them.
import { create } from "./dom.js";
import { addChange, complain } from "./forms.js";
import { changes, go, post, refuse, scene, screen } from "./view.js";

const NEW_NETWORK = "new-network"; // as in examples/__init__.py
const built = new WeakMap(); // by host, the forms that it holds
let group = null; // the last one chosen

function control({ name, units, choices, key, is_required: required }) {
  const start = units[0].value ?? "";
  if (choices.length) {
    const options = [["", "Choose…"], ...choices].map(([value, text]) => create("option", { value }, text));
    return create("select", { required, ariaLabel: name }, ...options);
  }
  const kind = key === "other" ? { type: "text", autocomplete: "off" } : { type: "number", step: "any" };
  return create("input", { ...kind, required, value: start, placeholder: required ? "" : "none" });
}

// Its box, its input, and what it adds to a change.
function field(spec) {
  const input = control(spec);
  let unit = spec.units[0];
  const isAltered = () => (input.value === "" ? null : input.valueAsNumber) !== unit.value;
  const rename = () => (input.ariaLabel = unit.label ? `${spec.name}, ${unit.label}` : spec.name);
  const head = create("span", {}, rename());
  if (spec.units.length > 1) {
    const units = spec.units.map((each) => create("option", {}, each.label));
    const chooser = create("select", { className: "units", ariaLabel: `Unit of ${spec.name}` }, ...units);
    chooser.onchange = () => {
      const isTyped = isAltered();
      unit = spec.units[chooser.selectedIndex];
      if (!isTyped) input.value = unit.value ?? "";
      rename();
    };
    head.replaceChildren(`${spec.name},`, chooser);
  }
  const text = () => {
    if (spec.key === "other") return input.tagName === "SELECT" ? input.value : input.value.trim();
    if (input.value === "") return `${spec.key}=none`;
    const amount = `${Number((input.valueAsNumber / unit.factor).toPrecision(12))}${unit.written}`;
    return spec.key ? `${spec.key}=${amount}` : amount;
  };
  return { ...spec, input, text, isAltered, box: create("div", { className: "field number" }, head, input) };
}

// Empty if a data sheet is as it was. What follows a field is restated with it, unless that field is cleared.
function written(edit, fields) {
  if (edit.is_data_sheet) {
    const isRestated = ({ follows }) => fields.some((each) => each.key === follows && each.isAltered() && each.input.value);
    const values = fields.filter((each) => each.isAltered() || isRestated(each)).map((each) => each.text());
    return values.length ? `${edit.change}:${values.join(",")}` : "";
  }
  const values = fields.filter((each) => each.input.value !== "").map((each) => each.text());
  return edit.change + (values.length ? `=${values.join(",")}` : "");
}

function submitted(form, edit, fields) {
  const wrong = fields.find(({ input }) => !input.validity.valid || (input.required && !input.value.trim()));
  if (wrong) return complain(form, wrong.input, `${wrong.name} needs ${wrong.key === "other" ? "a bus" : "a number"}.`);
  const change = written(edit, fields);
  if (!change) return complain(form, fields[0].input, "Alter a value first.");
  const isRemoval = edit.change.endsWith(":remove") && !fields.length;
  const next = isRemoval ? { element: null } : edit.change.endsWith(":add-bus") ? { element: fields[0].text() } : {};
  addChange(form, fields.map(({ key, input }) => [key, input]), change, next, { quiet: isRemoval });
}

function form(edit) {
  const fields = edit.fields.map(field);
  const button = create("button", { type: "submit", className: "button" }, edit.button);
  const className = `edit ${fields.length > 2 ? "sheet" : fields.length ? "" : "bare"}`;
  const element = create("form", { className, noValidate: true }, ...fields.map(({ box }) => box), button);
  if (edit.remark) element.append(create("p", { className: "remark" }, edit.remark));
  element.onsubmit = () => submitted(element, edit, fields);
  element.dataset.group = edit.group;
  return element;
}

function chooser(host, groups) {
  const buttons = groups.map((name) => create("button", { type: "button", className: "choice" }, name));
  const show = () => {
    const shown = groups.includes(group) ? group : groups[0];
    for (const button of buttons) button.ariaPressed = String(button.textContent === shown);
    for (const each of host.querySelectorAll("form")) each.hidden = ![shown, ""].includes(each.dataset.group);
  };
  for (const button of buttons) {
    button.onclick = () => {
      group = button.textContent;
      show();
    };
  }
  host.prepend(create("div", { className: "segmented", role: "group", ariaLabel: "What to add" }, ...buttons));
  show();
}

// The change at this place in the control's list, or "all". A list that is about to be replaced does nothing.
export async function undo(control, place) {
  const isCurrent = () => String(JSON.parse(listed)) === String(changes());
  const listed = control.closest("[data-changes]").dataset.changes;
  if (!isCurrent()) return;
  // That what was added is then no longer selected needs no notice.
  if (place === "all") return go({ change: null }, { quiet: true });
  document.body.dataset.busy = "undo";
  const answer = await post("_undo", { ...screen(scene.query), place });
  if (!isCurrent()) return;
  if (answer.refusal) refuse(answer);
  else go(answer.changes, { quiet: true, remarks: answer.remark ? [answer.remark] : [] });
}

export function update() {
  for (const host of document.querySelectorAll("[data-edits]")) {
    const [fold, edits] = [host.closest("details"), host.dataset.edits];
    if (built.get(host) === edits) continue;
    if (fold && scene?.state.network === NEW_NETWORK) fold.open = true;
    if (fold && !fold.open) continue;
    built.set(host, edits);
    const focused = host.contains(document.activeElement) && document.activeElement.closest("form")?.querySelector("button");
    const forms = JSON.parse(edits);
    host.replaceChildren(...forms.map(form));
    const groups = [...new Set(forms.map((edit) => edit.group).filter(Boolean))];
    if (groups.length) chooser(host, groups);
    if (focused) [...host.querySelectorAll("button")].find((each) => each.textContent === focused.textContent)?.focus();
  }
}

export function start() {
  document.addEventListener("toggle", update, true);
}
