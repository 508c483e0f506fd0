"""The plant file's `[diagnosis]` section."""

from typing import Annotated

import pandas as pd
from pydantic import AfterValidator, Field, PositiveFloat

from heatlens.errors import InputError
from heatlens.plant.model import Plant
from heatlens.plant.schema import Section
from heatlens.plant.times import LocalTime, to_utc


def _rising(limits: tuple[float, float]) -> tuple[float, float]:
    if limits[0] >= limits[1]:
        raise InputError("give the lower limit first, as in [-15, 35].")
    return limits


Limits = Annotated[tuple[float, float], AfterValidator(_rising)]


class Reference(Section):
    """A period in which the plant is known to have been healthy.

    Without an end, one is proposed from the first sound weeks after its start.
    """

    start: LocalTime = Field(alias="from")
    end: LocalTime | None = Field(None, alias="to")


class Envelope(Section):
    """The maker's limits of operation."""

    outdoor_c: Limits | None = None
    cooling_outdoor_c: Limits | None = None
    source_in_c: Limits | None = None
    supply_c: Limits | None = None
    evaporating_c: Limits | None = None
    condensing_c: Limits | None = None
    max_discharge_bara: PositiveFloat | None = None
    max_pressure_ratio: PositiveFloat | None = None
    min_flow_l_s: PositiveFloat | None = None


class DiagnosisSettings(Section):
    reference: Reference | None = None
    envelope: Envelope | None = None
    #: The outdoor temperature below which the backup heater is meant to help.
    bivalent_c: float = Field(2.0, ge=-40, le=30)
    max_discharge_c: float | None = Field(None, ge=50, le=220)
    #: True where the evaporator is meant to give no superheat.
    flooded_evaporator: bool | None = None


def settings_of(plant: Plant) -> DiagnosisSettings:
    return plant.section("diagnosis", DiagnosisSettings) or DiagnosisSettings()


def reference_range(plant: Plant) -> tuple[pd.Timestamp, pd.Timestamp] | None:
    """The healthy reference period in UTC, up to but not including its end."""
    reference = settings_of(plant).reference
    if reference is None or reference.end is None:
        return None
    start, end = (to_utc(edge, plant.timezone) for edge in (reference.start, reference.end))
    if start >= end:
        raise plant.error("diagnosis.reference.to", '"to" must come after "from".')
    return start, end


def learning_start(plant: Plant) -> pd.Timestamp | None:
    """The time before which no reference period may be proposed, such as that of a service."""
    reference = settings_of(plant).reference
    return to_utc(reference.start, plant.timezone) if reference else None


def check(plant: Plant) -> None:
    reference_range(plant)
