"""Findings about the spans in which screening found a meter wrong."""

from itertools import groupby

import numpy as np

from heatlens.analysis.finding import Finding, Severity
from heatlens.analysis.findings.evidence import METER_OF
from heatlens.analysis.period import FaultKind, MeterFault, Period
from heatlens.analysis.rollups import total
from heatlens.design.capacity import design_capacity_kw
from heatlens.figures import Reading, fact
from heatlens.plant.glossary import sensor_name
from heatlens.text import Text, Time, counted, joined, msg, remedy

_CODES: dict[FaultKind, str] = {
    "caught_up": "counter_caught_up",
    "frozen": "sensor_stuck",
    "dead": "meter_stalled",
    "rescaled": "meter_changed",
    "disputed": "meter_changed",
    "unconfirmed": "meter_unconfirmed",
    "excessive": "energy_implausible",
    "oversized": "energy_implausible",
}
_CHECK_SCALE = joined(
    msg("Compare both meters with their own displays, and check that every phase is measured."),
    remedy("If a unit or a scale changed, add a mapping with valid_from to repair that time."),
)
_CHECKS: dict[FaultKind, str] = {
    "caught_up": msg("Check the link between the meter and the logger."),
    "frozen": msg("Check the meter, and its link to the logger."),
    "dead": msg("Check the meter, and whether it sees every circuit and heater of the plant."),
    "rescaled": _CHECK_SCALE,
    "disputed": _CHECK_SCALE,
    "unconfirmed": joined(
        msg("Compare both meters with their own displays."),
        remedy("If the plant was repaired or changed then, declare that as a [[change]]."),
    ),
    "excessive": msg("Compare the meter with its own display."),
    "oversized": joined(
        msg("Compare the meter with its own display."),
        remedy("Check the meter's unit, and that [design] describes the whole plant."),
    ),
}
#: A fault that takes more of the period than this is critical.
_TOLERATED_SHARE = 0.05


def fault_findings(period: Period) -> list[Finding]:
    """One finding for each kind of fault of each meter. It gives the dates of the longest."""

    def cause(fault: MeterFault) -> tuple[str, str]:
        return fault.channel, fault.kind

    alike = groupby(sorted(period.faults, key=cause), key=cause)
    return [_finding(period, list(faults)) for _, faults in alike]


def _finding(period: Period, faults: list[MeterFault]) -> Finding:
    seconds = [
        (min(f.end, period.end) - max(f.start, period.start)).total_seconds() for f in faults
    ]
    fault = faults[int(np.argmax(seconds))]
    what, evidence = _what_happened(period, fault)
    more = len(faults) - 1
    again = counted(more, "It happened {count} more time.", "It happened {count} more times.")
    severity: Severity = "warning"
    if fault.kind == "caught_up":
        crosses = any(one.start < period.start or one.end > period.end for one in faults)
        severity = "warning" if crosses else "info"
        outcome = msg("That energy is put back into the time of the standstill, by estimate.")
    elif fault.is_spike:
        outcome = msg("An estimate takes the place of that reading.")
    elif fault.kind in ("disputed", "unconfirmed"):
        severity = "warning" if fault.kind == "disputed" else "info"
        outcome = msg("The figures keep that time, and their uncertainty allows for it.")
    else:
        severity = "critical" if sum(seconds) > _TOLERATED_SHARE * period.seconds else "warning"
        outcome = (
            msg("That time is left out for both meters.")
            if len(fault.kwh) > 1
            else msg("That time is left out.")
        )
    lost = [meter for meter in fault.kwh if total(period.rollups, f"{meter}:kwh") is None]
    return Finding(
        _CODES[fault.kind],
        fault.channel,
        joined(what, again if more else None, outcome),
        severity,
        since=min(one.start for one in faults),
        evidence={"hours": fact("Time affected in this period", sum(seconds) / 3600, "h")}
        | evidence,
        check=_CHECKS[fault.kind],
        signals=(fault.channel,),
        doubts=tuple(METER_OF[meter] for meter in lost),
    )


def _what_happened(period: Period, fault: MeterFault) -> tuple[Text, dict[str, Reading]]:
    plant, value = period.plant, fault.value
    first, last = (Time(at.tz_convert(plant.timezone), "moment") for at in (fault.start, fault.end))
    named = {"meter": sensor_name(fault.channel), "first": first, "last": last}
    if fault.kind == "caught_up":
        return msg(
            "{meter:cap} stood still from {first} to {last}, and then added {kwh:.1f} kWh at once.",
            kwh=value,
            **named,
        ), {"caught_up_kwh": fact("Energy added at once", value, "kWh")}
    if fault.kind == "frozen":
        return msg(
            "{meter:cap} seems stuck: it kept to exactly {kw:.3g} kW from {first} to {last}.",
            kw=value,
            **named,
        ), {"value_kw": fact("Reading that did not change", value, "kW")}
    if fault.kind == "dead":
        return msg(
            "{meter:cap} counted next to nothing, or backwards, from {first} to {last}, "
            "though the plant seems to have been on.",
            **named,
        ), {"other_kwh": fact("Counted by the other meter meanwhile", value, "kWh")}
    if fault.kind == "excessive":
        return msg(
            "From {first} to {last}, {meter} showed up to {factor:.3g} times the power of the "
            "plant's busiest days.",
            factor=value,
            **named,
        ), {"factor": fact("Multiple of the plant's highest power", value)}
    if fault.kind == "oversized":
        return msg(
            "From {first} to {last}, {meter} showed up to {kw:.0f} kW, far more than a plant "
            "designed for {capacity:.1f} kW can reach.",
            kw=value,
            capacity=design_capacity_kw(plant),
            **named,
        ), {"value_kw": fact("Highest power over an hour", value, "kW")}
    if fault.kind == "unconfirmed" and not value:
        return msg(
            "From {first} to {last}, the water shows a run that {meter} did not count.", **named
        ), {}
    if fault.kind == "unconfirmed":
        return msg(
            "From {first} to {last}, {meter} does not fit the other sensors and the plant's past. "
            "The plant may have run differently, or the meter may have been wrong.",
            **named,
        ), {"factor": fact("Multiple of the usual ratio", value)}
    meter = sensor_name(fault.channel)
    if not plant.traits.has_compressor:
        return msg(
            "From {first} to {last}, {meter} gave {factor:.3g} times the field's usual heat in "
            "like sunshine. Its scale may have changed.",
            factor=value,
            **named,
        ), {"factor": fact("Multiple of the usual ratio", value)}
    stepped = msg(
        "From {first} to {last}, the meters give {factor:.3g} times the plant's usual output for "
        "each kWh of electricity.",
        factor=value,
        first=first,
        last=last,
    )
    cause = (
        msg("Either {meter} is wrong, or the machine has suddenly turned worse.", meter=meter)
        if fault.kind == "disputed"
        else msg("Most likely {meter} has changed its scale, or a phase is lost.", meter=meter)
    )
    return joined(stepped, cause), {"factor": fact("Multiple of the usual ratio", value)}
