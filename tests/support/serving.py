"""`heatlens serve` as a process of its own."""

import subprocess
import sys

import requests

from tests.support.cli import heatlens
from tests.support.environment import REPOSITORY, free_port, wait_until


def write_site(folder, plants, settings=""):
    """A site with these plant files, by id."""
    (folder / "plants").mkdir(parents=True, exist_ok=True)
    (folder / "heatlens.toml").write_text(settings)
    for plant_id, text in plants.items():
        (folder / "plants" / f"{plant_id}.toml").write_text(text)
    return folder


def admin_token(folder):
    made = heatlens("token", "create", "tests", "--role", "admin", "--site", folder)
    assert made.code == 0, made.stderr
    return made.stdout.strip()


class Serve:
    """Keeps its port across `kill` and `start`."""

    def __init__(self, folder, token, *options, **popen_options):
        self.folder, self.port, self.process = folder, free_port(), None
        self.url, self.log = f"http://127.0.0.1:{self.port}", folder / f"serve-{self.port}.log"
        self._options, self._popen_options, self.token = options, popen_options, token

    def start(self):
        command = [sys.executable, "-m", "heatlens", "serve", "--site", self.folder]
        with self.log.open("ab") as output:
            self.process = subprocess.Popen(
                [*command, "--port", str(self.port), *self._options],
                stdout=output,
                stderr=output,
                cwd=REPOSITORY,
                **self._popen_options,
            )
        return self

    def ready(self):
        wait_until(lambda: self.process.poll() is not None or self.health(), "serve", 180)
        assert self.process.poll() is None, self.log.read_text()
        return self

    def request(self, method, path, **options):
        with requests.Session() as session:
            session.trust_env = False
            headers = {"Authorization": f"Bearer {self.token}"}
            return session.request(method, self.url + path, headers=headers, timeout=60, **options)

    def health(self):
        try:
            return self.request("GET", "/healthz").json()
        except requests.RequestException:
            return None

    def push(self, plant_id, rows):
        """True if the rows were acknowledged."""
        try:
            return self.request("POST", f"/api/v1/plants/{plant_id}/samples", json=rows).ok
        except requests.RequestException:
            return False

    def kill(self):
        if self.process:
            self.process.kill()
            self.process.wait()

    def terminate(self):
        self.process.terminate()
        return self.process.wait(120)

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.kill()
