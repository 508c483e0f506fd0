"""A real InfluxDB server on loopback."""

import atexit
import functools
import subprocess
import tempfile
import urllib.request
import uuid
from pathlib import Path

from tests.support.environment import free_port, require_program, wait_until
from tests.support.server import Server

CONFIGURATION = """
reporting-enabled = false
reporting-disabled = true
bind-address = "127.0.0.1:{rpc_port}"
[meta]
dir = "{folder}/meta"
[data]
dir = "{folder}/data"
wal-dir = "{folder}/wal"
query-log-enabled = false
[monitor]
store-enabled = false
[continuous_queries]
enabled = false
[subscriber]
enabled = false
[logging]
level = "warn"
[http]
bind-address = "127.0.0.1:{port}"
log-enabled = false
{http_settings}
"""


class Influxd(Server):
    def __init__(self, http_settings=""):
        self._program = require_program("influxd", "influxdb")
        self._http_settings = http_settings
        self._process = None
        self.folder = Path(tempfile.mkdtemp(prefix="heatlens-influxd-"))
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"

    def start(self):
        configuration, log = self.folder / "influxdb.conf", self.folder / "log"
        configuration.write_text(
            CONFIGURATION.format(
                folder=self.folder,
                port=self.port,
                rpc_port=free_port(),
                http_settings=self._http_settings,
            )
        )
        with log.open("ab") as output:
            self._process = subprocess.Popen(
                [self._program, "run", "-config", configuration], stdout=output, stderr=output
            )
        wait_until(lambda: self._process.poll() is not None or self._answers(), "influxd")
        assert self._process.poll() is None, log.read_text()
        return self

    def stop(self):
        """As a power cut would: what it acknowledged must survive."""
        if self._process:
            self._process.kill()
            self._process.wait()
            self._process = None

    def new_database(self):
        name = f"test_{uuid.uuid4().hex}"
        form = f"q=CREATE+DATABASE+{name}".encode()
        _DIRECT.open(f"{self.url}/query", form, timeout=60).close()
        return name

    def settings(self):
        """The text of a heatlens.toml for a database that nobody else uses."""
        return f'[store]\ninfluxdb = "{self.url}"\ndatabase = "test_{uuid.uuid4().hex}"\n'

    def _answers(self):
        try:
            _DIRECT.open(f"{self.url}/ping", timeout=5).close()
        except OSError:
            return False
        return True


_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


@functools.cache
def shared_influxd():
    """One server for this process. A test that stops its server starts one of its own."""
    server = Influxd()
    atexit.register(server.close)
    return server.start()
