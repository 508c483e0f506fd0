"""Find every message in the source, for the catalogues and for the test that they are whole."""

import ast
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from heatlens.text.catalogue import read_catalogue

SOURCE = Path(__file__).parents[1]
_MODULES = ("heatlens.text", "heatlens.figures")
#: By function, the positions of the arguments that are templates.
_TEMPLATES = {"msg": (0,), "remedy": (0,), "figure": (0, 2), "fact": (0,)}


class Found(NamedTuple):
    #: The template, or its singular and plural.
    id: str | tuple[str, str]
    path: Path
    line: int
    #: The names of the values that the call gives. None where it unpacks them.
    names: frozenset[str] | None


def find_messages(root: Path = SOURCE) -> Iterator[Found]:
    """Raises `ValueError` for a template that is built at run time: none can translate that."""
    for path in sorted(root.rglob("*.py")):
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        ours = {"msg", "counted"} if path.parent == SOURCE / "text" else set()
        for node in nodes:
            if isinstance(node, ast.ImportFrom) and node.module in _MODULES:
                ours |= {alias.name for alias in node.names}
        for node in nodes:
            if isinstance(node, ast.Call) and (name := getattr(node.func, "id", "")) in ours:
                yield from _in_call(name, node, path)


def _in_call(function: str, call: ast.Call, path: Path) -> Iterator[Found]:
    def literal(position: int) -> str:
        argument = call.args[position]
        if not (isinstance(argument, ast.Constant) and isinstance(argument.value, str)):
            raise ValueError(f"{path}:{call.lineno}: {function}() needs a literal template")
        return argument.value

    given = [keyword.arg for keyword in call.keywords]
    names = None if None in given else frozenset(filter(None, given))
    if function == "counted" and len(call.args) == 3:
        counts = None if names is None else names | {"count"}
        yield Found((literal(1), literal(2)), path, call.lineno, counts)
    # figure() and fact() pass their callers' literals on.
    if path == SOURCE / "figures.py" and call.args and isinstance(call.args[0], ast.Name):
        return
    if function == "fact" and getattr(getattr(call.args[0], "func", None), "id", "") == "msg":
        return
    for position in _TEMPLATES.get(function, ()):
        if position < len(call.args) and literal(position):
            takes_values = function in ("msg", "remedy")
            yield Found(
                literal(position), path, call.lineno, names if takes_values else frozenset()
            )


def update_catalogue(language: str) -> int:
    """Rewrite a catalogue with just the source's messages. Returns how many lack a translation."""
    from babel.messages import Catalog
    from babel.messages.pofile import write_po

    known, updated = read_catalogue(language), Catalog(language, fuzzy=False)
    for one in find_messages():
        if one.id not in updated:
            empty = "" if isinstance(one.id, str) else ("",) * updated.num_plurals
            updated.add(one.id, known[one.id].string if one.id in known else empty).flags.clear()
    folder = SOURCE / "text" / language
    with (merged := folder / "messages.po").open("wb") as file:
        write_po(file, updated, width=0, omit_header=True, no_location=True, sort_output=True)
    for path in set(folder.glob("*.po")) - {merged}:
        path.unlink()
    return sum(not any(message.string or "") for message in updated if message.id)


if __name__ == "__main__":
    print(f"{update_catalogue('hr')} messages lack their Croatian in heatlens/text/hr/messages.po")
