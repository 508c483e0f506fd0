"""Serving the application with waitress, on a thread of its own."""

import errno
import logging
import socket
from dataclasses import dataclass
from threading import Thread
from typing import Any

from waitress import create_server, wasyncore

from heatlens.dashboard.access.hosts import is_loopback
from heatlens.dashboard.app import create_app
from heatlens.dashboard.backend import AcceptSamples, ServiceStatus
from heatlens.dashboard.settings import MEGABYTE, ServerSettings, server_settings
from heatlens.errors import InputError
from heatlens.ingest.push import MAX_BODY_BYTES
from heatlens.site.records.accounts import Accounts
from heatlens.site.site import Site

_DRAIN_S = 10


@dataclass
class RunningServer:
    url: str
    _server: Any
    _channels: dict[int, Any]
    _thread: Thread

    def stop(self) -> None:
        """Finish the requests that are being answered, then close every connection."""
        if not self._thread.is_alive():
            return
        self._server.accepting = False
        self._server.task_dispatcher.shutdown(timeout=_DRAIN_S)
        # Sockets belong to the loop's thread, and the loop ends when it has none.
        self._server.trigger.pull_trigger(lambda: wasyncore.close_all(self._channels))
        self._thread.join(_DRAIN_S)


def check_address(site: Site, host: str) -> None:
    # Asking first makes the accounts' tables now, before a disk can fill.
    if not Accounts(site).has_users() and not is_loopback(host):
        raise InputError(
            f"--host {host} would open the dashboard to the network, and this site has no user. "
            "First run `heatlens user create NAME --role admin`."
        )


def start_server(
    site: Site,
    host: str,
    port: int,
    accept_samples: AcceptSamples,
    service_status: ServiceStatus | None = None,
) -> RunningServer:
    """Listen and answer until `stop`. Port 0 takes a free one."""
    check_address(site, host)
    app = create_app(site, host, accept_samples, service_status)
    listener = _bind(host, port)
    channels: dict[int, Any] = {}
    # A page asks for its panels at once, so a short queue is no cause for a warning.
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    server = create_server(app, map=channels, sockets=[listener], **_tuning(server_settings(site)))
    thread = Thread(target=server.run, name="http", daemon=True)
    thread.start()
    shown = {"0.0.0.0": "127.0.0.1", "::": "::1", "": "127.0.0.1"}.get(host, host.strip("[]"))
    authority = f"[{shown}]" if ":" in shown else shown
    return RunningServer(f"http://{authority}:{server.effective_port}", server, channels, thread)


def _bind(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host.strip("[]"), port), family=family)
    except OverflowError:
        raise InputError(f"--port {port} is not a port. Choose one up to 65535.") from None
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise InputError(f"Port {port} is in use. Choose another with --port.") from None
        raise InputError(
            f"Cannot listen on {host}, port {port}: {error.strerror}. Check --host and --port."
        ) from None


def _tuning(settings: ServerSettings) -> dict[str, Any]:
    tuning: dict[str, Any] = {
        "ident": "Heatlens",
        # Pages wait their turn on a thread each, and a push must still find a free one.
        "threads": 48,
        # Every logger that pushes keeps a connection, and select() stops at 1024 of them.
        "connection_limit": 900,
        "asyncore_use_poll": True,
        # The application has the exact limits and the clearer message. This one saves the disk.
        "max_request_body_size": MEGABYTE + max(MAX_BODY_BYTES, settings.max_upload_bytes),
        # The guard must see these headers, to know that a request is not local.
        "clear_untrusted_proxy_headers": False,
    }
    if settings.trusted_proxy:
        tuning["trusted_proxy"] = str(settings.trusted_proxy)
        tuning["trusted_proxy_headers"] = {"x-forwarded-for", "x-forwarded-proto"}
    return tuning
