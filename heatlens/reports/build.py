"""A plant's report, and the fleet's, from the site's stored history."""

from collections.abc import Collection

import pandas as pd

from heatlens.analysis.actions import best_actions
from heatlens.analysis.assessment import Assessment, assess
from heatlens.analysis.estimates import disputed_share
from heatlens.analysis.fleet import FleetRow, fleet_record, fleet_row, money_saved, totals
from heatlens.analysis.fleet_comparison import ComparedPlant, compared_plant
from heatlens.analysis.savings.figures import SAVING_METERS
from heatlens.analysis.savings.metering import metering
from heatlens.analysis.savings.steps import longest_gaps, quarter_table
from heatlens.analysis.savings.terms import day_terms
from heatlens.analysis.summary import summarise
from heatlens.errors import InputError
from heatlens.figures import plain_json
from heatlens.plant.model import Plant
from heatlens.plant.tariffs import currency
from heatlens.reports.figures.audit import audit_figures
from heatlens.reports.figures.history import History
from heatlens.reports.figures.inputs import input_figures
from heatlens.reports.figures.series import series_figures, year_figures
from heatlens.reports.figures.sheets import sheet_figures
from heatlens.reports.model import REPORT_FORMAT, Json, Report
from heatlens.reports.pages.hero import NO_DATA
from heatlens.reports.pages.method import data_blocks
from heatlens.reports.pages.overview import first_page
from heatlens.reports.pages.sums import sum_blocks
from heatlens.reports.periods import Days, parse_days
from heatlens.reports.sections import sections
from heatlens.reports.settings import Operator, known_locale, operator_of, report_settings
from heatlens.site.site import Site
from heatlens.version import __version__
from heatlens.views import fleet, fleet_comparison
from heatlens.views.blocks import Heading

#: A longer report's workbook has days only.
_LONGEST_BY_QUARTER = pd.Timedelta(days=95)
#: With more of a meter's energy contradicted, a band is too wide for a final report.
_MOST_DISPUTED_SHARE = 0.25


def build_report(
    site: Site, plant: Plant, when: str, locale: str | None = None, now: pd.Timestamp | None = None
) -> Report:
    """The summary of a month, year or range, with savings, days and inputs added to it."""
    days, (operator, logo) = parse_days(when), operator_of(site, plant)
    now = now or pd.Timestamp.now("UTC")
    period = site.period(plant, *days.in_utc(plant.timezone), now=now)
    assessment, summary = assess(period), summarise(period)
    history = History(site, assessment, days)
    about = _about("plant", days, operator, locale or report_settings(plant).locale, now)
    data: Json = plain_json(
        {
            "report": about | _about_plant(assessment, history, now),
            **summary,
            "electricity_bill": assessment.electricity_bill,
            "baselines": [
                plain_json(saving) | {"payback": payback}
                for saving, payback in zip(assessment.baselines, history.paybacks, strict=True)
            ],
            "actions": assessment.of(best_actions),
            "year_to_date": year_figures(history.year_to_date),
            "last_year": assessment.last_year,
            **series_figures(assessment),
            "sheets": sheet_figures(assessment),
            "data": plain_json(assessment.of(metering)) | {"gaps": longest_gaps(period)},
            "audit": audit_figures(site, period),
            "inputs": input_figures(period, summary),
        }
    )
    is_short = period.end - period.start <= _LONGEST_BY_QUARTER
    quarters = quarter_table(period) if is_short else None
    if not data["report"]["coverage"] and not data["inputs"]["samples"]:
        return Report(data, logo, quarters, first_page=[NO_DATA])
    front = first_page(assessment, history.year_to_date, next(iter(history.paybacks), None))
    method = [*data_blocks(assessment, data), *sum_blocks(assessment, data["inputs"]["baselines"])]
    blocks = [*sections(assessment, history), *method]
    return Report(data, logo, quarters, blocks, front, day_terms(period))


