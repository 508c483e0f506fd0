"""Notes on a plant's timeline, such as "filter cleaned"."""

from dataclasses import dataclass

import pandas as pd

from heatlens.errors import InputError
from heatlens.site.history.noted_changes import NOTES
from heatlens.site.site import Site
from heatlens.text import msg

LONGEST_NOTE = 500


@dataclass(frozen=True)
class Note:
    id: int
    time: pd.Timestamp
    author: str
    text: str
    #: Its effect is worked out, like that of a `[[change]]`.
    is_change: bool = False


def add_note(
    site: Site, plant_id: str, time: pd.Timestamp, author: str, text: str, is_change: bool = False
) -> None:
    text = " ".join(text.replace("\0", " ").split())
    if not text:
        raise InputError(msg("The note is empty. Write what happened."))
    if len(text) > LONGEST_NOTE:
        raise InputError(
            msg(
                "The note has {length} characters. Shorten it to {most}.",
                length=len(text),
                most=LONGEST_NOTE,
            )
        )
    site.state.ensure(NOTES)
    row = {"plant_id": plant_id, "time_s": int(time.timestamp()), "author": author, "text": text}
    with site.state.transaction() as connection:
        connection.execute(NOTES.insert().values(row | {"is_change": is_change}))


def list_notes(
    site: Site,
    plant_id: str,
    start: pd.Timestamp = pd.Timestamp.min,
    end: pd.Timestamp = pd.Timestamp.max,
) -> list[Note]:
    """A plant's notes from `start` up to `end`, oldest first."""
    site.state.ensure(NOTES)
    query = NOTES.select().where(
        NOTES.c.plant_id == plant_id,
        NOTES.c.time_s >= int(start.timestamp()),
        NOTES.c.time_s < int(end.timestamp()),
    )
    with site.state.transaction() as connection:
        rows = connection.execute(query.order_by(NOTES.c.time_s, NOTES.c.id)).all()
    return [
        Note(
            row.id,
            pd.Timestamp(row.time_s, unit="s", tz="UTC"),
            row.author,
            row.text,
            bool(row.is_change),
        )
        for row in rows
    ]


def delete_note(site: Site, plant_id: str, note_id: int) -> None:
    site.state.ensure(NOTES)
    with site.state.transaction() as connection:
        connection.execute(
            NOTES.delete().where(NOTES.c.plant_id == plant_id, NOTES.c.id == note_id)
        )
