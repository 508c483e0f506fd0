"""Which metering boundaries a plant's electricity meters can tell apart (SEPEMO's H1 to H4)."""

from typing import NamedTuple

from heatlens.analysis.derive.meters import counted_parts
from heatlens.plant.model import Plant

#: What each boundary adds to the one before.
_ADDS = {"H2": "source", "H3": "backup", "H4": "pump"}
_LABELS = ("H1", *_ADDS)


class Boundary(NamedTuple):
    label: str
    #: The meters to add to the plant's own (1) or take from it (-1).
    meters: dict[str, int]
    takes_in_backup: bool


def boundaries_of(plant: Plant) -> list[Boundary]:
    """Return the boundaries whose electricity can be computed, from the narrowest to the widest."""
    metered = [meter for meter in _ADDS.values() if counted_parts(plant, meter)]
    if plant.boundary == "unstated":
        return [Boundary("unstated", dict.fromkeys(metered, 1), takes_in_backup=True)]
    stated = _LABELS.index(plant.boundary)
    found = [Boundary(plant.boundary, {}, stated >= 2)]
    for level in range(stated, 0, -1):
        if (meter := _ADDS[_LABELS[level]]) not in metered:
            break
        found.insert(0, Boundary(_LABELS[level - 1], found[0].meters | {meter: -1}, level > 2))
    for level in range(stated + 1, len(_LABELS)):
        if (meter := _ADDS[_LABELS[level]]) in metered:
            found.append(Boundary(_LABELS[level], found[-1].meters | {meter: 1}, level >= 2))
    return found


def unmetered_inside(plant: Plant, label: str) -> list[str]:
    """List the consumers, such as "backup", that a boundary includes but no meter does."""
    if label == "unstated" or plant.boundary == "unstated":
        return []
    between = _LABELS[_LABELS.index(plant.boundary) + 1 : _LABELS.index(label)]
    return [_ADDS[level] for level in between if not counted_parts(plant, _ADDS[level])]
