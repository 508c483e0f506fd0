"""Steady running beyond the maker's limits."""

from collections.abc import Iterator
from math import inf
from typing import NamedTuple

from heatlens.analysis.circuit.probes import hours
from heatlens.analysis.diagnosis.case import Case, Skipped
from heatlens.analysis.diagnosis.compressor import for_long_enough
from heatlens.analysis.diagnosis.episodes import episode_of_points
from heatlens.analysis.diagnosis.settings import Envelope
from heatlens.analysis.finding import Finding
from heatlens.plant.glossary import GLOSSARY
from heatlens.text import Number, exact, joined, msg, remedy

_SHORTEST_H = 1.0
#: What a sensor's error could explain.
_TOLERANCE_K, _TOLERANCE_SHARE = 1.0, 0.03
_LABELS = {
    "evaporating_temperature": msg("Evaporating temperature"),
    "condensing_temperature": msg("Condensing temperature"),
    "pressure_ratio": msg("Pressure ratio"),
}


class _Limit(NamedTuple):
    signal: str
    channels: tuple[str, ...]
    unit: str
    lowest: float
    highest: float


def outside_envelope(case: Case) -> Finding | None:
    if case.settings.envelope is None:
        raise Skipped(
            joined(
                msg("Needs the maker's limits of operation."),
                remedy("In the plant file: {keys}.", keys="[diagnosis.envelope]"),
            )
        )
    limits = [limit for limit in _limits(case.settings.envelope, case.cools) if _has(case, limit)]
    if not limits:
        raise Skipped(msg("No trusted sensor measures what the maker limits."))
    points, breaches = case.steady(), []
    for limit in limits:
        for bound, sign in ((limit.lowest, -1), (limit.highest, 1)):
            tolerance = _TOLERANCE_K if limit.unit == "°C" else _TOLERANCE_SHARE * bound
            beyond = sign * (points[limit.signal] - bound) > tolerance
            if limit.signal == "flow_rate":
                beyond &= ~points["meter_drops_out"]
            if (seen := for_long_enough(points, beyond, _SHORTEST_H)) is not None:
                furthest = float(sign * (sign * seen[limit.signal]).max())
                breaches.append((limit, bound, furthest, seen))
    if not breaches:
        return None
    clauses = [
        msg(
            "{signal:cap} reached {furthest} against a limit of {limit}, and was beyond it for "
            "{hours:.0f} h.",
            signal=_LABELS.get(limit.signal) or GLOSSARY[limit.signal].label,
            furthest=Number(furthest, limit.unit),
            limit=exact(bound, limit.unit),
            hours=hours(seen),
        )
        for limit, bound, furthest, seen in breaches
    ]
    any_seen = points.index.isin([row for *_, seen in breaches for row in seen.index])
    return case.suspect(
        "outside_envelope",
        joined(msg("The machine seems to run outside its envelope."), *clauses),
        episode_of_points(points[any_seen], points),
        channel=breaches[0][0].channels[0],
        evidence={
            "breaches": [
                {"signal": limit.signal, "limit": bound, "furthest": furthest, "hours": hours(seen)}
                for limit, bound, furthest, seen in breaches
            ]
        },
        check=msg(
            "Compare the controller's setpoints and cut-outs with the data sheet. Running "
            "outside the envelope shortens the compressor's life."
        ),
        signals=[limit.signal for limit, *_ in breaches],
        category="operation",
    )


def _has(case: Case, limit: _Limit) -> bool:
    own = not case.circuit.component or any(map(case.circuit.owns, limit.channels))
    return own and case.trusts(*limit.channels)


def _limits(envelope: Envelope, cools: bool) -> Iterator[_Limit]:
    low, high = "suction_pressure", "discharge_pressure"
    for signal, channel, limits in (
        ("outdoor_temperature", None, envelope.cooling_outdoor_c if cools else envelope.outdoor_c),
        ("source_in_temperature", None, envelope.source_in_c),
        ("supply_temperature", None, envelope.supply_c),
        ("evaporating_temperature", low, envelope.evaporating_c),
        ("condensing_temperature", high, envelope.condensing_c),
    ):
        if limits:
            yield _Limit(signal, (channel or signal,), "°C", *limits)
    if envelope.max_discharge_bara:
        yield _Limit(high, (high,), "bar", -inf, envelope.max_discharge_bara)
    if envelope.max_pressure_ratio:
        yield _Limit("pressure_ratio", (high, low), "", -inf, envelope.max_pressure_ratio)
    if envelope.min_flow_l_s:
        yield _Limit("flow_rate", ("flow_rate",), "l/s", envelope.min_flow_l_s, inf)
