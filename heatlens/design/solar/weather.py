"""A typical year from a TMY3 or EPW file."""

import csv
import io
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from heatlens.design.solar.sun import Sun, sun_from_angles
from heatlens.errors import InputError
from heatlens.physics.arrays import Array
from heatlens.plant.text_files import encoding_of, read_bytes

_HOURS = 8760
#: A typical year's months come from many years. The sun is that of one without a leap day.
_YEAR = 1990
_POSSIBLE = {"ghi": ("irradiance", 0, 1500), "temp_air": ("air temperature", -70, 70)}
_REMEDY = "Use the hourly TMY3 (.csv) or EPW file as it was published."


@dataclass(frozen=True, eq=False)
class Weather:
    place: str
    latitude_deg: float
    longitude_deg: float
    #: The middle of each hour, in the file's standard time.
    times: pd.DatetimeIndex
    sun: Sun
    horizontal_w_m2: Array
    air_c: Array


def read_weather(path: Path) -> Weather:
    from pvlib import iotools, solarposition

    lines = _lines(path)
    is_epw = lines[0].upper().startswith("LOCATION")
    try:
        text = io.StringIO("\n".join(lines))
        table, site = iotools.read_epw(text) if is_epw else iotools.read_tmy3(text)
        table = table[list(_POSSIBLE)]
        # An EPW row is stamped at the start of its hour, and a TMY3 row at the end.
        clock = table.index - pd.Timedelta(hours=0 if is_epw else 1)
    except (ValueError, KeyError, AttributeError, TypeError):
        raise InputError(f"{path}: not a TMY3 or EPW weather file. {_REMEDY}") from None

    columns = {key: _checked(path, table[key], key, 9 if is_epw else 3) for key in _POSSIBLE}
    # Only a real year, with its extra rows, has a leap day to drop.
    kept = ~((clock.month == 2) & (clock.day == 29) & (len(clock) > _HOURS))
    times = pd.date_range(f"{_YEAR}-01-01 00:30", periods=_HOURS, freq="h", tz=clock.tz)
    if kept.sum() != _HOURS or not _in_step(clock[kept], times):
        raise InputError(
            f"{path}: its {len(table):,} rows are not the hours of one year from 1 January. "
            + _REMEDY
        )
    angles = solarposition.get_solarposition(times, site["latitude"], site["longitude"])
    sun = sun_from_angles(
        angles["zenith"].to_numpy(), angles["azimuth"].to_numpy(), times.day_of_year.to_numpy()
    )
    place = str(site["city" if is_epw else "Name"]).strip('" ')
    horizontal_w_m2, air_c = columns["ghi"][kept], columns["temp_air"][kept]
    return Weather(place, site["latitude"], site["longitude"], times, sun, horizontal_w_m2, air_c)


def _in_step(clock: pd.DatetimeIndex, times: pd.DatetimeIndex) -> bool:
    return bool((clock.hour == times.hour).all() and (clock.month == times.month).all())


def _lines(path: Path) -> list[str]:
    content = read_bytes(path)
    # Only the place's name can hold letters beyond ASCII.
    text = content.decode(encoding_of(content), errors="replace").replace("\0", "")
    lines = [line for line in text.splitlines() if line.strip(",; \t")] or [""]
    # A spreadsheet may have saved it with its own separator, decimal mark and padding.
    separator = max(",;\t", key=lines[-1].count)
    comma = " " if separator == "," else "."
    try:
        rows = list(csv.reader(lines, delimiter=separator))
    except csv.Error:
        return [""]
    # pvlib splits the first line at every comma, even one inside a quoted name.
    return [",".join(cell.replace(",", comma) for cell in row).rstrip(",") for row in rows]


def _checked(path: Path, cells: "pd.Series[float]", key: str, first_line: int) -> Array:
    """Both formats mark a missing value with an impossible one."""
    label, lowest, highest = _POSSIBLE[key]
    values = pd.to_numeric(cells, errors="coerce").to_numpy(dtype=float)
    wrong = np.flatnonzero(~((values >= lowest) & (values <= highest)))
    if len(wrong):
        raise InputError(
            f"{path}, line {wrong[0] + first_line}: the {label} is missing or impossible "
            f"({cells.iloc[wrong[0]]}). Fill it in, or use a file without gaps."
        )
    return values
