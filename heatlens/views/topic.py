"""A topic: one tab of the dashboard, and one section of the report."""

from collections.abc import Callable
from dataclasses import dataclass

from heatlens.analysis.assessment import Assessment
from heatlens.plant.model import Plant
from heatlens.views.blocks import Block


@dataclass(frozen=True)
class Topic:
    #: The last step of its page's address.
    slug: str
    title: str
    #: Gives `Empty` where the period has nothing to show, and no `Heading` for its own title.
    lay_out: Callable[[Assessment], list[Block]]
    applies_to: Callable[[Plant], bool] = lambda _: True
