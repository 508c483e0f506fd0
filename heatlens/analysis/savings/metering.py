"""How much of a period each meter covered, and which times lack a reading or a price."""

from typing import Any

import numpy as np
import pandas as pd

from heatlens.analysis.period import Period
from heatlens.analysis.savings.duties import meter_uncertainty
from heatlens.analysis.savings.quarters import Quarters
from heatlens.figures import COVERAGE, Meter, Section, figure, like, part


class MeterRecord(Section):
    coverage: float = figure("Time covered", COVERAGE, "The share of the period with readings.")
    spread_kwh: float | None = figure(
        "Spread over gaps", "kWh", "Counted by the meter, but placed in time by estimate."
    )
    uncertainty: float | None = figure(
        "Uncertainty", "%", "How far it may be off, either way.", digits=1
    )


class _Heat(MeterRecord):
    spread_kwh: float | None = like(MeterRecord, "spread_kwh", rests_on=Meter.HEAT)


class _Cooling(MeterRecord):
    spread_kwh: float | None = like(MeterRecord, "spread_kwh", rests_on=Meter.COOLING)


class _Electricity(MeterRecord):
    spread_kwh: float | None = like(MeterRecord, "spread_kwh", rests_on=Meter.ELECTRICITY)


class _RecoveredHeat(MeterRecord):
    spread_kwh: float | None = like(MeterRecord, "spread_kwh", rests_on=Meter.RECOVERED_HEAT)


_RECORDS: dict[str, type[MeterRecord]] = {
    "heat": _Heat,
    "cooling": _Cooling,
    "electricity": _Electricity,
    "recovered_heat": _RecoveredHeat,
}


class Metering(Section):
    #: By the energy that they measure.
    meters: dict[str, MeterRecord]
    #: The `from`, `to` and `hours` of the electricity that a tariff with prices leaves unpriced.
    unpriced: dict[str, Any] | None
    has_prices: bool = part(in_json=False)


def metering(period: Period) -> Metering:
    quarters = Quarters(period)
    lacks_price = np.isnan(quarters.prices) & (quarters.sum("electricity:kwh") != 0)
    times: pd.DatetimeIndex = quarters.times[lacks_price].tz_convert(period.plant.timezone)
    has_prices = quarters.tariff.has_prices
    return Metering(
        meters={
            account: record(
                coverage=period.share_of_expected(float(quarters.sum(f"{account}:seconds").sum())),
                spread_kwh=float(quarters.sum(f"{account}:spread_kwh").sum()),
                uncertainty=meter_uncertainty(quarters, account),
            )
            for account, record in _RECORDS.items()
            if quarters.has(f"{account}:kwh")
        },
        unpriced={"from": times[0], "to": times[-1], "hours": len(times) / 4}
        if len(times) and has_prices
        else None,
        has_prices=has_prices,
    )
