"""Weigh a wrong scale against the other causes of an odd yield: weather, wear, a heater."""

from collections.abc import Iterator

import numpy as np

from heatlens.analysis.screening.habits import Departures
from heatlens.analysis.screening.witnesses import Witnesses
from heatlens.analysis.tracks import Floats

#: What weather, wear or a repair can do to the yield. Without probes, the seasons do more.
_SMALL_STEPS = np.log([0.77, 0.82, 0.88, 1.14, 1.27])
_UNPROBED_STEPS = np.append(_SMALL_STEPS, np.log([0.6, 0.69, 1.45, 1.65]))
#: The evidence that an innocent cause needs, and a heater on top for each doubt of it.
_INNOCENT_COST, _NOVELTY_COST, _MANY_SPELLS = 2.0, 2.0, 100
#: The spells that are compared inside each end of a long span, and outside it.
_END_SPELLS, _NEARBY_SPELLS = 40, 20
#: The most that a long span counts without a clear step. That leaves it unconfirmed.
_MOST_WITHOUT_STEP = 7.0


def evidence_of_yield(
    witnesses: Witnesses, yields: Departures, inside: slice, moves: Floats, likeliest: int
) -> float:
    """The evidence of the spells `inside` for a fault, less what an innocent cause explains.

    `moves` has a row for each size of the fault. A long span is judged by the steps at its ends:
    a meter fails at once, while the seasons and wear move the yield slowly.
    """
    own, weights = yields[inside], witnesses.weights[inside]
    moves = np.broadcast_to(moves, (len(moves), len(weights)))
    if not moves.any():
        return 0.0
    if (whole := float(own.evidence(moves[likeliest], heaters=True) @ weights)) <= 0:
        return whole
    moved, has_probes = float(moves[likeliest].mean()), witnesses.spells.has_probes
    steps = (_SMALL_STEPS if has_probes else _UNPROBED_STEPS)[:, None]
    novelty = _NOVELTY_COST * _doubts_of_a_heater(witnesses, yields.off, inside, moved)
    found = []
    for end, beside in _ends(yields.off, inside):
        part, weight = Departures(own.off[end] - beside, own.scatter[end]), weights[end]
        causes = list(part.evidence(steps, heaters=True) @ weight)
        if moved < 0:
            falls = part.evidence_of_a_heater(), part.evidence_of_unrest()
            causes += [cause @ weight - novelty for cause in falls]
        evidence = (part.evidence(moves[:, end], heaters=True) @ weight).max()
        found.append(float(evidence - max(max(causes) - _INNOCENT_COST, 0)))
        if has_probes and len(weights) > _END_SPELLS:
            # A lasting fall between the largest innocent one and a lost phase may be either.
            found.append(min(float(evidence - max(max(causes[1:]), 0)), _MOST_WITHOUT_STEP))
    if moved > 0 and has_probes:
        # Even without a clear step, little but a meter keeps a yield that much too high.
        smaller = float((own.evidence(steps, heaters=True) @ weights).max())
        found.append(min((whole - smaller) / _END_SPELLS, _MOST_WITHOUT_STEP))
    return max(found, default=0.0)


def oddness(level: float) -> float:
    """The evidence against any heat pump's having this yield. Real homes lie at -0.3 to 0.2."""
    beyond = max((level - 0.2) / 0.1, (-0.35 - level) / 0.15, 0)
    return min(beyond**2 / 2, 15.0)


def _doubts_of_a_heater(witnesses: Witnesses, off: Floats, inside: slice, moved: float) -> int:
    """Count two: no other spell has fallen nearly as far, and none has drawn nearly as much."""
    others = np.ones(len(off), dtype=bool)
    others[max(inside.start - 1, 0) : inside.stop + 1] = False
    if others.sum() < _MANY_SPELLS:
        return 0
    is_deep = (off < 0.7 * moved) & (witnesses.spells.sizes > 0.7)
    peaks_kw = witnesses.driver_peaks_kw
    return int(not is_deep[others].any()) + int(
        peaks_kw[inside].max() > 1.2 * peaks_kw[others].max()
    )


def _ends(off: Floats, inside: slice) -> Iterator[tuple[slice, float]]:
    """The parts of a span to judge, each with the departure of the spells just outside it."""
    if inside.stop - inside.start <= _END_SPELLS:
        yield slice(None), 0.0
        return
    # Spells that are far off have a fault of their own.
    before, after = (part[np.abs(part) < 0.5] for part in (off[: inside.start], off[inside.stop :]))
    for end, beside in (
        (slice(_END_SPELLS), before[-_NEARBY_SPELLS:]),
        (slice(-_END_SPELLS, None), after[:_NEARBY_SPELLS]),
    ):
        if len(beside) >= 3:
            yield end, float(np.median(beside))
