"""Findings about the refrigerant side's sensors, each cause named once."""

from dataclasses import replace

from heatlens.analysis.circuit import pressures, probes
from heatlens.analysis.circuit.circuits import CIRCUIT_CHANNELS, Circuit, circuits_of
from heatlens.analysis.circuit.points import operating_points
from heatlens.analysis.finding import Finding
from heatlens.analysis.period import Period
from heatlens.figures import Meter


def circuit_findings(period: Period) -> list[Finding]:
    found: dict[tuple[str, str | None], Finding] = {}
    for circuit in circuits_of(period.plant):
        for finding in sensor_findings(period, circuit):
            own = replace(finding, component=circuit.component)
            found.setdefault((finding.code, finding.channel), own)
    return list(found.values())


def sensor_findings(period: Period, circuit: Circuit) -> list[Finding]:
    if len(circuit.lacks(*CIRCUIT_CHANNELS)) == len(CIRCUIT_CHANNELS):
        return []
    return period.remember(("sensor findings", circuit.component), lambda: _look(period, circuit))


def withheld(period: Period, circuit: Circuit) -> set[str]:
    """The summary keys that this circuit's sensors cannot be trusted for."""
    return {key for finding in sensor_findings(period, circuit) for key in spoiled(finding)}


def spoiled(finding: Finding) -> list[str]:
    keys = {
        "superheat_k": Meter.SUPERHEAT,
        "subcooling_k": Meter.SUBCOOLING,
        "refrigerant_cop": Meter.CIRCUIT,
    }
    return [key for key, meters in keys.items() if any(d in meters for d in finding.doubts)]


def _look(period: Period, circuit: Circuit) -> list[Finding]:
    """From the plainest cause to the vaguest: each earlier one would also set off the later."""
    points = operating_points(period, circuit)
    steady = points[points["steady"]]
    if swapped := pressures.swapped_pressures(circuit, steady):
        return [swapped]
    misplaced = probes.hot_suction(circuit, points)
    found = [*filter(None, [misplaced]), *pressures.impossible_saturation(circuit, steady)]
    if found:
        return found
    vaguer = (
        pressures.low_pressure_at_rest(period, circuit),
        probes.implausible_compression(circuit, steady)
        or probes.meter_disagreement(circuit, steady),
    )
    return [finding for finding in vaguer if finding]
