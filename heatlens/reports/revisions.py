"""Issuing a report, and a numbered revision of it once its figures have moved."""

import tomllib
from typing import Any

import pandas as pd

from heatlens.errors import InputError
from heatlens.plant.model import Plant
from heatlens.reports import archive
from heatlens.reports.archive import Issued
from heatlens.reports.build import build_report
from heatlens.reports.model import MEDIA_TYPES, Json, wording_of
from heatlens.reports.pages import letter
from heatlens.reports.pages.revision import change_lines
from heatlens.reports.periods import Days
from heatlens.reports.rendering import render
from heatlens.reports.settings import report_settings
from heatlens.site.site import Site

#: Figures that make a revision when they move, with the smallest move that a reader could see.
_OF_THE_PLANT = {
    "heat_kwh": 0.005, "cooling_kwh": 0.005, "recovered_heat_kwh": 0.005, "electricity_kwh": 0.005,
    "cop": 0.005, "eer": 0.005, "coverage": 0.0005, "cost": 0.005, "deviation": 0.0005,
}  # fmt: skip
_OF_A_BASELINE = {"money": 0.005, "kwh": 0.005, "co2_kg": 0.05}


def issue_report(
    site: Site, plant: Plant, days: Days, now: pd.Timestamp, mail: bool = True, always: bool = False
) -> Issued | None:
    """Archive the report. None if the latest revision still stands.

    With `always`, a change to the plant file makes a revision even if no figure moved.
    """
    if days.in_utc(plant.timezone)[1] > now:
        raise InputError(f"{days.label} has not ended yet, so its report cannot be issued.")
    earlier = next(iter(archive.list_issued(site, plant.id, days.label)), None)
    report = build_report(site, plant, days.label, now=now)
    revision, changes = 1, None
    if earlier:
        changes = _changes(site, earlier, report.data, plant)
        if not (changes["figures"] or (always and changes["sections"])):
            return None
        revision = earlier.revision + 1
        mail = mail or earlier.mail == "waiting"  # this one goes out in its place
    report = report.amended(revision=revision, changes=changes)
    issued = Issued(
        plant_id=plant.id,
        period=days.label,
        revision=revision,
        issued_at=now.floor("s"),
        provisional=report.about["provisional"],
        changes=list(map(wording_of(report.data), change_lines(report.data))),
        mail="waiting" if mail and report_settings(plant).mail_to else "none",
    )
    files = {format: render(report, format) for format in MEDIA_TYPES}
    files[archive.PLANT_FILE] = plant.text.encode()
    files[archive.LETTER] = letter.body(report.data, report.first_page).encode()
    return issued if archive.add_issued(site, issued, files) else None


def moved_figures(before: Json, after: Json) -> list[Json]:
    """The key figures that differ between two reports, or summaries with their `baselines`."""
    old, new = _key_figures(before), _key_figures(after)
    moved = []
    for figure, baseline in old | new:
        was, now = old.get((figure, baseline)), new.get((figure, baseline))
        least = (_OF_A_BASELINE if baseline else _OF_THE_PLANT)[figure]
        if was != now and (was is None or now is None or abs(now - was) >= least):
            moved.append({"figure": figure, "baseline": baseline, "before": was, "after": now})
    return moved


def _key_figures(data: Json) -> dict[tuple[str, str | None], float | None]:
    flat = data | {
        "cost": (data["electricity_cost"] or {}).get("total"),
        "deviation": (data.get("design") or {}).get("deviation"),
    }
    figures: dict[tuple[str, str | None], float | None] = {
        (figure, baseline["baseline"]): baseline[figure]
        for baseline in data["baselines"]
        for figure in _OF_A_BASELINE
    }
    return figures | {(figure, None): flat.get(figure) for figure in _OF_THE_PLANT}


def _changes(site: Site, earlier: Issued, data: Json, plant: Plant) -> Json:
    before = archive.read_data(site, earlier)
    old: dict[str, Any] = tomllib.loads(archive.read_plant_file(site, earlier))
    new = tomllib.loads(plant.text)
    return {
        "earlier_issued_at": earlier.issued_at.isoformat(),
        "earlier_currency": before["report"]["currency"],
        "figures": moved_figures(before, data),
        "sections": [key for key in old | new if old.get(key) != new.get(key)],
        "samples": [inputs["inputs"]["samples"] for inputs in (before, data)],
        "files": before["inputs"]["files"] != data["inputs"]["files"],
    }
