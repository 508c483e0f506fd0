"""A real Mosquitto broker on loopback, and a client that publishes to it."""

import getpass
import socket
import subprocess
import tempfile
from pathlib import Path

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from tests.support.environment import free_port, require_program, wait_until
from tests.support.server import Server

CONFIGURATION = """
user {user}
per_listener_settings true
persistence true
persistence_location {folder}/
max_queued_messages 0
set_tcp_nodelay true
listener {port} 127.0.0.1
allow_anonymous true
{more}
"""


class Broker(Server):
    """Keeps its port and its sessions across `stop` and `start`."""

    def __init__(self, more_settings=""):
        self._program = require_program("mosquitto", "mosquitto")
        self._more, self._process, self._publisher = more_settings, None, None
        self.folder = Path(tempfile.mkdtemp(prefix="heatlens-mosquitto-"))
        self.port = free_port()

    def start(self):
        configuration, log = self.folder / "mosquitto.conf", self.folder / "log"
        configuration.write_text(
            CONFIGURATION.format(
                user=getpass.getuser(), folder=self.folder, port=self.port, more=self._more
            )
        )
        with log.open("ab") as output:
            self._process = subprocess.Popen([self._program, "-c", configuration], stderr=output)
        wait_until(lambda: self._process.poll() is not None or self._answers(), "mosquitto")
        assert self._process.poll() is None, log.read_text()
        return self

    def stop(self):
        """With SIGTERM: killed outright, Mosquitto itself loses messages that it acknowledged."""
        if self._publisher:
            self._publisher.disconnect()
            self._publisher.loop_stop()
        if self._process:
            self._process.terminate()
            self._process.wait()
        self._process = self._publisher = None

    def publish(self, topic, payload, retain=False):
        """Returns once the broker has acknowledged the message."""
        if self._publisher is None:
            self._publisher = Client(CallbackAPIVersion.VERSION2)
            self._publisher.connect("127.0.0.1", self.port)
            self._publisher.loop_start()
        sent = self._publisher.publish(topic, payload, qos=1, retain=retain)
        sent.wait_for_publish(60)
        assert sent.is_published()

    def _answers(self):
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0
