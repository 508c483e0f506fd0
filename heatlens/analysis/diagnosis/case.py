"""What a rule is given, and how it answers."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from math import inf
from typing import Any, Literal

import numpy as np
import pandas as pd

from heatlens.analysis import rollups
from heatlens.analysis.circuit.circuits import COMPRESSOR_CHANNELS, Circuit, source_channel
from heatlens.analysis.circuit.findings import doubted_channels, sensor_findings
from heatlens.analysis.circuit.points import arrays, steady_points, weighted_mean
from heatlens.analysis.diagnosis.baseline import Baseline, baseline_of
from heatlens.analysis.diagnosis.episodes import FEWEST_DAYS, Episode
from heatlens.analysis.diagnosis.reference import Reference
from heatlens.analysis.diagnosis.settings import DiagnosisSettings, settings_of
from heatlens.analysis.finding import Finding
from heatlens.analysis.findings.probes import probe_findings
from heatlens.analysis.period import Period
from heatlens.figures import Meter, fact, plain_json
from heatlens.plant.glossary import sensor_name
from heatlens.plant.model import Plant
from heatlens.text import Time, joined, msg, remedy

#: Both exchangers' approaches together, for a plant that measures no pressures.
_USUAL_APPROACHES_K = 10.0
#: A few hours say nothing about a month.
_SHORTEST_COSTED_S, _MONTH_S = 20 * 3600, 30 * 86_400
#: Superheat and subcooling fall with their pressure, and the rules know them by their probe.
_PROBES = {Meter.SUPERHEAT: "suction_temperature", Meter.SUBCOOLING: "liquid_temperature"}

PROPOSED_WHEN = msg(
    "A reference period is proposed after ten days of sound running in varied weather, logged at "
    "least every quarter hour."
)


class Skipped(Exception):
    """A rule cannot judge this period. The message says why, for the user."""


@dataclass(frozen=True, eq=False)
class Case:
    """One circuit's heating, or its cooling, over a period."""

    period: Period
    circuit: Circuit
    cools: bool
    reference: Reference | None

    @property
    def plant(self) -> Plant:
        return self.period.plant

    @property
    def settings(self) -> DiagnosisSettings:
        return settings_of(self.plant)

    @property
    def condenser_side(self) -> str:
        return source_channel(self.plant) if self.cools else "supply_temperature"

    @property
    def evaporator_side(self) -> str:
        return "supply_temperature" if self.cools else source_channel(self.plant)

    @cached_property
    def points(self) -> pd.DataFrame:
        """The steady operating points."""
        points = steady_points(self.period, self.circuit)
        return points[points["cools"] == self.cools]

    @cached_property
    def baseline(self) -> Baseline | None:
        return baseline_of(self.period, self.reference, self.circuit, self.cools)

    def needs(self, *channels: str) -> None:
        """Skip the rule unless these channels are mapped and to be trusted."""
        if self.circuit.next_stage and not set(channels) <= set(COMPRESSOR_CHANNELS):
            raise Skipped(msg("A low stage has no condenser of its own."))
        if lacking := self.circuit.needs(*channels):
            raise Skipped(lacking)
        if self.circuit.component and not any(map(self.circuit.owns, channels)):
            raise Skipped(msg("It is judged for the whole plant."))
        for channel in channels:
            if (key := self.circuit.key(channel)) in self._doubted:
                raise Skipped(msg("{sensor:cap} is in doubt.", sensor=sensor_name(key)))

    def needs_water(self) -> None:
        if self.plant.traits.serves_air:
            raise Skipped(msg("This unit heats and cools air, not water."))

    def trusts(self, *channels: str) -> bool:
        keys = {self.circuit.key(channel) for channel in channels}
        return keys <= self.plant.mappings.keys() - self._doubted

    def steady(self, *columns: str) -> pd.DataFrame:
        """The steady points that have these figures; skips the rule if there are none."""
        points = self.points.dropna(subset=list(columns))
        if points.empty:
            raise Skipped(msg("There was no steady running with these readings in this period."))
        return points

    def compared(self, *features: str) -> tuple[Baseline, pd.Index]:
        """The baseline, and the days on which it judges all these features."""
        if self.reference is None and "cycle" not in (self.plant.design or {}):
            raise Skipped(
                joined(
                    msg("Needs a healthy reference period or the design cycle to compare with."),
                    PROPOSED_WHEN,
                    remedy(
                        "In the plant file: {keys}.", keys="[diagnosis] reference / [design.cycle]"
                    ),
                )
            )
        if baseline := self.baseline:
            symptom = baseline.symptom
            days = symptom.index[np.flatnonzero(~np.isnan(arrays(symptom, *features)).any(axis=0))]
            if len(days) >= FEWEST_DAYS:
                return baseline, days
        raise Skipped(
            msg(
                "Needs {days} days with an hour of steady running each, at conditions that the "
                "reference period or the design covers.",
                days=FEWEST_DAYS,
            )
        )

    def cost_of_lift(self, episode: Episode, extra_lift_k: float) -> float | None:
        """kWh a month. Like Carnot's, a compressor's work grows in step with its lift."""
        points = self.points[self.points["day"].isin(episode.days)]
        across_k = (points["supply_temperature"] - points["source_temperature"]).abs()
        lifts_k = points["condensing_temperature"] - points["evaporating_temperature"]
        lifts_k = lifts_k.fillna(across_k + _USUAL_APPROACHES_K + extra_lift_k)
        lift_k = weighted_mean(points.assign(lift=lifts_k), "lift")
        during = self.period.between(episode.since, episode.until).rollups
        rows = during["mode"].isin(["cooling"] if self.cools else rollups.HEATING_MODES).to_numpy()
        used_kwh = rollups.total(during, self.circuit.own("electric:kwh"), rows)
        metered_s = rollups.total(during, self.circuit.own("electric_kw:seconds")) or 0.0
        if metered_s < _SHORTEST_COSTED_S:
            return None
        if used_kwh is None or lift_k is None or not 0 < extra_lift_k < lift_k:
            return None
        return used_kwh * extra_lift_k / lift_k * _MONTH_S / metered_s

    def suspect(
        self,
        code: str,
        message: str,
        episode: Episode,
        *,
        channel: str,
        evidence: dict[str, Any],
        check: str,
        signals: Iterable[str],
        excess_kwh_per_month: float | None = None,
        category: Literal["operation", "fault"] = "fault",
    ) -> Finding:
        if episode.over:
            last_day = Time(episode.days[-1], zone=self.plant.timezone)
            message = joined(message, msg("It has not been seen since {day}.", day=last_day))
        days = fact("Days on which it was seen", len(episode.days))
        return Finding(
            code,
            self.circuit.key(channel),
            self.circuit.about(message),
            severity="info" if episode.over else "warning",
            category=category,
            since=episode.since,
            until=episode.until,
            evidence=evidence | {"days": days, "ongoing": not episode.over},
            check=check,
            excess_kwh_per_month=None if episode.over else excess_kwh_per_month,
            signals=tuple(map(self.circuit.key, signals)),
        )

    @cached_property
    def _doubted(self) -> set[str | None]:
        doubted = doubted_channels(self.period, self.circuit)
        for finding in sensor_findings(self.period, self.circuit):
            for meters, probe in _PROBES.items():
                if any(one in meters for one in finding.doubts):
                    doubted.add(self.circuit.key(probe))
            if finding.code == "gauge_or_absolute":
                doubted |= {self.circuit.key(f"{s}_pressure") for s in ("suction", "discharge")}
            if finding.evidence.get("too_cool"):
                doubted.add(finding.channel)
            elif "too_cool" in finding.evidence:
                doubted.discard(finding.channel)  # gas that reads too hot may really be so
        return doubted | _stuck_or_swapped(self.period)


def _stuck_or_swapped(period: Period) -> set[str | None]:
    """A probe that stuck for less than a day cannot fake the days that a rule asks for."""
    return {
        key
        for finding in probe_findings(period)
        if plain_json(finding.evidence).get("running_hours", inf) >= 24
        for key in finding.signals
    }
