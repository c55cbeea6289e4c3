// A click in a Plotly figure changes the link.
import { locate } from "./diagram.js";
import { go } from "./view.js";

// Dash passes on a cell's coordinates, but not its place in the grid.
const carpetTime = (point, { x, y }, { days, slots }) => String(days[x.indexOf(point.x)] + slots[y.indexOf(point.y)]);

export function clicked() {
  const { triggered, triggered_id: id } = dash_clientside.callback_context;
  const point = triggered.length === 1 && triggered[0].value?.points[0];
  if (!point) return;
  const { data, layout: { meta } } = document.querySelector(`[data-chart="${id.name}"] .js-plotly-plot`);
  let changes = point.customdata;
  let wanted = null; // the element to bring into view
  if (meta?.parties) {
    const [party, element] = [meta.parties[point.y], meta.elements[point.x]];
    changes = { ...(party && { party, side: meta.side }), ...(element && { element }) };
    const isOthers = point.y >= meta.parties.length || point.x >= meta.elements.length;
    if (isOthers && meta.more) changes = meta.more;
    else wanted = element;
  }
  if (meta?.days) changes = { at: carpetTime(point, data[0], meta) };
  dash_clientside.set_props(id, { clickData: null }); // or the same cell could not be clicked twice
  if (wanted) locate(wanted, changes);
  else if (changes && Object.keys(changes).length) go(changes, { top: Boolean(meta?.days) });
}

// Plotly clicks on the point last hovered, and delays hovers by up to 50 ms. One that falls due while the button is
// down clears the point, and the click is lost. So a press cancels that hover, and makes its own at once.
function pressed(event) {
  const plot = event.target.closest(".nsewdrag")?.closest(".js-plotly-plot");
  if (!plot) return;
  Plotly.Fx.unhover(plot);
  Plotly.Fx.hover(plot, event);
}

export function start() {
  document.addEventListener("mousedown", pressed, true);
}
