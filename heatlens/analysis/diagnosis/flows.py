"""Too little water or brine through an exchanger: by its flow meter, else by its spread."""

from heatlens.analysis.diagnosis.case import Case, Skipped
from heatlens.analysis.diagnosis.features import has_source_outlet, is_logged_finely
from heatlens.analysis.diagnosis.symptoms import Suspicion, from_symptoms
from heatlens.analysis.finding import Finding
from heatlens.text import msg

#: Where the expectation is rough, the spread must be this many times as wide: 30 % less flow.
_SPREAD_RATIO = 1.4


def low_water_flow(case: Case) -> Finding | None:
    case.needs_water()
    metered = case.trusts("flow_rate")
    if not metered or case.circuit.component:
        case.needs("supply_temperature", "return_temperature")
    suspicion = Suspicion(
        "low_water_flow",
        msg("Suspected low water flow."),
        "flow_rate" if metered else "return_temperature",
        ("flow", "spread") if metered else ("spread",),
        msg(
            "Clean the strainer, vent the circuit, and check its pressure, the pump's setting and "
            "whether valves have been closed."
        ),
    )
    return _low_flow(case, suspicion, ("supply_temperature", "return_temperature"))


def low_source_flow(case: Case) -> Finding | None:
    probes = ("source_in_temperature", "source_out_temperature")
    metered = case.trusts("source_flow_rate")
    if case.plant.traits.source == "air" and not (metered or has_source_outlet(case.circuit)):
        raise Skipped(msg("Too little air shows as a fouled coil."))
    case.needs(*(["source_flow_rate"] if metered else probes))
    suspicion = Suspicion(
        "low_source_flow",
        msg("Suspected low flow of the water that cools the condenser.")
        if case.cools
        else msg("Suspected low flow from the heat source."),
        "source_flow_rate" if metered else "source_out_temperature",
        ("source_flow", "source_spread") if metered else ("source_spread",),
        msg(
            "Clean the source side's strainer, vent it, and check its pressure, its pump, its "
            "valves and any antifreeze."
        ),
    )
    return _low_flow(case, suspicion, probes)


def _low_flow(case: Case, suspicion: Suspicion, probes: tuple[str, str]) -> Finding | None:
    *flows, spread = suspicion.features
    if flows and case.baseline and case.baseline.judges(flows[0]):
        baseline, days = case.compared(flows[0])
        return from_symptoms(case, suspicion, baseline, baseline.symptom[flows[0]][days] <= -1)
    case.needs(*probes)
    if case.points[["load_kw", "electric_kw"]].isna().all(axis=None) and len(case.points):
        raise Skipped(msg("Needs the load, from a heat meter or an electricity meter."))
    baseline, days = case.compared(spread)
    expected_k = baseline.expected[spread]
    shown = (baseline.symptom[spread] >= 1) & (expected_k > 0)
    if baseline.kind == "design" or not is_logged_finely(case.period):
        shown &= baseline.measured[spread] >= _SPREAD_RATIO * expected_k
    return from_symptoms(case, suspicion, baseline, shown[days])
