// The legends under the diagram, and the line that says how much of the network is in view.
window.losstrace = window.losstrace || {};

(function (app) {
  const MOST_CHARACTERS = 8; // that fit between the first two ticks

  function scale({ title, colours, ticks }) {
    const ramp = app.element("div", { className: "ramp" });
    ramp.style.setProperty("--colours", colours.join(","));
    const numbers = app.element("div", { className: "ticks" }, ...ticks.map((tick) => app.element("span", {}, tick)));
    numbers.classList.toggle("long", ticks[0]?.length + ticks[1]?.length / 2 > MOST_CHARACTERS);
    const heading = app.element("strong", { title }, title);
    return app.element("div", { className: "legend" }, heading, ...(colours.length ? [ramp, numbers] : []));
  }

  function show(diagram) {
    const legends = diagram.layers.map((layer) => layer.legend).filter(Boolean);
    const remarks = app.element("p", {}, legends.flatMap((legend) => legend.remarks).join(" "));
    app.byId("legends").replaceChildren(...legends.filter((legend) => legend.title).map(scale), remarks);
    app.byId("scope-text").textContent = diagram.scope + (diagram.isOverview ? " Click one to open it." : "");
    app.byId("scope").hidden = !diagram.scope;
  }

  app.legend = { show };
})(window.losstrace);
