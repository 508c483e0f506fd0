"""Samples that cannot go into the store, kept as JSON Lines that `heatlens import` reads."""

import hashlib
import json
import os
from collections.abc import Sequence
from pathlib import Path

from heatlens.ingest.rows import Row, utc
from heatlens.store.durable import replacing


class SetAside:
    def __init__(self, data_folder: Path) -> None:
        self.folder = data_folder / "set-aside"

    def keep_rejected(self, plant_id: str, rows: Sequence[Row], reason: str) -> Path:
        """Save a batch that the store rejected, with the reason in a text file beside it."""
        content = _json_lines(rows)
        path = self.folder / f"{plant_id}.{hashlib.sha256(content).hexdigest()[:12]}.jsonl"
        self.folder.mkdir(exist_ok=True)
        with replacing(path.with_suffix(".txt")) as file:
            file.write(f"{reason}\n".encode(errors="replace"))
        with replacing(path) as file:
            file.write(content)
        return path

    def keep_untimed(self, plant_id: str, rows: Sequence[Row]) -> None:
        """Save readings whose time is unknown, stamped with their time of arrival."""
        folder = self.folder / "untimed"
        folder.mkdir(parents=True, exist_ok=True)
        with (folder / f"{plant_id}.{utc(rows[0].time_ns):%Y-%m-%d}.jsonl").open("ab") as file:
            file.write(_json_lines(rows))
            file.flush()
            os.fsync(file.fileno())

    def rejected(self) -> list[Path]:
        return sorted(self.folder.glob("*.jsonl"))


def _json_lines(rows: Sequence[Row]) -> bytes:
    lines = (json.dumps({"time": utc(row.time_ns).isoformat()} | row.values) for row in rows)
    return "".join(f"{line}\n" for line in lines).encode()
