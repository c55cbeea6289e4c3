// What the page says about itself: its progress, and a message.
import { byId } from "./dom.js";

const SLOW_MS = 400;
let slowTimer = null;

export function progress(text) {
  clearTimeout(slowTimer);
  byId("progress").textContent = text;
}

export function progressSoon(text) {
  clearTimeout(slowTimer);
  slowTimer = setTimeout(() => progress(text), SLOW_MS);
}

export function say(text, isError = false) {
  byId("message-text").textContent = text;
  byId("message").hidden = !text;
  byId("message").classList.toggle("error", isError);
}

export function sayAlso(text) {
  const said = byId("message-text").textContent;
  if (!said.includes(text)) say(`${said}\n${text}`.trim());
}