def build_fleet_report(
    site: Site,
    when: str,
    plant_ids: Collection[str] | None = None,
    locale: str | None = None,
    now: pd.Timestamp | None = None,
) -> Report:
    """Every plant's headline figures, each over its own local days."""
    days, (operator, logo) = parse_days(when), operator_of(site)
    now = now or pd.Timestamp.now("UTC")
    plants = [p for p in site.plants().values() if plant_ids is None or p.id in plant_ids]
    unused = site.broken_plants().keys() - {plant.path for plant in plants}
    left_out = sorted(path.name for path in unused if plant_ids is None)
    entries, compared = [], list[ComparedPlant]()
    for plant in sorted(plants, key=lambda plant: plant.title.casefold()):
        try:
            assessment = assess(site.period(plant, *days.in_utc(plant.timezone), now=now))
            entry = _fleet_entry(assessment, now)
            compared += [compared_plant(assessment)] if plant.traits.has_compressor else []
            entries.append(entry)
        except InputError:
            left_out.append(plant.title)
    rows, in_json = [row for row, _ in entries], [entry for _, entry in entries]
    added: Json = {key: total._asdict() for key, total in totals(rows).items()}
    added["saved_money"] = {code: total._asdict() for code, total in money_saved(rows).items()}
    about = _about("fleet", days, operator, locale, now)
    data = {"report": about, "plants": in_json, "totals": added, "left_out": left_out}
    provisional = {entry["plant"] for entry in in_json if entry["provisional"]}
    blocks = fleet.lay_out(rows, provisional, left_out)
    if comparison := fleet_comparison.lay_out(compared):
        blocks += [Heading(fleet_comparison.TITLE, new_page=True), *comparison]
    return Report(plain_json(data | {"comparison": compared}), logo, blocks=blocks)


def _about(
    kind: str, days: Days, operator: Operator, locale: str | None, now: pd.Timestamp
) -> Json:
    return {
        "format": REPORT_FORMAT,
        "kind": kind,
        "version": __version__,
        "period": {
            "label": days.label,
            "kind": days.kind,
            "first_day": days.first.isoformat(),
            "last_day": days.last.isoformat(),
        },
        "locale": known_locale(locale or operator.locale),
        "operator": {"name": operator.name, "contact": operator.contact},
        "made_at": now.floor("s"),
        "revision": None,
        "changes": None,
    }


def _about_plant(assessment: Assessment, history: History, now: pd.Timestamp) -> Json:
    plant, settings = assessment.plant, report_settings(assessment.plant)
    coverage = (assessment.savings or assessment.energy).coverage
    return {
        "plant": {
            "id": plant.id,
            "name": plant.title,
            "kind": plant.kind,
            "timezone": plant.timezone,
        },
        "has_design": plant.design is not None,
        "customer": settings.customer,
        "currency": currency(plant),
        "has_prices": assessment.of(metering).has_prices,
        "coverage": coverage,
        "provisional_below": settings.provisional_below,
        "provisional": is_provisional(assessment, coverage, now) or bool(history.months_in_doubt),
        "unfinished": assessment.period.end > now,
        "meters_in_doubt": _has_meters_in_doubt(assessment),
        "months_in_doubt": history.months_in_doubt,
    }


def is_provisional(assessment: Assessment, coverage: float, now: pd.Timestamp) -> bool:
    measured = coverage * (1 - assessment.energy.estimated_share)
    is_sparse = measured < report_settings(assessment.plant).provisional_below
    return is_sparse or assessment.period.end > now or _has_meters_in_doubt(assessment)


def _has_meters_in_doubt(assessment: Assessment) -> bool:
    """Whether a meter is not believed, or is contradicted by so much that its band says little."""
    is_disputed = disputed_share(assessment.period.rollups) > _MOST_DISPUTED_SHARE
    return is_disputed or bool(assessment.doubt(SAVING_METERS))


def _fleet_entry(assessment: Assessment, now: pd.Timestamp) -> tuple[FleetRow, Json]:
    """A plant's row, and the same in the report's JSON."""
    plant, record = assessment.plant, fleet_record(assessment)
    row = fleet_row(plant, record)
    return row, record["headline"] | {
        "savings": record["savings"],
        "electricity_cost": assessment.electricity_cost,
        "plant": plant.id,
        "name": plant.title,
        "simulated": plant.simulated,
        "deviation": row.deviation,
        "coverage": row.coverage,
        "provisional": is_provisional(assessment, row.coverage, now),
    }
