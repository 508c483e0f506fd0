"""A plant's meters as plain arrays, with one value for each quarter hour."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from heatlens.analysis.derive.meters import counted_parts, methods
from heatlens.analysis.derive.running import DEFAULT_RUNNING_KW, has_running_signal
from heatlens.analysis.period import KEPT_KINDS, FaultKind, MeterFault, Period
from heatlens.analysis.rollups import QUARTER, RUNNING_MODES
from heatlens.analysis.tracks import Flags, Floats, Positions, counts_in, marked, stretches
from heatlens.plant.glossary import channel_key
from heatlens.plant.model import Plant

HOUR, DAY = 4, 96
SCREENED = ("electric", "heat", "cooling", "recovered_heat")
#: Above this share of its usual energy, a meter shows the plant at work.
_WORKING_SHARE = 0.25
_LEAST_OUTPUT_KW = 0.5
#: A little under the narrowest bands that the meters' own accuracy gives.
_ELECTRIC_BAND, _THERMAL_BAND = 0.007, 0.04
#: Estimates of missed energy are widened: by the other meter, and by the days around alone.
_MARGIN_WITH_PARTNER, _MARGIN_ALONE = 1.3, 1.6


@dataclass(eq=False)
class Gauge:
    """One meter. Its energy is set to NaN wherever a check has found it wrong."""

    #: "heat", or "NAME.heat" for one of several that add up.
    name: str
    #: The total that it counts towards, such as "heat".
    meter: str
    channel: str
    kwh: Floats
    #: The mean power over the time that it covers.
    kw: Floats
    has_reading: Flags
    #: Where a counter's difference is spread over a gap in its readings.
    is_spread: Flags
    least_working_kw: float

    @property
    def is_counter(self) -> bool:
        return self.channel.endswith("_energy")

    @cached_property
    def spacing(self) -> int:
        """The usual number of quarter hours from one reading to the next."""
        steps = np.diff(np.flatnonzero(self.has_reading))
        return int(np.ceil(np.median(steps))) if len(steps) else 1

    @cached_property
    def works(self) -> Flags:
        busy_kw = self.kw[self.kw > self.least_working_kw]
        usual_kw = float(np.median(busy_kw)) if len(busy_kw) else 0.0
        return (self.kw > max(self.least_working_kw, _WORKING_SHARE * usual_kw)) & ~self.is_spread

    def top_kw(self) -> float | None:
        """The highest power of the plant's busiest days, unmoved by a fault on some of them."""
        size_kw = np.nan_to_num(np.abs(self.kw))
        peaks_kw = np.maximum.reduceat(size_kw, np.arange(0, len(size_kw), DAY))
        peaks_kw = peaks_kw[peaks_kw > self.least_working_kw]
        if len(peaks_kw) < 7:
            return None
        return float(min(np.quantile(peaks_kw, 0.9), 4 * np.median(peaks_kw)))

    def is_material(self, error_kwh: float, span: slice) -> bool:
        """Whether an error would take the month around a span outside the meter's own band."""
        middle = (span.start + span.stop) // 2
        month_kwh = np.nansum(np.abs(self.kwh[max(middle - 15 * DAY, 0) : middle + 15 * DAY]))
        share = _ELECTRIC_BAND if self.meter == "electric" else _THERMAL_BAND
        return bool(error_kwh > share * month_kwh)

    def forget(self, span: slice) -> None:
        self.kwh[span] = self.kw[span] = np.nan
        vars(self).pop("works", None)  # worked out anew without that span


def hourly(values: Floats | Flags) -> Floats:
    """Sum quarter hours into hours."""
    return np.asarray(values.reshape(-1, HOUR) @ np.ones(HOUR))


