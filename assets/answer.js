// The sentence above the diagram, and what "About this data" says of the rule and the balance.
import { byId, create } from "./dom.js";

// A line break must not part a number from its unit.
const unbroken = (text) =>
  text.split(/([\d.,]+ [kM]?(?:W|var)h?\b)/).map((piece, at) => (at % 2 ? create("span", {}, piece) : piece));

// Nor a name from the punctuation after it.
function name([text, element], punctuation) {
  const button = create("button", { type: "button", className: "name", title: "Show it in the diagram" }, text);
  button.dataset.locate = element;
  return create("span", {}, button, punctuation);
}

function writeSentence({ sentence, phrases, asideFrom }) {
  if (byId("sentence").textContent === sentence) return;
  byId("standing").classList.add("stale"); // it is about the sentence before, until the panels arrive
  const punctuation = (at) => (Array.isArray(phrases[at - 1]) && phrases[at]?.startsWith(".") ? "." : "");
  const pieces = phrases.map((each, at) =>
    Array.isArray(each) ? name(each, punctuation(at + 1)) : unbroken(each.slice(punctuation(at).length))
  );
  const aside = create("small", {}, ...pieces.slice(asideFrom).flat());
  byId("sentence").replaceChildren(...pieces.slice(0, asideFrom).flat(), aside);
}

export function show(scene) {
  writeSentence(scene);
  const texts = {
    "method-summary": scene.method,
    "method-limits": scene.limits,
    "losses-label": scene.balance.label,
    losses: scene.balance.losses,
    shares: scene.balance.shares,
    "balance-sign": scene.balance.holds ? "=" : "≠",
    "link-title": scene.state.title,
    "link-comment": scene.state.comment,
  };
  for (const [id, text] of Object.entries(texts)) {
    if (byId(id).textContent !== text) byId(id).textContent = text;
  }
  const { holds, label, losses, shares } = scene.balance;
  byId("imbalance").hidden = holds;
  byId("imbalance").lastChild.textContent = holds ? "" : `The shares add up to ${shares}. ${label}: ${losses}.`;
  byId("link-message").hidden = !scene.state.title && !scene.state.comment;
  document.title = `${scene.title} · losstrace`;
}
