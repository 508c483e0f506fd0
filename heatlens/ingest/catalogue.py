"""Load the KEYMARK table into a site, from a file or an address."""

import gzip
import io
import zlib
from pathlib import Path

from heatlens.design.datasheet.catalogue import FILE_NAME, Entry, parse_catalogue, read_catalogue
from heatlens.errors import InputError
from heatlens.store.durable import replacing

_LARGEST_BYTES = 64 * 2**20
_TIMEOUT_S = 120


def catalogue_path(site: Path) -> Path:
    return site / "plants" / FILE_NAME


def load_catalogue(site: Path, origin: str) -> list[Entry]:
    """Replace the site's catalogue. A table that cannot be read leaves the old one in place."""
    is_address = origin.lower().startswith(("http://", "https://"))
    try:
        text = _unpacked(_download(origin) if is_address else Path(origin).read_bytes())
        entries = parse_catalogue(text)
    except InputError as error:
        raise InputError(f"{'the download' if is_address else origin}: {error}") from None
    path = catalogue_path(site)
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as file:
        file.write(text.encode())
    return entries


def site_catalogue(site: Path) -> list[Entry]:
    if not catalogue_path(site).is_file():
        raise InputError("this site has no catalogue. See `heatlens catalogue load --help`.")
    return read_catalogue(catalogue_path(site))


def _download(url: str) -> bytes:
    from heatlens.ingest.sources.shared_fetch import fetch_shared

    return fetch_shared(url, {"Accept": "*/*"}, _TIMEOUT_S, None, 0, "catalogue")[1]


def _unpacked(content: bytes) -> str:
    if content.startswith(b"\x1f\x8b"):
        try:
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(_LARGEST_BYTES + 1)
        except (OSError, EOFError, zlib.error):
            raise InputError("the gzip file is damaged or cut short. Fetch it again.") from None
    if len(content) > _LARGEST_BYTES:
        raise InputError("it is far larger than the KEYMARK table.")
    return content.decode("utf-8-sig", errors="replace")
