"""What is wrong with a plant just now: by its thresholds, its sources and its findings."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import Any, NamedTuple

import pandas as pd

from heatlens.analysis.assessment import assess
from heatlens.analysis.cleaning.mapped_columns import mapped_columns_of, raw_readings
from heatlens.analysis.cleaning.readings import clean_offset
from heatlens.analysis.live import Live
from heatlens.analysis.rollups import QUARTER, RUNNING_MODES, in_modes, total
from heatlens.analysis.signals import describe
from heatlens.errors import InputError
from heatlens.ingest.rows import Row, to_cells
from heatlens.plant.model import Plant
from heatlens.service.alerts.settings import Threshold, plant_alerts
from heatlens.site.records.health import source_states
from heatlens.site.site import Site
from heatlens.text import Time, joined, msg, remedy

_FINDINGS_WINDOW = pd.Timedelta(days=3)
FINDING_RAISES_AFTER = timedelta(hours=1)
FINDING_CLEARS_AFTER = timedelta(hours=6)
_SOURCE_RAISES_AFTER = timedelta(minutes=10)
_SOURCE_CLEARS_AFTER = timedelta(minutes=2)
_DEFAULT_HYSTERESIS_SHARE = 0.02
_SEVERITIES = ("info", "warning", "critical", "none")


@dataclass(frozen=True)
class Condition:
    key: str
    #: None where the data cannot tell, which changes nothing.
    present: bool | None
    code: str
    message: str = ""
    channel: str | None = None
    severity: str = "warning"
    signals: tuple[str, ...] = ()
    #: Back inside the limit but not by the hysteresis: too good to raise, too bad to clear.
    marginal: bool = False
    since: pd.Timestamp | None = None
    raises_after: timedelta = timedelta(0)
    clears_after: timedelta = timedelta(0)
    #: What it must have in common with another plant's, beside the code, to share a notice.
    shared: str = ""
    #: When it will be present if no sample comes.
    expected: pd.Timestamp | None = None


def live_conditions(
    site: Site, plant: Plant, now: pd.Timestamp, live: dict[str, Any]
) -> Iterator[Condition]:
    settings = plant_alerts(plant)
    if mistake := site.plant_files.scan().mistakes.get(plant.id):
        message = joined(
            msg("The plant file has a mistake, so the last valid one stays in force."),
            remedy("Correct it: {mistake}", mistake=mistake.replace(f"{site.folder}{os.sep}", "")),
        )
        yield Condition("plant file", True, "plant_file_invalid", message)
    if settings.thresholds:
        values = live["values"] | {"cop": live["cop"], "eer": live["eer"]}
        for threshold in settings.thresholds:
            applies = not live["stale"] and live["mode"] in (threshold.modes or [live["mode"]])
            yield _threshold(threshold, values.get(threshold.signal) if applies else None)
    for source in source_states(site, plant.id) if plant.sources else ():
        cause = f": {source.last_error}" if source.state == "failing" else "."
        yield Condition(
            f"source:{source.name}",
            {"ok": False, "silent": True, "failing": True}.get(source.state),
            "source_silent",
            msg('The source "{name}" delivers no samples{cause}', name=source.name, cause=cause),
            raises_after=_SOURCE_RAISES_AFTER,
            clears_after=_SOURCE_CLEARS_AFTER,
            shared=source.type,
        )
    if settings.silent_after and (newest := _last_sign_of_life(site, plant, now, live)):
        last = Time(newest, "moment", plant.timezone)
        message = msg("No sample has come since {time}.", time=last)
        ends = newest + settings.silent_after
        yield Condition("silence", now > ends, "plant_silent", message, expected=ends)


def _last_sign_of_life(
    site: Site, plant: Plant, now: pd.Timestamp, live: dict[str, Any]
) -> pd.Timestamp | None:
    if not live["stale"] and live["age_seconds"] < 60:
        return pd.Timestamp(str(live["time"]))
    if not (span := site.span(plant)):
        return None
    # A stamp in the future is no sign of life.
    before = site.source(plant).nearest(now + QUARTER, "before", 1, []).index
    newest: pd.Timestamp = before[-1] if len(before) else min(span[1], now)
    return newest


def watches_ratio(plant: Plant) -> bool:
    return any(one.signal in ("cop", "eer") for one in _thresholds(plant))


def has_thresholds(plant: Plant | None) -> bool:
    return bool(plant and _thresholds(plant))


def crosses_threshold(plant: Plant, live: Live, news: Sequence[Row]) -> bool | None:
    """Whether a new raw sample lies on another side of a limit than `live` does.

    None where only the analysis can tell, as for a derived signal or a mode that may have begun.
    """
    is_sure = True
    for threshold in _thresholds(plant):
        columns = [one for one in mapped_columns_of(plant) if one.key == threshold.signal]
        if len(columns) != 1:
            is_sure = False
            continue
        if not len(cells := to_cells(news, columns[0].column)):
            continue
        readings = raw_readings(plant, columns[0], cells)
        offset = clean_offset(columns[0].mapping, columns[0].channel)
        before = live.values.get(threshold.signal)
        for value in readings.value[readings.accepted][-1:]:
            after = _standing(threshold, float(value) + offset)
            if before is None or after != _standing(threshold, before):
                return True
            is_sure &= not (after.is_beyond and threshold.modes)
    return False if is_sure else None


def _thresholds(plant: Plant) -> tuple[Threshold, ...]:
    try:
        return plant.remember("thresholds", lambda: plant_alerts(plant).thresholds)
    except InputError:  # the review reports it
        return ()


class _Standing(NamedTuple):
    is_beyond: bool
    is_marginal: bool


def _standing(threshold: Threshold, value: float) -> _Standing:
    (excess, limit, _), band = _excess(threshold, value), threshold.hysteresis
    band = _DEFAULT_HYSTERESIS_SHARE * abs(limit) if band is None else band
    return _Standing(excess > 0, excess > -band)


def _excess(threshold: Threshold, value: float) -> tuple[float, float, str]:
    """How far a value lies beyond its nearer limit, that limit, and its side."""
    above, below = threshold.above, threshold.below
    excesses = [(value - above, above, "above")] if above is not None else []
    excesses += [(below - value, below, "below")] if below is not None else []
    return max(excesses)


def _threshold(threshold: Threshold, value: float | None) -> Condition:
    signal, above, below = threshold.signal, threshold.above, threshold.below
    key = f"threshold:{signal}:{above}:{below}:{','.join(threshold.modes)}"
    if value is None:
        return Condition(key, None, "threshold")
    (_, limit, side), standing = _excess(threshold, value), _standing(threshold, value)
    label, unit = describe(signal)
    reading = joined(msg("{value:.4g}", value=value), unit)
    values = {"signal": label, "reading": reading, "limit": limit}
    if side == "above":
        message = msg("{signal} is {reading}, above the limit of {limit:g}.", **values)
    else:
        message = msg("{signal} is {reading}, below the limit of {limit:g}.", **values)
    return Condition(
        key,
        standing.is_beyond,
        "threshold",
        joined(threshold.name, message, by=": "),
        signal,
        threshold.severity,
        (signal,),
        marginal=standing.is_marginal,
        raises_after=threshold.persistence,
        clears_after=threshold.persistence,
        shared=f"{signal} {side}",
    )


def finding_conditions(site: Site, plant: Plant, now: pd.Timestamp) -> tuple[list[Condition], bool]:
    """The last days' findings, and whether the plant ran enough for an absent one to be gone."""
    settings, end = plant_alerts(plant), now.floor(QUARTER)
    least = _SEVERITIES.index(settings.findings)
    if settings.findings == "none":
        return [], True
    period = site.period(plant, end - _FINDINGS_WINDOW, end)
    if not len(period.rollups):
        return [], False
    conditions = [
        Condition(
            f"finding:{finding.code}:{finding.channel or ''}",
            True,
            finding.code,
            joined(finding.message, finding.check),
            finding.channel,
            finding.severity,
            finding.signals,
            since=finding.since,
            raises_after=FINDING_RAISES_AFTER,
        )
        for finding in assess(period).findings
        if _SEVERITIES.index(finding.severity) >= least and finding.code not in settings.ignore
    ]
    active = in_modes(period.rollups, [*RUNNING_MODES, "unknown"])
    return conditions, (total(active, "seconds") or 0) >= 3600
