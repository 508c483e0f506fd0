"""A period's defrosts: the list, what they cost, and how often they came."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from heatlens.analysis.figures.energy import cop_of, positive_ratio
from heatlens.analysis.period import Event, Period
from heatlens.analysis.rollups import HEATING_MODES, column, in_modes, means, ratio, total
from heatlens.analysis.savings import mean_electricity_price

_BIN_K = 2
#: With more of the heating time unwatched, the count is only a lower bound.
_BLIND_SHARE = 0.02


def values_of(events: list[Event], key: str) -> list[float]:
    return [event.values[key] for event in events if event.values.get(key) is not None]


def _rows(period: Period, modes: Iterable[str]) -> pd.DataFrame:
    """Only the columns that are needed here: copying a year of all of them is slow."""
    needed = r"^(mode|seconds|paired:(heat|electricity)_kwh|outdoor_temperature:)"
    return in_modes(period.rollups.filter(regex=needed), modes)


def defrost_cost_kwh(period: Period) -> float | None:
    """The defrosts' own electricity, and what it takes to put back the heat that they drew."""
    defrosting = _rows(period, ["defrost"])
    electricity_kwh = total(defrosting, "paired:electricity_kwh")
    heating_cop = cop_of(_rows(period, HEATING_MODES))
    if electricity_kwh is None or heating_cop is None:
        return None
    return electricity_kwh - (total(defrosting, "paired:heat_kwh") or 0.0) / heating_cop


def defrost_section(period: Period) -> dict[str, Any]:
    plant, rollups, events = period.plant, period.rollups, period.events_of("defrost")
    listed = [
        {
            "start": event.start.tz_convert(plant.timezone).isoformat(),
            "end": event.end.tz_convert(plant.timezone).isoformat(),
            **event.values,
        }
        for event in events
    ]
    if plant.kind != "air-to-water" and not events:
        return {"defrosts": [], "defrost": None}
    cost_kwh = defrost_cost_kwh(period) if events else None
    price = mean_electricity_price(period) if cost_kwh is not None else None
    heat_kwh, input_kwh = (total(rollups, f"paired:{key}_kwh") for key in ("heat", "electricity"))
    cop = cop_of(rollups)
    without = positive_ratio(heat_kwh, input_kwh - cost_kwh) if input_kwh and cost_kwh else None
    heating_s = total(_rows(period, HEATING_MODES), "seconds") or 0.0
    blind_s = total(rollups, "defrost:blind_seconds") or 0.0
    durations_s = values_of(events, "duration_s")
    sums = {key: values_of(events, key) for key in ("heat_drawn_kwh", "electricity_kwh", "ice_kg")}
    return {
        "defrosts": listed,
        "defrost": {
            "count": len(events),
            "lower_bound": blind_s > _BLIND_SHARE * heating_s,
            **{key: sum(values) if values else None for key, values in sums.items()},
            "mean_duration_s": ratio(sum(durations_s), len(durations_s)),
            "lowest_water_c": min(values_of(events, "lowest_water_c"), default=None),
            "cost_kwh": cost_kwh,
            "cost_money": cost_kwh * price if cost_kwh is not None and price is not None else None,
            "cop_without": without,
            "cop_loss": without - cop if without and cop else None,
            "by_outdoor": _frequency(period, events),
        },
    }


def _frequency(period: Period, events: list[Event]) -> list[dict[str, Any]]:
    """Defrosts per hour of heating, in bins of outdoor temperature named by their middle."""
    heating = _rows(period, HEATING_MODES)
    bins = np.floor(means(heating, "outdoor_temperature").to_numpy() / _BIN_K)
    hours = column(heating, "seconds").groupby(bins).sum() / 3600
    event_bins = np.floor(np.array(values_of(events, "outdoor_c")) / _BIN_K)
    return [
        {
            "outdoor_c": (float(index) + 0.5) * _BIN_K,
            "heating_hours": float(heating_h),
            "count": (count := int((event_bins == index).sum())),
            "per_hour": count / heating_h if heating_h >= 0.5 else None,
        }
        for index, heating_h in zip(hours.index.to_numpy(), hours.to_numpy(), strict=True)
    ]
