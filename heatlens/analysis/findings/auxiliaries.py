"""Standby and pumps that cost too much."""

from collections.abc import Iterator

import numpy as np

from heatlens.analysis.figures.cycling import standby_figures
from heatlens.analysis.finding import Finding
from heatlens.analysis.findings.evidence import per_month
from heatlens.analysis.findings.onset import onset, rows_since
from heatlens.analysis.grouping import grouped
from heatlens.analysis.period import Period
from heatlens.analysis.rollups import HEATING_MODES, column, means, ratio
from heatlens.figures import Meter, fact
from heatlens.text import msg

#: EN 14825 counts off, standby and crankcase heating; together they seldom pass this.
_USUAL_STANDBY_KW = 0.06
#: Heatlens's assumptions: each meter's usual share of the output. Twice that is a finding.
_USUAL_PUMP_SHARES = {"pump": 0.02, "source": 0.04}
#: What a small circulator takes, however little heat it moves.
_LEAST_PUMP_KW = 0.03
_FEWEST_PUMP_DAYS = 3


def auxiliary_findings(period: Period) -> list[Finding]:
    return [*_standby(period), *_pumps(period)] if len(period.rollups) else []


def _standby(period: Period) -> Iterator[Finding]:
    rollups, days = period.rollups, grouped(period, "day")
    power_kw, heats = means(rollups, "electricity_kw"), period.in_mode(*HEATING_MODES)
    seconds = column(rollups, "electricity_kw:seconds")
    running_kw = ratio((power_kw * seconds)[heats].sum(), seconds[heats].sum())
    # A compressor that creeps below the threshold of running still delivers heat.
    stands = period.in_mode("standby") & ~(means(rollups, "heat_kw") > power_kw).to_numpy()
    if not running_kw:
        return
    usual_kw = max(_USUAL_STANDBY_KW, 0.02 * running_kw)
    beyond = days.add(np.asarray((power_kw - 2 * usual_kw) * seconds, dtype=np.float64), stands)
    if (since := onset(period, beyond, 1)) is None:
        return
    stands = stands & rows_since(period, since)
    hours = float(seconds[stands].sum() / 3600)
    standby_kw = float((power_kw * seconds)[stands].sum() / 3600 / hours)
    if standby_figures(period).mean_kw is None:
        # A slow counter smears the ends of runs into standby, and the median passes over those.
        standby_kw = min(standby_kw, float(power_kw[stands].median()))
    if hours >= 24 and standby_kw > 2 * usual_kw:
        yield Finding(
            "high_standby",
            None,
            msg("While the compressor stands, the plant draws {w:.0f} W.", w=1000 * standby_kw),
            "info",
            "operation",
            since=since,
            evidence={
                "standby_kw": fact("Power in standby", standby_kw, "kW"),
                "hours": fact("Time in standby", hours, "h"),
            },
            check=msg("Check whether a pump or a crankcase heater runs without need."),
            excess_kwh_per_month=per_month(period, (standby_kw - usual_kw) * hours, since),
            signals=("electricity_kw",),
            rests_on=Meter.ELECTRICITY | Meter.RUNNING,
        )


def _pumps(period: Period) -> Iterator[Finding]:
    days = grouped(period, "day")
    output_kwh = np.fmax(days.sum("heat:kwh"), 0) + np.nan_to_num(days.sum("cooling:kwh"))
    for meter, share in _USUAL_PUMP_SHARES.items() if period.plant.traits.heats_water else ():
        is_metered = days.sum("heat:seconds") >= 0.9 * days.sum(f"{meter}:seconds")
        used_kwh = np.where(is_metered, days.sum(f"{meter}:kwh"), np.nan)
        usual_kwh = np.maximum(share * output_kwh, _LEAST_PUMP_KW * days.seconds / 3600)
        if (since := onset(period, used_kwh - 2 * usual_kwh, _FEWEST_PUMP_DAYS)) is None:
            continue
        later = np.isfinite(used_kwh) & (days.add(rows_since(period, since).astype(float)) > 0)
        used, usual = float(used_kwh[later].sum()), float(usual_kwh[later].sum())
        who = msg("The distribution pumps") if meter == "pump" else msg("The source's pump or fan")
        yield Finding(
            "high_pump_energy",
            None,
            msg(
                "{who}: {used:.0f} kWh were used, where about {usual:.0f} kWh is usual for this "
                "much heat.",
                who=who,
                used=used,
                usual=usual,
            ),
            "info",
            "operation",
            since=since,
            evidence={
                "meter": meter,
                "used_kwh": fact("Electricity of the pumps", used, "kWh"),
                "usual_kwh": fact("Usual for this much heat", usual, "kWh"),
            },
            check=msg("Try a lower speed, and let the pump stop when the compressor does."),
            excess_kwh_per_month=per_month(period, used - usual, since),
            signals=(f"{meter}_kw", "heat_kw"),
            rests_on=Meter.COP,
        )
