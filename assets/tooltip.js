// One tooltip for the diagram and for the help on controls.
window.losstrace = window.losstrace || {};

(function (app) {
  const GAP = 14;

  // With several lines, the first is a heading.
  function show(lines, x, y) {
    const tooltip = app.byId("tooltip");
    const tag = (index) => (index === 0 && lines.length > 1 ? "strong" : "div");
    tooltip.replaceChildren(...lines.map((line, index) => app.element(tag(index), {}, line)));
    tooltip.hidden = false;
    const { width, height } = tooltip.getBoundingClientRect();
    const left = Math.max(4, Math.min(x + GAP, document.documentElement.clientWidth - width - 4));
    const top = y + GAP + height > innerHeight ? y - height - 2 * GAP : y + GAP;
    tooltip.style.setProperty("--x", `${left}px`);
    tooltip.style.setProperty("--y", `${top}px`);
  }

  app.tooltip = { show, hide: () => (app.byId("tooltip").hidden = true) };
})(window.losstrace);