def wanted_columns(plant: Plant) -> list[str]:
    """The rollup columns that screening reads."""
    signals = [f"{place}_temperature" for place in ("supply", "return", "outdoor")]
    signals += [plant.traits.source_channel, "running", "heat_kw", "plane_irradiance"]
    names = [f"{signal}:{part}" for signal in signals for part in ("integral", "seconds")]
    names += ["seconds", "backup:kwh", "backup:on_seconds", "cooling:kwh", "auxiliary:kwh"]
    for name, _, channel in _gauged(plant):
        names += [f"{name}:{part}" for part in ("kwh", "seconds", "spread_kwh")]
        names += [f"{channel}:samples", f"rejected:spike:{channel}"]
        if channel.endswith("flow_rate"):
            names += [f"{channel}:integral", f"{channel}:seconds"]
    return list(dict.fromkeys(names))


def is_gauged(plant: Plant) -> bool:
    return bool(_gauged(plant))


def _gauged(plant: Plant) -> list[tuple[str, str, str]]:
    """Each total, and each part of one that has several: its name, its total and its channel."""
    found = []
    for meter in SCREENED:
        parts = counted_parts(plant, meter)
        channels = [next(iter(methods(plant, meter, part).values()))[0] for part in parts]
        found += [(meter, meter, channel) for channel in channels[:1]]
        found += [
            (channel_key(meter, part), meter, channel)
            for part, channel in zip(parts, channels, strict=True)
            if part and len(parts) > 1
        ]
    return found


