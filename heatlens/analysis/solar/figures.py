"""A solar plant's field and tank over a period."""

from typing import Literal

import numpy as np
import pandas as pd

from heatlens.analysis.grouping import Step, grouped
from heatlens.analysis.period import Period
from heatlens.analysis.rollups import column, mean, means, ratio, total
from heatlens.analysis.solar.comparison import YieldComparison, compare
from heatlens.analysis.solar.stage import TANK_SENSORS
from heatlens.analysis.tracks import Floats
from heatlens.design.solar.settings import solar_of
from heatlens.figures import Meter, Section, figure, like, part
from heatlens.plant.model import Plant

#: Over less time, the heat in pipes and between the tank's sensors swamps the balance.
_SHORTEST_BALANCE_S = 7 * 86400
_CURVE_BAND_K_M2_W = 0.01
#: With less light, the heat stored in the field outweighs what it collects.
_LEAST_LIGHT_KWH_M2 = 0.2
BRIGHT_W_M2 = 300.0
_STEADY_K = 3.0


class CollectorField(Section):
    area_m2: float | None = figure("Collector area", "m²", "The gross area of the collectors.")
    yield_kwh_m2: float | None = figure(
        "Specific yield",
        "kWh/m²",
        "The solar yield for each square metre of collector.",
        on=Meter.HEAT,
    )
    irradiation_kwh_m2: float | None = figure(
        "Irradiation",
        "kWh/m²",
        "The sun's energy on a square metre of the collectors.",
        on=Meter.PYRANOMETER,
    )
    irradiation_basis: Literal["measured", "estimated", "simulated"]
    efficiency: float | None = figure(
        "Efficiency",
        "%",
        "The share of the sunlight on the collectors that became heat at the meter.",
        on=Meter.HEAT | Meter.PYRANOMETER,
    )
    curve_ratio: float | None = figure(
        "Of the collectors' curve",
        "%",
        "The yield as a share of what the collectors' certificate promises in the same sun and at "
        "the same temperatures.",
        on=Meter.HEAT | Meter.PYRANOMETER,
    )
    solar_fraction: float | None = figure(
        "Solar fraction",
        "%",
        "The solar yield as a share of the heat that the users drew.",
        on=Meter.HEAT,
    )
    demand_kwh: float | None = figure("Heat demand", "kWh", "The heat that the users drew.")
    auxiliary_kwh: float | None = figure("Auxiliary heat", "kWh", "Heat that the boilers added.")
    collecting_hours: float | None = figure(
        "Collecting", "h", "The time in which the solar pump ran."
    )
    night_loss_kwh: float | None = figure(
        "Night losses",
        "kWh",
        "Heat that flowed back to the field in the dark. It should be near zero.",
        on=Meter.HEAT,
    )
    stagnation_hours: float | None = figure(
        "Stagnation", "h", "The time in which the collectors stood still and overheated."
    )
    highest_collector_c: float | None = figure(
        "Highest collector temperature", "°C", "The hottest that the collectors have been."
    )
    idle_in_sun_hours: float | None = figure(
        "Standing in strong sun",
        "h",
        "The time in which the pump stood although the sun was strong.",
        on=Meter.PYRANOMETER,
    )
    idle_in_sun_kwh: float | None = figure(
        "Yield missed",
        "kWh",
        "What the field could have given while the pump stood in strong sun.",
        on=Meter.PYRANOMETER,
        basis="estimated",
    )


class Tank(Section):
    stored_kwh: float | None = figure(
        "Last stored heat",
        "kWh",
        "The heat in the tank above the network's return temperature.",
        basis="estimated",
    )
    charge: float | None = figure(
        "Last charge",
        "%",
        "How full of heat the tank was at the end of the period.",
        basis="estimated",
    )
    mean_charge: float | None = figure(
        "Mean charge", "%", "How full of heat the tank was on average.", basis="estimated"
    )
    highest_c: float | None = figure(
        "Highest temperature", "°C", "The hottest that the top of the tank has been."
    )
    mean_top_c: float | None = figure("Top of the tank", "°C", "The mean over time.")
    mean_bottom_c: float | None = figure("Bottom of the tank", "°C", "The mean over time.")
    above_limit_hours: float | None = figure(
        "Above its limit", "h", "The time in which the tank was hotter than its design allows."
    )
    unaccounted_kwh: float | None = figure(
        "Losses and meter error",
        "kWh",
        "Heat that went in, and neither came out nor stayed stored.",
        on=Meter.HEAT,
    )


