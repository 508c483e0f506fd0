"""A home's running COP among those of monitored homes, brought to the same temperatures.

The reference is HeatpumpMonitor.org (OpenEnergyMonitor, CC BY 4.0): a year each of 300 air-source
systems. Their running COP, as a share of Carnot's between slightly widened temperatures, does not
depend on the lift. Three of that share's percentiles are all that is kept here.
"""

from statistics import NormalDist

import numpy as np

from heatlens.analysis.period import Period, once_per_period
from heatlens.analysis.rollups import HEATING_MODES
from heatlens.analysis.rows import Rows
from heatlens.figures import Meter, Section, figure
from heatlens.physics.field_cop import ideal_cop
from heatlens.plant.model import Plant
from heatlens.text import msg

_WORST_TENTH, _MEDIAN, _BEST_TENTH = 0.445, 0.484, 0.531
#: The median home's COP of the whole year, over its running COP.
_WITH_STANDBY = 0.943
_LEAST_STANDING = 0.05
# About as far as the reference's homes reach.
_SUPPLY_C, _OUTDOOR_C, _LIFT_K = (25, 56), (-3, 16), (15, 50)
_LARGEST_MEAN_KW = 25
_SHORTEST_HOURS = 20
_TOO_LITTLE = msg("It takes {hours} hours of metered heating.", hours=_SHORTEST_HOURS)
#: A shorter period has one season's weather, and the reference has all.
_MOST_OF_A_YEAR_S = 270 * 86_400
PEER_METERS = Meter.COP | Meter.WATER_PROBES
SOURCE = msg(
    "A year of 300 monitored homes with air-source heat pumps, most of them in Britain: "
    "HeatpumpMonitor.org (OpenEnergyMonitor, CC BY 4.0). Their owners are keener than most."
)


class Peers(Section):
    percentile: float = figure(
        "Better than, of 100 monitored homes",
        "",
        "At the same supply and outdoor temperatures. It judges the machine and its installation, "
        "and not the choice of supply temperature.",
        on=PEER_METERS,
        digits=0,
        basis="estimated",
    )
    cop: float = figure(
        "COP while running",
        "",
        "Heating, hot water and defrosts, without standby.",
        on=PEER_METERS,
        digits=2,
    )
    median_cop: float = figure(
        "The median home",
        "",
        "The running COP that half of the monitored homes reach at this plant's temperatures.",
        on=PEER_METERS,
        digits=2,
        basis="estimated",
    )
    best_tenth_cop: float = figure(
        "The best tenth",
        "",
        "The running COP that a tenth of the monitored homes reach at this plant's temperatures.",
        on=PEER_METERS,
        digits=2,
        basis="estimated",
    )
    supply_c: float = figure("Supply temperature", "°C", on=PEER_METERS)
    outdoor_c: float = figure("Outdoor temperature", "°C", on=PEER_METERS)
    #: True where coarse readings hide the pauses, so that `cop` follows from the whole COP.
    cop_is_estimated: bool
    source: str
    notes: list[str]


def has_peers(plant: Plant) -> bool:
    return plant.traits.heats_water and plant.traits.source == "air"


def peers(period: Period) -> Peers | None:
    """None where the reference does not apply."""
    found = _compared(period)
    return found if isinstance(found, Peers) else None


def why_no_peers(period: Period) -> str | None:
    found = _compared(period)
    return None if isinstance(found, Peers) else found


def reference_cops(lifts_k: list[float], outdoor_c: float = 7.0) -> list[float]:
    """The median home's COP with its standby, to draw beside COPs of whole periods."""
    return [_WITH_STANDBY * _MEDIAN * ideal_cop(outdoor_c + k, outdoor_c) for k in lifts_k]


def percentile_of(share: float) -> float:
    """By a normal distribution on each side of the median, through that side's tenth."""
    normal, tenth = NormalDist(), _BEST_TENTH if share > _MEDIAN else _WORST_TENTH
    return 100 * normal.cdf(normal.inv_cdf(0.9) * (share - _MEDIAN) / abs(tenth - _MEDIAN))


@once_per_period
def _compared(period: Period) -> Peers | str:
    plant, rollups = period.plant, period.rollups
    if not has_peers(plant):
        return msg("The monitored homes have air-source heat pumps.")
    if plant.boundary == "H1":
        return msg("The meter covers the compressor alone, and those of the monitored homes more.")
    if not len(rollups):
        return _TOO_LITTLE
    rows = Rows(plant, rollups, np.ones(len(rollups), dtype=bool))
    heat_kwh = rows.amount("paired:heat_kwh")
    unknown = rows.in_mode("unknown") & (heat_kwh > 0)
    running = rows.in_mode(*HEATING_MODES, "defrost") | unknown

    def total(column: str) -> float:
        return float(rows.amount(column)[running].sum())

    hours, output_kwh = total("paired:seconds") / 3600, total("paired:heat_kwh")
    if hours < _SHORTEST_HOURS or min(output_kwh, total("paired:electricity_kwh")) <= 0:
        return _TOO_LITTLE
    if output_kwh / hours > _LARGEST_MEAN_KW:
        return msg("This plant is larger than a home's.")
    weighted = [f"heat_weighted:{name}_temperature" for name in ("supply", "outdoor")]
    if any(total(f"{column}:kwh") < 0.8 * output_kwh for column in weighted):
        return msg("It takes the supply and the outdoor temperature for most of the heating.")
    supply_c, outdoor_c = (total(column) / total(f"{column}:kwh") for column in weighted)
    ranges = ((supply_c, _SUPPLY_C), (outdoor_c, _OUTDOOR_C), (supply_c - outdoor_c, _LIFT_K))
    if not all(low <= value <= high for value, (low, high) in ranges):
        return msg(
            "A mean supply of {supply:.0f} °C at {outdoor:.0f} °C outdoors lies outside what the "
            "monitored homes show.",
            supply=supply_c,
            outdoor=outdoor_c,
        )
    cop, ideal = output_kwh / total("paired:electricity_kwh"), ideal_cop(supply_c, outdoor_c)
    notes: list[str] = []
    seconds, standing = rows.amount("paired:seconds"), rows.in_mode("standby")
    is_a_year = seconds.sum() >= _MOST_OF_A_YEAR_S
    if not is_a_year:
        notes.append(msg("This period is shorter than their year, so the season moves its rank."))
    if plant.boundary != "H4":
        notes.append(msg("Most of them meter their circulation pumps too, and this plant may not."))
    is_coarse = total("runs:blurred_seconds") + seconds[unknown].sum() > 3600 * hours / 2
    pauses = seconds[standing].sum() > _LEAST_STANDING * seconds.sum()
    if is_estimated := bool(is_coarse and is_a_year and pauses):
        all_kwh = rows.amount("paired:electricity_kwh")[running | standing].sum()
        cop = float(heat_kwh[running | standing].sum() / all_kwh / _WITH_STANDBY)
        notes.append(
            msg(
                "These readings are too coarse to show every pause. The running COP is estimated "
                "from the whole COP, by the median home's ratio of the two."
            )
        )
    elif is_coarse:
        notes.append(
            msg("These readings are too coarse to leave out every pause, which lowers the rank.")
        )
    return Peers(
        percentile=percentile_of(cop / ideal),
        cop=cop,
        median_cop=_MEDIAN * ideal,
        best_tenth_cop=_BEST_TENTH * ideal,
        supply_c=supply_c,
        outdoor_c=outdoor_c,
        cop_is_estimated=is_estimated,
        source=SOURCE,
        notes=notes,
    )
