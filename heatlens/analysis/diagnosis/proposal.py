"""The reference period: the one that is named, else the plant's first sound weeks."""

from functools import partial
from typing import Literal

import pandas as pd

from heatlens.analysis.circuit.calibration import losses_of
from heatlens.analysis.circuit.circuits import Circuit
from heatlens.analysis.circuit.points import steady_points
from heatlens.analysis.diagnosis.episodes import DAY, FEWEST_DAYS
from heatlens.analysis.diagnosis.features import is_logged_finely
from heatlens.analysis.diagnosis.reference import Fit, Reference, healthy_fits, reference_from
from heatlens.analysis.diagnosis.rules import MACHINE_RULES, examine
from heatlens.analysis.diagnosis.settings import learning_start
from heatlens.analysis.period import Period, PeriodReader, Span, once_per_period
from heatlens.analysis.trust import doubt
from heatlens.figures import Meter
from heatlens.plant.model import Plant

#: In days of running. It grows to the longest only while the weather has hardly varied.
_WEEK, _USUAL, _LONGEST = 7, 28, 56
_READ_AT_ONCE, _SEARCHED = 70 * DAY, 366 * DAY
_SHORTEST_DAY_S = 3600
#: Between the 5th and the 95th percentile: of the weather, or else of the load that follows it.
_VARIED_K, _VARIED_LOAD = 5.0, 1.5
_SENSORS = Meter.ENERGY_BALANCE | Meter.WATER_PROBES | Meter.SUPERHEAT | Meter.SUBCOOLING
#: Without one of these there is nothing to learn.
_WATCHED = (
    "suction_pressure", "discharge_pressure", "return_temperature", "source_out_temperature",
    "flow_rate", "source_flow_rate",
)  # fmt: skip


@once_per_period
def reference_of(period: Period) -> Reference | None:
    plant, history, named = period.plant, period.history, period.reference
    if history is None:
        return reference_from(named, "named") if named else None
    span = (named.start, named.end) if named else None
    watched = any(key.endswith(_WATCHED) for key in plant.mappings)
    if span is None and plant.traits.has_compressor and watched:
        span = history.learn("reference", period, partial(_propose, plant))
    if span is None:
        return None
    origin: Literal["named", "proposed"] = "named" if named else "proposed"

    def fits(circuit: Circuit, cools: bool) -> list[Fit]:
        def fit(read: PeriodReader, _: Span) -> tuple[list[Fit], pd.Timestamp]:
            # Every period brings the named one along. That of the view may be outdated by now.
            weeks = (named and read(span[0], span[0]).reference) or named or read(*span)
            return healthy_fits(weeks, circuit, cools), span[1]

        subject = (origin, span, circuit.component, cools, losses_of(period, circuit))
        return history.learn(subject, period, fit) or []

    return Reference(*span, origin, fits)


def _propose(plant: Plant, read: PeriodReader, whole: Span) -> tuple[Span | None, pd.Timestamp]:
    """The proposal, and how far into the plant's history it had to look."""
    start = max(whole[0].floor("15min"), learning_start(plant) or whole[0].floor("15min"))
    last = min(whole[1], start + _SEARCHED)
    while start < last:
        stretch = read(start, min(start + _READ_AT_ONCE, whole[1]))
        days = _running_days(stretch)
        # Late in a stretch too few days follow, so the next stretch takes over from there.
        is_last = stretch.end >= whole[1]
        handover = stretch.end if is_last else start + _READ_AT_ONCE / 5
        while len(days) >= _WEEK + FEWEST_DAYS and days[0] < handover:
            if span := _grown(stretch, days):
                return span, stretch.end
            days = days[_WEEK:]
        if is_last:
            break
        start = max(handover, days[0] if days else stretch.end)
    return None, min(last + _READ_AT_ONCE, whole[1])


def _running_days(stretch: Period) -> list[pd.Timestamp]:
    """The starts of the local days with steady running. A summer of hot water teaches little."""
    if not is_logged_finely(stretch):
        return []
    points = steady_points(stretch, Circuit(stretch.plant))
    seconds = points[points["mode"] != "hot_water"].groupby("day")["seconds"].sum()
    return [day.tz_convert("UTC") for day in seconds.index[seconds >= _SHORTEST_DAY_S]]


def _grown(stretch: Period, days: list[pd.Timestamp]) -> Span | None:
    """A sound first week, and each further week that shows no fault against those before it."""
    weeks = stretch.between(days[0], days[_WEEK])
    if not _is_sound(weeks, None):
        return None
    for count in range(2 * _WEEK, _LONGEST + 1, _WEEK):
        if len(days) < count + FEWEST_DAYS or (count > _USUAL and _is_varied(weeks)):
            break
        # With the days after it, so that a fault which starts on its last day is seen.
        further = stretch.between(weeks.end, days[count + FEWEST_DAYS - 1] + DAY)
        if not _is_sound(further, reference_from(weeks, "proposed")):
            return weeks.start, weeks.end
        weeks = stretch.between(days[0], days[count])
    # A plant whose conditions never vary has shown all there is to learn.
    has_waited = stretch.end - stretch.start >= _READ_AT_ONCE
    return (weeks.start, weeks.end) if has_waited or _is_varied(weeks) else None


def _is_sound(weeks: Period, reference: Reference | None) -> bool:
    return not doubt(weeks, _SENSORS) and not examine(weeks, reference, MACHINE_RULES).findings


def _is_varied(weeks: Period) -> bool:
    names = ["outdoor_temperature", "source_temperature", "load_kw"]
    points = steady_points(weeks, Circuit(weeks.plant))
    low, high = (points[names].quantile(share) for share in (0.05, 0.95))
    by_weather = (high - low)[names[:2]].max() >= _VARIED_K
    return bool(by_weather or high["load_kw"] >= _VARIED_LOAD * low["load_kw"])
