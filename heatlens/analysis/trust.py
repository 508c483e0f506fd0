"""Which meters are in doubt in a period. This is decided once, before any figure."""

from collections.abc import Callable, Iterator

from heatlens.analysis.air.sensors import output_is_estimated
from heatlens.analysis.circuit.findings import circuit_findings
from heatlens.analysis.derive.running import has_running_signal
from heatlens.analysis.finding import Finding
from heatlens.analysis.findings.flags import flag_findings
from heatlens.analysis.findings.meters import meter_findings
from heatlens.analysis.findings.probes import probe_findings
from heatlens.analysis.hybrid.findings import boiler_findings
from heatlens.analysis.period import Period
from heatlens.analysis.solar.findings import solar_doubts
from heatlens.figures import Meter
from heatlens.plant.model import Plant
from heatlens.plant.stages import high_stages

_ENERGIES = Meter.ENERGY_BALANCE | Meter.RECOVERED_HEAT | Meter.COOLING_SEEN
#: Each rule with the meters that it can doubt, so that a figure pays only for its own checks.
_RULES: tuple[tuple[Callable[[Period], list[Finding]], Meter], ...] = (
    (meter_findings, _ENERGIES),
    (probe_findings, Meter.ENERGY_BALANCE | Meter.WATER_PROBES),
    (flag_findings, Meter.RUNNING),
    (boiler_findings, Meter.HEAT | Meter.FUEL),
    (solar_doubts, Meter.HEAT | Meter.PYRANOMETER),
    (circuit_findings, Meter.CIRCUIT),
)


def doubt(period: Period, meters: Meter, component: str | None = None) -> str | None:
    """Why a figure that rests on these meters cannot be trusted. None if it can."""

    def first_reason() -> str | None:
        return next((found.message for found in _doubting(period, meters, component)), None)

    return period.remember(("doubt", meters, component), first_reason)


def estimated_meters(plant: Plant) -> Meter:
    """The meters that the plant lacks, and for which the refrigerant side stands in."""
    return Meter.HEAT | Meter.COOLING if output_is_estimated(plant) else Meter.NONE


def _doubting(period: Period, meters: Meter, component: str | None) -> Iterator[Finding]:
    if Meter.RUNNING in meters and not has_running_signal(period.plant):
        # Apart from the rest: a COP in doubt does not make the starts wrong.
        yield from _doubting(period, Meter.ELECTRICITY, component)
    if meters & estimated_meters(period.plant):
        meters |= Meter.CIRCUIT
    for rule, watched in _RULES:
        for finding in rule(period) if meters & watched else ():
            # The figures of a two-stage plant as a whole rest on its high stage.
            parts = [component] if component else high_stages(period.plant)
            applies = finding.component in (None, *parts)
            applies = applies and any(doubted in meters for doubted in finding.doubts)
            if applies and not (finding.rests_on and doubt(period, finding.rests_on)):
                yield finding
