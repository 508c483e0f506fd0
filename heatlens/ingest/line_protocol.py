"""InfluxDB line protocol."""

import re
from collections import defaultdict
from collections.abc import Iterator

from heatlens.errors import InputError
from heatlens.ingest.rows import (
    MAX_TEXT_LENGTH,
    Row,
    Value,
    as_value,
    check_column_name,
    check_stamp,
    shown,
)
from heatlens.ingest.series_columns import Series, SeriesColumns

_MAX_PROBLEMS = 10_000
_UNIT_NS = {
    "ns": 1, "n": 1, "us": 10**3, "u": 10**3, "ms": 10**6, "s": 10**9,
    "m": 60 * 10**9, "h": 3600 * 10**9,
}  # fmt: skip
_BOOLEANS = {
    **dict.fromkeys(["t", "T", "true", "True", "TRUE"], 1.0),
    **dict.fromkeys(["f", "F", "false", "False", "FALSE"], 0.0),
}

# The quantifiers are possessive, so that no line takes more than linear time.
_NAME = r"(?:[^ ,=\\\n]|\\.)++"
_TAG = rf",({_NAME})=({_NAME})"
_FIELD = rf'({_NAME})=("(?:[^"\\]|\\[\s\S])*+"|[^ ,"\r\n]++)'
_LINE = re.compile(
    rf"(?P<measurement>(?:[^ ,\\\n]|\\.)++)(?P<tags>(?:{_TAG})*+) ++"
    rf"(?P<fields>{_FIELD}(?:,{_FIELD})*+)(?: ++(?P<stamp>-?[0-9]{{1,19}}))?[ \t\r]*+(?:\n|\Z)"
)
_IGNORED = re.compile(r"(?:\s++|#[^\n]*+)*+")
_TAGS, _FIELDS = re.compile(_TAG), re.compile(_FIELD)


def read_lines(
    body: bytes, columns: SeriesColumns, now_ns: int, precision: str
) -> tuple[list[Row], list[str]]:
    """The rows of the good lines, and a message for each problem."""
    if precision not in _UNIT_NS:
        raise InputError(f"precision {shown(precision)} is unknown. Use ns, us, ms or s.")
    try:
        text = body.decode("utf-8-sig")
    except UnicodeDecodeError:
        raise InputError("The body is not UTF-8 text. Send line protocol in UTF-8.") from None
    readings: dict[Series, dict[int, Value]] = defaultdict(dict)
    problems = []
    for number, line in _lines(text):
        try:
            if line is None:
                raise InputError('not line protocol. Write "measurement field=1.5 STAMP".')
            time_ns = int(line["stamp"]) * _UNIT_NS[precision] if line["stamp"] else now_ns
            check_stamp(time_ns, now_ns)
            for series, value in _values(line).items():
                readings[series][time_ns] = value
        except InputError as error:
            problems.append(f"line {number}: {error}")
            if len(problems) > _MAX_PROBLEMS:
                raise InputError(f"Too many lines are wrong. The first is {problems[0]}") from None
    rows: dict[int, dict[str, Value]] = defaultdict(dict)
    for series, column in columns.choose(readings, now_ns, problems).items():
        for time_ns, value in readings[series].items():
            rows[time_ns][column] = value
    return [Row(*row) for row in rows.items()], problems


def _lines(text: str) -> Iterator[tuple[int, re.Match[str] | None]]:
    """Each line's number and parts. A quoted text may hold line breaks."""
    position, counted, number = 0, 0, 1
    while (ignored := _IGNORED.match(text, position)) and ignored.end() < len(text):
        start = ignored.end()
        number, counted = number + text.count("\n", counted, start), start
        line = _LINE.match(text, start)
        yield number, line
        position = line.end() if line else text.find("\n", start) + 1 or len(text)


def _unescape(name: str) -> str:
    return re.sub(r"\\([ ,=])", r"\1", name) if "\\" in name else name


def _values(line: re.Match[str]) -> dict[Series, Value]:
    measurement = _unescape(line["measurement"])
    tags = tuple(sorted((_unescape(k), _unescape(v)) for k, v in _TAGS.findall(line["tags"])))
    values = {}
    for key, written in _FIELDS.findall(line["fields"]):
        series = Series(measurement, tags, _unescape(key))
        check_column_name(series.plain_name)
        if (value := _field_value(written)) is not None:
            values[series] = value
    return values


def _field_value(written: str) -> Value | None:
    if written.startswith('"'):
        text = re.sub(r'\\(["\\])', r"\1", written[1:-1]).strip()
        # Home Assistant sends whole forecasts as attributes, beside the value that matters.
        return as_value(text if len(text) <= MAX_TEXT_LENGTH else f"{text[: MAX_TEXT_LENGTH - 1]}…")
    if written in _BOOLEANS:
        return _BOOLEANS[written]
    value = as_value(written[:-1] if re.fullmatch(r"-?[0-9]+[iu]", written) else written)
    if isinstance(value, str):
        raise InputError(f"{shown(written)} is not a number. Put a text in double quotes.")
    return value
