"""A meter whose counter, power and flow times spread give different energies."""

from collections.abc import Iterator
from dataclasses import replace
from math import log

import numpy as np
import pandas as pd

from heatlens.analysis.derive.meters import methods
from heatlens.analysis.estimates import TOLERATED_SHARE
from heatlens.analysis.finding import RATIOS, Finding
from heatlens.analysis.findings.evidence import METER_OF
from heatlens.analysis.period import Period
from heatlens.analysis.rollups import column, total
from heatlens.analysis.tracks import Flags
from heatlens.figures import fact
from heatlens.plant.glossary import METERS, channel_key, sensor_name
from heatlens.text import joined, msg

_UNIT_SLIPS = {
    3.6: msg("MJ and kWh, or m3/h and l/s"),
    10: msg("a decimal place"),
    1000 / 60: msg("l/min and m3/h"),
    60: msg("l/min and l/s"),
    100: msg("two decimal places"),
    1000 / 3.6: msg("GJ and kWh"),
    1000: msg("a prefix, as in W and kW"),
    3600: msg("kJ and kWh"),
    1e6: msg("a prefix, as in Wh and MWh"),
}
_WAYS = {
    "counter": msg("its counter"),
    "power": msg("its power reading"),
    "flow": msg("flow times spread"),
}


def disagreement_findings(period: Period) -> Iterator[Finding]:
    plant, rollups = period.plant, period.rollups
    # Heat meters differ in what they count while the plant cools.
    every, heating = np.ones(len(rollups), bool), ~period.in_mode("cooling", "passive_cooling")
    for part, meter in ((part, meter) for part in (None, *plant.components) for meter in METERS):
        ways, rows = methods(plant, meter, part), heating if meter == "heat" else every
        for method, other in zip(ways, list(ways)[1:], strict=False):
            prefix = f"check:{channel_key(meter, part)}:{method}"
            used_kwh = total(rollups, f"{prefix}:used_kwh", rows) or 0.0
            other_kwh = total(rollups, f"{prefix}:other_kwh", rows) or 0.0
            difference_kwh = abs(used_kwh - other_kwh)
            if difference_kwh > max(
                TOLERATED_SHARE * max(abs(used_kwh), abs(other_kwh)),
                _resolution_kwh(rollups, rows, f"{prefix}:used_kwh", used_kwh, method),
            ):
                found = _disagreement(meter, ways[method][0], method, other, used_kwh, other_kwh)
                # The energy itself is in doubt if it comes from one of these two.
                is_used = found.doubts and method == next(iter(ways))
                yield replace(found, doubts=(*RATIOS, METER_OF[meter])) if is_used else found


def _resolution_kwh(
    rollups: pd.DataFrame, rows: Flags, name: str, used_kwh: float, method: str
) -> float:
    """A difference that a counter's last digit can explain."""
    if method != "counter":
        return 0.2
    if used_kwh:
        return 1.0
    hours = (total(rollups, "seconds", rows & column(rollups, name).notna().to_numpy()) or 0) / 3600
    return 1.0 if hours >= 24 else 10.0


def _disagreement(
    meter: str, key: str, way: str, other_way: str, used_kwh: float, other_kwh: float
) -> Finding:
    readings = msg(
        "{meter:cap}: {way} gives {used:.1f} kWh where {other_way} gives {other:.1f} kWh.",
        meter=sensor_name(key),
        way=_WAYS[way],
        used=used_kwh,
        other_way=_WAYS[other_way],
        other=other_kwh,
    )
    factor = used_kwh / other_kwh if used_kwh * other_kwh > 0 else None
    size = max(factor, 1 / factor) if factor else None
    apart = msg("That is a factor of {size:.2f}.", size=size) if size else None
    if slip := next((s for s in _UNIT_SLIPS if size and abs(log(size / s)) < 0.12), None):
        apart = msg(
            "That is a factor of {size:.4g}, which suggests a mix-up: {units}.",
            size=slip,
            units=_UNIT_SLIPS[slip],
        )
    grave = size is None or size > 3
    return Finding(
        "meters_disagree",
        key,
        joined(readings, apart),
        "critical" if grave else "warning",
        evidence={
            "used_kwh": fact("Energy that is used in the figures", used_kwh, "kWh"),
            "other_kwh": fact("Energy by the cross-check", other_kwh, "kWh"),
            "factor": fact("Ratio of the two energies", factor),
        },
        check=msg("Check the unit, scale and sign of both against the meter's own display."),
        signals=(key,),
        doubts=RATIOS if grave and meter in ("heat", "cooling", "electric") else (),
    )
