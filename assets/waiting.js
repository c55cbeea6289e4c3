// Follows the jobs that the page waits for. Each <output data-wait> is one, from Waiting in page/link/jobs.py.
import { create } from "./dom.js";
import { refresh, stopped } from "./view.js";

const POLL_MS = 250;
const [FIRST_POLLS, SLOWEST_POLL_MS] = [8, 2000];
const ARRIVED = "Losses of the latest months settled, not the total: ";
const WAITER = [...crypto.getRandomValues(new Uint8Array(8))].map((byte) => byte.toString(16).padStart(2, "0")).join("");
const outputs = document.getElementsByTagName("output");
const drawn = new WeakMap(); // by output, what it shows
const followed = new Map(); // by job, the server's last word on it

const address = (id) => `jobs/${id}?waiter=${WAITER}`;
const waits = () => [...outputs].filter((output) => output.dataset.wait).map((output) => [output, JSON.parse(output.dataset.wait)]);

export const poll = (id) => fetch(address(id)).then((response) => response.json()).catch(() => ({ state: "unknown" }));
export const leave = (id) => fetch(address(id), { method: "DELETE", keepalive: true }).catch(() => {});

// For a place that a script fills, as the scene's.
export function show(output, wait) {
  if (wait) output.dataset.wait = JSON.stringify(wait);
  else delete output.dataset.wait;
  output.hidden = !wait;
  update();
}

async function cancel({ id, name }) {
  stopped.add(name);
  followed.delete(id);
  update();
  await leave(id);
}

async function runAgain({ id, name }) {
  stopped.delete(name);
  if (id) await leave(id); // which forgets a failure
  refresh();
}

function draw(output, wait) {
  const isRunning = wait.state === "running" && !stopped.has(wait.name);
  const key = `${output.dataset.wait} ${isRunning}`;
  if (drawn.get(output) !== key) {
    drawn.set(output, key);
    const isFinal = wait.state === "failed" && !wait.id;
    const action = create("button", { type: "button", className: "button" }, isRunning ? "Cancel" : "Run again");
    action.onclick = () => (isRunning ? cancel : runAgain)(wait);
    const words = isRunning ? `${wait.label}…` : wait.message || `${wait.label}: cancelled.`;
    const bar = isRunning ? [create("progress", { ariaLabel: wait.label }), create("span", { ariaHidden: "true" })] : [];
    const months = isRunning ? [create("small", { className: "arrived", ariaHidden: "true", hidden: true })] : [];
    output.replaceChildren(create("span", {}, words), ...bar, ...(isFinal ? [] : [action]), ...months);
    output.dataset.state = isRunning ? "running" : wait.state === "failed" ? "failed" : "stopped";
  }
  if (!isRunning) return false;
  const [bar, months] = ["progress", ".arrived"].map((part) => output.querySelector(part));
  const { state, fraction, place, arrived } = followed.get(wait.id) ?? {};
  if (fraction) bar.value = fraction;
  const queued = place ? `number ${place} in the queue` : "in the queue";
  const text = { waiting: queued, unknown: "no answer" }[state] ?? `${Math.floor(100 * (fraction ?? bar.value))}%`;
  if (bar.nextSibling.textContent !== text) bar.nextSibling.textContent = text;
  const listed = arrived && ARRIVED + arrived.slice(-12).map((month) => month.replaceAll(" ", "\u00a0")).join("; ");
  if (listed && months.textContent !== listed) Object.assign(months, { textContent: listed, hidden: false });
  return true;
}

function update() {
  const running = waits().filter(([output, wait]) => draw(output, wait)).map(([, wait]) => wait.id);
  document.body.toggleAttribute("data-waiting", running.length > 0);
  for (const id of running) if (!followed.has(id)) follow(id);
}

// Most jobs are short, and those far back in a queue have time.
function pause({ state, place = 0, fraction }, count) {
  if (state === "unknown") return SLOWEST_POLL_MS;
  if (state === "waiting") return Math.min(POLL_MS * Math.max(place / 2, 1), SLOWEST_POLL_MS);
  return state === "running" && (count < FIRST_POLLS || fraction > 0.8) ? POLL_MS / 3 : POLL_MS;
}

async function follow(id) {
  followed.set(id, {});
  for (let count = 0; followed.has(id); count++) {
    const answer = await poll(id);
    if (!followed.has(id)) return;
    const isOver = ["ended", "failed"].includes(answer.state);
    if (!document.body.dataset.busy) { // or else the panels are about to change anyway
      const waiting = waits().filter(([, wait]) => wait.id === id && wait.state === "running");
      if (!waiting.length) {
        followed.delete(id);
        return isOver || leave(id);
      }
      // A tab that is behind catches up by itself, but only if the page is left alone.
      if (isOver && waiting.some(([output]) => !output.closest("#tab[aria-busy=true]"))) refresh();
    }
    followed.set(id, isOver ? { fraction: 1 } : answer);
    update();
    await new Promise((resolve) => setTimeout(resolve, pause(answer, count)));
  }
}

export function start() {
  new MutationObserver(() => (outputs.length || followed.size) && update())
    .observe(document.body, { childList: true, subtree: true, attributeFilter: ["data-wait"] });
  addEventListener("pagehide", () => [...followed.keys()].forEach(leave));
}
