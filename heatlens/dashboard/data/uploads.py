"""Files dropped in the browser, from the upload to the saved plant."""

import base64
import re
import secrets
import shutil
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from heatlens.dashboard.backend import backend, utc_now
from heatlens.errors import InputError
from heatlens.ingest.importing import import_files
from heatlens.plant.load import load_plant, parse_plant
from heatlens.plant.model import Plant
from heatlens.site.snapshots import take_snapshot
from heatlens.store.durable import replacing

_MOST_FILES = 100
_KEPT_S = 86_400
#: These can name files, servers or secrets. Only a plant file edited on the server has them.
_SERVER_SECTIONS = ("design", "tariff", "baseline", "report", "sources", "alerts")


def _uploads_folder() -> Path:
    return backend().site.data_folder / "uploads"


def keep_upload(names: Sequence[str], data_urls: Sequence[str]) -> str:
    """Keep the files for a day, and return the key that finds them again."""
    settings = backend().settings
    if len(names) > _MOST_FILES:
        raise InputError(f"That is {len(names)} files. Drop {_MOST_FILES} at most.")
    try:
        contents = [base64.b64decode(url.partition(",")[2], validate=True) for url in data_urls]
    except ValueError:
        raise InputError("The upload was damaged on its way. Drop the file again.") from None
    if sum(map(len, contents)) > settings.max_upload_bytes:
        raise InputError(too_large_message())
    for old in _uploads_folder().glob("*"):
        if old.stat().st_mtime < time.time() - _KEPT_S:
            shutil.rmtree(old, ignore_errors=True)
    key = secrets.token_hex(16)
    for number, (name, content) in enumerate(zip(names, contents, strict=True)):
        # A file of one signal is named after it, so each keeps its name, in a folder of its own.
        folder = _uploads_folder() / key / f"{number:03}"
        folder.mkdir(parents=True)
        (folder / _file_name(name)).write_bytes(content)
    return key


def too_large_message() -> str:
    return (
        f"The files are over {backend().settings.max_upload_mb:g} MiB. Drop a part of them, and "
        "add the rest with `heatlens import`."
    )


def _file_name(name: str) -> str:
    harmless = re.sub(r'[\x00-\x1f<>:"|?*]', "_", re.split(r"[/\\]", name)[-1]).strip(". ")
    return harmless.encode(errors="replace")[-200:].decode(errors="ignore") or "upload"


def upload_paths(key: Any) -> list[Path]:
    known = isinstance(key, str) and re.fullmatch(r"[0-9a-f]{32}", key)
    paths = sorted((_uploads_folder() / key).glob("*/*")) if known else []
    if not paths:
        raise InputError("The upload has expired. Drop the file again.")
    return paths


def without_folders(message: str) -> str:
    """A message about an upload, with each file under the name that its owner knows."""
    folder = re.escape(str(_uploads_folder()))
    return re.sub(rf"{folder}[/\\][0-9a-f]{{32}}[/\\]\d+[/\\]", "", message)


def browser_plant(text: str) -> Plant:
    """A plant from the browser's form. Parsed without a folder, it can name no file."""
    plant = parse_plant(text)
    if any(getattr(plant, section) is not None for section in _SERVER_SECTIONS):
        raise InputError("A plant added in the browser holds its channels and nothing more.")
    return plant


def save_plant(key: str, text: str) -> Plant:
    """Write the plant file, and import the uploaded files. If that fails, no plant is left."""
    site, plant_id, paths = backend().site, browser_plant(text).id, upload_paths(key)
    path = site.folder / "plants" / f"{plant_id}.toml"
    with site.lock("add-plant"):
        if path.exists() or plant_id.casefold() in map(str.casefold, site.plants()):
            raise InputError(f'There is already a plant "{plant_id}". Choose another id.')
        path.parent.mkdir(exist_ok=True)
        with replacing(path) as file:
            file.write(text.encode())
    try:
        plant = import_files(site, load_plant(path), paths).plant
    except InputError:
        path.unlink()
        raise
    shutil.rmtree(_uploads_folder() / key, ignore_errors=True)
    take_snapshot(site, plant, utc_now())
    return plant
