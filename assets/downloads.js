// Saves the Export dialog's files. A plain link would leave the browser to report a refusal, as "failed".
import { patiently } from "./busy.js";
import { byId, create } from "./dom.js";
import { NO_ANSWER, pending, scene, screen } from "./view.js";

const [PNG_SCALE, PNG_LONGEST_SIDE] = [2.5, 8000];
const KEPT_MS = 60_000; // for the browser to read a file that it saves

// Asks Dash for the dialog's list. That may wait for a job, so an open dialog asks again with each scene.
export const request = () =>
  dash_clientside.set_props("export-request", { data: { ...screen(scene.query), number: pending.number } });

// Beside the control, since the dialog covers the page's own messages.
function statusBeside(control) {
  const row = control.closest(".download").firstElementChild;
  const status = row.querySelector("[role=status]") ?? row.appendChild(create("strong", { role: "status" }));
  return (text) => (status.textContent = text);
}

// The file and its name, or nothing if it was refused.
async function fetched(address, control) {
  const tell = statusBeside(control);
  tell("Preparing the file…");
  try {
    const response = await patiently(() => fetch(address), tell, () => byId("export-dialog").open);
    if (!response.ok) {
      const isOurs = response.headers.get("Content-Type")?.startsWith("text/plain");
      return void tell(isOurs ? await response.text() : NO_ANSWER.refusal);
    }
    const name = decodeURIComponent(/filename\*=UTF-8''([^;]+)/.exec(response.headers.get("Content-Disposition"))[1]);
    const content = await response.blob();
    tell("");
    return { name, content };
  } catch {
    tell(NO_ANSWER.refusal);
  }
}

function save({ name, content }) {
  const href = URL.createObjectURL(content);
  create("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), KEPT_MS);
}

export async function savePng(control) {
  const file = await fetched(control.dataset.source, control);
  if (!file) return;
  const image = create("img", { src: URL.createObjectURL(file.content) });
  await image.decode();
  const scale = Math.min(PNG_SCALE, PNG_LONGEST_SIDE / Math.max(image.width, image.height));
  const canvas = create("canvas", { width: image.width * scale, height: image.height * scale });
  canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
  URL.revokeObjectURL(image.src);
  canvas.toBlob((content) => save({ name: file.name.replace(/svg$/, "png"), content }));
}

export function start() {
  byId("export-dialog").addEventListener("close", ({ target }) => {
    for (const status of target.querySelectorAll(".download [role=status]")) status.remove();
  });
  byId("export-dialog").addEventListener("click", async (event) => {
    const link = event.target.closest(".download a[download]");
    if (!link) return;
    event.preventDefault();
    const file = await fetched(link.href, link);
    if (file) save(file);
  });
}
