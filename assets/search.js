// The search field's keys. Dash fills the list of matches, a moment after the typing.
import { byId } from "./dom.js";

let entered = null; // the text on which Enter was pressed, until its matches are there

export function close() {
  entered = null;
  if (byId("search").value) dash_clientside.set_props("search", { value: "" });
}

function openFirstMatch() {
  const list = document.querySelector("[data-found-for]");
  if (list?.dataset.foundFor !== entered || byId("search").value !== entered) return;
  entered = null;
  list.querySelector(".match")?.click();
}

function keyPressed(event) {
  if (event.key === "Escape") close();
  if (!event.target.closest(".search")) return;
  const stops = [byId("search"), ...document.querySelectorAll(".match")];
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (step) stops[stops.indexOf(event.target) + step]?.focus();
  if (step) event.preventDefault();
  if (event.target !== stops[0]) return;
  entered = event.key === "Enter" ? event.target.value : null;
  openFirstMatch();
}

export function start() {
  document.addEventListener("keydown", keyPressed);
  new MutationObserver(openFirstMatch).observe(byId("matches"), { childList: true, subtree: true, attributes: true });
}