class SolarPlant(CollectorField):
    tank: Tank | None
    model: YieldComparison | None = part(on=Meter.HEAT | Meter.PYRANOMETER)


class SolarCourse(Section):
    """Each figure is an array, with a value for each of `starts`."""

    starts: pd.DatetimeIndex
    night_loss_kwh: Floats | None = like(CollectorField, "night_loss_kwh")
    highest_c: Floats | None = like(Tank, "highest_c")
    top_c: Floats | None = like(Tank, "mean_top_c")
    middle_c: Floats | None = figure("Middle of the tank", "°C", "The mean over time.")
    bottom_c: Floats | None = like(Tank, "mean_bottom_c")


class EfficiencyCurve(Section):
    """Efficiency in bands of reduced temperature, each a ratio of sums."""

    reduced_k_m2_w: list[float]
    measured: Floats | None = like(CollectorField, "efficiency")
    promised: Floats | None = figure(
        "Collectors' curve",
        "%",
        "The efficiency that the collectors' certificate promises.",
        on=Meter.PYRANOMETER,
        basis="modelled",
    )


def solar_figures(period: Period) -> SolarPlant | None:
    if period.plant.traits.source != "sun":
        return None
    return SolarPlant(
        **vars(field_figures(period)), tank=tank_figures(period), model=compare(period)
    )


def paired_ratio(rollups: pd.DataFrame, name: str) -> float | None:
    """The yield over the irradiation ("efficiency"), the demand ("fraction") or the "curve"."""
    return ratio(total(rollups, f"solar:{name}:heat_kwh"), total(rollups, f"solar:{name}:divisor"))


def field_figures(period: Period) -> CollectorField:
    rollups, solar = period.rollups, solar_of(period.plant)
    area_m2 = solar.area_m2 if solar else None
    night_kwh, modes = total(rollups, "solar:night_kwh"), rollups["mode"]
    collecting_s = float(column(rollups, "seconds")[modes == "collecting"].sum())
    promised_kwh_m2 = ratio(total(rollups, "solar:curve:divisor"), area_m2) or 0
    is_promised = promised_kwh_m2 >= _LEAST_LIGHT_KWH_M2 / 2
    return CollectorField(
        area_m2=area_m2,
        yield_kwh_m2=ratio(total(rollups, "heat:kwh"), area_m2),
        irradiation_kwh_m2=total(rollups, "solar:irradiation_kwh_m2"),
        irradiation_basis=_irradiation_basis(period.plant),
        efficiency=_efficiency(rollups, area_m2),
        curve_ratio=_gain(paired_ratio(rollups, "curve")) if is_promised else None,
        solar_fraction=_gain(paired_ratio(rollups, "fraction")),
        demand_kwh=total(rollups, "demand:kwh"),
        auxiliary_kwh=total(rollups, "auxiliary:kwh"),
        collecting_hours=collecting_s / 3600 if (modes != "unknown").any() else None,
        night_loss_kwh=None if night_kwh is None else max(0.0, -night_kwh),
        stagnation_hours=ratio(total(rollups, "solar:stagnation:seconds"), 3600),
        highest_collector_c=total(rollups, "collector_temperature:max"),
        idle_in_sun_hours=ratio(total(rollups, "solar:idle_sun:seconds"), 3600),
        idle_in_sun_kwh=total(rollups, "solar:idle_sun:kwh"),
    )


def _gain(share: float | None) -> float | None:
    """A loop that lost more than it gained has a loss to show, and no share of anything."""
    return share if share is not None and share >= 0 else None


def _efficiency(rollups: pd.DataFrame, area_m2: float | None) -> float | None:
    if (total(rollups, "solar:efficiency:divisor") or 0) < _LEAST_LIGHT_KWH_M2:
        return None
    share = _gain(ratio(paired_ratio(rollups, "efficiency"), area_m2))
    # At dusk a hot field gives off heat that it gathered before the period.
    return share if share is not None and share <= 1 else None


