// Asks Dash for the panels around the diagram, which callbacks/panels.py fills.
import { isBusy, patiently } from "./busy.js";
import { afterRender, byId } from "./dom.js";
import { progress, progressSoon } from "./status.js";
import { NO_ANSWER, pending, refuse, scene, screen } from "./view.js";

const NO_UPDATE = 204; // to Dash
const GLIMPSE = 40; // pixels of the tab that do not count as being in sight
const IDLE_MS = 1500;
let idle = null;

const room = (id) => byId(id).clientWidth - 2 * parseFloat(getComputedStyle(byId(id)).paddingLeft);
const isTabInSight = () => byId("tab").getBoundingClientRect().top < innerHeight - GLIMPSE;

function ask(withTab) {
  const hidden = ["ranking", "inspector"].filter((id) => !byId(id).offsetParent).concat(withTab ? [] : "tab");
  const data = { ...screen(scene.query), room: ["tab", "inspector"].map(room), hidden, number: pending.number };
  dash_clientside.set_props("painted", { data });
}

// The panels wait until the diagram is on the screen, and those that are out of sight are left out.
export function request() {
  const { number } = pending;
  document.body.dataset.busy = "panels";
  progress("");
  progressSoon("Working…");
  afterRender(() => number === pending.number && ask(pending.scroll || isTabInSight()));
}

// A tab that was left out follows when it comes into sight, or else once the visitor pauses: it may yet be printed,
// searched or read aloud.
function catchUp() {
  clearTimeout(idle);
  if (!scene || byId("tab").ariaBusy !== "true") return;
  if (document.body.dataset.busy) idle = setTimeout(catchUp, IDLE_MS);
  else ask(true);
}

export function showTab() {
  if (!isTabInSight()) document.querySelector(".details").scrollIntoView({ block: "nearest" });
}

export function shown(keys) {
  byId("tab").ariaBusy = String(Boolean(keys.behind?.includes("tab")));
  clearTimeout(idle);
  idle = setTimeout(catchUp, isTabInSight() ? 0 : IDLE_MS);
  if (document.body.dataset.busy !== "panels" || keys.number !== pending.number) return;
  delete document.body.dataset.busy;
  byId("standing").classList.remove("stale");
  progress("");
  if (pending.scroll) scrollToSubject();
}

// A lesson's step may name what it shows. Otherwise it is about its tab, if it has one, or else about the diagram.
function scrollToSubject() {
  const { shows, state } = scene;
  const isAboutTab = shows.length ? shows.includes("tab") : !state.lesson || state.tab !== "heatmaps";
  const sweep = shows.includes("sweep") && document.querySelector("[data-chart=sweep]")?.parentElement;
  const subject = sweep || (isAboutTab && document.querySelector(".details"));
  scrollTo(0, subject ? subject.getBoundingClientRect().top + scrollY - byId("lesson").offsetHeight : 0);
}

export function start() {
  const rootMargin = `0px 0px -${GLIMPSE}px`;
  new IntersectionObserver(() => isTabInSight() && catchUp(), { rootMargin }).observe(byId("tab"));
  watchRequests();
}

// Dash reports a failed request only to the console.
function watchRequests() {
  const fetchPlainly = globalThis.fetch;
  globalThis.fetch = async (address, ...rest) => {
    if (!String(address).includes("_dash-update-component")) return fetchPlainly(address, ...rest);
    try {
      const { number } = pending;
      const isWanted = () => number === pending.number;
      const response = await patiently(() => fetchPlainly(address, ...rest), progress, isWanted);
      if (isBusy(response)) {
        if (isWanted()) refuse({ refusal: await response.text() });
        return new Response(null, { status: NO_UPDATE });
      }
      if (!response.ok) refuse(NO_ANSWER);
      else if (!document.body.dataset.busy) progress(""); // it may have waited for a turn
      return response;
    } catch (error) {
      refuse(NO_ANSWER);
      throw error;
    }
  };
}
