"""Meters that miss a brief run or two, as in a summer of hot water alone. The water shows them."""

import numpy as np

from heatlens.analysis.screening.series import HOUR, Gauge, Series, missed_kwh
from heatlens.analysis.tracks import Flags, Positions, counts_in, marked, stretches

#: Heat below this share of the electricity is next to nothing.
_SILENT_SHARE = 0.1
#: Lapses that are more common than this are the plant's own: a tank's heater, the sun, a stove.
_RARE_SHARE, _LEAST_RUNS = 0.02, 15
#: The share of quarter hours in which an uneven standby changes. Hourly readings give up to 0.25.
_WAVERING_SHARE = 0.1


def find_missed_runs(series: Series) -> None:
    heat, electric = series.gauges.get("heat"), series.gauges.get("electric")
    if not (heat and electric and series.plant.traits.is_heat_pump):
        return
    if max(heat.spacing, electric.spacing) <= HOUR:
        _find_runs_without_heat(series, heat, electric)
        _find_runs_without_either(series, heat, electric)


def _find_runs_without_heat(series: Series, heat: Gauge, electric: Gauge) -> None:
    """The plant draws power and its water warms, but the heat meter counts nothing."""
    firsts, lasts = stretches(electric.works)
    starts, stops = _with_lag(series, firsts, lasts)
    unfit = np.isnan(heat.kwh) | heat.is_spread | series.heater_is_on
    is_run = counts_in(series.water_rises, firsts, stops) > 0
    runs = np.flatnonzero(is_run & (counts_in(unfit, starts, stops) == 0))
    electric_kwh = counts_in(np.nan_to_num(electric.kwh), firsts, lasts)
    is_missed = counts_in(np.nan_to_num(heat.kwh), starts, stops) < _SILENT_SHARE * electric_kwh
    if len(runs) < _LEAST_RUNS or not _is_rare(is_missed[runs]):
        return
    for first, stop in zip(*stretches(is_missed[runs]), strict=True):
        span = slice(int(starts[runs[first]]), int(stops[runs[stop - 1]]))
        due_kwh = missed_kwh(series, heat, span) + np.nan_to_num(-heat.kwh[span]).clip(0)
        if heat.is_material(2 * due_kwh.sum(), span):  # several may add up
            series.report("unconfirmed", heat, span, 0.0, {"heat": due_kwh})


def _find_runs_without_either(series: Series, heat: Gauge, electric: Gauge) -> None:
    """The water shows a run, but no heat is counted and the electricity does not stir at all."""
    starts, stops = _with_lag(series, *stretches(series.water_rises))
    works = electric.works
    stirs = ~(np.abs(np.diff(electric.kw, prepend=np.nan)) <= 1e-6 * np.abs(electric.kw))
    if (stirs & ~works).sum() <= _WAVERING_SHARE * (~works).sum():
        stirs |= electric.kw != 0  # a standby that is always even says nothing by being so
    stirs |= works | heat.works | electric.is_spread | series.cools
    is_hidden = counts_in(stirs, starts + 1, stops) == 0
    is_hidden &= counts_in(np.abs(series.spread_k) > 1, starts, stops) > 0
    if (counts_in(works, starts, stops) > 0).sum() < _LEAST_RUNS or not _is_rare(is_hidden):
        return
    hidden = marked(starts[is_hidden], stops[is_hidden], len(series))
    for start, stop in zip(*stretches(hidden), strict=True):
        span = slice(int(start), int(stop))
        due = {gauge.meter: missed_kwh(series, gauge, span) for gauge in (heat, electric)}
        series.report("unconfirmed", electric, span, 0.0, due)


def _with_lag(series: Series, starts: Positions, stops: Positions) -> tuple[Positions, Positions]:
    """Meters and probes lag, so the hour on each side counts too."""
    return (starts - HOUR).clip(0), (stops + HOUR).clip(0, len(series))


def _is_rare(is_missed: Flags) -> bool:
    """Runs that are missed in a row are one lapse."""
    return len(stretches(is_missed)[0]) <= 1 + _RARE_SHARE * len(is_missed)
