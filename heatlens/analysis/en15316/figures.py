"""The figures of the comparison with EN 15316."""

from typing import Literal

from heatlens.analysis.period import Period
from heatlens.figures import Meter, Section, figure, like
from heatlens.plant.model import Plant

_MODEL = {"basis": "modelled", "rests_on": Meter.NONE}


class Measured(Section):
    outdoor_c: float | None = figure("Outdoor temperature", "°C", "The mean over time.")
    heat_kwh: float | None = figure("Heat", "kWh", on=Meter.HEAT, digits=0)
    electricity_kwh: float | None = figure("Electricity", "kWh", on=Meter.ELECTRICITY, digits=0)
    spf: float | None = figure("SPF", "", "The COP of a long period.", on=Meter.COP, digits=2)
    backup_share: float | None = figure("Backup share", "%", on=Meter.HEAT, digits=1)
    renewable_share: float | None = figure("Renewable share", "%", on=Meter.COP, digits=1)
    primary_kwh_m2: float | None = figure("Primary energy", "kWh/m²", on=Meter.ELECTRICITY)


class Modelled(Section):
    outdoor_c: float | None = like(Measured, "outdoor_c", basis="modelled")
    heat_kwh: float | None = like(Measured, "heat_kwh", **_MODEL)
    electricity_kwh: float | None = like(Measured, "electricity_kwh", **_MODEL)
    spf: float | None = like(Measured, "spf", **_MODEL)
    backup_share: float | None = like(Measured, "backup_share", **_MODEL)
    renewable_share: float | None = like(Measured, "renewable_share", **_MODEL)
    primary_kwh_m2: float | None = like(Measured, "primary_kwh_m2", **_MODEL)
    spf_at_measured_heat: float | None = figure(
        "SPF, the model making the metered heat", on=Meter.COP, digits=2, basis="modelled"
    )


class Deviations(Section):
    """Measured over modelled, less one."""

    heat_kwh: float | None = figure(
        "Heat against the model",
        "%",
        "How far the metered heat lies above or below the standard's, on the same days.",
        on=Meter.HEAT,
        digits=1,
        signed=True,
    )
    electricity_kwh: float | None = figure(
        "Electricity against the model",
        "%",
        "How far the metered electricity lies above or below the standard's, on the same days.",
        on=Meter.ELECTRICITY,
        digits=1,
        signed=True,
    )
    spf: float | None = figure(
        "SPF against the model",
        "%",
        "How far the SPF, which is the COP of a long period, lies above or below the standard's.",
        on=Meter.COP,
        digits=1,
        signed=True,
    )
    primary_kwh_m2: float | None = figure(
        "Primary energy against the model", "%", on=Meter.ELECTRICITY, digits=1, signed=True
    )
    spf_at_measured_heat: float | None = figure(
        "SPF against the model making the metered heat", "%", on=Meter.COP, digits=1, signed=True
    )


class Compared(Section):
    """The whole days of one month, or of several together."""

    days: int = figure(
        "Whole days compared",
        "",
        "The days with enough data. The others are left out on both sides.",
    )
    weather: Literal["measured", "reference", "mixed"]
    measured: Measured
    model: Modelled
    deviation: Deviations


class ComparedMonth(Compared):
    month: str
    days_in_month: int


class ReferenceYear(Section):
    heating_need_kwh: float | None = figure("Heating need", "kWh", basis="modelled")
    hot_water_need_kwh: float | None = figure("Hot water need", "kWh", basis="modelled")
    delivered_kwh: float | None = figure("Delivered energy", "kWh", basis="modelled")
    primary_kwh_m2: float | None = like(Modelled, "primary_kwh_m2")


class StandardComparison(Section):
    basis: Literal["modelled"] = "modelled"
    boundary: str | None
    reference_year: ReferenceYear
    defaults_used: int
    total: Compared | None
    months: list[ComparedMonth]
    notes: list[str]


def has_en15316(plant: Plant) -> bool:
    return "en15316" in (plant.design or {})


def en15316_figures(period: Period) -> StandardComparison | None:
    if not has_en15316(period.plant):
        return None
    # The model loads only for a plant that declares it.
    from heatlens.analysis.en15316.comparison import compare

    return compare(period)
