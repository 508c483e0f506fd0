"""Meters that change their scale partway: a lost phase, a wrong clamp, another unit."""

from math import exp, isnan, log

import numpy as np

from heatlens.analysis.period import QUIET_KINDS, FaultKind
from heatlens.analysis.screening.leads import Lead, leads_of
from heatlens.analysis.screening.series import DAY, HOUR, Gauge, Series, missed_kwh
from heatlens.analysis.screening.suspects import Suspect, suspects_of
from heatlens.analysis.screening.witnesses import Witnesses
from heatlens.analysis.tracks import Flags, Floats, marked, stretches

#: The score that a fault needs. A yield that falls has innocent causes, and one that rises has few.
_SURE, _SURE_OF_A_FALL = 10.0, 16.0
#: From this score on, a fault cannot be ruled out. Less will do where a meter has failed anyway.
_POSSIBLE, _POSSIBLE_IF_LOW, _POSSIBLE_AFTER_A_FAULT = 4.0, 6.0, 2.0
#: A witness has spoken with this much evidence, and a smaller lead decides nothing between meters.
_CLEAR = 3.0
#: From this step on, no heater and no fault of the machine explains a fall.
_PLAIN_STEP = log(8)
#: A repair can raise the yield by up to this step, to that of a good heat pump.
_REPAIR_STEP, _GOOD_LEVEL = log(1.7), 0.3
#: A factor is known only roughly, so the energy in doubt is widened.
_MARGIN, _UNCONFIRMED_MARGIN = 1.25, 1.6
#: The kinds that do not show that a meter has failed.
_HARMLESS = (*QUIET_KINDS, "unconfirmed", "caught_up")


class Scales:
    """Reports the sure faults at once. Those that are only possible wait for the other checks."""

    def __init__(self, period: slice) -> None:
        self._period, self._inquiries = period, list[_Inquiry]()

    def find_sure(self, series: Series) -> None:
        traits = series.plant.traits
        if traits.has_compressor and "electric" not in series.gauges:
            return
        for name in dict.fromkeys([traits.main_output, "cooling"]):
            if name in series.gauges:
                self._inquiries.append(_Inquiry(series, series.gauges[name], self._period))
                self._inquiries[-1].hear_leads()

    def find_possible(self, _: Series) -> None:
        for inquiry in self._inquiries:
            inquiry.report_possible()


