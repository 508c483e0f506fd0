"""A plant in the making: uploaded files, and the visitor's answers about them."""

from dataclasses import dataclass

import pandas as pd
from pydantic import BaseModel

from heatlens.analysis.assessment import Assessment, assess
from heatlens.analysis.pipeline import analyse_samples
from heatlens.dashboard.backend import backend, utc_now
from heatlens.dashboard.data.uploads import discard_upload, upload_paths
from heatlens.errors import InputError
from heatlens.ingest.draft import Draft, draft_plant, render_plant
from heatlens.ingest.files import stream_files
from heatlens.ingest.importing import import_files
from heatlens.plant.load import load_plant, parse_plant
from heatlens.plant.model import Plant
from heatlens.plant.samples import merge_samples
from heatlens.site.corrections.plants import ids_without_plant
from heatlens.site.records.snapshots import take_snapshot
from heatlens.store.durable import replacing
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
    return first_draft(answers).revised(answers.settings, answers.channels)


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
    site, drafted = backend().site, drafted_plant(answered_draft(answers))
    path = site.folder / "plants" / f"{drafted.id}.toml"
    with site.lock("add-plant"):
        is_taken = path.exists() or drafted.id.casefold() in map(str.casefold, site.plants())
        # The history of a plant whose file was removed must not become this one's.
        if is_taken or site.span(drafted) or drafted.id in ids_without_plant(site):
            raise InputError(
                msg('This site already has a plant "{id}". Choose another id.', id=drafted.id)
            )
        path.parent.mkdir(exist_ok=True)
        with replacing(path) as file:
            file.write(drafted.text.encode())
    try:
        plant = import_files(site, load_plant(path), upload_paths(answers.upload)).plant
    except InputError:
        path.unlink()
        raise
    discard_upload(answers.upload)
    take_snapshot(site, plant, utc_now())
    return plant
