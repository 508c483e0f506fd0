"""Who gets a plant's reports and alerts, and the thresholds that raise one."""

from typing import Any

from heatlens.analysis.signals import derived_signals, describe
from heatlens.dashboard.backend import backend
from heatlens.dashboard.forms.model import Field, Form, Section
from heatlens.dashboard.forms.toml_forms import PlantFile, TomlFile, entry_forms, toml_form
from heatlens.dashboard.language import say
from heatlens.dashboard.pages.view import View
from heatlens.site.config.toml_edits import value_at
from heatlens.text import Text, joined, listed, msg

_DURATIONS = ("5min", "15min", "1h", "6h", "1d")
_SEVERITIES = {"info": msg("Information"), "warning": msg("Warning"), "critical": msg("Critical")}
_FINDINGS = {
    "info": msg("Every finding"),
    "warning": msg("Warnings and critical findings"),
    "critical": msg("Critical findings"),
    "none": msg("No finding"),
}


def recipient_forms(file: TomlFile) -> list[Form]:
    """For a plant's file or a profile."""
    one_a_line = msg("One on each line.")
    report = [
        Field("customer", msg("Customer, as named on the report")),
        Field("locale", msg("Language and formats"), suggestions=("en_GB", "en_US", "hr_HR")),
        Field("schedule", msg("Issue a report every month"), "flag", True),
        Field("mail_to", msg("Mail it to"), "lines", help=one_a_line),
    ]
    targets = value_at(backend().site.settings.tables, ("alerts", "targets"))
    known = msg("Leave it empty for all of the site's targets.")
    named = msg("They are {names}.", names=listed(targets)) if targets else None
    alerts = [
        Field("findings", msg("Raise an alert for"), "choice", "warning", choices=_FINDINGS),
        Field("notify", msg("Send alerts to"), "lines", help=joined(one_a_line, known, named)),
    ]
    return [
        toml_form(file, "report", msg("Reports"), report, ("report",)),
        toml_form(file, "alerts", msg("Alerts"), alerts, ("alerts",)),
    ]


def _signal_name(signal: str) -> Text:
    return joined(*describe(signal), by=", ")


def _thresholds(view: View) -> list[Form]:
    plant, file = view.plant, PlantFile(view.plant)
    derived = sorted(derived_signals(plant), key=lambda signal: say(_signal_name(signal)))
    signals = {signal: _signal_name(signal) for signal in (*plant.mappings, *derived)}
    fields = [
        Field("signal", msg("Signal"), "choice", choices=signals, required=True),
        Field("above", msg("Alert above"), "number"),
        Field("below", msg("Alert below"), "number"),
        Field("for", msg("For at least"), placeholder="5min", suggestions=_DURATIONS),
        Field("severity", msg("Severity"), "choice", "warning", choices=_SEVERITIES),
        Field("name", msg("Name")),
    ]

    def title(entry: dict[str, Any]) -> Text:
        sides = (("<", entry.get("below")), (">", entry.get("above")))
        limits = (f"{sign} {limit}" for sign, limit in sides if limit is not None)
        return joined(entry.get("name") or describe(str(entry.get("signal")))[0], *limits)

    limits = [Field("alerts.silent_after", msg("Alert when silent for"), suggestions=_DURATIONS)]
    if plant.traits.has_compressor:
        limits += [
            Field("running_above_kw", msg("The compressor runs above, kW"), "number"),
            Field("diagnosis.bivalent_c", msg("Backup heater may help below, °C"), "number"),
            Field("diagnosis.max_discharge_c", msg("Highest discharge temperature, °C"), "number"),
        ]
    at, adding = ("alerts", "thresholds"), msg("Add a threshold")
    intro = msg("Heatlens has its own value for each that is left empty.")
    return [
        *entry_forms(file, at, lambda _: fields, title, adding, is_wanted=True),
        toml_form(file, "limits", msg("Limits"), limits, intro=intro),
    ]


RECIPIENTS = Section(
    "recipients", msg("Recipients"), lambda view: recipient_forms(PlantFile(view.plant))
)
THRESHOLDS = Section("thresholds", msg("Thresholds"), _thresholds)
