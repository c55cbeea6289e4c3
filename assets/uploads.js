// Sends files to the server, shows its progress, and lists this browser's own uploads.
import { byId, create } from "./dom.js";
import * as meters from "./meters.js";
import { progress, say } from "./status.js";
import { carryOver, go, NO_ANSWER, scene } from "./view.js";

const LARGEST_FILE_MB = 100; // as in readers/limits.py; the server checks too

// Resolves to the answer's last line of JSON, which has the id or the refusal, or both. The others name the stages.
function send(files, fields) {
  byId("upload-dialog").close();
  const large = files.find((file) => file.size > LARGEST_FILE_MB * 1e6);
  if (large) return { error: `${large.name} is larger than the limit of ${LARGEST_FILE_MB} MB a file.` };
  const form = new FormData();
  for (const file of files) form.append("files", file);
  for (const [name, value] of Object.entries(fields)) form.append(name, value);
  const exchange = new XMLHttpRequest();
  const lastLine = () => {
    try {
      return JSON.parse(exchange.responseText.trim().split("\n").at(-1));
    } catch {
      return {};
    }
  };
  exchange.upload.onprogress = ({ loaded, total }) =>
    progress(`Sending the file… ${Math.round((100 * loaded) / total)}%`);
  exchange.onprogress = () => lastLine().stage && progress(`${lastLine().stage}…`);
  exchange.open("POST", "uploads");
  document.body.dataset.busy = "upload";
  say("");
  progress("Sending the file…");
  exchange.send(form);
  return new Promise((resolve) => {
    exchange.onloadend = () => {
      const lost = { error: `The upload did not get through (${exchange.status || "no answer"}). Try again.` };
      resolve(lastLine().id || lastLine().error ? lastLine() : lost);
    };
  });
}

function idle(error) {
  delete document.body.dataset.busy;
  progress("");
  if (error) say(error, true);
}

// Resolves to null if the server does not give it.
function previewOf(network) {
  return fetch(`uploads/${encodeURIComponent(network)}/meters`)
    .then((response) => (response.ok ? response.json() : null))
    .catch(() => null);
}

// Stores a network's own files. `open` gets the id.
export async function upload(files, open) {
  const { id, error } = await send(files, {});
  idle(error);
  if (id) open(id);
}

// Takes any files: those without a network join the open one. What was read of any meters is shown before it is settled.
async function take(files, fields = { open: scene?.state.network ?? "" }, choices = null) {
  const answer = await send(files, choices ? { ...fields, choices: JSON.stringify(choices) } : fields);
  const { id, error } = answer;
  const then = () => error && say(`The network opens without some of its files. ${error}`, true);
  const open = answer.joined ? joinStudy : (network) => openUpload(network, then);
  const preview = (answer.has_meters || answer.meters?.length) && await previewOf(id ?? (fields.network || fields.open));
  idle();
  const proceed = () => (id ? open(id) : say(error, true));
  if (!preview) return proceed();
  if (!error) return confirmMeters(id, preview, open);
  // The files could not be read as they are, so they are sent again with whatever is added.
  meters.show({ devices: preview.devices, warnings: [error], meters: answer.meters }, {
    label: "Go on without them",
    apply: (more) => take(files, fields, merged(choices ?? {}, more)),
    addFiles: (more) => take([...files, ...more], fields, choices),
    proceed,
  });
}

// Each choice makes a new upload. One that is refused leads back to the table that it was made in.
function confirmMeters(network, preview, open, { label = "Settle", made = {}, proceed = () => open(network) } = {}) {
  const again = async (files, choices) => {
    const { id, error } = await send(files, { network, ...(choices && { choices: JSON.stringify(choices) }) });
    const next = id && await previewOf(id);
    idle();
    if (next) confirmMeters(id, next, open);
    else if (id) open(id);
    else confirmMeters(network, { ...preview, warnings: [error] }, open, { label, made: choices, proceed });
  };
  const apply = byId("drop-zone") && ((choices) => again([], choices));
  meters.show(preview, { label, made, apply, addFiles: again, proceed });
}

