"""Findings about samples: rejected ones, absent ones, and what counters did."""

from collections.abc import Iterator

from heatlens.analysis.figures.channels import rejections
from heatlens.analysis.finding import Finding
from heatlens.analysis.findings.evidence import first_seen, plural
from heatlens.analysis.period import Period
from heatlens.analysis.rollups import total
from heatlens.plant.glossary import GLOSSARY, METERS, split_key

_REASONS = {
    "unreadable": 'held text, such as "unavailable", and no value',
    "marked_missing": "held a value that the plant file lists as missing",
    "error_code": "held a sensor's error code or a false fixed reading",
    "impossible": "lay outside the possible range",
    "spike": "jumped far from the readings around",
    "dropout": "read zero while the counter was out",
    "excluded": "fell in an excluded period",
}
_CHOSEN = {"marked_missing", "excluded"}
#: Gaps are worth a finding when a meter covers less than this of the plant's time with data.
_GAPPY_COVERAGE = 0.9


def sample_findings(period: Period) -> list[Finding]:
    if not len(period.rollups):
        return [Finding("no_data", None, "There are no samples in this period.", "info")]
    checks = (_rejected, _absent_or_gappy, _counter_incidents)
    found = [f for key in period.plant.mappings for check in checks for f in check(period, key)]
    return found + list(_spread(period))


def _rejected(period: Period, key: str) -> Iterator[Finding]:
    rollups = period.rollups
    if not (counts := rejections(rollups, key)):
        return
    rejected, accepted = sum(counts.values()), total(rollups, f"{key}:samples") or 0
    unwanted = sum(count for reason, count in counts.items() if reason not in _CHOSEN)
    reasons = "; ".join(f"{count:,} {_REASONS[reason]}" for reason, count in counts.items())
    check = None
    if counts.get("impossible", 0) > accepted:
        check = f"Check the unit and scale of {key} in the plant file."
    elif counts.get("unreadable", 0) > accepted and GLOSSARY[split_key(key)[1]].quantity == "flag":
        check = f'List the texts that mean "on" for {key}, as in on = ["Heating"].'
    elif unwanted > 0.01 * accepted:
        check = "Check the sensor and its wiring."
    yield Finding(
        "samples_rejected",
        key,
        f"{rejected:,} of {plural(rejected + accepted, 'sample')} of {key} left out: {reasons}.",
        "warning" if check else "info",
        since=first_seen(rollups, *(f"rejected:{reason}:{key}" for reason in counts)),
        evidence={**counts, "accepted": round(accepted)},
        check=check,
        signals=(key,),
    )


def _absent_or_gappy(period: Period, key: str) -> Iterator[Finding]:
    rollups, mapping = period.rollups, period.plant.mappings[key][-1]
    quantity = GLOSSARY[split_key(key)[1]].quantity
    samples = total(rollups, f"{key}:samples") or 0
    seconds = total(rollups, f"{key.removesuffix('_energy')}:seconds") or 0
    if not samples and not seconds and not rejections(rollups, key):
        columns = ", ".join(f'"{column}"' for column in mapping.columns)
        yield Finding(
            "no_samples",
            key,
            f"{key} has no samples in this period.",
            check=f"Check that the source delivers {columns}, and how the name is spelled.",
        )
    # A flag shares its seconds with the meter of the same name, so its integral has to tell.
    is_joined_flag = quantity == "flag" and total(rollups, f"{key}:integral") is not None
    if samples < 2 or quantity in ("energy", "count") or is_joined_flag:
        return
    remedy = (
        'If it is logged slowly, set its interval (such as "1h") or max_gap. '
        'If it is logged only when it changes, set sampling = "on-change".'
        if mapping.sampling == "polled"
        else f"If the source of {key} can be silent for longer, set max_gap."
    )
    coverage = seconds / period.seconds
    if not seconds:
        message = f"All {plural(samples, 'sample')} of {key} are too far apart to be joined."
        yield Finding("all_gaps", key, f"{message} {remedy}", evidence={"samples": round(samples)})
    elif quantity in ("power", "flow") and coverage < _GAPPY_COVERAGE:
        alone = seconds < _GAPPY_COVERAGE * (total(rollups, "seconds") or 0)
        yield Finding(
            "gaps",
            key,
            f"{key} covers {100 * coverage:.3g} % of the period. Its gaps count as missing, "
            "not as zero.",
            "warning" if alone else "info",
            evidence={"coverage": coverage},
            check=remedy,
            signals=(key,),
        )


def _counter_incidents(period: Period, key: str) -> Iterator[Finding]:
    for code, name, what, check in (
        (
            "counter_reset",
            f"resets:{key}",
            "was reset {}. What it counted before and after is added up.",
            "If it wraps around, set rollover. If the meter was replaced, note it in exchanges.",
        ),
        (
            "counter_jump",
            f"jumps:{key}",
            "jumped {} by more than the plant can have used. That step is left out.",
            "If the meter was replaced, note it in exchanges. If the step is real, set max_kw.",
        ),
    ):
        if count := total(period.rollups, name):
            yield Finding(
                code,
                key,
                f"The counter {key} {what.format(plural(count, 'time'))}",
                since=first_seen(period.rollups, name),
                evidence={"count": round(count)},
                check=check,
                signals=(key,),
            )


def _spread(period: Period) -> Iterator[Finding]:
    for meter in METERS:
        spread_kwh = total(period.rollups, f"{meter}:spread_kwh") or 0.0
        key = f"{meter}_energy"
        if abs(spread_kwh) > 0.01 * abs(total(period.rollups, f"{meter}:kwh") or 0.0):
            yield Finding(
                "counter_spread",
                key if key in period.plant.mappings else None,
                f"{spread_kwh:,.1f} kWh of {key} were counted across gaps and spread over them. "
                "The total is measured; its timing is estimated.",
                "info",
                since=first_seen(period.rollups, f"{meter}:spread_kwh"),
                evidence={"spread_kwh": spread_kwh},
                check="If the counter is always read this seldom, set its interval.",
            )
