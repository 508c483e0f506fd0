"""The forms of settings pages without a browser: the same requests that forms.js sends."""

from tests.support.pages import nodes


def forms_at(visitor, path):
    """The forms that a page draws, by key."""
    drawn = [node["forms"] for node in nodes(visitor.open(path).content) if "forms" in node]
    return {form["key"]: form for forms in drawn for form in forms}


def values_of(form):
    return {field["key"]: field["value"] for field in form["fields"]}


def send(visitor, path, form, typed=None, action=None):
    """Press a button of a form that was drawn earlier; its first, unless one is named."""
    sent = {"path": path, "form": form["key"], "shown": values_of(form), "typed": typed or {}}
    return visitor.post("/forms", json=sent | {"action": action or form["actions"][0]["key"]})


def submit(visitor, path, key, typed=None, action=None):
    """Open a page, fill in one of its forms, and return the reply."""
    reply = send(visitor, path, forms_at(visitor, path)[key], typed, action)
    assert reply.status_code == 200, reply.text
    return reply.json
