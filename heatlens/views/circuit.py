"""The refrigerant circuit in steady running. It is a part of the Operation topic."""

from heatlens.analysis.assessment import Assessment
from heatlens.analysis.circuit.figures import BothDuties, CircuitMeans
from heatlens.figures import BASES
from heatlens.plant.stages import high_stages
from heatlens.text import Text, joined, listed, msg
from heatlens.views.blocks import Block
from heatlens.views.layout import WITHHELD, facts, is_shown, value_of
from heatlens.views.names import DUTIES

_HELP = msg(
    "Means of steady running. The estimates come from the compressor's energy balance and need "
    "no heat meter; they are left out where the readings are not plausible."
)
_RATIOS = {"heating": ("cop",), "cooling": ("eer",), None: ("cop", "eer")}
_AFTER_THE_RATIO = [key for key in CircuitMeans.figure_keys() if key not in _RATIOS[None]]


def lay_out(assessment: Assessment) -> list[Block]:
    whole = assessment.refrigerant.circuit
    if whole is None:
        return []
    title = msg("The refrigerant circuit, in steady running")
    if whole.why_withheld("steady_hours"):
        reason = msg("The meter that tells when the compressor runs is in doubt.")
        return facts(title, [(msg("Every figure"), WITHHELD)], _HELP, reason)
    blocks = _each_duty(title, whole, *whole.notes)
    for name, own in whole.compressors.items():
        title = msg("The circuit of {compressor}", compressor=name)
        if own.discharges_into is not None:
            title = msg("The low stage, {compressor}", compressor=name)
        elif name in high_stages(assessment.plant):
            title = msg("The high stage, {compressor}", compressor=name)
        blocks += _each_duty(title, own)
    return blocks + _gas_cooler(assessment)


def _gas_cooler(assessment: Assessment) -> list[Block]:
    if (cooler := assessment.gas_cooler) is None:
        return []
    rows: list[tuple[Text, Text]] = []
    for reading in filter(is_shown, map(cooler.reading, cooler.figure_keys())):
        basis = BASES["modelled"] if reading.basis == "modelled" else ""
        rows.append((joined(reading.figure.label, basis, by=", "), value_of(reading)))
    raised = msg("A pressure that is raised for heat recovery can be worth more than it costs.")
    return facts(
        msg("The gas cooler"),
        rows,
        cooler.declared("best_pressure_bara").help,
        raised if assessment.energy.recovered_heat_kwh else "",
    )


def _each_duty(title: str, means: BothDuties, *notes: str) -> list[Block]:
    other = _one_duty(title, means.other_duty) if means.other_duty else []
    return [*_one_duty(title, means, *notes), *other]


def _one_duty(title: str, means: CircuitMeans, *notes: str) -> list[Block]:
    pairs: list[tuple[Text, Text]] = []
    labels_by_reason: dict[str, list[str]] = {}
    for key in (*_RATIOS[means.duty], *_AFTER_THE_RATIO):
        reading = means.reading(key)
        label = reading.figure.label
        if key == "condensing_c" and means.discharges_into is not None:
            label = msg("Intermediate saturation temperature")
        if is_shown(reading):
            basis = BASES[reading.basis] if key in means.estimated else ""
            pairs.append((joined(label, basis, by=", "), value_of(reading)))
        # Where a duty has no ratio, the reason stands under "cop" for either.
        reason = means.skipped.get("cop" if key == "eer" and means.duty else key)
        if reason and reading.value is None:
            labels_by_reason.setdefault(reason, []).append(msg("{label:lower}", label=label))
    left_out = (
        msg("Left out: {figures}. {reason}", figures=listed(labels), reason=reason)
        for reason, labels in labels_by_reason.items()
    )
    title = joined(title, means.duty and DUTIES[means.duty], by=": ")
    return facts(title, pairs, _HELP, joined(*notes, *left_out))
