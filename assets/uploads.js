// Sends files to the server, shows its progress, and lists this browser's own uploads.
import { byId, create } from "./dom.js";
import { progress, say } from "./status.js";
import { carryOver, go, scene } from "./view.js";

const LARGEST_FILE_MB = 100; // as in readers/limits.py; the server checks too

// The answer is a line of JSON for each stage, the last with the id or the refusal.
// With a network's name, the files are its meter readings, and the two make a new upload. `open` gets its id.
export function upload(files, network, open = (id) => go({ network: id }, { top: true })) {
  if (!files.length) return;
  byId("upload-dialog").close();
  const large = files.find((file) => file.size > LARGEST_FILE_MB * 1e6);
  if (large) return say(`${large.name} is larger than the limit of ${LARGEST_FILE_MB} MB a file.`, true);
  const form = new FormData();
  for (const file of files) form.append("files", file);
  if (network) form.append("network", network);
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
  exchange.onloadend = () => {
    const { id, error } = lastLine();
    delete document.body.dataset.busy;
    progress(id ? "Drawing the network…" : "");
    if (id) open(id);
    else say(error ?? `The upload did not get through (${exchange.status || "no answer"}). Try again.`, true);
  };
  exchange.open("POST", "uploads");
  document.body.dataset.busy = "upload";
  say("");
  progress("Sending the file…");
  exchange.send(form);
}

// The study stays. So does its time, unless that was in an assumed day.
function openWithReadings(network) {
  const { period, at, typical_day: typical } = scene.state;
  const time = typical === "1" || !(period || at) ? { period: "all", at: null, typical_day: null } : {};
  carryOver(scene.query, { network, ...time });
}

let readingsPicker = null;
export const pickReadings = () => readingsPicker.click();

// Dash has no such component.
function picker(chosen) {
  const input = create("input", { type: "file", multiple: true });
  input.onchange = () => {
    chosen([...input.files]);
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
    go({ network: entry.id });
  };
  const date = new Date(entry.date).toLocaleDateString(undefined, { dateStyle: "medium" });
  const detail = create("span", {}, `${Math.ceil(entry.size / 1000).toLocaleString()} kB, ${date}`);
  const bin = create("button", { className: "button", ariaLabel: `Delete ${entry.name}` }, "Delete");
  bin.onclick = () => remove(entry);
  return create("li", {}, open, detail, bin);
}

export async function list() {
  const entries = await (await fetch("uploads")).json();
  byId("my-uploads").replaceChildren(...(entries.length ? entries.map(row) : [create("li", {}, "Nothing yet.")]));
}

export function start() {
  const zone = byId("drop-zone");
  if (!zone) return; // the site is read-only
  zone.append(picker(upload));
  readingsPicker = Object.assign(picker((files) => upload(files, scene.state.network, openWithReadings)), { id: "readings", hidden: true });
  document.body.append(readingsPicker);
  document.addEventListener("dragover", (event) => event.dataTransfer.types.includes("Files") && event.preventDefault());
  document.addEventListener("drop", (event) => {
    if (!event.dataTransfer.files.length) return;
    event.preventDefault();
    upload([...event.dataTransfer.files]);
  });
}
