"""Numbers, times and names as the pages write them."""

import math

import pandas as pd

ABSENT = "–"

MODE_LABELS = {
    "space_heating": "Heating",
    "hot_water": "Hot water",
    "cooling": "Cooling",
    "passive_cooling": "Passive cooling",
    "defrost": "Defrost",
    "backup": "Backup heater",
    "collecting": "Collecting",
    "standby": "Standby",
    "unknown": "Mode unknown",
}
KIND_LABELS = {
    "air-to-water": "Air-to-water heat pump",
    "water-to-water": "Water-to-water heat pump",
    "brine-to-water": "Brine-to-water heat pump",
    "refrigeration": "Refrigeration plant",
    "solar": "Solar thermal plant",
}
BOUNDARY_LABELS = {
    "H1": "compressor",
    "H2": "with source fan or pump",
    "H3": "with backup heaters",
    "H4": "with distribution pumps",
    "unstated": "boundary not stated",
}


def number(value: float | None, digits: int | None = None, signed: bool = False) -> str:
    """With `digits` decimals; without, about three significant digits and no exponent."""
    if value is None or not math.isfinite(value):
        return ABSENT
    if digits is None:
        digits = 0 if abs(value) >= 100 or value == 0 else 1 if abs(value) >= 10 else 2
    sign = "+" if signed and round(value, digits) else ""
    return f"{value:{sign}z,.{digits}f}".replace("-", "−")


def digits_for(unit: str) -> int | None:
    return {"°C": 1, "K": 1, "%": 0, "W/m²": 0, "Hz": 0}.get(unit)


def quantity(
    value: float | None, unit: str, digits: int | None = None, signed: bool = False
) -> str:
    text = number(value, digits_for(unit) if digits is None else digits, signed)
    return text if text == ABSENT or not unit else f"{text}\u00a0{unit}"


def percent(share: float | None, signed: bool = False, digits: int = 0) -> str:
    return quantity(None if share is None else 100 * share, "%", digits, signed)


def coverage(share: float | None) -> str:
    """Never 100 % for data with a gap worth knowing of, nor 0 % for some data."""
    if share is not None and 0 < share < 0.01:
        return "under 1\u00a0%"
    return percent(share, digits=1 if share is not None and 0.99 < share < 0.9995 else 0)


def duration(seconds: float | None) -> str:
    if seconds is None or not math.isfinite(seconds):
        return ABSENT
    for length_s, unit in ((365.25 * 86_400, "years"), (86_400, "days"), (3600, "h"), (60, "min")):
        if seconds >= 2 * length_s:
            return f"{seconds / length_s:.0f}\u00a0{unit}"
    return f"{max(seconds, 0):.0f}\u00a0s"


def ago(seconds: float | None) -> str:
    return "never" if seconds is None else f"{duration(seconds)} ago"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def day(time: pd.Timestamp | str, timezone: str) -> str:
    local = pd.Timestamp(time).tz_convert(timezone)
    return f"{local.day} {local:%b %Y}"


def moment(time: pd.Timestamp | str | None, timezone: str) -> str:
    if time is None:
        return ABSENT
    return f"{day(time, timezone)}, {pd.Timestamp(time).tz_convert(timezone):%H:%M}"


def month(label: str) -> str:
    """ "November 2026" for "2026-11". Any other period stays as it is written."""
    return f"{pd.Timestamp(label):%B %Y}" if len(label) == len("2026-11") else label


def sentence(code: str) -> str:
    """ "Low water flow" for "low_water_flow"."""
    words = code.replace("_", " ").replace("-", " ").split()
    text = " ".join(word.upper() if word in ("cop", "eer", "ua") else word for word in words)
    return text[:1].upper() + text[1:]
