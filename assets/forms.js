// What every form does with what was typed: it asks for the changed link, and shows a refusal at its field.
import { create } from "./dom.js";
import { say } from "./status.js";
import { changes, go, isAnswered } from "./view.js";

export function forgetComplaints() {
  for (const complaint of document.querySelectorAll(".complaint")) complaint.remove();
  for (const input of document.querySelectorAll("form [aria-invalid]")) input.ariaInvalid = null;
}

export function complain(form, input, text) {
  say("");
  forgetComplaints();
  const complaint = form.appendChild(create("p", { className: "complaint", role: "alert" }, text));
  if (input) Object.assign(input, { ariaInvalid: "true", ariaDescribedByElements: [complaint] }).focus();
  complaint.scrollIntoView({ block: "nearest" });
}

// `inputs` are the form's, by the key that a refusal names. One without any leaves its refusal to the page.
export function send(form, inputs, altered, options = {}) {
  forgetComplaints();
  const refused = ({ refusal, key }) => {
    if (typeof key !== "string" || !inputs.length || !form.isConnected) return false;
    const guilty = inputs.length === 1 ? inputs[0] : inputs.find(([own]) => key && own === key);
    complain(form, guilty?.[1], refusal);
    return true;
  };
  go(altered, { ...options, refused, typed: true });
}

// To press again while the change is on its way does not make it twice.
export function addChange(form, inputs, change, also = {}, options = {}) {
  if (!isAnswered() && changes().at(-1) === change) return;
  send(form, inputs, { change: [...changes(), change], ...also }, options);
}
