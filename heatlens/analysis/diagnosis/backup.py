"""A backup heater that warms the rooms in weather that the heat pump should manage alone."""

import numpy as np

from heatlens.analysis import rollups
from heatlens.analysis.derive.meters import counted_parts
from heatlens.analysis.diagnosis.case import Case, Skipped
from heatlens.analysis.diagnosis.episodes import FEWEST_DAYS, episode_of_days
from heatlens.analysis.finding import Finding
from heatlens.figures import fact
from heatlens.text import Number, counted, joined, msg, remedy

_FEWEST_MILD_H = 3.0
_FEWEST_KWH, _SHARE_OF_ELECTRICITY, _FEWEST_H = 1.0, 0.05, 0.5
#: A heater that runs alone beside a tank or a supply this hot is there to kill legionella.
_DISINFECTING_C = 55.0


def needless_backup_heat(case: Case) -> Finding | None:
    plant = case.plant
    if case.cools or case.circuit.component:
        raise Skipped(msg("It is judged for the whole plant's heating."))
    metered = bool(counted_parts(plant, "backup"))
    if not metered and "backup" not in plant.mappings:
        raise Skipped(
            joined(
                msg("Needs the backup heater's meter or its on/off signal."),
                remedy("In the plant file: {keys}.", keys="backup_power / backup_energy / backup"),
            )
        )
    case.needs("outdoor_temperature")
    bivalent_c = case.settings.bivalent_c
    wanted = case.period.rollups.filter(
        regex="^(mode|seconds|backup:|electricity:|hot_water|outdoor_|supply_)"
    )
    rows = rollups.in_modes(wanted, ["space_heating", "backup"])
    outdoor_c = rollups.means(rows, "outdoor_temperature")
    tank_c, supply_c = (rollups.means(rows, f"{p}_temperature") for p in ("hot_water", "supply"))
    hottest_c = np.fmax(tank_c, supply_c)
    for_tank = (rollups.means(rows, "hot_water") > 0) | (
        (rows["mode"] == "backup") & (hottest_c > _DISINFECTING_C)
    )
    rows = rows[((outdoor_c > bivalent_c + 1) & ~for_tank).to_numpy()]
    columns = ["seconds", "backup:kwh", "backup:spread_kwh", "backup:integral", "electricity:kwh"]
    days = rollups.local_starts(rows.index, plant.timezone, "day")
    daily = rows.reindex(columns=columns).groupby(days).sum()
    daily = daily[daily["seconds"] >= _FEWEST_MILD_H * 3600]
    if len(daily) < FEWEST_DAYS:
        raise Skipped(
            msg(
                "Needs {days} days of space heating above {mild_c:g} °C.",
                days=FEWEST_DAYS,
                mild_c=bivalent_c + 1,
            )
        )
    # A counter's difference over a gap may belong to colder hours.
    used_kwh, on_h = (
        daily["backup:kwh"] - daily["backup:spread_kwh"],
        daily["backup:integral"] / 3600,
    )
    least_kwh = (_SHARE_OF_ELECTRICITY * daily["electricity:kwh"]).clip(lower=_FEWEST_KWH)
    episode = episode_of_days(used_kwh >= least_kwh if metered else on_h >= _FEWEST_H)
    if episode is None:
        return None
    total = float((used_kwh if metered else on_h)[episode.days].sum())
    steady = case.points.dropna(subset=["load_kw", "electric_kw"])
    cop = rollups.ratio(steady["load_kw"].sum(), steady["electric_kw"].sum())
    used = (
        {"backup_kwh": fact("Backup heater's electricity in mild weather", total, "kWh")}
        if metered
        else {"hours": fact("Backup heater's running time in mild weather", total, "h")}
    )
    return case.suspect(
        "needless_backup_heat",
        counted(
            len(episode.days),
            "The backup heater may be running needlessly: {used} on {count} day, in weather "
            "milder than {bivalent_c:g} °C, which the heat pump should manage alone.",
            "The backup heater may be running needlessly: {used} on {count} days, in weather "
            "milder than {bivalent_c:g} °C, which the heat pump should manage alone.",
            used=Number(total, "kWh" if metered else "h", 0),
            bivalent_c=bivalent_c,
        ),
        episode,
        channel=next((c for c in ("backup_power", "backup_energy") if case.trusts(c)), "backup"),
        evidence=used | {"bivalent_c": fact("Heater is meant to help below", bivalent_c, "°C")},
        check=joined(
            msg(
                "Check the controller's bivalence temperature and heater delay, the night setback, "
                "and that the heater's relay opens."
            ),
            remedy("If it is meant to run in this weather, set bivalent_c in [diagnosis]."),
        ),
        signals=("backup_kw" if metered else "backup", "outdoor_temperature"),
        excess_kwh_per_month=episode.per_month(total * (1 - 1 / cop))
        if metered and cop and cop > 1
        else None,
        category="operation",
    )
