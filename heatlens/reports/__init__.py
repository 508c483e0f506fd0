"""One report model, and PDF, HTML, XLSX and JSON from it."""

from heatlens.reports.build import build_fleet_report, build_report
from heatlens.reports.model import MEDIA_TYPES, Report
from heatlens.reports.rendering import render
from heatlens.reports.settings import check, check_site

__all__ = [
    "MEDIA_TYPES", "Report", "build_fleet_report", "build_report", "check", "check_site", "render",
]  # fmt: skip
