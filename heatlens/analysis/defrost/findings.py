"""Findings about defrosts: needless, incomplete, too frequent, or close to freezing."""

from collections.abc import Iterator
from itertools import takewhile
from statistics import median

import pandas as pd

from heatlens.analysis.defrost.figures import defrost_cost_kwh, values_of
from heatlens.analysis.finding import Finding
from heatlens.analysis.findings.evidence import per_month
from heatlens.analysis.period import Event, Period, Span
from heatlens.analysis.rollups import total
from heatlens.figures import Meter, Reading, fact
from heatlens.physics.liquids import liquid
from heatlens.text import Time, counted, joined, msg, remedy

#: One odd defrost is weather. A finding needs a few, and a real share of them.
_FEWEST = 3
_LEAST_SHARE = 0.25
#: Above this, a coil needs an unusually wide approach to be below freezing.
_FROST_FREE_OUTDOOR_C = 10.0
_FROST_FREE_COIL_C = 2.0
_LEAST_COP_REGAINED = 0.85
_SHORTEST_USUAL_PAUSE_S = 25 * 60
#: The exchanger's wall is several kelvin colder than the water that leaves it.
_THIN_MARGIN_K = 10.0
_SIGNALS = ("heat_kw", "electricity_kw", "outdoor_temperature")


def defrost_findings(period: Period) -> list[Finding]:
    events = period.events_of("defrost")
    checks = (_dead_flag, _needless, _incomplete, _too_frequent, _freeze_margin)
    return [finding for check in checks for finding in check(period, events)] if events else []


def _is_pattern(some: list[Event], events: list[Event]) -> bool:
    return len(some) >= max(_FEWEST, _LEAST_SHARE * len(events))


def _counts(some: list[Event], events: list[Event]) -> dict[str, Reading]:
    return {
        "count": fact("Defrosts affected", len(some)),
        "of": fact("Defrosts in the period", len(events)),
    }


def _marks(some: list[Event]) -> tuple[Span, ...]:
    return tuple((event.start, event.end) for event in some)


def _cost_per_month(period: Period, share: float, first: Event) -> float | None:
    """Since the first of them, but over three days at least: frost comes and goes."""
    since = min(first.start, period.end - pd.Timedelta(days=3))
    return per_month(period, share * (defrost_cost_kwh(period) or 0.0), since)


def _dead_flag(period: Period, events: list[Event]) -> Iterator[Finding]:
    """Judged from the flag's last move on, so that a flag that dies partway is found too."""
    unflagged = list(takewhile(lambda event: event.values["basis"] != "flag", reversed(events)))
    if len(unflagged) < _FEWEST:
        return
    since = unflagged[-1].start
    later = period.rollups[period.rollups.index >= since]
    if total(later, "defrost:integral") == 0:
        yield Finding(
            "defrost_flag_dead",
            "defrost",
            counted(
                len(unflagged),
                "The defrost flag has stayed off since {day}, through {count} defrost that the "
                "heat shows. Defrosts are counted from the heat instead.",
                "The defrost flag has stayed off since {day}, through {count} defrosts that the "
                "heat shows. Defrosts are counted from the heat instead.",
                day=Time(since.tz_convert(period.plant.timezone), "day"),
            ),
            since=since,
            marks=_marks(unflagged[::-1]),
            evidence=_counts(unflagged, events),
            check=joined(
                msg("Check that the controller reports its defrosts."),
                remedy("Check the column of defrost, and the values that mean on."),
            ),
            signals=("defrost", "heat_kw"),
        )


