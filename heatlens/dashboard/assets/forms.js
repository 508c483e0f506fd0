// The forms of a settings page. The server declares them; only what is typed is kept here.
(() => {
  const { createContext, createElement: h, useContext, useEffect, useId, useRef, useState } = window.React;
  const draw = (tree, key) => h(window.heatlens.Drawing, { tree, key });
  const csrf = () => document.cookie.match(/(?:^|; )heatlens_csrf=([^;]*)/)?.[1] ?? "";
  const SILENCE_MS = 45e3;
  const INPUT_TYPES = { date: "date", moment: "datetime-local", secret: "password" };

  function go(href) {
    history.pushState({}, "", href);
    window.dispatchEvent(new PopStateEvent("popstate"));
    window.scrollTo(0, 0);
  }

  function Link({ href, ...attributes }) {
    const onClick = (event) => {
      if (event.ctrlKey || event.metaKey || event.shiftKey) return;
      event.preventDefault();
      go(href);
    };
    return h("a", { ...attributes, href, onClick });
  }

  // fetch cannot tell how much of a body has been sent.
  function post(url, body, texts, onProgress, signal) {
    return new Promise((resolve, reject) => {
      const request = new XMLHttpRequest();
      request.open("POST", url);
      request.responseType = "json";
      request.setRequestHeader("X-CSRFToken", csrf());
      if (typeof body === "string") request.setRequestHeader("Content-Type", "application/json");
      signal?.addEventListener("abort", () => request.abort());
      request.upload.onprogress = ({ loaded, total }) => onProgress?.(loaded / total);
      request.onloadend = () => {
        if (request.status === 200 && request.response) resolve(request.response);
        else reject(new Error(request.response?.message ?? texts.noAnswer));
      };
      request.send(body);
    });
  }

  // An action may take as long as it needs, provided that the server goes on saying how far it is.
  async function run(sent, texts, onProgress) {
    const ticket = Math.random().toString(36).slice(2);
    const hung = new AbortController();
    let isRunning = true;
    (async () => {
      for (let heard = Date.now(); await new Promise((wake) => setTimeout(() => wake(isRunning), 700)); ) {
        try {
          const stage = await (await fetch(`/forms/progress?ticket=${ticket}`, { signal: AbortSignal.timeout(SILENCE_MS) })).json();
          heard = Date.now();
          if (isRunning && stage.text) onProgress(stage);
        } catch {
          if (Date.now() - heard >= SILENCE_MS) hung.abort();
        }
      }
    })();
    try {
      return await post("/forms", JSON.stringify({ ...sent, ticket }), texts, null, hung.signal);
    } finally {
      isRunning = false;
    }
  }

  const InlineButtons = createContext();
  const Press = ({ action, typed }) => useContext(InlineButtons)(action, typed);

  function Control({ field, value, onChange, ...shared }) {
    const list = useId();
    const { kind, choices, suggestions, placeholder } = field;
    const typed = { ...shared, value, placeholder, onChange: ({ target }) => onChange(target.value) };
    if (kind === "choice") return h("select", typed, ...choices.map(([value, label]) => h("option", { value }, label)));
    if (kind === "area" || kind === "lines") {
      return h("textarea", { ...typed, spellCheck: false, rows: Math.min(Math.max(value.split("\n").length + 1, 3), 16) });
    }
    if (kind === "flag") {
      return h("input", { ...shared, type: "checkbox", checked: !!value, onChange: ({ target }) => onChange(target.checked ? "on" : "") });
    }
    if (kind === "files") {
      return h("input", { ...shared, type: "file", multiple: true, onChange: ({ target }) => onChange([...target.files]) });
    }
    const input = h("input", {
      ...typed,
      type: INPUT_TYPES[kind] ?? "text",
      list: suggestions.length ? list : undefined,
      autoComplete: kind === "secret" ? "new-password" : "off",
      step: kind === "moment" && /:\d\d:(?!00)/.test(value) ? 1 : undefined,
      autoCapitalize: "off",
    });
    const options = suggestions.length > 0 && h("datalist", { id: list }, ...suggestions.map((value) => h("option", { value })));
    return h(window.React.Fragment, {}, input, options);
  }

  function Question({ field, mistake, ...control }) {
    const id = useId();
    const about = { id, name: field.key, "aria-invalid": !!mistake, "aria-required": field.required, "aria-describedby": `${id}about` };
    return h(
      "div",
      { className: `question ${field.kind}` },
      h("label", { htmlFor: id }, field.label),
      h(Control, { field, ...about, ...control }),
      h("span", { id: `${id}about`, className: mistake ? "ask" : "muted small" }, mistake || field.help),
    );
  }

  function groups(fields) {
    const found = [];
    for (const field of fields) {
      if (found.at(-1)?.[0].group !== field.group) found.push([]);
      found.at(-1).push(field);
    }
    return found;
  }

  function Said({ reply }) {
    const role = reply.tone === "critical" ? "alert" : "status";
    const element = useRef();
    useEffect(() => void (reply.mistakes || element.current.scrollIntoView({ block: "nearest" })), [reply]);
    return h("div", { className: "stack tight outcome", ref: element }, reply.text && h("p", { className: `notice ${reply.tone}`, role }, reply.text), ...(reply.body ?? []).map(draw));
  }

  function Form({ form, reply, send, texts, mostBytes }) {
    const [typed, setTyped] = useState({});
    const [busy, setBusy] = useState(null);
    const [asking, setAsking] = useState(null);
    const element = useRef();
    // What each field held when it was typed over. Another form's reply may bring newer values.
    const typedOver = useRef({});
    const answers = {};
    for (const { key, value, shownIf } of form.fields) {
      if (!shownIf || shownIf[1].includes(answers[shownIf[0]])) answers[key] = typed[key] ?? value;
    }

    async function upload(files) {
      if (!files.length) return "";
      if (files.reduce((bytes, file) => bytes + file.size, 0) > mostBytes) throw new Error(texts.tooLarge);
      const body = new FormData();
      for (const file of files) body.append("file", file);
      return (await post("/upload", body, texts, (value) => setBusy({ text: texts.sending, value }))).upload;
    }

    async function press(action) {
      // A browser gives a half-typed date as none at all.
      const halfTyped = [...element.current.elements].filter((input) => input.validity.badInput);
      setAsking(null);
      setBusy({ text: texts.working });
      const shown = { ...Object.fromEntries(form.fields.map(({ key, value }) => [key, value])), ...typedOver.current };
      const got = await send({ form: form.key, action: action.key, shown }, setBusy, async () => {
        const sent = {};
        for (const [key, value] of Object.entries(typed)) sent[key] = Array.isArray(value) ? await upload(value) : value;
        setBusy({ text: texts.working });
        for (const { name } of halfTyped) sent[name] = "?";
        return { ...sent, ...action.typed };
      });
      setBusy(null);
      if ("forms" in got) typedOver.current = {};
      setTyped((typed) => ({ ...(got.isSaved ? {} : typed), ...got.fill }));
      if (got.isSaved) element.current?.querySelectorAll("[type=file]").forEach((input) => (input.value = ""));
      const [wrong] = Object.keys(got.mistakes ?? {});
      if (wrong) element.current?.elements.namedItem(wrong)?.focus();
    }

    const ask = (action) => (action.confirm ? setAsking(action) : press(action));
    const question = (field) =>
      h(Question, {
        key: field.key,
        field,
        value: answers[field.key],
        mistake: reply?.mistakes?.[field.key],
        onChange(value) {
          typedOver.current[field.key] ??= field.value;
          setTyped((typed) => ({ ...typed, [field.key]: value }));
        },
      });
    const button = (label, look, onClick, type = "button") => h("button", { type, className: `button ${look}`, disabled: !!busy, onClick }, label);
    const agreement = () => [h("strong", { role: "alert" }, asking.confirm), button(texts.yes, "danger", () => press(asking)), button(texts.no, "", () => setAsking(null))];
    const below = form.actions.filter(({ look }) => look !== "inline");
    const buttons =
      asking && asking.look !== "inline"
        ? agreement()
        : below.map((action, at) => (at ? button(action.label, action.look, () => ask(action)) : button(action.label, action.look, undefined, "submit")));
    const inlineButton = (key, typed) => {
      const action = form.actions.find((one) => one.key === key);
      if (asking?.key === key) return h("div", { className: "row" }, ...agreement());
      return action ? button(action.label, "small", () => ask({ ...action, typed })) : null;
    };
    const onSubmit = (event) => {
      event.preventDefault();
      if (!busy && below.length) ask(below[0]);
    };
    const inside = h(
      "form",
      { className: "stack", ref: element, noValidate: true, onSubmit, "aria-label": form.title },
      form.intro && h("p", { className: "muted" }, form.intro),
      ...form.body.map(draw),
      groups(form.fields.filter(({ key }) => key in answers)).map((fields) =>
        h("fieldset", { key: fields[0].key }, fields[0].group && h("legend", {}, fields[0].group), h("div", { className: "questions" }, fields.map(question))),
      ),
      (buttons.length > 0 || busy) && h("div", { className: "row", key: asking ? "asking" : "actions" }, ...buttons, busy && h("label", { className: "row muted", role: "status" }, h("progress", { value: busy.value }), busy.text)),
      reply && h(Said, { reply }),
    );
    const title = h("h2", {}, form.title);
    const card = { className: "card", "data-form": form.key };
    const whole = form.isFolded ? h("details", card, h("summary", {}, title), inside) : h("section", card, title, inside);
    return h(InlineButtons.Provider, { value: inlineButton }, whole);
  }

  function Forms({ path, forms: first, ...shared }) {
    const [forms, setForms] = useState(first);
    const [reply, setReply] = useState(null);

    async function send(pressed, onProgress, readTyped) {
      let got;
      setReply(null);
      try {
        const sent = { path, search: location.search, ...pressed, typed: await readTyped() };
        got = await run(sent, shared.texts, onProgress);
      } catch (error) {
        got = { text: error.message, tone: "critical" };
      }
      if (got.forms) setForms(got.forms);
      setReply({ ...got, form: pressed.form });
      if (got.goTo) location.assign(got.goTo);
      else if (got.isSaved) window.dash_clientside.set_props("edited", { data: Date.now() });
      return got;
    }

    // The reply to a form that is gone, such as a removed entry's, stands above the others.
    const isOrphan = reply && !forms.some(({ key }) => key === reply.form);
    return h(
      "div",
      { className: "stack" },
      isOrphan && h(Said, { reply }),
      forms.map((form) => h(Form, { key: form.key, form, reply: reply?.form === form.key ? reply : null, send, ...shared })),
    );
  }

  // Stays hidden in this browser once its button has been pressed.
  function Hideable({ name, label, children, ...attributes }) {
    const key = `heatlens-hidden-${name}`;
    const [, redraw] = useState();
    const onClick = () => {
      localStorage.setItem(key, "yes");
      redraw(key);
    };
    return localStorage.getItem(key) ? null : h("section", attributes, ...children, h("button", { className: "button quiet small", onClick }, label));
  }

  window.heatlens = { ...window.heatlens, Forms, Hideable, Link, Press };
})();
