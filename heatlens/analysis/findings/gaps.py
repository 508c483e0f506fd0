"""Findings about absent samples. Channels that fell silent together share one finding."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from heatlens.analysis.cleaning.source_uptime import is_optional
from heatlens.analysis.figures.channels import rejections
from heatlens.analysis.finding import Finding
from heatlens.analysis.grouping import grouped
from heatlens.analysis.period import Period
from heatlens.analysis.rollups import QUARTER, total
from heatlens.analysis.tracks import Floats
from heatlens.figures import fact
from heatlens.plant.glossary import GLOSSARY, sensor_name, split_key
from heatlens.text import Text, Time, coverage, joined, listed, msg, remedy

#: Gaps are worth a finding when a meter covers less than this.
_GAPPY_COVERAGE = 0.9
#: Two channels had the same outages if their gaps differ by less than this share of them.
SAME_OUTAGE = 0.2
#: No energy, ratio or saving rests on these, so their absence is only noted.
_INCIDENTAL = ("room_temperature",)
_REGULAR_SHARE = 0.8


def gap_findings(period: Period) -> list[Finding]:
    return [*_absent(period), *_unjoined(period), *_outages(period)]


def _samples(period: Period, key: str) -> float:
    return total(period.rollups, f"{key}:samples") or 0


def _seconds(period: Period, key: str) -> float:
    return total(period.rollups, f"{key.removesuffix('_energy')}:seconds") or 0


def _quantity(key: str) -> str:
    return GLOSSARY[split_key(key)[1]].quantity


def _absent(period: Period) -> Iterator[Finding]:
    mappings = period.plant.mappings
    keys = [
        key
        for key in mappings
        if not (_samples(period, key) or _seconds(period, key) or rejections(period.rollups, key))
        and not all(is_optional(period.plant, column) for column in mappings[key][-1].columns)
    ]
    if not keys:
        return
    sensors = listed(map(sensor_name, keys))
    columns = ", ".join(f'"{column}"' for key in keys for column in mappings[key][-1].columns)
    yield Finding(
        "no_samples",
        keys[0],
        msg("{sensor:cap} has no samples in this period.", sensor=sensors)
        if len(keys) == 1
        else msg("{sensors:cap} have no samples in this period.", sensors=sensors),
        "info" if all(split_key(key)[1] in _INCIDENTAL for key in keys) else "warning",
        check=remedy(
            "Check that the source delivers {columns}, and how the name is spelled.",
            columns=columns,
        ),
    )


def _unjoined(period: Period) -> Iterator[Finding]:
    for key in period.plant.mappings:
        quantity, samples = _quantity(key), _samples(period, key)
        # A flag shares its seconds with the meter of the same name, so its integral has to tell.
        is_joined_flag = quantity == "flag" and total(period.rollups, f"{key}:integral") is not None
        if samples < 2 or quantity in ("energy", "count") or is_joined_flag:
            continue
        if not _seconds(period, key):
            sensor = sensor_name(key)
            message = msg("{sensor:cap} gives samples too far apart to be joined.", sensor=sensor)
            evidence = {"samples": fact("Samples accepted", round(samples))}
            yield Finding(
                "all_gaps", key, joined(message, _setting(period, key)), evidence=evidence
            )


def _outages(period: Period) -> Iterator[Finding]:
    quarters = grouped(period, "quarter")
    covered_s = {
        key: np.nan_to_num(quarters.sum(f"{key}:seconds"))
        for key in period.plant.mappings
        if _quantity(key) in ("power", "flow")
        and _samples(period, key) >= 2
        and 0 < period.share_of_expected(_seconds(period, key)) < _GAPPY_COVERAGE
    }
    while covered_s:
        first = next(iter(covered_s.values()))
        allowed_s = SAME_OUTAGE * (period.expected_seconds - first.sum())
        keys = [key for key, own in covered_s.items() if np.abs(own - first).sum() <= allowed_s]
        yield _outage(period, keys, first)
        covered_s = {key: own for key, own in covered_s.items() if key not in keys}


def _outage(period: Period, keys: list[str], covered_s: Floats) -> Finding:
    share = period.share_of_expected(float(covered_s.sum()))
    alone = covered_s.sum() < _GAPPY_COVERAGE * (total(period.rollups, "seconds") or 0)
    sensors = listed(map(sensor_name, keys))
    if len(keys) == 1:
        message = msg(
            "{sensor:cap} covers {share} of the period. Its gaps count as missing, not as zero.",
            sensor=sensors,
            share=coverage(share),
        )
    else:
        message = msg(
            "{sensors:cap} cover {share} of the period. Their gaps count as missing, not as zero.",
            sensors=sensors,
            share=coverage(share),
        )
    start, end = _longest_gap(period, covered_s)
    # Gaps that are many and short come from the way of logging. A long one is an outage.
    is_outage = (end - start).total_seconds() > (1 - share) * period.expected_seconds / 4
    longest = msg(
        "The longest is from {start} to {end}.",
        start=Time(start.tz_convert(period.plant.timezone), "moment"),
        end=Time(end.tz_convert(period.plant.timezone), "moment"),
    )
    outage_check = msg("Check the logger and its connection, and import what it has kept.")
    return Finding(
        "gaps",
        keys[0],
        joined(message, longest if end > start else None),
        "warning" if alone else "info",
        since=start.tz_convert("UTC") if is_outage else None,
        evidence={"coverage": fact("Share of the period covered", share, "%", 1)},
        check=joined(
            outage_check if is_outage else None,
            _setting(period, keys[0], may_be_held=alone or not is_outage),
        ),
        signals=tuple(keys),
    )


def _longest_gap(period: Period, covered_s: Floats) -> tuple[pd.Timestamp, pd.Timestamp]:
    """To the quarter hour."""
    seen = grouped(period, "quarter").starts[covered_s > 0].tz_convert("UTC")
    starts = (seen + QUARTER).insert(0, period.expected[0].tz_convert("UTC"))
    ends = seen.insert(len(seen), period.expected[1].tz_convert("UTC"))
    longest = int((ends - starts).argmax())
    return starts[longest], ends[longest]


def _setting(period: Period, key: str, may_be_held: bool = True) -> Text:
    """The setting that would bridge a channel's gaps."""
    if period.plant.mappings[key][-1].sampling == "on-change":
        return remedy("If the source of {key} can be silent for longer, set max_gap.", key=key)
    slow = remedy('If {key} is logged slowly, set its interval (such as "1h") or max_gap.', key=key)
    if not may_be_held or _is_polled(period, key):
        return slow
    return joined(slow, remedy('If it is logged only when it changes, set sampling = "on-change".'))


def _is_polled(period: Period, key: str) -> bool:
    """Whether samples keep a beat or repeat a value. Holding those would fill a real outage."""
    if period.plant.mappings[key][-1].interval:
        return True
    quarters = grouped(period, "quarter")
    counts = quarters.sum(f"{key}:samples")
    sampled = counts > 0
    counts, means = counts[sampled], quarters.sum(f"{key}:total")[sampled] / counts[sampled]
    steps = np.diff(quarters.starts[sampled].as_unit("ns").asi8) // QUARTER.value
    if len(steps) and (np.diff(means) == 0).mean() > 1 - _REGULAR_SHARE:
        return True
    # The first and the last quarter of a stretch are cut short, so they do not count.
    whole = counts[1:-1][(steps[:-1] == 1) & (steps[1:] == 1)]
    return all(
        (np.abs(values - np.median(values)) <= 1).mean() >= _REGULAR_SHARE
        for values in (whole if len(whole) else counts, steps)
        if len(values)
    )
