"""What `heatlens report` can be asked for: a fresh report, an issue, or one from the archive."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from heatlens.errors import InputError
from heatlens.plant.model import Plant
from heatlens.reports import archive
from heatlens.reports.archive import Issued
from heatlens.reports.build import build_fleet_report, build_report
from heatlens.reports.mail import send_waiting
from heatlens.reports.model import FLEET_MEDIA_TYPES, MEDIA_TYPES, Report
from heatlens.reports.periods import parse_days
from heatlens.reports.rendering import check_format, render
from heatlens.reports.revisions import issue_report, moved_figures
from heatlens.site.site import Site
from heatlens.store.durable import replacing


@dataclass(frozen=True)
class ReportFile:
    name: str
    content: bytes
    #: For the person who asked, not for the report's reader.
    remarks: list[str]


def chosen_format(
    format: str | None, output: Path | None, archived: bool, of_fleet: bool = False
) -> str:
    """The one asked for, else the output's suffix, else PDF."""
    known = [
        *(FLEET_MEDIA_TYPES if of_fleet else MEDIA_TYPES),
        *([archive.PLANT_FILE] if archived else []),
    ]
    suffix = output.suffix.lower().lstrip(".") if output else ""
    chosen = (format or (suffix if suffix in known else "pdf")).lower()
    if chosen not in known:
        check_format(chosen, of_fleet)
    return chosen


def report_file(
    site: Site,
    plant: Plant | None,
    when: str,
    format: str,
    locale: str | None = None,
    issue: bool = False,
    revision: int | None = None,
) -> ReportFile:
    """Without a plant, the fleet's summary."""
    if plant is None:
        report = build_fleet_report(site, when, locale=locale)
        return ReportFile(report.file_name(format), render(report, format), [])
    days = parse_days(when)
    if revision:
        return _archived(site, _find(site, plant, days.label, revision), format, [])
    if site.span(plant) is None:
        raise InputError(
            f"{plant.id} has no data in {site.folder}. Run `heatlens import {plant.id} FILE...` "
            "first, or name the site with --site."
        )
    if not issue:
        report = build_report(site, plant, when, locale)
        remarks = list(_remarks(site, plant, report))
        return ReportFile(report.file_name(format), render(report, format), remarks)
    now = pd.Timestamp.now("UTC")
    is_new = issue_report(site, plant, days, now, always=True) is not None
    send_waiting(site, plant, now, at_once=True)
    issued = archive.list_issued(site, plant.id, days.label)[0]
    verb = "Issued" if is_new else "Nothing has changed since"
    remark = f"{verb} revision {issued.revision}. Mail: {_mail_state(issued)}"
    return _archived(site, issued, format, [remark, *(issued.changes if is_new else [])])


def save(file: ReportFile, output: Path | None) -> Path:
    path = Path(file.name) if output is None else output / file.name if output.is_dir() else output
    if path.exists() and not path.is_file():
        path.write_bytes(file.content)  # a device or a pipe cannot be replaced
    else:
        with replacing(path.resolve()) as opened:
            opened.write(file.content)
    return path


def archive_listing(site: Site, plant: Plant | None, when: str) -> str:
    period = parse_days(when).label if when else None
    rows = [
        (
            issued.plant_id,
            issued.period,
            str(issued.revision),
            f"{issued.issued_at:%Y-%m-%d %H:%M} UTC",
            "provisional" if issued.provisional else "final",
            _mail_state(issued),
        )
        for issued in archive.list_issued(site, plant.id if plant else None, period)
    ]
    if not rows:
        return "No report has been issued. `heatlens serve` issues them, and so does --issue."
    rows.insert(0, ("Plant", "Period", "Revision", "Issued", "State", "Mail"))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def _mail_state(issued: Issued) -> str:
    return f"{issued.mail}; {issued.mail_problem}" if issued.mail_problem else issued.mail


def _find(site: Site, plant: Plant, period: str, revision: int) -> Issued:
    for issued in archive.list_issued(site, plant.id, period):
        if issued.revision == revision:
            return issued
    raise InputError(
        f"{plant.id} has no revision {revision} of {period}. "
        f"`heatlens report {plant.id} --list` shows what was issued."
    )


def _archived(site: Site, issued: Issued, format: str, remarks: list[str]) -> ReportFile:
    if format == archive.PLANT_FILE:
        content = archive.read_plant_file(site, issued).encode()
    else:
        content = (
            archive.read_issued(site, issued.plant_id, issued.period, format, issued.revision)
            or b""
        )
    return ReportFile(issued.file_name(format), content, remarks)


def _remarks(site: Site, plant: Plant, report: Report) -> Iterator[str]:
    about, span = report.about, site.span(plant)
    if span and not report.data["inputs"]["samples"]:
        first, last = (f"{end.tz_convert(plant.timezone):%Y-%m-%d}" for end in span)
        yield f"There is no data in {about['period']['label']}. It runs from {first} to {last}."
    elif about["provisional"]:
        yield "The report is provisional: its first page says why."
    for issued in archive.list_issued(site, plant.id, about["period"]["label"])[:1]:
        if moved_figures(archive.read_data(site, issued), report.data):
            yield f"The figures differ from issued revision {issued.revision}. --issue revises it."
