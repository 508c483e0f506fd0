"""Findings about samples: rejected ones, and what counters did."""

from collections.abc import Iterator

from heatlens.analysis.figures.channels import REJECTIONS, rejections, rejections_text
from heatlens.analysis.finding import Finding
from heatlens.analysis.findings.evidence import first_seen, spans_seen
from heatlens.analysis.findings.gaps import SAME_OUTAGE, gap_findings
from heatlens.analysis.period import Period
from heatlens.analysis.rollups import column, total
from heatlens.figures import Figure, Reading, fact
from heatlens.plant.glossary import GLOSSARY, METERS, sensor_name, split_key
from heatlens.text import Number, counted, joined, msg, remedy

_CHOSEN = {"marked_missing", "excluded"}
_IF_REPLACED = remedy("If the meter was replaced, note it in exchanges.")


def sample_findings(period: Period) -> list[Finding]:
    if not len(period.rollups):
        return [Finding("no_data", None, msg("There are no samples in this period."), "info")]
    checks = (_rejected, _counter_incidents)
    found = [f for key in period.plant.mappings for check in checks for f in check(period, key)]
    return [*found, *gap_findings(period), *_spread(period)]


def _rejected(period: Period, key: str) -> Iterator[Finding]:
    rollups = period.rollups
    if not (counts := rejections(rollups, key)):
        return
    rejected, accepted = sum(counts.values()), total(rollups, f"{key}:samples") or 0
    unwanted = sum(count for reason, count in counts.items() if reason not in _CHOSEN)
    check = None
    if counts.get("impossible", 0) > accepted:
        check = remedy("Check the unit and scale of {key} in the plant file.", key=key)
    elif counts.get("unreadable", 0) > accepted and GLOSSARY[split_key(key)[1]].quantity == "flag":
        check = remedy('List the texts that mean "on" for {key}, as in on = ["Heating"].', key=key)
    elif unwanted > 0.01 * accepted:
        check = msg("Check the sensor and its wiring.")
    by_reason = {why: Reading(Figure(REJECTIONS[why]), Number(n)) for why, n in counts.items()}
    yield Finding(
        "samples_rejected",
        key,
        counted(
            rejected + accepted,
            "{sensor:cap} had {rejected} of {count} sample left out: {reasons}.",
            "{sensor:cap} had {rejected} of {count} samples left out: {reasons}.",
            sensor=sensor_name(key),
            rejected=rejected,
            reasons=rejections_text(counts),
        ),
        "warning" if check else "info",
        since=first_seen(rollups, *(f"rejected:{reason}:{key}" for reason in counts)),
        evidence=by_reason | {"accepted": fact("Samples accepted", round(accepted))},
        check=check,
        signals=(key,),
        marks=spans_seen(rollups, *(f"rejected:{reason}:{key}" for reason in counts)),
    )


def _counter_incidents(period: Period, key: str) -> Iterator[Finding]:
    rollups = period.rollups
    if resets := round(total(rollups, f"resets:{key}") or 0):
        yield Finding(
            "counter_reset",
            key,
            counted(
                resets,
                "{meter:cap} was reset {count} time. Its counts before and after are added up.",
                "{meter:cap} was reset {count} times. Its counts before and after are added up.",
                meter=sensor_name(key),
            ),
            since=first_seen(rollups, f"resets:{key}"),
            evidence={"count": fact("Resets of the counter", resets)},
            check=joined(remedy("If it wraps around, set rollover."), _IF_REPLACED),
            signals=(key,),
        )
    if jumps := round(total(rollups, f"jumps:{key}") or 0):
        yield Finding(
            "counter_jump",
            key,
            counted(
                jumps,
                "{meter:cap} jumped {count} time by more than the plant can have used. That step "
                "is left out.",
                "{meter:cap} jumped {count} times by more than the plant can have used. Those "
                "steps are left out.",
                meter=sensor_name(key),
            ),
            since=first_seen(rollups, f"jumps:{key}"),
            evidence={"count": fact("Jumps of the counter", jumps)},
            check=joined(_IF_REPLACED, remedy("If the step is real, set max_kw.")),
            signals=(key,),
        )
    if total(rollups, f"long_gaps:{key}"):
        yield Finding(
            "counter_long_gap",
            key,
            msg(
                "{meter:cap} has readings that are over two years apart. "
                "The difference between them is left out.",
                meter=sensor_name(key),
            ),
            "info",
            since=first_seen(rollups, f"long_gaps:{key}"),
            check=remedy("If a reading has a wrong date, remove it with heatlens erase."),
            signals=(key,),
        )


def _spread(period: Period) -> Iterator[Finding]:
    """Counters that were read across the same gaps share a finding."""
    rollups = period.rollups
    during = {
        meter: column(rollups, f"{meter}:spread_kwh").fillna(0).to_numpy() != 0
        for meter in METERS
        if abs(total(rollups, f"{meter}:spread_kwh") or 0.0)
        - (total(rollups, f"{meter}:caught_up_kwh") or 0.0)
        > 0.01 * abs(total(rollups, f"{meter}:kwh") or 0.0)
    }
    while during:
        first = next(iter(during.values()))
        meters = [
            m for m, own in during.items() if (own ^ first).sum() <= SAME_OUTAGE * first.sum()
        ]
        yield _spread_finding(period, meters)
        during = {meter: own for meter, own in during.items() if meter not in meters}


def _spread_finding(period: Period, meters: list[str]) -> Finding:
    spread_kwh = {meter: total(period.rollups, f"{meter}:spread_kwh") for meter in meters}
    first, *others = meters
    key = f"{first}_energy"
    message = msg(
        "{meter:cap} counted {kwh:.1f} kWh across gaps, which are spread over them. "
        "The total is measured; its timing is estimated.",
        meter=sensor_name(key),
        kwh=spread_kwh[first],
    )
    also = (
        msg(
            "Across the same gaps, {meter} counted {kwh:.1f} kWh.",
            meter=sensor_name(f"{other}_energy"),
            kwh=spread_kwh[other],
        )
        for other in others
    )
    return Finding(
        "counter_spread",
        key if key in period.plant.mappings else None,
        joined(message, *also),
        "info",
        since=first_seen(period.rollups, f"{first}:spread_kwh"),
        evidence={"spread_kwh": fact("Energy spread over gaps", spread_kwh[first], "kWh")},
        check=remedy("If the counter is always read this seldom, set its interval."),
    )
