"""The finding that live data has overwritten stored values with different ones."""

from heatlens.analysis.finding import Finding
from heatlens.analysis.period import Period
from heatlens.figures import fact
from heatlens.plant.glossary import column_key
from heatlens.text import Time, counted, joined, msg, remedy


def contradiction_findings(period: Period) -> list[Finding]:
    plant = period.plant
    channels = {
        column_key(column): key
        for key, mappings in plant.mappings.items()
        for mapping in mappings
        for column in mapping.columns
    }
    found = [one for one in period.contradictions if one.column_key in channels]
    if not found:
        return []
    first, last = min(one.first for one in found), max(one.last for one in found)
    count = sum(one.samples for one in found)
    message = counted(
        count,
        "Live data replaced {count} stored value with a different one, from {first} to {last}.",
        "Live data replaced {count} stored values with different ones, from {first} to {last}.",
        first=Time(first, "moment", plant.timezone),
        last=Time(last, "moment", plant.timezone),
    )
    check = joined(
        msg("Check the logger's clock, and that only this plant's logger sends here."),
        remedy("Then remove that span with `heatlens erase`, and import the right data."),
    )
    finding = Finding(
        "samples_contradicted",
        None,
        message,
        since=first,
        evidence={"replaced": fact("Stored values replaced", count)},
        check=check,
        signals=tuple(dict.fromkeys(channels[one.column_key] for one in found)),
    )
    return [finding]
