// The link is the whole view. A click asks the server for the changed link; the address follows only if that works.
window.losstrace = window.losstrace || {};

(function (app) {
  const SLOW_MS = 400;
  const NO_ANSWER = { refusal: "The server does not answer. Check that it is running, then try again." };
  const KEPT_FOR_ANOTHER_NETWORK = ["theme", "present", "tab"];
  const prefersDark = matchMedia("(prefers-color-scheme: dark)");
  let wanted = new URLSearchParams(location.search);
  let pending = { number: 0 };
  let slowTimer = null;
  let pickedMethod = null; // it stays for the next network, unless that comes with its paper's

  app.scene = null;
  app.byId = (id) => document.getElementById(id);
  app.element = (tag, properties = {}, ...children) => {
    const element = Object.assign(document.createElement(tag), properties);
    element.append(...children);
    return element;
  };
  app.screen = (query) => ({ query, dark: prefersDark.matches });
  const room = (id) => app.byId(id).clientWidth - 2 * parseFloat(getComputedStyle(app.byId(id)).paddingLeft);

  app.progress = (text) => {
    clearTimeout(slowTimer);
    app.byId("progress").textContent = text;
  };
  app.progressSoon = (text) => {
    clearTimeout(slowTimer);
    slowTimer = setTimeout(() => app.progress(text), SLOW_MS);
  };
  app.say = (text, isError = false) => {
    app.byId("message-text").textContent = text;
    app.byId("message").hidden = !text;
    app.byId("message").classList.toggle("error", isError);
  };

  async function send(options) {
    const opens = !app.scene || wanted.get("network") !== app.scene.state.network;
    pending = { ...options, number: pending.number + 1 };
    document.body.dataset.busy = "scene";
    app.progressSoon(opens ? "Solving and drawing the network…" : "Working…");
    const { number } = pending;
    const body = JSON.stringify({ ...app.screen(wanted.toString()), drawing: app.diagram.key(), lenient: !options.push });
    const scene = await fetch("_scene", { method: "POST", headers: { "Content-Type": "application/json" }, body })
      .then((response) => response.json())
      .catch(() => NO_ANSWER);
    await app.diagram.ready();
    if (number === pending.number) (scene.refusal ? refuse : show)(scene, number);
  }

  const isPaperExample = (name) => [...document.querySelectorAll("option[data-paper]")].some(({ value }) => value === name);

  // A null removes a parameter, and a list repeats it.
  app.go = (changes, options = {}) => {
    if ("network" in changes) {
      wanted = new URLSearchParams([...wanted].filter(([name]) => KEPT_FOR_ANOTHER_NETWORK.includes(name)));
      if (pickedMethod && changes.network && !isPaperExample(changes.network)) wanted.set("method", pickedMethod);
    } else if (changes.method) {
      pickedMethod = changes.method;
    }
    for (const [name, value] of Object.entries(changes)) {
      wanted.delete(name);
      for (const each of [value ?? []].flat()) wanted.append(name, each);
    }
    send({ push: true, ...options });
  };
  app.changes = () => wanted.getAll("change");

  function refuse(scene) {
    delete document.body.dataset.busy;
    app.progress("");
    if (app.scene && !scene.missing) {
      const asked = String(app.changes());
      wanted = new URLSearchParams(app.scene.query);
      app.controls.update();
      app.say(scene.refusal + (asked === String(app.changes()) ? "" : " Nothing was changed."), true);
      return;
    }
    app.scene = null;
    if (pending.push) history.pushState(null, "", `?${wanted}`);
    app.byId("missing-text").textContent = scene.refusal;
    document.querySelector("select[data-name=network]").selectedIndex = -1;
    document.body.dataset.state = "missing";
  }

  // A line break must not part a number from its unit, or fall inside a name such as 1-2.
  function writeSentence(text) {
    if (app.byId("sentence").textContent === text) return;
    const pieces = text.split(/([\d.,]+ [kM]?(?:W|var)\b|\b\d{1,9}-\d{1,9}\b)/);
    app.byId("sentence").replaceChildren(...pieces.map((piece, at) => (at % 2 ? app.element("span", {}, piece) : piece)));
  }

  function writeAnswer(scene) {
    writeSentence(scene.sentence);
    const texts = {
      "method-summary": scene.method,
      "losses-label": scene.balance.label,
      losses: scene.balance.losses,
      shares: scene.balance.shares,
      "balance-sign": scene.balance.holds ? "=" : "≠",
      "link-title": scene.state.title,
      "link-comment": scene.state.comment,
    };
    for (const [id, text] of Object.entries(texts)) {
      if (app.byId(id).textContent !== text) app.byId(id).textContent = text;
    }
    app.byId("method-summary").dataset.help = scene.limits;
    app.byId("balance").classList.toggle("broken", !scene.balance.holds);
    app.byId("link-message").hidden = !scene.state.title && !scene.state.comment;
    document.title = `${scene.title} · losstrace`;
  }

  function show(scene, number) {
    const place = (state) => `${state?.lesson} ${state?.step}`;
    if (scene.state.lesson && place(scene.state) !== place(app.scene?.state)) pending.scroll = true;
    app.scene = scene;
    wanted = new URLSearchParams(scene.query);
    const isNew = pending.push && location.search !== new URL(`?${scene.query}`, location).search;
    history[isNew ? "pushState" : "replaceState"](null, "", `?${scene.query}`);
    document.documentElement.dataset.theme = scene.state.theme;
    document.documentElement.dataset.present = scene.state.present;
    document.body.dataset.state = "ready";
    document.body.classList.toggle("inspecting", Boolean(scene.state.element));
    writeAnswer(scene);
    if (!pending.quiet) app.say(scene.notices.join("\n"));
    app.controls.update();
    app.outlines.update();
    app.diagram.show(scene.diagram, pending.reveal);
    pending.then?.();
    document.body.dataset.busy = "panels";
    app.progress("");
    app.progressSoon("Working…");
    // The panels wait until the diagram is on the screen.
    app.diagram.afterRender(() => {
      if (number !== pending.number) return;
      const data = { ...app.screen(scene.query), room: ["tab", "inspector"].map(room), number };
      dash_clientside.set_props("painted", { data });
    });
  }

  function panelsShown(keys) {
    if (document.body.dataset.busy !== "panels" || keys.number !== pending.number) return;
    delete document.body.dataset.busy;
    app.progress("");
    if (!pending.scroll) return;
    // A lesson's step is about its tab, if it names one, or else about the diagram.
    const details = document.querySelector(".details").getBoundingClientRect().top + scrollY;
    scrollTo(0, app.scene.state.tab === "heatmaps" ? 0 : details - app.byId("lesson").offsetHeight);
  }

  function chartClicked() {
    const { triggered, triggered_id: id } = dash_clientside.callback_context;
    const point = triggered.length === 1 && triggered[0].value?.points[0];
    if (!point) return;
    const meta = document.querySelector(`[data-chart="${id.name}"] .js-plotly-plot`).layout.meta;
    let changes = point.customdata;
    if (meta?.parties) {
      const [party, element] = [meta.parties[point.y], meta.elements[point.x]];
      changes = { ...(party && { party, side: meta.side }), ...(element && { element }) };
    }
    dash_clientside.set_props(id, { clickData: null }); // or the same cell could not be clicked twice
    if (changes && Object.keys(changes).length) app.go(changes);
  }

  function start() {
    let width = innerWidth;
    let resizing = null;
    const refresh = () => app.scene && send({ quiet: true });
    addEventListener("popstate", () => {
      wanted = new URLSearchParams(location.search);
      send({});
    });
    addEventListener("resize", () => {
      clearTimeout(resizing);
      if (innerWidth !== width) resizing = setTimeout(refresh, 200);
      width = innerWidth;
    });
    prefersDark.addEventListener("change", refresh);
    app.controls.start();
    app.uploads.start();
    send({});
  }

  // Dash reports a failed request only to the console.
  const fetchPlainly = window.fetch;
  window.fetch = async (address, ...rest) => {
    if (!String(address).includes("_dash-update-component")) return fetchPlainly(address, ...rest);
    try {
      const response = await fetchPlainly(address, ...rest);
      if (!response.ok) refuse(NO_ANSWER);
      return response;
    } catch (error) {
      refuse(NO_ANSWER);
      throw error;
    }
  };

  window.dash_clientside = window.dash_clientside || {};
  window.dash_clientside.losstrace = { start, panelsShown, chartClicked };
})(window.losstrace);
