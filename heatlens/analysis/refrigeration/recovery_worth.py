"""Heat recovery in money, and the finding for a recovery that falls short of its design."""

from dataclasses import replace

import numpy as np

from heatlens.analysis.finding import Finding
from heatlens.analysis.findings.evidence import per_month
from heatlens.analysis.findings.onset import onset
from heatlens.analysis.period import Period
from heatlens.analysis.refrigeration import parts
from heatlens.analysis.refrigeration.recovery import HeatRecovery, heat_recovery, recovery_course
from heatlens.analysis.savings.cost import mean_electricity_price
from heatlens.analysis.savings.heat_price import heat_price, money_currency
from heatlens.analysis.trust import doubt
from heatlens.figures import Meter, fact
from heatlens.text import joined, msg

_LEAST_SHARE_OF_DESIGN = 0.7
#: The promise is spread over working days and weekends alike, so it takes most of a week.
_FEWEST_DAYS = 5


def valued_recovery(period: Period) -> HeatRecovery | None:
    found = heat_recovery(period)
    if found is None or (price := heat_price(period)) is None:
        return found

    def worth(kwh: float | None) -> float | None:
        return None if kwh is None else kwh * price

    money, extra_kwh = worth(found.recovered_kwh), found.extra_electricity_kwh
    extra_price = mean_electricity_price(period) if extra_kwh else 0.0
    is_known = money is not None and extra_kwh is not None and extra_price is not None
    return replace(
        found,
        currency=money_currency(period),
        recovered_money=money,
        rejected_money=worth(found.rejected_kwh),
        design_money=worth(found.design_kwh),
        net_money=(money or 0) - (extra_kwh or 0) * (extra_price or 0) if is_known else None,
    )


def shortfall_findings(period: Period) -> list[Finding]:
    """Only heat that the plant had to offer can be won back, so only that is priced."""
    if not len(period.rollups) or not parts.has_recovery(period.plant):
        return []
    days = recovery_course(period, "day")
    if days.design_kwh is None or not days.recovered_kwh:
        return []
    taken_kwh = np.nansum(list(days.recovered_kwh.values()), axis=0)
    beyond = np.where(
        days.design_kwh > 0, _LEAST_SHARE_OF_DESIGN * days.design_kwh - taken_kwh, np.nan
    )
    since = onset(period, beyond, _FEWEST_DAYS)
    found = heat_recovery(period.between(since, period.end)) if since else None
    if found is None or found.recovered_kwh is None or not found.design_kwh:
        return []
    share, short_kwh = (
        found.recovered_kwh / found.design_kwh,
        found.design_kwh - found.recovered_kwh,
    )
    rejected_kwh = None if doubt(period, parts.GAS_SIDE) else found.rejected_kwh
    if rejected_kwh is None:
        cause = msg("Its worth is the most that is lost: the heat on offer is not known.")
    elif rejected_kwh < short_kwh:
        cause = msg(
            "{rejected:.0f} kWh went unused to the outdoor air, and only that is priced. The rest "
            "was never on offer, because the plant ran less than the design assumes.",
            rejected=rejected_kwh,
        )
    else:
        cause = msg("{rejected:.0f} kWh went unused to the outdoor air.", rejected=rejected_kwh)
    lost_kwh = short_kwh if rejected_kwh is None else min(short_kwh, rejected_kwh)
    short = msg(
        "{recovered:.0f} kWh were recovered, {share:.0%} of the {design:.0f} kWh that the design "
        "promises.",
        recovered=found.recovered_kwh,
        share=share,
        design=found.design_kwh,
    )
    return [
        Finding(
            "recovery_below_design",
            None,
            joined(short, cause),
            category="operation",
            since=since,
            evidence={
                "recovered_kwh": fact("Recovered heat", found.recovered_kwh, "kWh"),
                "design_kwh": fact("Promised by the design", found.design_kwh, "kWh"),
                "share_of_design": fact("Share of the design", share, "%"),
                "rejected_kwh": fact("Rejected", rejected_kwh, "kWh"),
            },
            check=msg(
                "Check that warm water is drawn or stored while the compressors run, then the "
                "water's flow and inlet temperature, and the exchangers for fouling."
            ),
            lost_heat_kwh_per_month=per_month(period, lost_kwh, since),
            signals=("recovered_heat_kw",),
            rests_on=Meter.RECOVERED_HEAT,
        )
    ]
