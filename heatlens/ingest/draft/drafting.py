"""Build a draft plant from measurement files and the user's answers."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import pandas as pd

from heatlens.errors import InputError
from heatlens.ingest.draft.choosing import Choices, guess_columns
from heatlens.ingest.draft.guess import Guess, Question
from heatlens.ingest.draft.meter_readings import MeterReadings
from heatlens.ingest.draft.questions import column_questions, plant_questions
from heatlens.ingest.draft.settings import (
    bare_plant,
    guess_id,
    guess_kind,
    guess_refrigerant,
    only_cools,
    own_timezone,
)
from heatlens.ingest.draft.survey import Survey, survey_files
from heatlens.ingest.draft.weighing import names_a_chiller, supplies_cold
from heatlens.ingest.files import FileReport, Undecided
from heatlens.ingest.files.formats import Progress
from heatlens.text import msg

_FILE_QUESTIONS = {
    "date_order": msg("In which order are day, month and year?"),
    "decimal": msg("Which is the decimal mark?"),
    "start": msg("When does the file begin?"),
}


@dataclass(frozen=True, eq=False)
class Draft:
    survey: Survey
    #: Questions that reading the files raised. The survey used a provisional answer to each.
    undecided: tuple[Question, ...]
    given: Mapping[str, str] = field(default_factory=dict)
    choices: Choices = field(default_factory=dict)

    @property
    def reports(self) -> list[FileReport]:
        return self.survey.reports

    @property
    def preview(self) -> pd.DataFrame:
        return self.survey.preview

    @cached_property
    def guesses(self) -> list[Guess]:
        """A guess for each column, mapped or not."""
        return guess_columns(self.survey, self.choices, "boundary" in self.given, self._chills)

    @cached_property
    def _chills(self) -> bool:
        """Whether the plant is there to cool: by the answer, the names, or else the values."""
        if "kind" in self.given:
            return bare_plant({"kind": self.given["kind"]}).traits.main_output == "cooling"
        profiles = {profile.name: profile for profile in self.survey.profiles}
        if names_a_chiller(profiles):
            return True
        guesses = guess_columns(self.survey, self.choices, False, chills=False)
        return only_cools(guesses) or supplies_cold(MeterReadings(guesses, profiles, self.preview))

    @cached_property
    def settings(self) -> dict[str, str]:
        """What was given, and guesses for the rest."""
        paths = [report.path for report in self.reports]
        names = [*(path.name for path in paths), *(guess.column for guess in self.guesses)]
        guessed = {
            "id": guess_id(paths),
            "kind": guess_kind(self.guesses, self._chills),
            "timezone": own_timezone(),
            "refrigerant": guess_refrigerant(names),
        }
        return _filled(guessed) | dict(self.given)

    @cached_property
    def questions(self) -> list[Question]:
        return [
            *(question for question in self.undecided if question.key not in self.given),
            *plant_questions(self.given, self.guesses, self.survey),
            *column_questions(self.guesses, self.survey, self.choices),
        ]

    def revised(
        self, settings: Mapping[str, str] | None = None, channels: Choices | None = None
    ) -> "Draft":
        """Return the draft with further answers applied, without reading the files again."""
        choices = dict(self.choices)
        for column, chosen in (channels or {}).items():
            earlier = {} if "channel" in chosen else choices.get(column, {})
            choices[column] = {**earlier, **chosen}
        draft = replace(self, given=_filled({**self.given, **(settings or {})}), choices=choices)
        bare_plant(draft.settings)
        return draft


def draft_plant(
    paths: Iterable[str | Path],
    settings: Mapping[str, str] | None = None,
    channels: Choices | None = None,
    progress: Progress | None = None,
) -> Draft:
    """Survey the files and guess what `settings` and `channels` do not say.

    `channels` gives a column any of "channel" (empty for none), "unit", "sampling" and "counter".
    """
    files = [Path(path) for path in paths]
    assumed = {"timezone": own_timezone()} | _filled(settings or {})
    return _surveyed(files, assumed, progress).revised(settings, channels)


def _surveyed(files: list[Path], assumed: dict[str, str], progress: Progress | None) -> Draft:
    """Survey the files. An ambiguity becomes a question, with a provisional answer that fits."""
    try:
        return Draft(survey_files(files, bare_plant(assumed), progress), ())
    except Undecided as error:
        key, choices = f"file.{error.key}", () if error.key == "start" else error.choices
        text = msg(
            "{question} {doubt:cap}.", question=_FILE_QUESTIONS[error.key], doubt=error.doubt
        )
        question, refusal = Question(text, key, choices=choices, blocking=True), InputError(error)
        for choice in () if key in assumed else error.choices:
            try:
                draft = _surveyed(files, assumed | {key: choice}, progress)
            except InputError as other:
                refusal = other
            else:
                return replace(draft, undecided=(question, *draft.undecided))
        raise refusal from None


def _filled(settings: Mapping[str, str]) -> dict[str, str]:
    return {key: value.strip() for key, value in settings.items() if value and value.strip()}
