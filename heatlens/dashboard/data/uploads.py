"""Files dropped in the browser, kept until they have become a plant."""

import re
import secrets
import shutil
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from werkzeug.datastructures import FileStorage

from heatlens.dashboard.backend import backend
from heatlens.errors import InputError
from heatlens.text import msg

_MOST_FILES = 400
_KEPT_S = 86_400
#: A draft takes its id from the folder, where the file's own name says nothing.
_FOLDER_NAME = "new-plant"


def _uploads_folder() -> Path:
    return backend().site.data_folder / "uploads"


def keep_upload(files: Sequence[FileStorage]) -> str:
    """Keep the files for a day, and return the key that finds them again."""
    if not 0 < len(files) <= _MOST_FILES:
        raise InputError(
            msg("Drop from 1 to {most} files, not {number}.", most=_MOST_FILES, number=len(files))
        )
    for old in _uploads_folder().glob("*"):
        if old.stat().st_mtime < time.time() - _KEPT_S:
            shutil.rmtree(old, ignore_errors=True)
    key = secrets.token_hex(16)
    for number, file in enumerate(files):
        # A file of one signal is named after it, so each keeps its name, in a folder of its own.
        folder = _uploads_folder() / key / f"{number:03}" / _FOLDER_NAME
        folder.mkdir(parents=True)
        file.save(folder / _file_name(file.filename or ""))
    return key


def too_large_message() -> str:
    return msg(
        "The files are over {size:g} MiB. Drop a part of them, and "
        "add the rest with `heatlens import`.",
        size=backend().settings.max_upload_mb,
    )


def _file_name(name: str) -> str:
    harmless = re.sub(r'[\x00-\x1f<>:"|?*]', "_", re.split(r"[/\\]", name)[-1]).strip(". ")
    return harmless.encode(errors="replace")[-200:].decode(errors="ignore") or "upload"


def upload_paths(key: Any) -> list[Path]:
    known = isinstance(key, str) and re.fullmatch(r"[0-9a-f]{32}", key)
    paths = sorted((_uploads_folder() / key).glob("*/*/*")) if known else []
    if not paths:
        raise InputError(msg("The upload has expired. Drop the file again."))
    return paths


def discard_upload(key: str) -> None:
    shutil.rmtree(upload_paths(key)[0].parents[2], ignore_errors=True)


def without_folders(message: str) -> str:
    """A message about an upload, with each file under the name that its owner knows."""
    folder = re.escape(str(_uploads_folder()))
    return re.sub(rf"{folder}[/\\][0-9a-f]{{32}}[/\\]\d+[/\\]{_FOLDER_NAME}[/\\]", "", message)
