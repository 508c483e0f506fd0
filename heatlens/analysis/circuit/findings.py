"""Findings about the refrigerant side's sensors, each cause named once."""

from dataclasses import replace

from heatlens.analysis.circuit import pressures, probes
from heatlens.analysis.circuit.circuits import CIRCUIT_CHANNELS, Circuit, circuits_of
from heatlens.analysis.circuit.points import operating_points
from heatlens.analysis.finding import Finding
from heatlens.analysis.period import Period
from heatlens.figures import Meter
from heatlens.plant.glossary import split_key

#: In the order of `CIRCUIT_CHANNELS`.
_METERS = (
    Meter.SUCTION_PRESSURE, Meter.DISCHARGE_PRESSURE, Meter.SUCTION_PROBE, Meter.DISCHARGE_PROBE,
    Meter.LIQUID_PROBE,
)  # fmt: skip


def circuit_findings(period: Period) -> list[Finding]:
    found: dict[tuple[str, str | None], Finding] = {}
    for circuit in circuits_of(period.plant):
        for finding in sensor_findings(period, circuit):
            # A sensor that compressors share is in doubt for all of them.
            component = split_key(finding.channel or "")[0]
            own = replace(finding, component=component, rests_on=Meter.RUNNING)
            found.setdefault((finding.code, finding.channel), own)
    return list(found.values())


def sensor_findings(period: Period, circuit: Circuit) -> list[Finding]:
    if not circuit.has_sensors:
        return []
    return period.remember(("sensor findings", circuit.component), lambda: _look(period, circuit))


def doubted_channels(period: Period, circuit: Circuit) -> set[str | None]:
    """The keys of the sensors that findings blame, for work on readings instead of figures."""
    doubting = [finding for finding in sensor_findings(period, circuit) if finding.doubts]
    return {finding.channel for finding in doubting} | {
        circuit.key(name)
        for name, meter in zip(CIRCUIT_CHANNELS, _METERS, strict=True)
        if any(meter in finding.doubts for finding in doubting)
    }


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
