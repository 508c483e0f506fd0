"""What is particular to named exports. All else is left to the general reader."""

import re
from collections.abc import Callable
from dataclasses import dataclass


def _no_short_names(name: str) -> list[str]:
    return []


@dataclass(frozen=True)
class Dialect:
    name: str
    #: Searched for in the lines above the data, cells joined by commas, in lower case.
    signature: str = ""
    #: Columns that hold no measurement.
    bookkeeping: str = "(?!)"
    #: Numbers that the format writes for no reading.
    missing: tuple[float, ...] = ()
    #: A value is written only when it changes.
    on_change: bool = False
    #: Other names by which a plant file may call a column.
    short_names: Callable[[str], list[str]] = _no_short_names
    #: The first cell, in lower case, of a row that gives each column's divisor.
    divisor_row: str | None = None


def _myuplink_names(name: str) -> list[str]:
    """[Supply line (BT2)][°C][40008]"""
    match = re.fullmatch(r"\[(.*)\]\[.*\]\[(.*)\]", name)
    return list(match.groups()) if match else []


def _benchlink_names(name: str) -> list[str]:
    """101 <Supply> (C), or 101 (°C)- Supply"""
    match = re.fullmatch(r"(\d{3,4}) ?(?:<(.*)>)? ?\(.*?\)(?:- ?(.*))?", name)
    return [part for part in match.groups() if part] if match else []


def _hobo_names(name: str) -> list[str]:
    """Temp, °F (LGR S/N: 1, SEN S/N: 2, LBL: tank)"""
    plain = re.sub(r" ?\((?:LGR|SEN|LBL).*", "", name)
    return [*re.findall(r"LBL: (.*)\)$", name), plain, plain.partition(",")[0]]


def _after_prefix(name: str) -> list[str]:
    """Chronograf's measurement.field, emoncms's tag:feed, and Grafana's field {tags}."""
    name = re.sub(r" ?\{.*=.*\}$", "", name)
    return [name, *re.split(r"[.:]", name, maxsplit=1)[1:]]


GENERAL = Dialect("table", short_names=_after_prefix)
DIALECTS = (
    Dialect(
        "Home Assistant history",
        r"^(?=.*entity.id)(?=.*state).*last.(changed|updated)",
        on_change=True,
    ),
    Dialect(
        "InfluxDB annotated CSV",
        r"(^|,)result,table,.*_time|,_value,.*_field",
        bookkeeping="result|table|_start|_stop",
    ),
    Dialect("InfluxDB CSV", r"^name,(tags,)?time,"),
    Dialect("Grafana", r"^series,time,value$"),
    Dialect(
        "emoncms",
        r"^(unix timestamp|date-time string|seconds since start),",
        short_names=_after_prefix,
    ),
    Dialect("Siemens WinCC", r"^varname,timestring,varvalue,", bookkeeping="time_ms"),
    Dialect(
        "NIBE myUplink",
        r"^(?=.*timestamp).*\[.*\]\[.*\]\[",
        on_change=True,
        short_names=_myuplink_names,
    ),
    Dialect("NIBE USB log", r"^divisors,", divisor_row="divisors"),
    Dialect(
        "Keysight BenchLink",
        r"^scan,(time|\d+.*time stamp)|^scan sweep time"
        r"|^[^,\d]+,[^,\d]+,[1-3]\d{2,3} ?(<[^,]*> ?)?\([^,]*\)(,|$)",
        bookkeeping=r"scan( number)?|abtastung|balayage|al+arm[ae]? \d+|\d+.*\(alarm\)",
        short_names=_benchlink_names,
    ),
    Dialect("Campbell TOA5", r"^toa5,", bookkeeping="record", missing=(-7999, 7999)),
    Dialect(
        "HOBO",
        r"^plot title:|^#,(date[ -])?time(, gmt| \()|lgr s/n",
        bookkeeping=r"#|(coupler \w+|host connect\w*|stopped|started|end of file|button \w+).*",
        missing=(-888.88, -888.9),
        short_names=_hobo_names,
    ),
)


def recognise(rows_above_data: list[list[str]]) -> Dialect:
    text = "\n".join(",".join(row)[:500] for row in rows_above_data).lower()
    return next((d for d in DIALECTS if re.search(d.signature, text, re.MULTILINE)), GENERAL)
