"""A plant file drafted from measurement files, with each guess and open question marked."""

from heatlens.ingest.draft.drafting import Draft, draft_plant
from heatlens.ingest.draft.guess import Guess, Question
from heatlens.ingest.draft.render import render_plant
from heatlens.ingest.draft.settings import SETTINGS
from heatlens.ingest.draft.units import unit_choices

__all__ = [
    "SETTINGS",
    "Draft",
    "Guess",
    "Question",
    "draft_plant",
    "render_plant",
    "unit_choices",
]
