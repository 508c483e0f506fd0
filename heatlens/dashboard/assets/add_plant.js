// The controls of the page that adds a plant. Each answer goes to one store, and the server draws.
(() => {
  const { createElement: element, useEffect, useId, useState } = window.React;
  const dash = (window.dash_clientside = window.dash_clientside || {});
  const send = (data) => dash.set_props("draft-answer", { data: { ...data, at: Date.now() } });

  function answer({ upload, column, key, value }, answers) {
    if (upload) {
      const timezone = Intl.DateTimeFormat().resolvedOptions().timeZone;
      return { upload, settings: { timezone }, channels: {} };
    }
    if (column === undefined) return { ...answers, settings: { ...answers.settings, [key]: value } };
    // Another channel has other units, so what was chosen for the last one goes.
    const chosen = { ...(key === "channel" ? {} : answers.channels[column]), [key]: value };
    return { ...answers, channels: { ...answers.channels, [column]: chosen } };
  }

  function Field({ answer, value, choices, suggestions, ...attributes }) {
    const [shown, show] = useState(value);
    const list = useId();
    useEffect(() => show(value), [value]);
    if (choices) {
      const onChange = ({ target }) => {
        show(target.value);
        send({ ...answer, value: target.value });
      };
      const options = choices.map(([value, label]) => element("option", { value }, label));
      return element("select", { ...attributes, value: shown, onChange }, ...options);
    }
    const commit = () => shown !== value && send({ ...answer, value: shown });
    const input = element("input", {
      ...attributes,
      list,
      value: shown,
      onChange: ({ target }) => show(target.value),
      onBlur: commit,
      onKeyDown: ({ key }) => key === "Enter" && commit(),
    });
    const options = (suggestions || []).map((value) => element("option", { value }));
    return element(window.React.Fragment, {}, input, element("datalist", { id: list }, ...options));
  }

  async function upload(files) {
    const body = new FormData();
    for (const file of files) body.append("file", file);
    const token = document.cookie.match(/(?:^|; )heatlens_csrf=([^;]*)/)?.[1] ?? "";
    const reply = await fetch("/upload", { method: "POST", body, headers: { "X-CSRFToken": token } });
    const said = await reply.json().catch(() => ({ message: `${reply.status} ${reply.statusText}` }));
    if (!reply.ok) throw new Error(said.message);
    return said.upload;
  }

  function Drop({ mostBytes, texts }) {
    const [{ title, problem }, setState] = useState({});
    async function onChange({ target }) {
      const files = [...target.files];
      target.value = "";
      if (!files.length) return;
      try {
        if (files.reduce((bytes, file) => bytes + file.size, 0) > mostBytes) throw new Error(texts.tooLarge);
        setState({ title: texts.sending });
        send({ upload: await upload(files) });
        setState({ title: files.length > 1 ? `${texts.chosen} ${files.length}` : files[0].name });
      } catch (error) {
        setState({ title, problem: error.message });
      }
    }
    return element(
      "label",
      { className: title ? "drop filled" : "drop" },
      element("input", { type: "file", multiple: true, onChange }),
      element("strong", {}, title || texts.invitation),
      element("span", { className: "muted" }, title ? texts.again : texts.hint),
      problem && element("span", { className: "notice critical", role: "alert" }, problem),
    );
  }

  dash.heatlens = { ...dash.heatlens, answer };
  window.heatlens = { ...window.heatlens, Field, Drop };
})();
