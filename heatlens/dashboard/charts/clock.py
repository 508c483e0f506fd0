"""Times on a chart's axis. They are the plant's local ones, and never run backwards."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Moments = NDArray[np.datetime64]
#: Clocks are changed at a whole quarter hour.
_QUARTER = np.timedelta64(15, "m")


def _local(times: Any, timezone: str) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(pd.to_datetime(times, utc=True, cache=False)).tz_convert(timezone)


def _written(moments: Moments) -> list[str]:
    return list(np.datetime_as_string(moments, unit="s").tolist())


def _is_repeated(wall: Moments, timezone: str) -> NDArray[np.bool_]:
    local = pd.DatetimeIndex(wall).tz_localize(
        timezone, ambiguous="NaT", nonexistent="shift_forward"
    )
    return np.asarray(local.isna())


def wall_clock(times: Any, timezone: str) -> list[str]:
    """The plant's local time as text. Plotly shifts numbers into the browser's own zone."""
    return _written(_local(times, timezone).tz_localize(None).to_numpy())


def axis_places(times: Any, timezone: str) -> Moments:
    """As the wall clock, except that each pass of the repeated autumn hour takes half of it."""
    local = _local(times, timezone).as_unit("ns")
    places: Moments = local.tz_localize(None).to_numpy().copy()
    repeated = _is_repeated(places, timezone)
    if repeated.any():
        wall = pd.DatetimeIndex(places[repeated])
        began = wall.floor("15min").to_numpy()
        while (goes_back := _is_repeated(began - _QUARTER, timezone)).any():
            began = began - goes_back * _QUARTER
        first_pass = pd.DatetimeIndex(began).tz_localize(timezone, ambiguous=True)
        places[repeated] = began + (local[repeated] - first_pass).to_numpy() / 2
    return places


def axis_times(times: Any, timezone: str) -> list[str]:
    return _written(axis_places(times, timezone))


def true_times(times: Any, timezone: str) -> list[str]:
    """For each time in the repeated hour what the clock said, such as "02:40 CET"; else empty."""
    local = _local(times, timezone)
    said = [""] * len(local)
    for at in np.flatnonzero(_is_repeated(local.tz_localize(None).to_numpy(), timezone)).tolist():
        said[at] = f"{local[at]:%H:%M %Z}"
    return said


def repeats_an_hour(start: pd.Timestamp, end: pd.Timestamp, timezone: str) -> bool:
    return any(true_times(pd.date_range(start, end, freq="15min"), timezone))
