// The table of what was understood of each meter, in which a device or a unit can be put right.
import { byId, create } from "./dom.js";

const MOST_ROWS = 100;
const POWERS = ["W", "kW", "MW", "Wh", "kWh", "MWh"];
const KINDS_OF_ENERGY = ["running total", "per interval"];
const DIRECTIONS = { import: "Draws", export: "Feeds in", both: "Both" };

// The units that measure the same as the meter's own, if it has one.
function unitsFor({ unit, likely_unit: likely }) {
  const own = unit.match(/^[kMG]?(W|var)(h?)/);
  if (unit && !own) return [unit];
  const sizes = POWERS.map((each) => each.replace("W", own?.[1] ?? "W"));
  const kinds = own?.[2] ? KINDS_OF_ENERGY.map((kind) => `${own[0]} ${kind}`) : [];
  return [...new Set([...sizes, ...kinds, ...(unit ? [unit] : ["pu"]), likely || sizes[0]])];
}

function row(entry, choices, changed, mayChoose) {
  const cell = (field, control) => {
    if (!mayChoose) return create("td", {}, entry[field] || "none");
    const likely = entry[`likely_${field}`];
    const hint = likely ? [create("button", { type: "button", className: "link" }, `${likely}?`)] : [];
    const choose = () => {
      const { [field]: _, ...others } = choices.get(entry.meter) ?? {};
      const text = control.value.trim();
      choices.set(entry.meter, text === entry[field] ? others : { ...others, [field]: text });
      control.classList.toggle("lacking", !text);
      changed();
    };
    control.ariaLabel = `The ${field} of ${entry.meter}`;
    control.value = choices.get(entry.meter)?.[field] ?? entry[field];
    control.classList.toggle("lacking", !control.value);
    control.oninput = choose;
    for (const each of hint) {
      each.onclick = () => {
        control.value = likely;
        choose();
      };
    }
    return create("td", {}, control, ...hint);
  };
  const device = create("input", { type: "text", placeholder: "none", autocomplete: "off" });
  device.setAttribute("list", "meter-devices");
  const units = [...(entry.unit ? [] : [""]), ...unitsFor(entry)].map((unit) => new Option(unit || "none", unit));
  return create(
    "tr",
    {},
    create("th", { scope: "row", title: entry.meter }, entry.meter),
    cell("device", device),
    cell("unit", create("select", {}, ...units)),
    create("td", {}, DIRECTIONS[entry.direction] ?? ""),
    // Only the device tells which way a meter's positive readings go.
    ...(entry.direction
      ? [entry.drawn, entry.fed_in].map((text) => create("td", {}, text))
      : [create("td", { colSpan: 2, className: "either" }, [entry.drawn, entry.fed_in].filter(Boolean).join(" less "))]),
    create("td", {}, entry.gaps ? entry.gaps.toLocaleString("en") : ""),
  );
}

let adding = null;

// Hands further files to the open table. False if there is none.
export function add(files) {
  if (!byId("meters-dialog").open) return false;
  adding?.(files);
  return true;
}

function suggestions(entries) {
  const found = entries.map(({ meter, likely_device: device, likely_unit: unit }) => [
    meter,
    { ...(device && { device }), ...(unit && { unit }) },
  ]);
  return found.filter(([, choice]) => Object.keys(choice).length);
}

// Shows the server's `preview`. `apply` gets the choices, if any are made, and `addFiles` further files; without them,
// the table is only to be read. Otherwise `proceed` is called on closing.
export function show(preview, { label, apply, addFiles, proceed, made: before = {} }) {
  const dialog = byId("meters-dialog");
  const choices = new Map(Object.entries(before));
  const made = () => [...choices].filter(([, choice]) => Object.keys(choice).length);
  const button = create("button", { type: "button", className: "button primary", autofocus: true }, label);
  const changed = () => (button.textContent = made().length ? "Read with these choices" : label);
  const body = create("tbody");
  const more = create("p", { className: "remark" });
  const search = create("input", { type: "search", placeholder: "Find a meter or a device", ariaLabel: "Find a meter" });
  search.hidden = preview.meters.length <= MOST_ROWS;
  search.oninput = () => {
    const wanted = search.value.trim().toLowerCase();
    const found = preview.meters.filter(({ meter, device }) => `${meter} ${device}`.toLowerCase().includes(wanted));
    body.replaceChildren(...found.slice(0, MOST_ROWS).map((entry) => row(entry, choices, changed, Boolean(apply))));
    more.textContent = `And ${(found.length - MOST_ROWS).toLocaleString("en")} more.`;
    more.hidden = found.length <= MOST_ROWS;
  };
  search.oninput();
  changed();

  const leave = (then) => {
    dialog.onclose = null;
    dialog.close();
    then();
  };
  button.onclick = () => leave(made().length ? () => apply(Object.fromEntries(made())) : proceed);
  adding = apply && ((files) => leave(() => addFiles(files)));
  const adder = create("button", { type: "button", className: "button" }, "Add a table of customers");
  adder.onclick = () => byId("more-files").click();
  const likely = suggestions(preview.meters);
  const accept = create("button", { type: "button", className: "button" }, `Take all ${likely.length} suggestions`);
  accept.onclick = () => {
    for (const [meter, choice] of likely) choices.set(meter, { ...choice, ...choices.get(meter) });
    button.click();
  };

  const titles = ["Meter", "Device", "Unit", "Direction", "Drawn", "Fed in", "Gaps"];
  const head = create("thead", {}, create("tr", {}, ...titles.map((title) => create("th", { scope: "col" }, title))));
  const notes = (preview.notes ?? []).map((note) => create("li", {}, note));
  const kept = create("a", { href: preview.choices_file, download: "" }, "meter-choices.csv");
  byId("meters").replaceChildren(
    ...(preview.period ? [create("p", {}, preview.period)] : []),
    ...(preview.warnings ?? []).map((text) => create("p", { className: "strip warning" }, text)),
    search,
    create("div", { className: "scrolling", tabIndex: 0 }, create("table", { className: "numbers" }, head, body)),
    more,
    create("datalist", { id: "meter-devices" }, ...preview.devices.map(([id, name]) => new Option(name, id))),
    ...(notes.length ? [create("details", {}, create("summary", {}, "Notes on the readings"), create("ul", {}, ...notes))] : []),
    ...(preview.choices_file ? [create("p", { className: "remark" }, "The choices made here are kept as ", kept, ".")] : []),
    create("div", { className: "actions" }, ...(apply ? [adder, ...(likely.length > 1 ? [accept] : [])] : []), button),
  );

  dialog.onclose = () => dialog.open || proceed(); // the event comes late, perhaps after the next table has opened
  dialog.showModal();
  button.focus({ preventScroll: true });
}
