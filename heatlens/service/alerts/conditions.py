"""What is wrong with a plant just now: by its thresholds, its sources and its findings."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import timedelta

import pandas as pd

from heatlens.analysis.assessment import assess
from heatlens.analysis.rollups import QUARTER, RUNNING_MODES, in_modes, total
from heatlens.analysis.signals import describe
from heatlens.plant.model import Plant
from heatlens.service.alerts.settings import Threshold, plant_alerts
from heatlens.site.records.health import source_states
from heatlens.site.records.snapshots import update_live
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


def live_conditions(site: Site, plant: Plant, now: pd.Timestamp) -> Iterator[Condition]:
    settings = plant_alerts(plant)
    if mistake := site.plant_files.scan().mistakes.get(plant.id):
        message = joined(
            msg("The plant file has a mistake, so the last valid one stays in force."),
            remedy("Correct it: {mistake}", mistake=mistake.replace(f"{site.folder}{os.sep}", "")),
        )
        yield Condition("plant file", True, "plant_file_invalid", message)
    if settings.thresholds:
        live = update_live(site, plant, now)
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
    if settings.silent_after and (span := site.span(plant)):
        # A stamp in the future is no sign of life.
        before = site.source(plant).nearest(now + QUARTER, "before", 1, []).index
        newest = before[-1] if len(before) else min(span[1], now)
        last = Time(newest, "moment", plant.timezone)
        message = msg("No sample has come since {time}.", time=last)
        yield Condition("silence", now - newest > settings.silent_after, "plant_silent", message)


def _threshold(threshold: Threshold, value: float | None) -> Condition:
    signal, above, below = threshold.signal, threshold.above, threshold.below
    key = f"threshold:{signal}:{above}:{below}:{','.join(threshold.modes)}"
    if value is None:
        return Condition(key, None, "threshold")
    excesses = [(value - above, above, "above")] if above is not None else []
    excesses += [(below - value, below, "below")] if below is not None else []
    excess, limit, side = max(excesses)
    band = threshold.hysteresis
    label, unit = describe(signal)
    reading = joined(msg("{value:.4g}", value=value), unit)
    values = {"signal": label, "reading": reading, "limit": limit}
    if side == "above":
        message = msg("{signal} is {reading}, above the limit of {limit:g}.", **values)
    else:
        message = msg("{signal} is {reading}, below the limit of {limit:g}.", **values)
    return Condition(
        key,
        excess > 0,
        "threshold",
        joined(threshold.name, message, by=": "),
        signal,
        threshold.severity,
        (signal,),
        marginal=excess > -(_DEFAULT_HYSTERESIS_SHARE * abs(limit) if band is None else band),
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
