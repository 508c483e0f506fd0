"""Validate the sections of a plant file that analysis and design read."""

from collections.abc import Callable

from heatlens.analysis import savings, without_effect
from heatlens.analysis.diagnosis import settings as diagnosis
from heatlens.analysis.hybrid import figures as hybrid
from heatlens.design import registry as design
from heatlens.plant.model import Plant

CHECKS: tuple[Callable[[Plant], object], ...] = (
    savings.check,
    hybrid.check,
    design.check,
    diagnosis.check,
    without_effect.check,
)


def check_plant(plant: Plant) -> None:
    """Raise `InputError` for the first mistake."""
    for check in CHECKS:
        check(plant)
