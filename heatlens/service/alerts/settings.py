"""`[alerts]`, in a plant file."""

from datetime import timedelta
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, NonNegativeFloat, model_validator

from heatlens.analysis.rollups import MODES
from heatlens.analysis.signals import derived_signals
from heatlens.errors import InputError, did_you_mean
from heatlens.plant.channels import one_or_many
from heatlens.plant.model import Plant
from heatlens.plant.schema import Section
from heatlens.plant.times import Duration
from heatlens.reports.targets import site_targets
from heatlens.site.site import Site

Names = Annotated[tuple[str, ...], BeforeValidator(one_or_many)]


class Threshold(Section):
    signal: str
    name: str | None = None
    above: float | None = None
    below: float | None = None
    #: How far back inside the limit the signal must come to clear.
    hysteresis: NonNegativeFloat | None = None
    persistence: Duration = Field(timedelta(minutes=5), alias="for")
    severity: Literal["info", "warning", "critical"] = "warning"
    modes: Names = ()

    @model_validator(mode="after")
    def _is_usable(self) -> "Threshold":
        if self.above is None and self.below is None:
            raise InputError('give a limit: "above", "below" or both.')
        if self.above is not None and self.below is not None and self.below >= self.above:
            raise InputError('"below" must be less than "above", or the alert never clears.')
        for mode in self.modes:
            if mode not in MODES:
                raise InputError(f'"{mode}" is not a mode.{did_you_mean(mode, MODES)}')
        return self


class PlantAlerts(Section):
    #: Names of the site's targets. The default is all of them.
    notify: Names | None = None
    #: The least severity of a finding that raises an alert.
    findings: Literal["info", "warning", "critical", "none"] = "warning"
    ignore: Names = ()
    silent_after: Duration | None = None
    thresholds: Annotated[tuple[Threshold, ...], BeforeValidator(one_or_many)] = ()


def plant_alerts(plant: Plant) -> PlantAlerts:
    settings = plant.section("alerts", PlantAlerts) or PlantAlerts()
    known = [*plant.mappings, *derived_signals(plant)]
    for threshold in settings.thresholds:
        if threshold.signal not in known:
            remedy = did_you_mean(threshold.signal, known) or " Map it under [channels]."
            problem = f'"{threshold.signal}" is not a signal of this plant.{remedy}'
            raise plant.error("alerts.thresholds", problem)
    return settings


def plant_targets(site: Site, plant: Plant) -> list[str]:
    targets, chosen = site_targets(site), plant_alerts(plant).notify
    for name in chosen or ():
        if name not in targets:
            remedy = did_you_mean(name, targets) or " Add it to [alerts.targets] in heatlens.toml."
            raise plant.error("alerts.notify", f'"{name}" is not a target.{remedy}')
    return list(targets if chosen is None else dict.fromkeys(chosen))
