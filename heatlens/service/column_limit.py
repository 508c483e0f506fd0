"""Bound the columns that a plant gathers from live data, since each one slows every read."""

import threading
import time
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field

from heatlens.ingest.push import MAX_COLUMNS
from heatlens.ingest.rows import shown
from heatlens.plant.glossary import column_key
from heatlens.site.site import Site
from heatlens.store.errors import StoreUnavailable

#: Other workers add columns too, and `heatlens erase` takes them away.
_ASK_STORE_AFTER_S = 10.0


@dataclass
class _Columns:
    """Keys of one plant's columns."""

    stored: set[str] = field(default_factory=set)
    #: Let in, and perhaps still in the spool.
    admitted: set[str] = field(default_factory=set)
    asked_s: float = -_ASK_STORE_AFTER_S


class ColumnLimit:
    def __init__(self, site: Site) -> None:
        self._site = site
        self._lock = threading.Lock()
        self._plants: dict[str, _Columns] = {}

    def refused(self, plant_id: str, names: Iterable[str]) -> list[str]:
        """Admit new columns while there is room, and return the rest. Mapped ones always pass."""
        known = self._plants.setdefault(plant_id, _Columns())
        keys = {name: column_key(name) for name in names}
        new = {n: k for n, k in keys.items() if k not in known.stored and k not in known.admitted}
        plant = self._site.plant_by_id(plant_id) if new else None
        mapped = set(map(column_key, plant.columns if plant else ()))
        if not (new := {name: key for name, key in new.items() if key not in mapped}):
            return []
        if time.monotonic() - known.asked_s >= _ASK_STORE_AFTER_S:
            known.asked_s = time.monotonic()
            with suppress(StoreUnavailable):  # samples must reach the spool all the same
                known.stored = set(map(column_key, self._site.store.columns(plant_id)))
        with self._lock:
            known.admitted -= known.stored
            unmapped = (known.stored | known.admitted) - mapped
            for key in new.values():
                if key not in unmapped and len(unmapped) < MAX_COLUMNS:
                    unmapped.add(key)
                    known.admitted.add(key)
        return [name for name, key in new.items() if key not in unmapped]


def refusal(plant_id: str, names: list[str]) -> str:
    listed = ", ".join(map(shown, names[:3])) + (f" and {len(names) - 3:,} more" * (len(names) > 3))
    return (
        f"{plant_id} has reached its limit of {MAX_COLUMNS:,} columns that its plant file does not "
        f"map, so these new ones are refused: {listed}. The other columns were stored. Map a "
        "column to keep it, and check whether the sender puts a changing value into its names."
    )
