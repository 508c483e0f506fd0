"""A running demo: its site, and simulated samples that keep arriving."""

import logging
import os
import socket
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pandas as pd

from heatlens.demo.base import DemoPlant
from heatlens.demo.site import build_demo_site
from heatlens.errors import HeatlensError, InputError
from heatlens.site.site import Site, open_site

HOST = "127.0.0.1"
_USUAL_PORT = 8050
_FEED_EVERY_S = 5.0
log = logging.getLogger(__name__)


def usable_port(asked: int | None) -> int:
    """Tried before the site is built, so that nobody waits for a refusal. 0 is any free port."""
    port = _USUAL_PORT if asked is None else asked
    try:
        socket.create_server((HOST, port)).close()
    except OSError as error:
        if asked is None:
            return 0
        reason = os.strerror(error.errno or 0)
        raise InputError(f"Port {port}: {reason}. Choose another with --port.") from None
    return port


@contextmanager
def running_demo(folder: Path | None, days: int, progress: Callable[[str], None]) -> Iterator[Site]:
    """The demo's site, ready to be served. Without a `folder` it is removed afterwards."""
    with ExitStack() as stack:
        if folder is None:
            temporary = tempfile.TemporaryDirectory(
                prefix="heatlens-demo-", ignore_cleanup_errors=True
            )
            folder = Path(stack.enter_context(temporary))
        plants = build_demo_site(folder, days=days, progress=progress)
        site = stack.enter_context(open_site(folder))
        for plant in plants.values():
            if plant.running:
                stack.enter_context(plant.running())
        stop = threading.Event()
        feeder = threading.Thread(target=_keep_feeding, args=(site, plants, stop), daemon=True)
        feeder.start()
        stack.callback(feeder.join)
        stack.callback(stop.set)
        yield site


def feed(site: Site, plants: dict[str, DemoPlant], after: pd.Timestamp, now: pd.Timestamp) -> None:
    """Store the simulated samples whose time has come."""
    for plant_id, plant in site.plants().items():
        if plant_id in plants and (ahead := plants[plant_id].samples) is not None:
            due = ahead[(ahead.index > after) & (ahead.index <= now)]
            if len(due):
                site.add_samples(plant, due)


def _keep_feeding(site: Site, plants: dict[str, DemoPlant], stop: threading.Event) -> None:
    fed = pd.Timestamp(0, tz="UTC")
    while not stop.wait(_FEED_EVERY_S):
        now = pd.Timestamp.now("UTC")
        try:
            feed(site, plants, fed, now)
        except HeatlensError as error:
            log.warning("Simulated samples wait for the store: %s", error)
        else:
            fed = now
