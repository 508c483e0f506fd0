"""Plants with live sources, and an outlet that remembers what it is given."""

import threading

from heatlens.ingest.rows import to_rows
from heatlens.ingest.sources.registry import build_sources
from heatlens.plant.load import parse_plant
from heatlens.store.errors import StoreUnavailable


def plant_text(more="", plant_id="house"):
    return f'id = "{plant_id}"\nkind = "air-to-water"\ntimezone = "Europe/Zagreb"\n{more}\n'


def source_of(settings, columns="", folder=None, channels="", plant_id="house"):
    """The source "meter" of a plant that has no other."""
    table = f"[sources.meter]\n{settings}\n[sources.meter.columns]\n{columns}"
    text = plant_text(f"[channels]\n{channels}\n{table}", plant_id)
    return build_sources(parse_plant(text, folder and folder / "plant.toml"))[0]


class Recorder:
    def __init__(self):
        self.stopping, self.is_connected = threading.Event(), False
        self.rows, self.untimed, self.warnings, self.marks = [], [], [], {}
        self.saved_memo = None
        #: Raised by every write while it is set.
        self.failure = None

    def fail(self):
        self.failure = StoreUnavailable("503")

    def spool(self, rows, memo=None):
        if self.failure:
            raise self.failure
        self.rows += rows
        self.saved_memo = memo or self.saved_memo

    def store(self, samples):
        self.spool(to_rows(samples))

    def memo(self):
        return self.saved_memo

    def bookmarks(self):
        return dict(self.marks)

    def move_bookmark(self, key, value):
        self.marks = {k: v for k, v in (self.marks | {key: value}).items() if v is not None}

    def keep_untimed(self, rows):
        self.untimed += rows

    def connected(self):
        self.is_connected = True

    def warn(self, problem):
        self.warnings.append(problem)

    def column(self, name):
        return [row.values[name] for row in self.rows if name in row.values]


def read_once(source):
    outlet = Recorder()
    try:
        source.collect(outlet)
    finally:
        source.close()
    return outlet
