"""A plant in the making: uploaded files, and the visitor's answers about them."""

from dataclasses import dataclass

import pandas as pd
from pydantic import BaseModel

from heatlens.analysis.assessment import Assessment, assess
from heatlens.analysis.pipeline import analyse_samples
from heatlens.dashboard.backend import backend, utc_now
from heatlens.dashboard.data.uploads import discard_upload, upload_paths, without_folders
from heatlens.dashboard.language import say
from heatlens.errors import InputError
from heatlens.ingest.draft import Draft, draft_plant, render_plant
from heatlens.ingest.draft.settings import id_from_name
from heatlens.ingest.files import stream_files
from heatlens.ingest.importing import import_files
from heatlens.plant.load import parse_plant
from heatlens.plant.model import Plant
from heatlens.plant.samples import merge_samples
from heatlens.site.corrections.adding import adding
from heatlens.site.records.snapshots import take_snapshot
from heatlens.text import msg

#: These can name files, servers or secrets. Only a plant file edited on the server has them.
_SERVER_SECTIONS = ("design", "diagnosis", "tariff", "baseline", "report", "sources", "alerts")
#: A trial is made after every answer, and a packed file can hold any number of rows.
_MOST_CELLS_TRIED = 3_000_000


class Answers(BaseModel):
    """All that the browser says about a new plant. It never sends the plant file's text."""

    upload: str
    settings: dict[str, str] = {}
    #: By column, as `draft_plant` takes them.
    channels: dict[str, dict[str, str]] = {}

    @property
    def settings_with_id(self) -> dict[str, str]:
        """The id follows the name until one is typed."""
        plant_id = self.settings.get("id", "").strip() or id_from_name(
            self.settings.get("name", "")
        )
        return self.settings | ({"id": plant_id} if plant_id else {})


@dataclass(frozen=True)
class Trial:
    """What a drafted plant makes of the files, without storing them."""

    assessment: Assessment
    is_whole: bool


def first_draft(answers: Answers) -> Draft:
    """The guesses alone. The files are read again only for an answer that changes their reading."""
    paths = upload_paths(answers.upload)
    reading = {k: v for k, v in answers.settings.items() if k == "timezone" or "." in k}
    key = ("draft", answers.upload)
    return backend().periods.get(key, str(reading), lambda: draft_plant(paths, reading))


def answered_draft(answers: Answers) -> Draft:
    first = first_draft(answers)
    # Answers outlast their files, and the next ones may have other columns.
    columns = {guess.column for guess in first.guesses}
    channels = {name: chosen for name, chosen in answers.channels.items() if name in columns}
    return first.revised(answers.settings_with_id, channels)


def problem_text(error: InputError) -> str:
    return without_folders(say(error.text, remedies=False)).removeprefix("the settings: ")


def drafted_plant(draft: Draft) -> Plant:
    """Parsed without a folder, so it can name no file."""
    if blocking := [question.text for question in draft.questions if question.blocking]:
        raise InputError(msg("Answer this first: {question}", question=blocking[0]))
    plant = parse_plant(render_plant(draft))
    if any(getattr(plant, section) is not None for section in _SERVER_SECTIONS):
        raise InputError(msg("A plant added in the browser holds its channels and nothing more."))
    if not plant.mappings:
        raise InputError(msg("No column has a channel yet. Choose what each column measures."))
    return plant


def try_plant(plant: Plant, upload: str) -> Trial:
    paths = upload_paths(upload)
    frames: list[pd.DataFrame] = []
    is_whole = True
    for stream in stream_files(paths, plant, columns=plant.columns):
        room = _MOST_CELLS_TRIED / len(paths)
        for frame in stream:
            if room <= 0:
                is_whole = False
                break
            frames.append(frame)
            room -= frame.size
    period = analyse_samples(plant, merge_samples(frames))
    return Trial(assess(period), is_whole)


def save_plant(answers: Answers) -> Plant:
    """Write the plant file, and import the uploaded files. If that fails, no plant is left."""

    def save() -> Plant:
        site, paths = backend().site, upload_paths(answers.upload)
        with adding(site, drafted_plant(answered_draft(answers))) as plant:
            import_files(site, plant, paths)
        discard_upload(answers.upload)
        take_snapshot(site, plant, utc_now())
        return plant

    # A browser whose reply was lost asks again, and is told of the same plant.
    return backend().results.get(("added", answers.upload), None, save)