// Readings that cannot be settled lead to their table too, since a unit may be to blame.
const backToMeters = (network, open) => ({ refusal }) => {
  document.body.dataset.busy = "meters";
  previewOf(network).then((preview) => {
    idle(preview?.meters.length ? "" : refusal);
    if (!preview?.meters.length) return;
    confirmMeters(network, { ...preview, warnings: [refusal] }, open, { label: "Cancel", proceed: () => {} });
  });
  return true;
};

function openUpload(network, then) {
  go({ network }, { top: true, then, refused: backToMeters(network, openUpload) });
}

function merged(earlier, later) {
  const both = Object.entries(later).map(([meter, choice]) => [meter, { ...earlier[meter], ...choice }]);
  return { ...earlier, ...Object.fromEntries(both) };
}

// The study stays. So does its time, unless that was in an assumed day.
function joinStudy(network) {
  if (!scene) return openUpload(network);
  const { period, at, typical_day: typical } = scene.state;
  const time = typical === "1" || !(period || at) ? { period: "all", at: null, typical_day: null } : {};
  carryOver(scene.query, { network, ...time }, [], backToMeters(network, joinStudy));
}

// Reads the open network's meters again, with these devices or units.
export async function choose(choices) {
  const { id, error } = await send([], { network: scene.state.network, choices: JSON.stringify(choices) });
  idle(error);
  if (id) joinStudy(id);
}

export async function showMeters() {
  const { network } = scene.state;
  document.body.dataset.busy = "meters";
  const preview = await previewOf(network);
  idle(preview ? "" : NO_ANSWER.refusal);
  if (preview) confirmMeters(network, preview, joinStudy, { label: "Done", proceed: () => {} });
}

let readingsPicker = null;
export const pickReadings = () => readingsPicker.click();

// Dash has no such component.
function picker(chosen) {
  const input = create("input", { type: "file", multiple: true });
  input.onchange = () => {
    if (input.files.length) chosen([...input.files]);
    input.value = "";
  };
  return input;
}

async function remove({ id, name }) {
  if (!confirm(`Delete ${name}? Every link to it will stop working.`)) return;
  const response = await fetch(`uploads/${encodeURIComponent(id)}`, { method: "DELETE" });
  if (!response.ok) say(`${name} could not be deleted.`, true);
  else if (scene?.state.network === id) go({ network: null });
  list();
}

function row(entry) {
  const open = create("button", { className: "link" }, entry.name);
  open.onclick = () => {
    byId("upload-dialog").close();
    openUpload(entry.id);
  };
  const date = new Date(entry.date).toLocaleDateString(undefined, { dateStyle: "medium" });
  const detail = create("span", {}, `${Math.ceil(entry.size / 1000).toLocaleString()} kB, ${date}`);
  const bin = create("button", { className: "button", ariaLabel: `Delete ${entry.name}` }, "Delete");
  bin.onclick = () => remove(entry);
  return create("li", {}, create("div", {}, open, create("p", { className: "remark" }, entry.readings)), detail, bin);
}

export async function list() {
  const entries = await (await fetch("uploads")).json();
  byId("my-uploads").replaceChildren(...(entries.length ? entries.map(row) : [create("li", {}, "Nothing yet.")]));
}

export function start() {
  const zone = byId("drop-zone");
  if (!zone) return; // the site is read-only
  zone.append(picker(take));
  readingsPicker = Object.assign(picker((files) => take(files, { network: scene.state.network })), { id: "readings", hidden: true });
  document.body.append(readingsPicker);
  byId("meters-dialog").append(Object.assign(picker(meters.add), { id: "more-files", hidden: true }));
  document.addEventListener("dragover", (event) => event.dataTransfer.types.includes("Files") && event.preventDefault());
  document.addEventListener("drop", (event) => {
    if (!event.dataTransfer.files.length) return;
    event.preventDefault();
    const files = [...event.dataTransfer.files];
    if (!meters.add(files)) take(files);
  });
}
