// The link is the whole view. A click asks the server for the changed link; the address follows only if that works.
import { isBusy, patiently } from "./busy.js";
import { byId } from "./dom.js";
import { progress, progressSoon, say, sayAlso } from "./status.js";

export const NO_ANSWER = { refusal: "The server does not answer. Check that it is running, then try again." };
const prefersDark = matchMedia("(prefers-color-scheme: dark)");
let wanted = new URLSearchParams(location.search);
let pickedMethod = history.state?.pickedMethod; // it stays for the next network, unless that comes with its paper's
let page = null; // see start

export let scene = null; // the server's answer for the link in the address, from page/scene.py
export let pending = { number: 0 }; // the latest request's options

export const stopped = new Set(); // the names of the jobs that the visitor has cancelled

export const screen = (query) => ({ query, dark: prefersDark.matches, stopped: [...stopped] });
export const refresh = () => scene && send({ keepsMessage: true });
export const changes = () => wanted.getAll("change");
export const isAnswered = () => Boolean(pending.isAnswered); // whether `scene` is that of the latest click
export const reasonAgainst = (name, value) =>
  scene.unavailable.find((entry) => entry[0] === name && entry[1] === value)?.[2];

const isPaperExample = (name) => [...document.querySelectorAll("option[data-paper]")].some(({ value }) => value === name);

function alter(changes) {
  for (const [name, value] of Object.entries(changes)) {
    wanted.delete(name);
    for (const each of [value ?? []].flat()) wanted.append(name, each);
  }
}

// A null removes a parameter, and a list repeats it.
export function go(changes, options = {}) {
  if ("network" in changes) {
    const kept = document.querySelector("[data-keeps]").dataset.keeps.split(" ");
    wanted = new URLSearchParams([...wanted].filter(([name]) => kept.includes(name)));
    wanted.set("period", "all"); // the server drops it where there are no readings
    if (changes.network && !isPaperExample(changes.network)) {
      wanted.set(...(pickedMethod ? ["method", pickedMethod] : ["suggest", "1"]));
    }
  } else if (changes.method) {
    pickedMethod = changes.method;
  }
  alter(changes);
  send({ push: true, ...options });
}

// The study in this link, on another upload of its network. The server leaves out what does not fit there, and says so
// after the `remarks`.
export function carryOver(query, changes, remarks = [], refused = null) {
  wanted = new URLSearchParams(query);
  alter({ lesson: null, step: null, ...changes });
  send({ push: true, lenient: true, top: true, remarks, refused });
}

// Resolves to the server's answer, or to { refusal }.
export function post(route, asked, isWanted) {
  const request = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(asked) };
  return patiently(() => fetch(route, request), progress, isWanted)
    .then(async (response) => (isBusy(response) ? { refusal: await response.text() } : response.json()))
    .catch(() => NO_ANSWER);
}

async function send(options) {
  const opens = !scene || wanted.get("network") !== scene.state.network;
  pending = { ...options, number: pending.number + 1 };
  document.body.dataset.busy = "scene";
  progressSoon(opens ? "Solving and drawing the network…" : "Working…");
  const { number, typed, lenient = !options.push } = pending;
  const asked = { ...screen(wanted.toString()), drawing: page.drawing(), lenient, typed };
  const answer = await post("_scene", asked, () => number === pending.number);
  await page.ready();
  if (number !== pending.number) return;
  pending.isAnswered = true;
  (answer.refusal ? refuse : accept)(answer);
}

function accept(answer) {
  const place = (state) => `${state?.lesson} ${state?.step}`;
  if (answer.state.lesson && place(answer.state) !== place(scene?.state)) pending.scroll = true;
  scene = answer;
  wanted = new URLSearchParams(scene.query);
  const isNew = pending.push && !pending.replace && location.search !== new URL(`?${scene.query}`, location).search;
  history[isNew ? "pushState" : "replaceState"]({ pickedMethod }, "", `?${scene.query}`);
  const notices = [...(pending.remarks ?? []), ...scene.notices];
  if (pending.keepsMessage) notices.forEach(sayAlso);
  else say((pending.quiet ? pending.remarks ?? [] : notices).join("\n"));
  page.show();
  if (pending.top) scrollTo(0, 0);
}

export function refuse({ refusal, missing, key }) {
  delete document.body.dataset.busy;
  progress("");
  if (scene && !missing) {
    const asked = String(changes());
    wanted = new URLSearchParams(scene.query);
    page.restore();
    if (pending.refused?.({ refusal, key })) return; // a form has shown it at its field
    say(refusal + (asked === String(changes()) ? "" : " Nothing was changed."), true);
    return;
  }
  scene = null;
  if (pending.push) history.pushState(null, "", `?${wanted}`);
  byId("missing-text").textContent = refusal;
  document.querySelector("select[data-name=network]").selectedIndex = -1;
  document.body.dataset.state = "missing";
}

// The page gives: `drawing`, the key of the drawing that it holds; `ready`, which resolves once it can draw; `show`,
// for a new scene; and `restore`, for when a request is refused.
export function start(given) {
  page = given;
  let width = innerWidth;
  let resizing = null;
  addEventListener("popstate", () => {
    wanted = new URLSearchParams(location.search);
    send({});
  });
  addEventListener("resize", () => {
    clearTimeout(resizing);
    if (innerWidth !== width) resizing = setTimeout(refresh, 200);
    width = innerWidth;
  });
  prefersDark.addEventListener("change", refresh);
  send({ opens: true, scroll: wanted.has("tab") }); // a link opens on what it is about
}