@dataclass(eq=False)
class Series:
    plant: Plant
    #: Rollups of ranges that do not overlap, in order of time. None is empty.
    frames: Sequence[pd.DataFrame]
    #: When something was done to the plant, oldest first.
    changed_at: Sequence[pd.Timestamp] = ()
    faults: list[MeterFault] = field(default_factory=list)

    def __post_init__(self) -> None:
        times = (pd.DatetimeIndex(frame.index).as_unit("ns").asi8 for frame in self.frames)
        quarters = [time_ns // QUARTER.value for time_ns in times]
        # Whole hours, so that the arrays can be folded into hours.
        self._first = int(quarters[0][0] - quarters[0][0] % HOUR)
        self._positions = [own - self._first for own in quarters]
        self._length = int(self._positions[-1][-1] // HOUR + 1) * HOUR
        self._sums: dict[str, Floats] = {}
        self._means: dict[str, Floats] = {}
        self.gauges = {
            name: self._gauge(name, meter, channel) for name, meter, channel in _gauged(self.plant)
        }

    def __len__(self) -> int:
        return self._length

    @property
    def totals(self) -> list[Gauge]:
        """The gauges without the parts that add up to them."""
        return [gauge for gauge in self.gauges.values() if gauge.name == gauge.meter]

    def time(self, position: int) -> pd.Timestamp:
        return pd.Timestamp((self._first + int(position)) * QUARTER.value, tz="UTC")

    def position(self, time: pd.Timestamp) -> int:
        return time.value // QUARTER.value - self._first

    def span_of(self, fault: MeterFault | Period) -> slice:
        return slice(max(self.position(fault.start), 0), min(self.position(fault.end), len(self)))

    @cached_property
    def changes(self) -> list[int]:
        return [self.position(time) for time in self.changed_at]

    def sum(self, name: str) -> Floats:
        """A rollup column by quarter hour. It is kept, so change only a copy."""
        if name not in self._sums:
            self._sums[name] = sums = np.full(len(self), np.nan)
            for frame, positions in zip(self.frames, self._positions, strict=True):
                if name in frame:
                    values = frame[name].to_numpy(dtype=float)
                    known = ~np.isnan(values)
                    sums[positions[known]] = 0
                    np.add.at(sums, positions[known], values[known])
        return self._sums[name]

    def mean(self, signal: str) -> Floats:
        if signal not in self._means:
            self._means[signal] = self.sum(f"{signal}:integral") / self.sum(f"{signal}:seconds")
        return self._means[signal]

    def in_modes(self, *modes: str) -> Flags:
        found = np.zeros(len(self), dtype=bool)
        for (codes, names), positions in zip(self._modes, self._positions, strict=True):
            found[positions[np.isin(names, modes)[codes]]] = True
        return found

    @cached_property
    def _modes(self) -> list[tuple[Positions, list[str]]]:
        """For each frame, its rows' modes as places in a list of names. Text is slow to search."""
        found = (frame["mode"].factorize() for frame in self.frames)
        return [(codes, [str(name) for name in names]) for codes, names in found]

    @cached_property
    def cools(self) -> Flags:
        return self.in_modes("cooling", "passive_cooling")

    @cached_property
    def stands(self) -> Flags:
        return self.in_modes("standby") & ~self.in_modes(*RUNNING_MODES, "unknown")

    @cached_property
    def heater_is_on(self) -> Flags:
        return (self.sum("backup:on_seconds") > 0) | (self.sum("backup:kwh") > 0.05)

    @cached_property
    def compressor_runs(self) -> Flags:
        """By its own flag or speed. Never true for a plant that has neither."""
        return (self.mean("running") > 0.5) & has_running_signal(self.plant)

    @cached_property
    def spread_k(self) -> Floats:
        return self.mean("supply_temperature") - self.mean("return_temperature")

    @cached_property
    def water_is_heated(self) -> Flags:
        """Where the water shows heating. Never true if that has mostly meant no heat here.

        Pipes keep their spread for hours after a run, but they cool down meanwhile.
        """
        supply_c, heat_kw = self.mean("supply_temperature"), self.mean("heat_kw")
        keeps_warm = np.append(supply_c[HOUR:] > supply_c[:-HOUR] - 0.5, [False] * HOUR)
        found: Flags = (self.spread_k > 2.5) & (supply_c > 28) & keeps_warm
        found &= ~(self.sum("auxiliary:kwh") > 0)  # a boiler's heat is not in `heat_kw`
        with_heat = (heat_kw > 0)[found & ~np.isnan(heat_kw)]
        return found & bool(with_heat.sum() >= DAY and with_heat.mean() > 0.5)

    @cached_property
    def water_rises(self) -> Flags:
        """Where the water warms fast, and no known heater or boiler is the cause."""
        water_c = np.fmax(self.mean("supply_temperature"), self.mean("return_temperature"))
        rises_k = np.append(np.zeros(HOUR), water_c[HOUR:] - water_c[:-HOUR])
        return (
            (rises_k > 4) & (water_c > 28) & ~self.heater_is_on & ~(self.sum("auxiliary:kwh") > 0)
        )

    @cached_property
    def sun_heats_the_water(self) -> Flags:
        """Never true where that has often meant no heat, as in a field that stagnates."""
        found: Flags = (self.mean("plane_irradiance") > 400) & (self.spread_k > 2.5)
        found &= self.mean("supply_temperature") < 100
        working = (self.mean("heat_kw") > 0)[found]
        # One long fault must not pass for a habit, so count the times and not the hours.
        lapses = len(stretches(~working)[0])
        return found & bool(working.sum() >= DAY and lapses <= 3 + working.sum() / (4 * DAY))

    def partner(self, gauge: Gauge) -> Gauge | None:
        """The meter that rises and falls with this one."""
        if gauge.name != gauge.meter or gauge.meter == "recovered_heat":
            return None
        is_electric = gauge.meter == "electric"
        return self.gauges.get(self.plant.traits.main_output if is_electric else "electric")

    def report(
        self,
        kind: FaultKind,
        gauge: Gauge,
        span: slice,
        value: float,
        kwh: dict[str, Floats],
    ) -> None:
        """Note a fault, and keep its span from misleading the checks that follow."""
        start, end = self.time(span.start), self.time(span.stop)
        self.faults.append(MeterFault(kind, gauge.channel, gauge.meter, start, end, value, kwh))
        for each in self.gauges.values() if kind not in KEPT_KINDS else ():
            if each is gauge or each.name in kwh:
                each.forget(span)

    def _gauge(self, name: str, meter: str, channel: str) -> Gauge:
        # A step of nothing that a power has shaped leaves rounding errors, or parts that cancel.
        kwh = self.sum(f"{name}:kwh").copy()
        kwh[np.abs(kwh) < 1e-12] = 0
        starts, stops = stretches(np.abs(kwh) > 0)
        cancels = np.abs(counts_in(np.nan_to_num(kwh), starts, stops)) < 1e-9
        kwh[marked(starts[cancels], stops[cancels], len(kwh))] = 0
        running_kw = self.plant.running_above_kw or DEFAULT_RUNNING_KW
        is_spread = np.nan_to_num(self.sum(f"{name}:spread_kwh")) != 0
        has_reading = self.sum(f"{channel}:samples") > 0
        # A counter that is always read seldom has no gaps, only a slow pace.
        is_spread &= (is_spread & has_reading).sum() < (has_reading & (kwh != 0)).sum() / 2
        kw = 3600 * kwh / self.sum(f"{name}:seconds")
        if meter == "electric" and not self.plant.traits.has_compressor:  # a pump of any size
            running_kw = _WORKING_SHARE * float(np.quantile(np.nan_to_num(kw), 0.95))
        return Gauge(
            name,
            meter,
            channel,
            kwh,
            kw,
            has_reading,
            is_spread,
            running_kw if meter == "electric" else _LEAST_OUTPUT_KW,
        )


def expected_kwh(series: Series, gauge: Gauge, span: slice, alone: bool = False) -> Floats:
    """What a meter should have counted in a span: by its partner, else as in the days around."""
    length = span.stop - span.start
    reach = max(7 * DAY, length)
    around = np.r_[max(span.start - reach, 0) : span.start, span.stop : len(series)]
    around = around[around < span.stop + reach]
    around = around[~np.isnan(gauge.kwh[around])]
    if not len(around):
        return np.zeros(length)
    own_kwh = np.abs(gauge.kwh[around])
    usual_kwh = np.full(length, own_kwh.mean())
    if alone or (partner := series.partner(gauge)) is None:
        return usual_kwh
    by_sun = gauge.meter == "heat" and not series.plant.traits.has_compressor
    sun = series.mean("plane_irradiance")
    other = np.abs(sun if by_sun and not np.isnan(sun[span]).all() else partner.kwh)
    other_kwh = other[around]
    both = ~np.isnan(other_kwh)
    if not other_kwh[both].sum():
        return usual_kwh
    by_partner = other[span] * own_kwh[both].sum() / other_kwh[both].sum()
    by_partner = np.maximum(by_partner, np.quantile(own_kwh, 0.05) * (gauge.meter == "electric"))
    return np.where(np.isnan(by_partner), usual_kwh, by_partner)


def missed_kwh(series: Series, gauge: Gauge, span: slice) -> Floats:
    """The most that a meter is likely to have missed in a span."""
    partner = series.partner(gauge)
    if partner and not (np.abs(partner.kw[span]) > 0.05).any():
        partner = None  # it may have failed too
    kwh = expected_kwh(series, gauge, span, alone=partner is None)
    unseen = np.isnan(partner.kwh[span]) if partner else np.ones(len(kwh), dtype=bool)
    kwh *= np.where(unseen, _MARGIN_ALONE, _MARGIN_WITH_PARTNER)
    if (count := int(unseen.sum())) > HOUR:
        # A mean over days understates hours that hold a run, and a day that is a cold one.
        near_kwh = np.nan_to_num(
            np.abs(gauge.kwh[max(span.start - 7 * DAY, 0) : span.stop + 7 * DAY])
        )
        firsts = np.arange(max(len(near_kwh) - count, 1))
        most_kwh = counts_in(near_kwh, firsts, (firsts + count).clip(0, len(near_kwh))).max()
        kwh[unseen] += max(most_kwh * _MARGIN_WITH_PARTNER - kwh[unseen].sum(), 0) / count
    return kwh
