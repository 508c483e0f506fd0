"""Each exchanger and the charge as a share of its healthy value, day by day."""

from collections.abc import Iterator
from typing import Literal

import pandas as pd

from heatlens.analysis.diagnosis.case import Case, Skipped
from heatlens.figures import Section, figure, like

Part = Literal["condenser", "evaporator", "charge"]
_LATEST_DAYS = 3
#: With a wider band than this, a share says nothing.
_WIDEST_BAND = 0.5


class HealthDay(Section):
    day: pd.Timestamp
    share: float | None = figure(
        "Share of the healthy value",
        "%",
        "Against the reference period, at like load and temperatures.",
        digits=0,
        basis="estimated",
    )
    band: float | None = figure(
        "Band",
        "%",
        "What the plant's own scatter and drifting sensors could make up, either way.",
        digits=0,
        basis="estimated",
    )


class Health(Section):
    """An exchanger's UA, or for the charge the subcooling. Its own figures are the last days'."""

    part: Part
    component: str | None
    duty: Literal["heating", "cooling"]
    share: float | None = like(HealthDay, "share")
    band: float | None = like(HealthDay, "band")
    days: list[HealthDay]


def health_trends(case: Case) -> Iterator[Health]:
    baseline = case.baseline
    if baseline is None or baseline.kind != "reference":
        return
    parts: tuple[tuple[Part, str, tuple[str, ...]], ...] = (
        ("condenser", "condenser_lmtd", ("discharge_pressure", case.condenser_side)),
        ("evaporator", "evaporator_lmtd", ("suction_pressure", case.evaporator_side)),
        ("charge", "subcooling", ("discharge_pressure", "liquid_temperature")),
    )
    for part, feature, channels in parts:
        if part == "evaporator" and "ice_bank" in (case.plant.design or {}):
            continue
        try:
            case.needs(*channels)
        except Skipped:
            continue
        measured, expected = baseline.measured[feature], baseline.expected[feature]
        uncertainty = baseline.uncertainty[feature]
        if part == "charge":
            share, band = measured.clip(lower=0) / expected, uncertainty / expected
        else:
            # At the same duty, UA goes inversely with the temperature difference.
            share = expected / measured
            band = share * uncertainty / measured
        table = pd.DataFrame({"share": share, "band": band})[uncertainty < _WIDEST_BAND * expected]
        if len(table := table.dropna()):
            latest = table.tail(_LATEST_DAYS).mean()
            rows = zip(table.index, table["share"], table["band"], strict=True)
            yield Health(
                part=part,
                component=case.circuit.component,
                duty="cooling" if case.cools else "heating",
                share=float(latest["share"]),
                band=float(latest["band"]),
                days=[HealthDay(day=day, share=share, band=band) for day, share, band in rows],
            )
