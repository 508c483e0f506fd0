"""Meters that miss a brief run or two, as in a summer of hot water alone. The water shows them."""

import numpy as np

from heatlens.analysis.screening.series import HOUR, Gauge, Series, missed_kwh
from heatlens.analysis.tracks import counts_in, stretches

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
    # Meters lag, so the hour on each side counts too.
    starts, stops = (firsts - HOUR).clip(0), (lasts + HOUR).clip(0, len(series))
    unfit = np.isnan(heat.kwh) | heat.is_spread | series.heater_is_on
    is_run = counts_in(series.water_rises, firsts, stops) > 0
    runs = np.flatnonzero(is_run & (counts_in(unfit, starts, stops) == 0))
    electric_kwh = counts_in(np.nan_to_num(electric.kwh), firsts, lasts)
    is_missed = counts_in(np.nan_to_num(heat.kwh), starts, stops) < _SILENT_SHARE * electric_kwh
    lapses = list(zip(*stretches(is_missed[runs]), strict=True))  # runs in a row are one
    if len(runs) < _LEAST_RUNS or len(lapses) > 1 + _RARE_SHARE * len(runs):
        return
    for first, stop in lapses:
        span = slice(int(starts[runs[first]]), int(stops[runs[stop - 1]]))
        due_kwh = missed_kwh(series, heat, span) + np.nan_to_num(-heat.kwh[span]).clip(0)
        if heat.is_material(2 * due_kwh.sum(), span):  # several may add up
            series.report("unconfirmed", heat, span, 0.0, {"heat": due_kwh})


def _find_runs_without_either(series: Series, heat: Gauge, electric: Gauge) -> None:
    """The water shows a run, but no heat is counted and the electricity does not stir at all."""
    works = electric.works
    stirs = ~(np.abs(np.diff(electric.kw, prepend=np.nan)) <= 1e-6 * np.abs(electric.kw))
    if (stirs & ~works).sum() <= _WAVERING_SHARE * (~works).sum():
        stirs |= electric.kw != 0  # a standby that is always even says nothing by being so
    starts, stops = stretches(~(stirs | works | heat.works | electric.is_spread | series.cools))
    is_long = stops - starts > 2 * HOUR
    # Meters and probes lag, so the hour at each end tells nothing.
    starts, stops = starts[is_long], stops[is_long]
    inner = starts + HOUR, stops - HOUR
    is_hidden = counts_in(series.water_rises & (np.abs(series.spread_k) > 1), *inner) > 0
    is_hidden |= counts_in(series.water_is_heated, *inner) >= 2 * HOUR
    runs = len(stretches(works)[0])
    if works.sum() < _LEAST_RUNS * HOUR or is_hidden.sum() > 1 + _RARE_SHARE * runs:
        return
    for span in map(slice, starts[is_hidden].tolist(), stops[is_hidden].tolist()):
        due = {gauge.meter: missed_kwh(series, gauge, span) for gauge in (heat, electric)}
        series.report("unconfirmed", electric, span, 0.0, due)
