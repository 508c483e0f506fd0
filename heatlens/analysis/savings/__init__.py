"""What the plant cost, and what it saved against its baselines."""

from typing import Any

from heatlens.analysis.findings.evidence import RATIOS
from heatlens.analysis.findings.meters import meter_findings
from heatlens.analysis.findings.probes import probe_findings
from heatlens.analysis.period import Period
from heatlens.analysis.savings.baselines import baselines_of
from heatlens.analysis.savings.cost import electricity_cost, mean_electricity_price
from heatlens.analysis.savings.quarters import Quarters
from heatlens.analysis.savings.savings import Savings
from heatlens.analysis.solar.findings import solar_doubts
from heatlens.plant import tariffs
from heatlens.plant.model import Plant

__all__ = [
    "check",
    "mean_electricity_price",
    "meters_are_in_doubt",
    "savings_headline",
    "savings_section",
]


def savings_headline(period: Period) -> dict[str, Any] | None:
    """What was saved against the first baseline. None without one, or with nothing to compare."""
    saved = _against_first_baseline(Quarters(period))
    return None if saved is None or meters_are_in_doubt(period) else saved


def savings_section(period: Period) -> dict[str, Any]:
    """The summary withholds these itself when a finding casts doubt on the meters."""
    quarters = Quarters(period)
    return {
        "electricity_cost": electricity_cost(quarters),
        "savings": _against_first_baseline(quarters),
    }


def meters_are_in_doubt(period: Period) -> bool:
    """Whether the COP, the EER or a solar yield is withheld. A saving rests on the same meters."""
    findings = meter_findings(period) + probe_findings(period) + solar_doubts(period)
    return any(key in (*RATIOS, "heat_kwh") for finding in findings for key in finding.withholds)


def check(plant: Plant) -> None:
    """Validate `[tariff]`, `[[baseline]]` and the files that they name."""
    tariffs.check(plant)
    for baseline in baselines_of(plant):
        baseline.check(plant)


def _against_first_baseline(quarters: Quarters) -> dict[str, Any] | None:
    baselines = baselines_of(quarters.plant)
    if not baselines or not len(quarters.times):
        return None
    savings = Savings(quarters, baselines[0])
    return savings.headline() if savings.seconds.any() else None
