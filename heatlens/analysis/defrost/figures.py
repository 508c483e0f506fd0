"""A period's defrosts: the list, what they cost, and how often they came."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from heatlens.analysis.grouping import Step, divide, grouped, only
from heatlens.analysis.period import Event, Period
from heatlens.analysis.rollups import HEATING_MODES, column, means, ratio, total
from heatlens.analysis.savings.cost import mean_electricity_price
from heatlens.analysis.tracks import Flags
from heatlens.figures import MONEY, Meter, Section, figure, like

_BIN_K = 2
#: With more of the heating time unwatched, the count is only a lower bound.
_BLIND_SHARE = 0.02


class Defrost(Section):
    start: pd.Timestamp
    end: pd.Timestamp
    duration_s: float | None = figure(
        "Duration", "s", "A controller's flag often includes the recovery.", digits=0
    )
    outdoor_c: float | None = figure("Outdoor temperature", "°C", "When the defrost began.")
    heat_drawn_kwh: float | None = figure(
        "Heat taken back",
        "kWh",
        "Heat taken back during defrosts. It is already off the plant's heat.",
        on=Meter.HEAT,
    )
    electricity_kwh: float | None = figure(
        "Electricity", "kWh", "Used while defrosting.", on=Meter.ELECTRICITY
    )
    ice_kg: float | None = figure(
        "Ice melted, at most",
        "kg",
        "The heat drawn and the compressor's work, as if all of it melted ice.",
        on=Meter.COP,
        digits=1,
        basis="estimated",
    )
    lowest_water_c: float | None = figure(
        "Coldest water",
        "°C",
        "The lowest water temperature in any defrost. Near 0 °C the exchanger can freeze.",
    )
    net_heat_kwh: float | None = figure(
        "Net heat", "kWh", "Heat delivered less heat taken back, while it lasted.", on=Meter.HEAT
    )
    recovery_s: float | None = figure(
        "Recovery",
        "s",
        "Until the heat was back at 90 % of its last level.",
        on=Meter.HEAT,
        digits=0,
    )
    coil_before_c: float | None = figure("Coil before", "°C", "The coldest that the coil got.")
    capacity_loss: float | None = figure(
        "Capacity lost", "%", "What frost had cost just before the defrost.", on=Meter.HEAT
    )
    cop_loss: float | None = figure(
        "COP lost", "%", "What frost had cost just before the defrost.", on=Meter.COP
    )
    cop_regained: float | None = figure(
        "COP regained", "%", "The COP soon after, against the best before.", on=Meter.COP
    )
    since_previous_s: float | None = figure("Since the last", "s", "Given up to an hour.")
    #: What showed it: the controller's "flag", or the "signals".
    basis: str


class DefrostRate(Section):
    """Defrosts in one band of outdoor temperature, which is named by its middle."""

    outdoor_c: float = like(Defrost, "outdoor_c", digits=0)
    heating_hours: float = figure("Heating time", "h", "Spent in this band.", on=Meter.RUNNING)
    count: int = figure("Defrosts", "", "Begun in this band.")
    per_hour: float | None = figure(
        "Defrosts per hour of heating",
        "",
        "The peak is normally just above 0 °C, where cold air holds the most water.",
        on=Meter.RUNNING,
    )


class DefrostTotals(Section):
    count: int = figure(
        "Defrosts", "", "Times that the plant ran backwards to melt the frost off its outdoor coil."
    )
    #: The samples are too far apart to show every defrost.
    lower_bound: bool
    heat_drawn_kwh: float | None = like(Defrost, "heat_drawn_kwh")
    electricity_kwh: float | None = like(Defrost, "electricity_kwh")
    ice_kg: float | None = like(Defrost, "ice_kg")
    mean_duration_s: float | None = like(Defrost, "duration_s")
    lowest_water_c: float | None = like(Defrost, "lowest_water_c")
    cost_kwh: float | None = figure(
        "Electricity for defrosting",
        "kWh",
        "The defrosts' own electricity, and what it took to put their heat back.",
        on=Meter.COP,
        basis="estimated",
    )
    cost_money: float | None = figure(
        "Cost of defrosting", MONEY, "At the period's mean price.", on=Meter.COP, basis="estimated"
    )
    cop_without: float | None = figure(
        "COP without defrosts",
        "",
        "The period's COP, had there been no frost.",
        on=Meter.COP,
        digits=2,
        basis="estimated",
    )
    cop_loss: float | None = figure(
        "COP lost to defrosts",
        "",
        "How much higher the COP would be without them.",
        on=Meter.COP,
        digits=2,
        basis="estimated",
    )
    by_outdoor: list[DefrostRate]


def values_of(events: list[Event], key: str) -> list[float]:
    return [event.values[key] for event in events if event.values.get(key) is not None]


def defrost_list(period: Period) -> list[Defrost]:
    zone = period.plant.timezone
    return [
        Defrost(start=event.start.tz_convert(zone), end=event.end.tz_convert(zone), **event.values)
        for event in period.events_of("defrost")
    ]


def defrost_counts(period: Period, step: Step) -> dict[pd.Timestamp, int | None]:
    """How many defrosts began in each local day or month. None for one without data."""
    steps = grouped(period, step)
    began = pd.DatetimeIndex([event.start for event in period.events_of("defrost")])
    counts = np.bincount(steps.positions_of(began), minlength=len(steps))
    each = zip(steps.starts, counts, steps.sum("seconds") > 0, strict=True)
    return {start: int(count) if watched else None for start, count, watched in each}


def defrost_cost_kwh(period: Period) -> float | None:
    """The defrosts' own electricity, and what it takes to put back the heat that they drew."""
    whole = grouped(period, "period")
    heat_kwh, electricity_kwh = whole.paired_kwh("cop", rows=_in_modes(period, ["defrost"]))
    heating_cop = whole.ratio("cop", rows=_in_modes(period, HEATING_MODES))
    return only(electricity_kwh - np.nan_to_num(heat_kwh) / heating_cop)