def _needless(period: Period, events: list[Event]) -> Iterator[Finding]:
    def without_frost(event: Event) -> bool:
        coil_c, outdoor_c = event.values.get("coil_before_c"), event.values.get("outdoor_c")
        if coil_c is not None:
            return bool(coil_c > _FROST_FREE_COIL_C)
        unharmed = (event.values.get("cop_loss") or 0) < 0.1
        return outdoor_c is not None and outdoor_c > _FROST_FREE_OUTDOOR_C and unharmed

    if _is_pattern(some := list(filter(without_frost, events)), events):
        yield Finding(
            "defrost_needless",
            None,
            msg(
                "{some} of {every} defrosts may have been needless: the coil or the air was too "
                "warm for much frost.",
                some=len(some),
                every=len(events),
            ),
            "info",
            "operation",
            since=some[0].start,
            marks=_marks(some),
            evidence=_counts(some, events),
            check=msg("Check the coil sensor's seat, the air flow and the defrost settings."),
            excess_kwh_per_month=_cost_per_month(period, len(some) / len(events), some[0]),
            signals=_SIGNALS,
        )


def _incomplete(period: Period, events: list[Event]) -> Iterator[Finding]:
    some = [e for e in events if (e.values.get("cop_regained") or 1) < _LEAST_COP_REGAINED]
    if _is_pattern(some, events):
        regained = median(values_of(some, "cop_regained"))
        yield Finding(
            "defrost_incomplete",
            None,
            msg(
                "{some} of {every} defrosts may have left ice on the coil: afterwards the COP "
                "came back to only {regained:.0%} of its earlier best.",
                some=len(some),
                every=len(events),
                regained=regained,
            ),
            category="operation",
            since=some[0].start,
            marks=_marks(some),
            evidence=_counts(some, events)
            | {"cop_regained": fact("COP regained after a defrost", regained, "%")},
            check=msg(
                "Look at the coil and the drain pan just after a defrost, and check the "
                "temperature and time at which it ends."
            ),
            signals=_SIGNALS,
            rests_on=Meter.COP,
        )


def _too_frequent(period: Period, events: list[Event]) -> Iterator[Finding]:
    some = [
        event
        for event in events
        if (event.values.get("since_previous_s") or _SHORTEST_USUAL_PAUSE_S)
        < _SHORTEST_USUAL_PAUSE_S
    ]
    if _is_pattern(some, events):
        pause_s = median(values_of(some, "since_previous_s"))
        excess = len(some) / len(events) * (1 - pause_s / (2 * _SHORTEST_USUAL_PAUSE_S))
        yield Finding(
            "defrost_too_frequent",
            None,
            msg(
                "Defrosts are too frequent: {some} of {every} came about {minutes:.0f} minutes "
                "after the one before.",
                some=len(some),
                every=len(events),
                minutes=pause_s / 60,
            ),
            category="operation",
            since=some[0].start,
            marks=_marks(some),
            evidence=_counts(some, events)
            | {"pause_minutes": fact("Usual pause between them", pause_s / 60, "min", 0)},
            check=msg("Check for a blocked coil, recirculating air, a slow fan and low charge."),
            excess_kwh_per_month=_cost_per_month(period, excess, some[0]),
            signals=_SIGNALS,
        )


def _freeze_margin(period: Period, events: list[Event]) -> Iterator[Finding]:
    lowest_c = min(values_of(events, "lowest_water_c"), default=None)
    freezing_c = liquid(period.plant.fluid).freezing_point_c
    if lowest_c is None or freezing_c is None or lowest_c - freezing_c >= _THIN_MARGIN_K:
        return
    margin_k = lowest_c - freezing_c
    coldest = next(e for e in events if e.values.get("lowest_water_c") == lowest_c)
    yield Finding(
        "defrost_freeze_margin",
        "supply_temperature",
        msg(
            "In a defrost the water fell to {lowest:.1f} °C, only {margin:.1f} K above freezing. "
            "Ice can burst the plate exchanger.",
            lowest=lowest_c,
            margin=margin_k,
        ),
        "critical" if margin_k < _THIN_MARGIN_K / 2 else "warning",
        "operation",
        since=coldest.start,
        marks=_marks([coldest]),
        evidence={
            "lowest_water_c": fact("Coldest water", lowest_c, "°C"),
            "margin_k": fact("Margin above freezing", margin_k, "K"),
        },
        check=msg(
            "Check the water volume and flow that are open to the heat pump during a defrost."
        ),
        signals=("supply_temperature", "return_temperature", "flow_rate"),
    )
