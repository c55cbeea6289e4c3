// Stores the changed network as an upload of its own, by way of its workbook, and opens the same study on it.
import { patiently } from "./busy.js";
import { byId } from "./dom.js";
import { progress, say } from "./status.js";
import { upload } from "./uploads.js";
import { carryOver, NO_ANSWER, post, scene, screen } from "./view.js";

const address = () => `network.xlsx?${scene.query}`;

export function open() {
  byId("save-workbook").href = address();
}

// Resolves to the file, or to { refusal }.
async function workbook(name) {
  const response = await patiently(() => fetch(address()), progress).catch(() => null);
  if (!response) return NO_ANSWER;
  return response.ok ? new File([await response.blob()], name) : { refusal: await response.text() };
}

export async function save() {
  const name = byId("save-name").value.trim().replace(/[/\\]/g, "-") || "My network";
  byId("save-dialog").close();
  document.body.dataset.busy = "saving";
  progress("Writing the network…");
  const [file, link] = await Promise.all([workbook(`${name}.xlsx`), post("_saved", screen(scene.query))]);
  const refusal = file.refusal ?? link.refusal;
  if (!refusal) return upload([file], (network) => carryOver(link.query, { network }, link.remarks));
  delete document.body.dataset.busy;
  progress("");
  say(refusal, true);
}
