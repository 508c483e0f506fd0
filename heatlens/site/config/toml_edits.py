"""Change values in the text of a TOML file, and keep its comments and its order."""

import copy
import tomllib
from collections.abc import Mapping
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import AoT, Array, InlineTable, Table

from heatlens.errors import InputError
from heatlens.plant.toml_text import literal
from heatlens.text import msg

#: Keys from the top of the file. A number is a place in a list, and one past its end appends.
Keys = tuple[str | int, ...]
#: The new value at each place. None takes the key away.
Changes = Mapping[Keys, Any]

#: Tables deeper than this are written on one line, as are the entries of these tables.
_DEEPEST_HEADER = 2
_ONE_LINE_EACH = ("channels",)


def value_at(table: Any, keys: Keys) -> Any:
    """None where the table has nothing."""
    for key in keys:
        if isinstance(key, int):
            table = table[key] if isinstance(table, list) and key < len(table) else None
        else:
            table = table.get(key) if isinstance(table, Mapping) else None
    return table


def listed_value_at(table: Any, keys: Keys) -> Any:
    """As `value_at`, where a single table stands for a list of one."""
    for key in keys:
        table = value_at([table] if key == 0 and isinstance(table, Mapping) else table, (key,))
    return table


def with_whole_lists(changes: Changes, own: dict[str, Any], shared: dict[str, Any]) -> Changes:
    """Turn changes inside a list into a new list, unless the file has that list itself.

    It may have a single table in its place, or take the list from a profile.
    """
    result: dict[Keys, Any] = {}
    for keys, value in changes.items():
        depth = next((at for at, key in enumerate(keys) if isinstance(key, int)), 0)
        place, inside = keys[:depth], keys[depth:]
        written, inherited = value_at(own, place), value_at(shared, place)
        # Without an empty list in its place, the profile's would come back.
        is_emptied = inherited and value is None and inside == (0,) and len(written or ()) == 1
        is_list = isinstance(written, list) and not is_emptied
        is_table = isinstance(written, dict) and not inherited and inside[:1] == (0,)
        if not depth or is_list or (written is None and inherited is None):
            result[keys] = value
        elif is_table and (inside[1:] or value is None):
            result[(*place, *inside[1:])] = value
        else:
            if place not in result:
                if isinstance(written, dict) and isinstance(inherited, dict):
                    written = inherited | written
                whole = copy.deepcopy(inherited if written is None else written)
                result[place] = whole if isinstance(whole, list) else [whole]
            _put(result[place], inside, value)
    return result


def edited(text: str, changes: Changes) -> str:
    """The text with the changes made. It is read back, so no value can turn into a key."""
    try:
        expected, result = tomllib.loads(text), text
        for keys, value in changes.items():
            _put(expected, keys, copy.deepcopy(value))
            # Parsed afresh for each: tomlkit's view of a table in several parts goes stale.
            document = tomlkit.parse(result)
            _write(document, keys, value)
            result = tomlkit.dumps(document)
        is_right = _without_empty(tomllib.loads(result)) == _without_empty(expected)
    except (TOMLKitError, ValueError, LookupError, TypeError, AttributeError):
        is_right = False
    if not is_right:
        raise InputError(
            msg("This change does not fit the way the file is written. Make it in the file itself.")
        )
    return result


def _put(table: Any, keys: Keys, value: Any) -> None:
    key, rest = keys[0], keys[1:]
    if value_at(table, (key,)) is None:
        if value is not None and isinstance(table, list):
            table.append(_nested(rest, value))
        elif value is not None:
            table[key] = _nested(rest, value)
    elif rest:
        _put(table[key], rest, value)
    elif value is None:
        del table[key]
    else:
        table[key] = value


def _nested(keys: Keys, value: Any) -> Any:
    for key in reversed(keys):
        value = [value] if isinstance(key, int) else {key: value}
    return value


def _write(table: Any, keys: Keys, value: Any, at: Keys = (), is_inline: bool = False) -> None:
    key, rest = keys[0], keys[1:]
    old = value_at(table, (key,))
    if old is None and value is None:
        return
    if old is not None and rest and not isinstance(old, InlineTable):
        _write(old, rest, value, (*at, key), is_inline or isinstance(old, Array))
        if value is None and not old and isinstance(key, str) and not _has_comment(old):
            table.pop(key, None)
        return
    if old is not None and rest:
        # A line of its own is written anew, since tomlkit spaces it badly after a change.
        inner = old.unwrap()
        _put(inner, rest, value)
        value, rest = inner or None, ()
    if value is None:
        del table[key]
    elif isinstance(old, Table) and isinstance(value, Mapping):
        for name in [*value, *(name for name in old if name not in value)]:
            if value_at(old, (name,)) != value.get(name):
                _write(old, (name,), value.get(name), (*at, key), is_inline)
    else:
        is_inline = is_inline or isinstance(old, InlineTable | Array) or _is_dotted(table)
        item = _item(_nested(rest, value), (*at, key), is_inline, isinstance(table, AoT))
        if old is None and isinstance(table, list):
            table.append(item)
        else:
            table[key] = item


def _item(value: Any, at: Keys, is_inline: bool, needs_header: bool = False) -> Any:
    has_header = not is_inline and len(at) <= _DEEPEST_HEADER
    has_header = has_header and not any(key in _ONE_LINE_EACH for key in at[:-1])
    if isinstance(value, Mapping) and (has_header or needs_header):
        table = tomlkit.table()
        for key, inner in value.items():
            table[key] = _item(inner, (*at, key), is_inline)
        return table
    is_tables = isinstance(value, list) and value and all(isinstance(v, Mapping) for v in value)
    if is_tables and has_header and len(at) == 1:
        tables = tomlkit.aot()
        for number, inner in enumerate(value):
            tables.append(_item(inner, (*at, number), is_inline))
        return tables
    return tomlkit.value(literal(value))


def _is_dotted(table: Any) -> bool:
    """Below keys such as `a.b = 1`, a header would capture the keys that follow."""
    return isinstance(table, Table) and table.is_super_table() and "[" not in table.as_string()[:2]


def _has_comment(table: Any) -> bool:
    return isinstance(table, Table) and "#" in table.as_string() + table.trivia.comment


def _without_empty(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return [_without_empty(one) for one in value]
    if isinstance(value, Mapping):
        inner = {key: _without_empty(one) for key, one in value.items()}
        return {key: one for key, one in inner.items() if one not in ({}, [])}
    return value