class _Inquiry:
    def __init__(self, series: Series, output: Gauge, quarters: slice) -> None:
        self.series, self.witnesses = series, Witnesses(series, output)
        self.period = slice(quarters.start // HOUR, -(-quarters.stop // HOUR))
        self.hour = np.arange(self.witnesses.hours)
        #: The hours that no fault has claimed, and those that are left out.
        self.sound: Flags = np.ones(self.witnesses.hours, dtype=bool)
        self.left_out = ~self.sound
        self._possible: list[list[Suspect]] = []

    def hear_leads(self) -> None:
        starts = self.witnesses.spells.starts
        # A long fault looks usual, so the habits of earlier times are asked as well.
        ends = {len(self.hour), self.period.start, *starts[len(starts) // 3 :][:1].tolist()} - {0}
        leads = [lead for end in ends for lead in self._leads(self.hour < end)]
        heard: list[Lead] = []
        while leads:
            leads.sort(key=lambda lead: lead.strength)
            lead = leads.pop()
            settled = self.left_out if lead.is_of_standby else ~self.sound
            if settled[lead.hours].mean() <= 0.5 and not any(map(lead.is_like, heard)):
                heard.append(lead)
                leads += self._judge(suspects_of(self.witnesses, lead, self.sound))

    def report_possible(self) -> None:
        faults = [one for one in self.series.faults if one.kind not in _HARMLESS]
        for rivals in sorted(self._possible, key=lambda rivals: -rivals[0].score):
            best = rivals[0]
            # A spike says something of its own hours only.
            has_failed = any(
                _overlap(
                    self.series.span_of(one), _quarters(best.reach if one.is_spike else self.period)
                )
                for one in faults
            )
            # Small runs lose more heat, and a standby dips.
            is_low = best.step < 0 and (best.gauge is self.witnesses.output or best.by_yield <= 0)
            is_likely = best.score >= (_POSSIBLE_IF_LOW if is_low else _POSSIBLE)
            # A clear step in standby may take in part of the runs on each side.
            spans = [
                one.reach if one.by_standby >= _POSSIBLE_IF_LOW else one.core for one in rivals
            ]
            matters = any(
                self._matters(one.gauge, span, one.step)
                for one, span in zip(rivals, spans, strict=True)
            )
            if matters and (has_failed or is_likely):
                self._report("unconfirmed", rivals)

    def _leads(self, usable: Flags) -> list[Lead]:
        """Those that may matter. A lead knows its size and its ends only roughly."""
        output = self.witnesses.output
        signs = {output: 1, self.series.gauges.get("electric", output): -1}
        return [
            lead
            for lead in leads_of(self.witnesses, usable, self.left_out, self.period)
            for hours in [slice(max(lead.hours.start - 1, 0), lead.hours.stop + 1)]
            if any(
                self._matters(gauge, hours, sign * lead.moved, 2) for gauge, sign in signs.items()
            )
        ]

    def _matters(self, gauge: Gauge, hours: slice, step: float, margin: float = 1) -> bool:
        span = _quarters(hours)
        error_kwh = np.nansum(np.abs(gauge.kwh[span])) * abs(exp(-step) - 1)
        return self.series.gauges[gauge.meter].is_material(margin * error_kwh, span)

    def _judge(self, suspects: list[Suspect]) -> list[Lead]:
        """Report or note the suspects of one lead, and return any leads that follow from them."""
        leads: list[Lead] = []
        while suspects and (best := suspects[0]).score >= _POSSIBLE_AFTER_A_FAULT:
            rivals, kind = _rivals(suspects), _sure_kind(best)
            suspects = [one for one in suspects if one not in rivals]
            if not self._is_the_wrong_side(best):
                if kind:  # then the other side is, and this one gives the habits
                    leads += self._leads(
                        (self.hour >= best.core.start) & (self.hour < best.core.stop)
                    )
                continue
            if kind:
                self._report(kind, rivals)
                if kind == "rescaled":  # its lead may have hidden another
                    leads += self._leads(self.sound)
            else:
                self._possible.append(rivals)
            # The rest explain the same hours worse, unless they are another fault altogether.
            suspects = [
                one
                for one in suspects
                if one.hours > 2 * best.hours
                or (one.hours < best.hours / 5 and one.by_standby >= _CLEAR)
            ]
        return leads

    def _is_the_wrong_side(self, one: Suspect) -> bool:
        """A step shows only that two times differ. The past and the majority are believed first."""
        inside, is_heat_pump = self.witnesses.spells_in(one.core), self.witnesses.is_heat_pump
        share = (inside.stop - inside.start) / max(len(self.witnesses.weights), 1)
        is_first = inside.start < 3
        if is_heat_pump and one.corrected_level < one.level < 0 and one.by_standby < _CLEAR:
            return False  # a poor yield has become an ordinary one
        # A record's first days are often those of commissioning.
        if share < 0.2 and (not is_first or abs(one.step) > log(3)):
            return True
        if isnan(one.level) or one.by_standby > _SURE or not is_heat_pump:
            return not is_first
        # Where the two are of like length, the one further from what heat pumps reach is wrong.
        benefit = -0.15 if is_first else 0.15 + 0.3 * (1 - 2 * share)
        return abs(one.level) + benefit > abs(one.corrected_level)

    def _report(self, kind: FaultKind, rivals: list[Suspect]) -> None:
        series, best, kwh = self.series, rivals[0], dict[str, Floats]()
        for one in rivals:
            kwh.setdefault(one.gauge.meter, self._at_stake_kwh(kind, one, one is best))
        factor = exp(best.step if best.gauge is self.witnesses.output else -best.step)
        fresh = np.zeros(len(series), dtype=bool)
        fresh[_quarters(best.reach)] = True
        if best.gauge is self.witnesses.driver:  # where it goes on to die, that is another fault
            starts, stops = stretches(best.gauge.kwh <= 0)
            is_long = stops - starts >= DAY
            fresh &= ~marked(starts[is_long], stops[is_long], len(series))
        for fault in series.faults:
            if not (fault.is_spike and kind == "rescaled"):  # whose estimate has the wrong scale
                fresh[series.span_of(fault)] &= best.gauge.meter not in fault.kwh
        for start, stop in zip(*stretches(fresh), strict=True):
            part = slice(int(start), int(stop))
            at_stake = {meter: values[part] for meter, values in kwh.items()}
            if kind == "rescaled":
                # The wildest readings have been dropped, so the rest cannot tell all that is due.
                total = series.gauges[best.gauge.meter]
                total.forget(part)
                due_kwh = missed_kwh(series, total, part)
                at_stake[total.meter] = np.maximum(at_stake[total.meter], due_kwh)
            series.report(kind, best.gauge, part, factor, at_stake)
        self.sound[best.core], self.left_out[best.core] = False, kind == "rescaled"

    def _at_stake_kwh(self, kind: FaultKind, one: Suspect, is_likeliest: bool) -> Floats:
        """What a span that is left out should have counted, or by how much a kept one is off."""
        off_kwh = np.abs(np.nan_to_num(one.gauge.kwh)) * (exp(-one.step) - 1)
        shown_kwh = np.abs(np.nan_to_num(self.series.gauges[one.gauge.meter].kwh))
        is_outside = np.ones(len(off_kwh), dtype=bool)
        is_outside[_quarters(one.core)] = False
        # Outside the core the meter may have been right, and must not be taken a thousand times.
        top_kwh = np.quantile(shown_kwh[is_outside], 0.99) if is_outside.any() else np.inf
        if one.step < -_PLAIN_STEP:
            off_kwh = np.minimum(off_kwh, top_kwh)
        if kind != "rescaled":
            margin = _MARGIN if kind == "disputed" else _UNCONFIRMED_MARGIN
            return np.asarray(margin * np.abs(off_kwh))
        if_right_kwh = np.minimum(shown_kwh, top_kwh) if one.step > _PLAIN_STEP else shown_kwh
        may_be_right = is_outside | (not is_likeliest)
        return np.asarray(_MARGIN * np.maximum(shown_kwh + off_kwh, if_right_kwh * may_be_right))


def _sure_kind(one: Suspect) -> FaultKind | None:
    """None unless the fault is sure. Standby has levels of its own, so the work must agree."""
    # A heater or a failing machine lowers the yield too, but leaves the standby as it was.
    may_be_real = one.lowers_the_yield and one.by_standby < _CLEAR and abs(one.step) < _PLAIN_STEP
    if one.score < (_SURE_OF_A_FALL if may_be_real else _SURE) or one.by_yield < _CLEAR:
        return None
    is_repair = one.corrected_level < one.level < _GOOD_LEVEL and abs(one.step) < _REPAIR_STEP
    if is_repair and one.by_standby < _CLEAR:
        return None
    return "disputed" if may_be_real else "rescaled"


def _rivals(suspects: list[Suspect]) -> list[Suspect]:
    """The likeliest suspect, and those that explain the same hours nearly as well."""
    best = suspects[0]
    least = min(best.score - _CLEAR, 0.8 * best.score)
    return [one for one in suspects if _overlap(one.core, best.core) and one.score >= least]


def _quarters(hours: slice) -> slice:
    return slice(hours.start * HOUR, hours.stop * HOUR)


def _overlap(one: slice, other: slice) -> bool:
    return bool(one.start < other.stop and other.start < one.stop)