def defrost_totals(period: Period) -> DefrostTotals | None:
    events, whole = period.events_of("defrost"), grouped(period, "period")
    if not period.plant.traits.can_frost and not events:
        return None
    cost_kwh = defrost_cost_kwh(period) if events else None
    price = mean_electricity_price(period) if cost_kwh is not None else None
    heat_kwh, electricity_kwh = whole.paired_kwh("cop")
    cop = only(whole.ratio("cop"))
    without = only(divide(heat_kwh, electricity_kwh - cost_kwh)) if cop and cost_kwh else None
    heating_s = only(whole.sum("seconds", _in_modes(period, HEATING_MODES))) or 0.0
    durations_s = values_of(events, "duration_s")

    def added(key: str) -> float | None:
        return sum(values) if (values := values_of(events, key)) else None

    return DefrostTotals(
        count=len(events),
        lower_bound=(total(period.rollups, "defrost:blind_seconds") or 0)
        > _BLIND_SHARE * heating_s,
        heat_drawn_kwh=added("heat_drawn_kwh"),
        electricity_kwh=added("electricity_kwh"),
        ice_kg=added("ice_kg"),
        mean_duration_s=ratio(sum(durations_s), len(durations_s)),
        lowest_water_c=min(values_of(events, "lowest_water_c"), default=None),
        cost_kwh=cost_kwh,
        cost_money=cost_kwh * price if cost_kwh is not None and price is not None else None,
        cop_without=without,
        cop_loss=without - cop if without and cop else None,
        by_outdoor=_rates(period, events),
    )


def _in_modes(period: Period, modes: Iterable[str]) -> Flags:
    return period.rollups["mode"].isin(list(modes)).to_numpy()


def _rates(period: Period, events: list[Event]) -> list[DefrostRate]:
    rollups, heating = period.rollups, _in_modes(period, HEATING_MODES)
    bins = np.floor(means(rollups, "outdoor_temperature").to_numpy()[heating] / _BIN_K)
    hours = column(rollups, "seconds")[heating].groupby(bins).sum() / 3600
    event_bins = np.floor(np.array(values_of(events, "outdoor_c")) / _BIN_K)
    return [
        DefrostRate(
            outdoor_c=(float(index) + 0.5) * _BIN_K,
            heating_hours=float(heating_h),
            count=(count := int((event_bins == index).sum())),
            per_hour=count / float(heating_h) if heating_h >= 0.5 else None,
        )
        for index, heating_h in zip(hours.index.to_numpy(), hours.to_numpy(), strict=True)
    ]
