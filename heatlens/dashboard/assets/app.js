// The browser's share of the dashboard. Controls change the address; panels and controls follow it.
(() => {
  const dash = (window.dash_clientside = window.dash_clientside || {});
  const root = document.documentElement;

  function setQuery(changes) {
    const query = new URLSearchParams(location.search);
    const before = query.toString();
    for (const [key, value] of Object.entries(changes)) {
      if (value === null || value === undefined || value === "") query.delete(key);
      else query.set(key, value);
    }
    if (query.toString() === before) return;
    const text = query.toString().replaceAll("%3A", ":").replaceAll("%2C", ",");
    history.pushState({}, "", location.pathname + (text && `?${text}`));
    // dcc.Location hears of a new address by this event.
    window.dispatchEvent(new PopStateEvent("popstate"));
  }

  // Plotly writes "2026-11-01 06:30:12.345", and leaves out the parts that are zero.
  function toSecond(text) {
    const [day, time = ""] = text.split(" ");
    const [hour, minute, second] = time.split(/[:.]/);
    return `${day}T${hour || "00"}:${minute || "00"}:${second || "00"}`;
  }

  function nextDay(day) {
    const midnight = Date.parse(`${day.slice(0, 10)}T00:00Z`);
    return new Date(midnight + 86400e3).toISOString().slice(0, 10);
  }

  // What the address says of a control, in the type of its value. `absent` stands for no key.
  function addressed(key, absent, value) {
    const text = new URLSearchParams(location.search).get(key) || absent || "";
    if (Array.isArray(value)) return text.split("|").filter(Boolean);
    return typeof value === "number" ? Number(Number.isFinite(+text) ? text : absent) : text;
  }
  const agrees = (key, absent, value) => String(addressed(key, absent, value)) === String(value);

  // Typed text reaches the address after a pause. Mantine's own delay would also report, too late,
  // the text that Back has put there.
  let typing = null;
  function stopTyping() {
    clearTimeout(typing);
    typing = null;
  }
  document.addEventListener("input", ({ target }) => {
    const [key, path] = [target.dataset.typed, location.pathname];
    if (!key) return;
    stopTyping();
    typing = setTimeout(() => {
      stopTyping();
      if (path === location.pathname) setQuery({ [key]: target.value, page: null });
    }, 250);
  });
  window.addEventListener("popstate", (event) => event.isTrusted && stopTyping());
  const isTyped = (key) => document.querySelector(`[data-typed="${key}"]`) !== null;

  // An answer that was under way would undo a half-chosen range. A later tick makes up for it.
  const panelBody = ({ panel, part }) => document.getElementById(JSON.stringify({ panel, part }));
  const isChoosing = (body) => body?.querySelector('.days [aria-expanded="true"]');
  const plainFetch = window.fetch;
  window.fetch = async (resource, options) => {
    const reply = await plainFetch(resource, options);
    if (!String(resource).includes("_dash-update-component")) return reply;
    const drawn = JSON.parse(options.body).outputs?.[0]?.id;
    return drawn?.panel && isChoosing(panelBody(drawn)) ? new Response(null, { status: 204 }) : reply;
  };

  let shownPath = null;
  dash.heatlens = {
    ...dash.heatlens,
    follow(path, search) {
      const samePage = path === shownPath;
      shownPath = path;
      // Panels fade while they still show the address before, but not for a routine refresh.
      root.classList.add("navigating");
      return samePage ? [dash.no_update, search] : [path, dash.no_update];
    },
    // Dash drops the answer to a request that a newer one overtakes, so a busy panel is left alone.
    tick(count, id) {
      const body = panelBody(id);
      if (!document.querySelector("[data-dash-is-loading]")) root.classList.remove("navigating");
      return document.hidden || isChoosing(body) || body?.dataset.dashIsLoading ? dash.no_update : count;
    },
    title(text) {
      document.title = text;
    },
    choose(value, id, absent) {
      if (!isTyped(id.query) && !agrees(id.query, absent, value)) {
        setQuery({ [id.query]: Array.isArray(value) ? value.join("|") : value, page: null });
      }
      return dash.no_update;
    },
    // Back, Forward and links change the address past the controls.
    agree(_search, ids, absents, values) {
      return ids.map(({ query }, at) => {
        const control = [query, absents[at], values[at]];
        // After Back and a quick Forward, the value that Dash gives for a box can be one step old.
        const isSettled = isTyped(query) ? typing : agrees(...control);
        return isSettled ? dash.no_update : addressed(...control);
      });
    },
    awaitNote(_clicks, _submits, notice) {
      dash.set_props("note-outcome", { children: notice });
    },
    pickDays(days, shown) {
      if (days?.[0] && days[1] && String(days) !== shown) {
        setQuery({ range: null, from: days[0].slice(0, 10), to: nextDay(days[1]) });
      }
      return dash.no_update;
    },
    zoom(change) {
      if (change?.["xaxis.autorange"]) {
        document.querySelector("a.zoom-out")?.click();
      } else if (change?.["xaxis.range[0]"]) {
        const [from, to] = [0, 1].map((edge) => toSecond(change[`xaxis.range[${edge}]`]));
        if (from < to) setQuery({ range: null, from, to });
      }
      return dash.no_update;
    },
  };

  // A Dash component for a whole drawing: [tag, attributes, ...children]. Text stays text.
  const element = (node) => {
    if (!Array.isArray(node)) return node;
    const [tag, attributes, ...children] = node;
    return window.React.createElement(window.heatlens[tag] ?? tag, attributes, ...children.map(element));
  };
  window.heatlens = { ...window.heatlens, Drawing: ({ tree }) => element(tree) };

  // Plotly would take a finger for a zoom. Without it a swipe scrolls, and a tap shows the values.
  document.addEventListener(
    "touchstart",
    (event) => event.target.closest?.(".js-plotly-plot") && event.stopPropagation(),
    { capture: true, passive: true },
  );

  // One cursor line runs through all the linked charts.
  document.addEventListener("pointermove", (event) => {
    const stack = event.target.closest?.(".timeline");
    if (!stack) return;
    const overPlot = event.target.classList.contains("nsewdrag");
    const offset = event.clientX - stack.getBoundingClientRect().left;
    stack.style.setProperty("--cursor", overPlot ? `${offset}px` : "-999px");
  });
})();
