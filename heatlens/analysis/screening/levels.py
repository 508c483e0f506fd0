"""Meters that change their scale partway."""

from itertools import product
from math import exp, log

import numpy as np

from heatlens.analysis.screening.series import DAY, HOUR, Gauge, Series
from heatlens.analysis.screening.spells import Spells, spells_of
from heatlens.analysis.tracks import Flags, Floats, stretches

#: One lost phase of three is a factor of 1.5. A new machine in a real home gave 1.25.
_LEAST_STEP = log(1.33)
#: From this factor on, no fault of the machine explains a fall, and the meter at fault is plain.
_PLAIN_STEP = log(4)
#: From this factor on, a change in how the plant is used does not explain it.
_LARGE_STEP = log(1.7)
#: The evidence that a span needs, in spells times the logarithm of its step, and per unit of noise.
_LEAST_EVIDENCE, _EVIDENCE_PER_NOISE = 1.0, 12.0
#: The spells of work on each side of a step that are compared.
_NEARBY = 36
#: A factor is known only roughly, so the energy in doubt is widened.
_MARGIN = 1.2
_MOST_SPANS, _MOST_MATCHED = 4, 100


def find_changes(series: Series) -> None:
    """The ratio of output to electricity steps away from the plant's own, at like conditions."""
    electric = series.gauges.get("electric")
    if electric is None or not series.plant.traits.has_compressor:
        return
    is_chiller = series.plant.traits.main_output == "cooling"
    outputs = filter(None, map(series.gauges.get, ["cooling"] + ["heat"] * (not is_chiller)))
    for output, are_brief in product(outputs, (False, True)):
        passed = np.zeros(len(series) // HOUR, dtype=bool)
        for _ in range(_MOST_SPANS):
            spells = spells_of(series, output, electric, are_brief, passed)
            if not (found := _odd_spells(spells)):
                break
            inside, step = found
            for first, stop in zip(*stretches(inside), strict=True):
                if len(inside) - (stop - first) >= 3:
                    _judge(series, output, electric, spells, slice(int(first), int(stop)), step)
                passed[spells.starts[first] : spells.stops[stop - 1]] = True


def _odd_spells(spells: Spells) -> tuple[Flags, float] | None:
    """Find the spells whose level is apart from the rest's, and by how much."""
    if len(spells.level) < 12:
        return None
    level = spells.level
    noise = float(np.median(np.abs(np.diff(level))))
    candidates = []
    for sign in (1, -1):
        residual, inside = level, np.zeros(len(level), dtype=bool)
        for _ in range(3):
            # The lower quartile, so that a fault is found even where it fills most of the time.
            base = np.median(residual[~inside]) if inside.any() else None
            base = np.quantile(residual, 0.5 - sign / 5) if base is None else base
            inside, evidence = _strongest_run(sign * (residual - base))
            if not 3 <= inside.sum() <= len(level) - 6:
                break
            residual = _at_like_conditions(spells, inside)
        else:
            step = float(np.median(residual[inside]) - np.median(residual[~inside]))
            is_clear = evidence > max(_LEAST_EVIDENCE, _EVIDENCE_PER_NOISE * noise)
            if is_clear and sign * step > _LEAST_STEP and _is_sudden(sign * residual, inside):
                candidates.append((evidence, inside, step))
    if not candidates:
        return None
    _, inside, step = max(candidates, key=lambda candidate: candidate[0])
    return (inside, step) if _is_the_wrong_side(level, inside, step) else (~inside, -step)


def _strongest_run(excess: Floats) -> tuple[Flags, float]:
    """The run of spells with most evidence for a step up: Page's cumulative sum."""
    running = np.append(0, np.cumsum(np.clip(excess - 0.7 * _LEAST_STEP, -0.5, 0.5)))
    stop = int(np.argmax(running - np.minimum.accumulate(running)))
    first = int(np.argmin(running[: stop + 1]))
    inside = np.zeros(len(excess), dtype=bool)
    inside[first:stop] = True
    return inside, float(running[stop] - running[first])


def _at_like_conditions(spells: Spells, inside: Flags) -> Floats:
    """The levels, less what the conditions explain on each side of the step (ridge regression)."""
    level, conditions = spells.level.copy(), spells.conditions.copy()
    for side in (inside, ~inside):
        level[side] -= np.median(level[side])
        conditions[side] -= conditions[side].mean(axis=0)
    stiffness = 5 * np.eye(conditions.shape[1])
    slopes = np.linalg.solve(
        conditions.T @ conditions + stiffness, conditions.T @ level.clip(-0.7, 0.7)
    )
    return np.asarray(spells.level - spells.conditions @ slopes)


def _is_sudden(residual: Floats, inside: Flags) -> bool:
    """A meter fails at once. The seasons and wear move the level slowly."""
    first, last = np.flatnonzero(inside)[[0, -1]]
    within = residual[first : last + 1]
    sides = (
        (within[:_NEARBY], residual[max(first - _NEARBY, 0) : first]),
        (within[-_NEARBY:], residual[last + 1 : last + 1 + _NEARBY]),
    )
    steps = [np.median(own) - np.median(other) for own, other in sides if len(other) >= 3]
    return bool(steps and max(steps) > 0.9 * _LEAST_STEP)


def _is_the_wrong_side(level: Floats, inside: Flags, step: float) -> bool:
    """The side further from what heat pumps reach is wrong. The past has the benefit of doubt."""
    outside = float(np.median(level[~inside]))
    benefit = 0.15 * (-1 if inside[0] else 1) + 0.3 * (1 - 2 * inside.mean())
    return bool(abs(outside + step) + benefit > abs(outside))


def _judge(
    series: Series, output: Gauge, electric: Gauge, spells: Spells, odd: slice, step: float
) -> None:
    """Find the likelier meter, and whether the machine or its use could explain the step."""
    span = _span_of(spells, odd, len(series), margin=int(abs(step) < _PLAIN_STEP))
    surely = slice(int(spells.starts[odd.start]) * HOUR, int(spells.stops[odd.stop - 1]) * HOUR)
    if abs(step) < _PLAIN_STEP and any(map(series.steps_at_a_change, (span, surely))):
        return
    output_step, electric_step, is_matched = _steps_of_each(spells, odd)
    standby_step = _standby_step(output, electric, surely)
    by_standby = standby_step is not None and abs(standby_step + step) < abs(step) / 3
    by_standby = by_standby and (step > 0 or electric_step > -step / 2)
    is_electric = by_standby or abs(electric_step) > abs(output_step)
    # An immersion heater can do all of a brief run's work.
    falls_briefly = spells.are_brief and step < 0
    is_plain = by_standby or abs(step) > _PLAIN_STEP * (2 if falls_briefly else 1)
    # A heater or a fault of the machine takes more electricity for the same heat.
    may_be_real = step < 0 and not is_plain and (is_electric or step > -_LARGE_STEP)
    if not is_plain:
        # A wrong meter moves alone, and does so at like temperatures too.
        least = _LEAST_STEP if is_matched and not spells.are_brief else _LARGE_STEP
        shown = min(abs(step), np.sign(step) * (output_step - electric_step))
        alone = min(abs(output_step), abs(electric_step)) < 0.4 * shown
        if spells.likeness is not None and not (is_matched and alone):
            return
        is_short = odd.stop - odd.start < _NEARBY
        if shown < (_LARGE_STEP if may_be_real and is_electric else least):
            return
        if falls_briefly or (step < 0 and is_short):
            return
    blamed = electric if is_electric else output
    suspects = [blamed] if by_standby or abs(step) > 2 * _PLAIN_STEP else [output, electric]
    kwh = {}
    for gauge in suspects:
        shown_kwh = np.abs(np.nan_to_num(gauge.kwh[span]))
        due_kwh = shown_kwh * exp(step if gauge is electric else -step)
        if may_be_real:
            kwh[gauge.meter] = _MARGIN * np.abs(due_kwh - shown_kwh)
        else:
            kwh[gauge.meter] = due_kwh if len(suspects) == 1 else np.maximum(due_kwh, shown_kwh)
    series.report("disputed" if may_be_real else "rescaled", blamed, span, exp(step), kwh)


def _steps_of_each(spells: Spells, odd: slice) -> tuple[float, float, bool]:
    """By what logarithm the output and the electricity differ from those of other spells.

    These are the spells with like temperatures, if there are enough (which the flag tells).
    """
    kwh = np.log(np.column_stack([spells.output_kwh, spells.electric_kwh]))
    others = np.r_[: odd.start, odd.stop : len(kwh)]
    if spells.likeness is not None:
        own = np.unique(np.linspace(odd.start, odd.stop - 1, _MOST_MATCHED).astype(int))
        apart = ((spells.likeness[own, None] - spells.likeness[others]) ** 2).sum(axis=2)
        nearest = np.argpartition(apart, 2, axis=1)[:, :3]
        close = np.take_along_axis(apart, nearest, axis=1).mean(axis=1) < 1.5
        if close.sum() >= max(3, len(own) / 10):
            steps = kwh[own[close]] - np.median(kwh[others[nearest[close]]], axis=1)
            output_step, electric_step = np.median(steps, axis=0)
            return float(output_step), float(electric_step), True
    nearby = others[(others >= odd.start - 3 * _NEARBY) & (others < odd.stop + 3 * _NEARBY)]
    output_step, electric_step = np.median(kwh[odd], axis=0) - np.median(kwh[nearby], axis=0)
    return float(output_step), float(electric_step), False


def _span_of(spells: Spells, odd: slice, length: int, margin: int) -> slice:
    """The change lies somewhere after the last spell that was sound. Noise needs a `margin`."""
    before, after = odd.start - 1 - margin, odd.stop + margin
    return slice(
        int(spells.stops[before]) * HOUR if before >= 0 else 0,
        int(spells.starts[after]) * HOUR if after < len(spells.level) else length,
    )


def _standby_step(output: Gauge, electric: Gauge, span: slice) -> float | None:
    """By what logarithm the standby power differs in a span. A wrong scale shows there too."""
    rests = (np.abs(output.kw) < 0.01) & (electric.kw > 0)
    inside, nearby = np.zeros_like(rests), np.zeros_like(rests)
    inside[span] = nearby[max(span.start - 14 * DAY, 0) : span.stop + 14 * DAY] = True
    own, other = electric.kw[rests & inside], electric.kw[rests & nearby & ~inside]
    if min(len(own), len(other)) < 3 * HOUR:
        return None
    return log(np.quantile(own, 0.25) / np.quantile(other, 0.25))
