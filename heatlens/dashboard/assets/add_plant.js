// The controls of the page that adds a plant. The answers are kept here, and the server draws.
(() => {
  const { createElement: element, useEffect, useId, useState, useSyncExternalStore } = window.React;
  const KEPT_AS = "heatlens-draft";
  const BLANK = { settings: {}, channels: {} };

  // Every keystroke is kept at once, so neither a tap on the button nor a reload loses any.
  let answers = BLANK;
  try {
    answers = JSON.parse(sessionStorage.getItem(KEPT_AS)) ?? BLANK;
  } catch {
    // A browser that forbids storage keeps them until the page is left.
  }
  const listeners = new Set();
  const subscribe = (listener) => (listeners.add(listener), () => listeners.delete(listener));
  const useAnswers = () => useSyncExternalStore(subscribe, () => answers);

  function keep(changed) {
    answers = changed;
    listeners.forEach((listener) => listener());
    try {
      sessionStorage.setItem(KEPT_AS, JSON.stringify(answers));
    } catch {
      // As above.
    }
  }

  let drawn = null;
  function redraw() {
    drawn = answers;
    if (answers.upload) window.dash_clientside.set_props("draft-answers", { data: { ...answers, at: Date.now() } });
  }

  // An undefined value takes the answer back, and leaves the guess.
  function answer({ column, key }, value, isConfirmed) {
    if (column === undefined) return keep({ ...answers, settings: { ...answers.settings, [key]: value } });
    // Another channel has other units, so what was chosen for the last one goes.
    const earlier = key === "channel" && !isConfirmed ? {} : answers.channels[column];
    keep({ ...answers, channels: { ...answers.channels, [column]: { ...earlier, [key]: value } } });
  }

  function Field({ answer: asked, value, choices, suggestions, ...attributes }) {
    const { settings, channels } = useAnswers();
    const list = useId();
    const shown = (asked.column === undefined ? settings : channels[asked.column])?.[asked.key] ?? value;
    if (choices) {
      const onChange = ({ target }) => (answer(asked, target.value), redraw());
      const options = choices.map(([value, label]) => element("option", { value }, label));
      return element("select", { ...attributes, value: shown, onChange }, ...options);
    }
    function commit() {
      if (answers.settings[asked.key]?.trim() === "") answer(asked, undefined);
      if (answers !== drawn) redraw();
    }
    const input = element("input", {
      ...attributes,
      list,
      value: shown,
      autoCapitalize: "off",
      onChange: ({ target }) => answer(asked, target.value),
      onBlur: commit,
      onKeyDown: ({ key }) => key === "Enter" && commit(),
    });
    const options = (suggestions || []).map((value) => element("option", { value }));
    return element(window.React.Fragment, {}, input, element("datalist", { id: list }, ...options));
  }

  function Confirm({ answer: asked, value, ...attributes }) {
    const onClick = () => (answer(asked, value, true), redraw());
    return element("button", { ...attributes, type: "button", className: "button small", onClick });
  }

  async function post(url, body, texts) {
    const headers = { "X-CSRFToken": document.cookie.match(/(?:^|; )heatlens_csrf=([^;]*)/)?.[1] ?? "" };
    if (typeof body === "string") headers["Content-Type"] = "application/json";
    const reply = await fetch(url, { method: "POST", body, headers }).catch(() => null);
    const said = await reply?.json().catch(() => null);
    if (!reply?.ok || !said) throw new Error(said?.message ?? texts.noAnswer);
    return said;
  }

  const alert = (problem) => problem && element("span", { className: "notice critical", role: "alert" }, problem);

  function Drop({ mostBytes, texts }) {
    const { title } = useAnswers();
    const [{ isSending, problem }, setState] = useState({});
    useEffect(() => {
      // Dash hears of a change only once the whole page is mounted.
      const timer = setTimeout(redraw);
      window.addEventListener("heatlens-reconnected", redraw);
      return () => (clearTimeout(timer), window.removeEventListener("heatlens-reconnected", redraw));
    }, []);

    async function onChange({ target }) {
      const files = [...target.files];
      target.value = "";
      if (!files.length) return;
      try {
        if (files.reduce((bytes, file) => bytes + file.size, 0) > mostBytes) throw new Error(texts.tooLarge);
        setState({ isSending: true });
        const body = new FormData();
        for (const file of files) body.append("file", file);
        const { upload } = await post("/upload", body, texts);
        const title = files.length > 1 ? `${texts.chosen} ${files.length}` : files[0].name;
        const { timeZone } = Intl.DateTimeFormat().resolvedOptions();
        keep({ ...answers, upload, title, settings: { timezone: timeZone, ...answers.settings } });
        redraw();
        setState({});
      } catch (error) {
        setState({ problem: error.message });
      }
    }
    const zone = element(
      "label",
      { className: title ? "drop filled grow" : "drop grow" },
      element("input", { type: "file", multiple: true, onChange }),
      element("strong", {}, isSending ? texts.sending : title || texts.invitation),
      element("span", { className: "muted" }, title ? texts.again : texts.hint),
      alert(problem),
    );
    const onClick = () => (keep(BLANK), location.reload());
    return element("div", { className: "row" }, zone, title && element("button", { className: "button", onClick }, texts.forget));
  }

  function AddButton({ texts }) {
    const current = useAnswers();
    const [{ isBusy, problem, sent }, setState] = useState({});
    async function onClick() {
      setState({ isBusy: true });
      try {
        const { address } = await post("/upload/plant", JSON.stringify(answers), texts);
        keep(BLANK);
        location.assign(address);
      } catch (error) {
        setState({ problem: error.message, sent: answers });
      }
    }
    const button = element("button", { className: "button primary", disabled: isBusy, onClick }, isBusy ? texts.adding : texts.add);
    return element("div", { className: "stack tight" }, button, sent === current && alert(problem));
  }

  window.heatlens = { ...window.heatlens, AddButton, Confirm, Drop, Field };
})();