def has_solar_tank(plant: Plant) -> bool:
    return plant.traits.source == "sun" and any(key in plant.mappings for key in TANK_SENSORS)


def tank_figures(period: Period) -> Tank | None:
    if not has_solar_tank(period.plant):
        return None
    rollups = period.rollups
    unaccounted = column(rollups, "solar:tank:unaccounted_kwh")
    balanced_s = float(column(rollups, "seconds")[unaccounted.notna()].sum())
    return Tank(
        stored_kwh=_last(rollups, "tank_stored_kwh"),
        charge=ratio(_last(rollups, "tank_charge_percent"), 100),
        mean_charge=ratio(mean(rollups, "tank_charge_percent"), 100),
        highest_c=total(rollups, "tank_top_temperature:max"),
        mean_top_c=mean(rollups, "tank_top_temperature"),
        mean_bottom_c=mean(rollups, "tank_bottom_temperature"),
        above_limit_hours=ratio(total(rollups, "solar:tank:hot_seconds"), 3600),
        unaccounted_kwh=float(unaccounted.sum()) if balanced_s >= _SHORTEST_BALANCE_S else None,
    )


def solar_course(period: Period, step: Step) -> SolarCourse:
    steps = grouped(period, step)
    bottom_c, middle_c, top_c = map(steps.mean, TANK_SENSORS)
    highest_c = np.full(len(steps), np.nan)
    tops_c = column(period.rollups, "tank_top_temperature:max").to_numpy(dtype=float)
    np.fmax.at(highest_c, steps.positions, tops_c)
    return SolarCourse(
        starts=steps.starts,
        night_loss_kwh=np.maximum(-steps.sum("solar:night_kwh"), 0),
        highest_c=highest_c,
        top_c=top_c,
        middle_c=middle_c,
        bottom_c=bottom_c,
    )


def efficiency_curve(period: Period) -> EfficiencyCurve:
    """From steady, bright quarter hours. A band takes an hour of them."""
    solar, rollups = solar_of(period.plant), period.rollups
    light_w_m2 = means(rollups, "field_irradiance_w_m2")
    fluid_c = (means(rollups, "supply_temperature") + means(rollups, "return_temperature")) / 2
    reduced = (fluid_c - means(rollups, "outdoor_temperature")) / light_w_m2
    sums = pd.DataFrame(
        {
            "band": np.round(reduced / _CURVE_BAND_K_M2_W) * _CURVE_BAND_K_M2_W,
            "measured_kwh": column(rollups, "solar:curve:heat_kwh"),
            "promised_kwh": column(rollups, "solar:curve:divisor"),
            "light_kwh_m2": column(rollups, "field_irradiance_w_m2:integral") / 3.6e6,
            "seconds": column(rollups, "solar:curve:seconds"),
        }
    )
    swing_k = column(rollups, "supply_temperature:max") - column(rollups, "supply_temperature:min")
    steady = (light_w_m2 >= BRIGHT_W_M2) & (sums["seconds"] >= 899) & (swing_k <= _STEADY_K)
    bands = sums[steady].dropna().groupby("band").sum()
    bands = bands[bands["seconds"] >= 3600]
    sunshine_kwh = bands["light_kwh_m2"] * (solar.area_m2 if solar else np.nan)
    return EfficiencyCurve(
        reduced_k_m2_w=bands.index.to_numpy(dtype=float).round(3).tolist(),
        measured=(bands["measured_kwh"] / sunshine_kwh).to_numpy(dtype=float),
        promised=(bands["promised_kwh"] / sunshine_kwh).to_numpy(dtype=float),
    )


def _last(rollups: pd.DataFrame, signal: str) -> float | None:
    """The mean of the last quarter hour that has the signal."""
    known = rollups.index[means(rollups, signal).notna()]
    return mean(rollups[rollups.index == known[-1]], signal) if len(known) else None


def _irradiation_basis(plant: Plant) -> Literal["measured", "estimated", "simulated"]:
    in_plane = {"plane_irradiance", "diffuse_irradiance"} & plant.mappings.keys()
    if not in_plane and "horizontal_irradiance" in plant.mappings:
        return "estimated"
    return "simulated" if plant.simulated else "measured"
