"""The finding that says why a span is missing, where a stored file was damaged."""

from itertools import groupby

from heatlens.analysis.finding import Finding
from heatlens.analysis.period import Period
from heatlens.figures import fact
from heatlens.text import Time, joined, msg, remedy


def loss_findings(period: Period) -> list[Finding]:
    found, zone = [], period.plant.timezone
    for file, of_file in groupby(period.lost, key=lambda span: span.file):
        spans = [(max(s.start, period.start), min(s.end, period.end)) for s in of_file]
        if not (spans := [(start, end) for start, end in spans if start < end]):
            continue
        hours = sum((end - start).total_seconds() for start, end in spans) / 3600
        message = msg(
            "Measurements between {start} and {end} are lost, because their storage was damaged. "
            "That time counts as a gap, not as zero.",
            start=Time(spans[0][0], "moment", zone),
            end=Time(spans[-1][1], "moment", zone),
        )
        check = joined(
            remedy("They were in {file}.", file=file),
            remedy("Run `heatlens repair --backup FILE`, or import that time again."),
        )
        evidence = {"hours": fact("Time lost", hours, "h", 1)}
        found.append(
            Finding("data_lost", None, message, since=spans[0][0], evidence=evidence, check=check)
        )
    return found
