"""The base of every TOML section, and errors that name the file, the line and the key."""

import re
import tomllib
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, TypeAdapter, ValidationError, model_validator
from pydantic_core import ErrorDetails, PydanticCustomError

from heatlens.errors import InputError, did_you_mean
from heatlens.plant.text_files import encoding_of, read_bytes

T = TypeVar("T")
KeyPath = Sequence[str | int]


def key_error(key: str, problem: str) -> PydanticCustomError:
    """For a validator to raise about one key below the table that it checks."""
    return PydanticCustomError("key", "{problem}", {"key": key, "problem": problem})


class Section(BaseModel):
    """A TOML table that refuses unknown keys and suggests the near miss."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", populate_by_name=True, allow_inf_nan=False, defer_build=True
    )

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, table: Any) -> Any:
        if isinstance(table, Mapping) and cls.model_config.get("extra") == "forbid":
            known = [field.alias or name for name, field in cls.model_fields.items()]
            for key in table:
                if key not in known and key not in cls.model_fields:
                    remedy = did_you_mean(key, known) or f" Known keys: {', '.join(known)}."
                    raise key_error(key, f"unknown key.{remedy}")
        return table


def read_toml_text(path: Path) -> str:
    """The text of a TOML file, however an editor saved it."""
    content = read_bytes(path)
    try:
        return content.decode(encoding_of(content))
    except UnicodeDecodeError as error:
        if set(content) & set(range(128, 256)) <= _SAME_IN_WESTERN_AND_CENTRAL_CODE_PAGES:
            return content.decode("cp1252")
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: not UTF-8. Save the file as UTF-8.") from None


_SAME_IN_WESTERN_AND_CENTRAL_CODE_PAGES = set("°µ€äöüÄÖÜßéë–".encode("cp1252"))


_DEEPEST = 32
_TOO_DEEP = (
    f"tables or lists are nested more than {_DEEPEST} deep. Look for stray brackets or dots."
)


def parse_toml(text: str, origin: str) -> dict[str, Any]:
    try:
        tables = tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{origin}: {_TOO_DEEP}") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{origin}: not valid TOML: {error}. Text values need quotes, and a key stands once."
        ) from None
    # Dotted keys nest without limit in the parser, and would overflow whatever walks them later.
    level: list[Any] = [tables]
    for _ in range(_DEEPEST):
        inner = (one.values() if isinstance(one, dict) else one for one in level)
        level = [value for values in inner for value in values if isinstance(value, dict | list)]
    if level:
        raise InputError(f"{origin}: {_TOO_DEEP}")
    return tables


def validate(schema: type[T], value: Any, origin: str, text: str = "", at: KeyPath = ()) -> T:
    """Check `value`, found under the key path `at` of the TOML `text`, against `schema`."""
    return validate_at(schema, value, partial(locate, origin, text), at)


def validate_at(
    schema: type[T], value: Any, place: Callable[[KeyPath], str], at: KeyPath = ()
) -> T:
    """As `validate`, where `place` finds the file and line of a key path."""
    try:
        if isinstance(schema, type) and issubclass(schema, BaseModel):
            return schema.model_validate(value)
        return TypeAdapter(schema).validate_python(value)
    except ValidationError as error:
        detail = error.errors()[0]
        path = [*at, *_written_path(detail, value)]
        raise InputError(f"{place(path)}: {_problem(detail)}") from None


def locate(origin: str, text: str, path: KeyPath) -> str:
    """`file, line N: a.b.c`, for the start of a message."""
    lines, found = text.splitlines(), None
    for key in path:
        if isinstance(key, str):
            pattern = re.compile(rf"""^[^#]*?(?<![\w-])["']?{re.escape(key)}["']?\s*[=.\]]""")
            later = range(found or 0, len(lines))
            found = next((number for number in later if pattern.match(lines[number])), found)
        elif found is not None and lines[found].lstrip().startswith("[["):
            headers = [line.partition("]]")[0].strip() for line in lines]
            same = [at for at in range(found, len(lines)) if headers[at] == headers[found]]
            found = same[min(key, len(same) - 1)]
    dotted = "".join(f"[{key + 1}]" if isinstance(key, int) else f".{key}" for key in path)
    place = origin if found is None else f"{origin}, line {found + 1}"
    return f"{place}: {dotted.lstrip('.')}" if path else place


def _written_path(detail: ErrorDetails, value: Any) -> list[str | int]:
    """The error's place in the user's own keys, without pydantic's union and list steps."""
    path: list[str | int] = []
    for step in detail["loc"]:
        in_table = isinstance(value, Mapping) and step in value
        if in_table or (isinstance(value, list) and isinstance(step, int) and step < len(value)):
            path.append(step)
            value = value[step]
    if detail["type"] == "missing":
        path.append(detail["loc"][-1])
    if detail["type"] == "key":
        path.extend(detail["ctx"]["key"].split("."))
    return path


def _problem(detail: ErrorDetails) -> str:
    kind, given = detail["type"], detail["input"]
    if kind == "missing":
        return "this key is required. Add it."
    if kind in ("key", "value_error"):
        return detail["msg"].removeprefix("Value error, ")
    if kind in ("literal_error", "enum"):
        choices = re.findall(r"'([^']*)'", detail["ctx"]["expected"])
        listed = detail["ctx"]["expected"].replace("'", '"')
        return f'"{given}" is not one of {listed}.{did_you_mean(str(given), choices)}'
    if kind in ("model_type", "dict_type"):
        return f"should be a table such as {{ key = value }}, not {given!r}."
    shown = "" if isinstance(given, Mapping | list) else f", not {given!r}"
    return f"{detail['msg'].removeprefix('Input ')}{shown}."
