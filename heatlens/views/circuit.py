"""The refrigerant circuit in steady running. It is a part of the Operation topic."""

from heatlens.analysis.assessment import Assessment
from heatlens.analysis.circuit.figures import CircuitMeans
from heatlens.figures import BASES
from heatlens.text import Text, joined, listed, msg
from heatlens.views.blocks import Block
from heatlens.views.layout import facts, is_shown, value_of
from heatlens.views.names import DUTIES

_HELP = msg(
    "Means of steady running. The estimates come from the compressor's energy balance and need "
    "no heat meter; they are left out where the readings are not plausible."
)


def lay_out(assessment: Assessment) -> list[Block]:
    whole = assessment.refrigerant.circuit
    if whole is None:
        return []
    blocks = _circuit(msg("The refrigerant circuit, in steady running"), whole, *whole.notes)
    for name, own in whole.compressors.items():
        blocks += _circuit(msg("The circuit of {compressor}", compressor=name), own)
    return blocks


def _circuit(title: str, means: CircuitMeans, *notes: str) -> list[Block]:
    readings = {key: means.reading(key) for key in means.figure_keys()}
    pairs: list[tuple[Text, Text]] = [
        (
            joined(one.figure.label, BASES[one.basis] if key in means.estimated else "", by=", "),
            value_of(one),
        )
        for key, one in readings.items()
        if is_shown(one)
    ]
    labels_by_reason: dict[str, list[str]] = {}
    for key, reason in means.skipped.items():
        labels_by_reason.setdefault(reason, []).append(readings[key].figure.label)
    left_out = (
        msg("Left out: {figures}. {reason}", figures=listed(_in_a_sentence(labels)), reason=reason)
        for reason, labels in labels_by_reason.items()
    )
    title = joined(title, means.duty and DUTIES[means.duty], by=": ")
    return facts(title, pairs, _HELP, joined(*notes, *left_out))


def _in_a_sentence(labels: list[str]) -> list[str]:
    return [msg("{label:lower}", label=label) for label in labels]
