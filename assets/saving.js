// Stores the changed network as an upload of its own, by way of its workbook.
import { isBusy, patiently } from "./busy.js";
import { byId } from "./dom.js";
import { progress, say } from "./status.js";
import { upload } from "./uploads.js";
import { NO_ANSWER, scene } from "./view.js";

const address = () => `network.xlsx?${scene.query}`;

export function open() {
  byId("save-workbook").href = address();
}

export async function save() {
  const name = byId("save-name").value.trim().replace(/[/\\]/g, "-") || "My network";
  byId("save-dialog").close();
  document.body.dataset.busy = "saving";
  progress("Writing the network…");
  const response = await patiently(() => fetch(address()), progress, () => true).catch(() => null);
  if (response?.ok && !isBusy(response)) return upload([new File([await response.blob()], `${name}.xlsx`)]);
  delete document.body.dataset.busy;
  progress("");
  say(response ? await response.text() : NO_ANSWER.refusal, true);
}
