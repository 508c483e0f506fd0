"""Air in an ultrasonic heat meter, which then reads no flow for seconds or minutes at a time."""

from heatlens.analysis.diagnosis.case import Case, Skipped
from heatlens.analysis.diagnosis.episodes import FEWEST_DAYS, episode_of_days
from heatlens.analysis.finding import Finding
from heatlens.figures import fact
from heatlens.text import msg

_SHARE_OF_POINTS, _FEWEST_POINTS = 0.15, 3


def air_in_heat_meter(case: Case) -> Finding | None:
    case.needs_water()
    choices = ("flow_rate", "cooling_power" if case.cools else "heat_power", "heat_power")
    channel = next((name for name in choices if case.trusts(name)), "flow_rate")
    case.needs(channel, "supply_temperature", "return_temperature")
    points = case.steady("spread", "electric_kw")
    groups = points.groupby("day")["meter_drops_out"]
    judged = groups.size() >= 4
    if judged.sum() < FEWEST_DAYS:
        raise Skipped(
            msg("Needs {days} days with an hour of steady running each.", days=FEWEST_DAYS)
        )
    shown = (groups.mean() >= _SHARE_OF_POINTS) & (groups.sum() >= _FEWEST_POINTS)
    if (episode := episode_of_days(shown[judged])) is None:
        return None
    during = points[points["day"].isin(episode.days)]
    drops = during["meter_drops_out"]
    # The spread is measured by the probes, which air does not disturb.
    whole = during[~drops]
    kw_per_k = (whole["metered_kw"] / whole["spread"]).median()
    lost_kw = (during["spread"] * kw_per_k - during["metered_kw"])[drops]
    lost_kwh = max(float((lost_kw * during["seconds"]).sum()) / 3600, 0.0)
    monthly_kwh = episode.per_month(lost_kwh) if len(whole) else None
    return case.suspect(
        "air_in_heat_meter",
        msg(
            "Suspected air in the heat meter: in {share:.0%} of steady quarter hours {sensor} "
            "drops towards zero while the compressor and the spread carry on. Heat and COP then "
            "read too low.",
            share=drops.mean(),
            sensor=case.circuit.sensor(channel),
        ),
        episode,
        channel=channel,
        evidence={
            "share_of_quarter_hours": fact("Quarter hours with a drop", float(drops.mean()), "%"),
            "unrecorded_kwh_per_month": fact("Unrecorded heat a month", monthly_kwh, "kWh"),
        },
        check=msg(
            "Vent the circuit and raise its pressure to the meter's minimum. Look for an air "
            "error on the meter, and whether it sits at a high point or just after the pump."
        ),
        signals=(channel, "electric_kw"),
    )
