"""HTTP requests with limits. One reply serves every plant that asks for the same thing."""

import threading
import time
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from urllib.parse import urljoin, urlsplit

import requests
import urllib3

from heatlens.ingest.sources.base import SourceError
from heatlens.version import __version__

MAX_REPLY_BYTES = 32 * 2**20
_LARGEST_SHARED_BYTES = 2**20
_MAX_REDIRECTS = 5


@dataclass
class _Reply:
    expires: float
    lock: threading.Lock = field(default_factory=threading.Lock)
    fetched_ns: int = 0
    body: bytes | None = None
    readers: set[Hashable] = field(default_factory=set)


_replies: dict[Hashable, _Reply] = {}
_replies_lock = threading.Lock()


def fetch_shared(
    url: str,
    headers: Mapping[str, str],
    timeout_s: float,
    ca_file: str | None,
    reuse_s: float,
    reader: Hashable,
) -> tuple[int, bytes]:
    """Fetch a URL, or reuse another reader's recent reply. Returns its time in ns and its body.

    A `reader` never gets the same reply twice.
    """
    with _replies_lock:
        now = time.monotonic()
        for key in [key for key, reply in _replies.items() if reply.expires < now]:
            del _replies[key]
        reply = _replies.setdefault((url, *headers.items(), ca_file), _Reply(now + reuse_s))
    with reply.lock:
        too_old = time.time_ns() - reply.fetched_ns > reuse_s * 1e9
        if reply.body is None or too_old or reader in reply.readers:
            body = fetch(url, headers, timeout_s, ca_file)
            if len(body) > _LARGEST_SHARED_BYTES:
                return time.time_ns(), body
            reply.fetched_ns, reply.body, reply.readers = time.time_ns(), body, set()
        reply.readers.add(reader)
        return reply.fetched_ns, reply.body


def fetch(url: str, headers: Mapping[str, str], timeout_s: float, ca_file: str | None) -> bytes:
    # Messages name the host alone: the rest of a URL may hold a key.
    host, deadline = urlsplit(url).netloc, time.monotonic() + timeout_s
    headers = {"User-Agent": f"heatlens/{__version__}", "Accept": "application/json", **headers}
    try:
        for _ in range(_MAX_REDIRECTS):
            with requests.get(
                url,
                headers=headers,
                timeout=timeout_s,
                verify=ca_file or True,
                stream=True,
                allow_redirects=False,
            ) as response:
                if not response.is_redirect:
                    return _body(response, host, deadline)
                target = urljoin(url, response.headers["Location"])
            if urlsplit(target)[:2] != urlsplit(url)[:2]:
                place = "://".join(urlsplit(target)[:2])
                raise SourceError(f"{host} redirects to {place}. If you trust it, use that URL.")
            url = target
    except requests.exceptions.SSLError:
        raise SourceError(f"TLS with {host} failed. Check its certificate, or ca_file.") from None
    except (requests.Timeout, urllib3.exceptions.TimeoutError):
        raise SourceError(f"{host} did not answer within {timeout_s:g} s.") from None
    except (requests.RequestException, urllib3.exceptions.HTTPError) as error:
        raise SourceError(
            f"no whole reply from {host} ({type(error).__name__}). Check the URL and the network."
        ) from None
    raise SourceError(f"{host} redirects more than {_MAX_REDIRECTS} times. Check the URL.")


def _body(response: requests.Response, host: str, deadline: float) -> bytes:
    if not response.ok:
        raise SourceError(f"{host} answered {response.status_code} {response.reason}.")
    body = bytearray()
    # The library's timeout is for each byte. read1 lets us keep one for the whole reply.
    while chunk := response.raw.read1(2**16, decode_content=True):
        body += chunk
        if len(body) > MAX_REPLY_BYTES:
            raise SourceError(f"the reply exceeds {MAX_REPLY_BYTES >> 20} MiB. Shorten slice.")
        if time.monotonic() > deadline:
            raise requests.Timeout
    return bytes(body)
