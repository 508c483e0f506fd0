"""What tests need from the machine: real data, servers' programs and free ports."""

import os
import shutil
import socket
import time
from pathlib import Path

import pytest

REPOSITORY = Path(__file__).resolve().parents[2]
EXAMPLES = REPOSITORY / "examples"
SHARED = Path(os.environ.get("HEATLENS_SHARED", REPOSITORY.parent / "shared"))


def shared_path(relative):
    """A file of the real data that is not ours to commit. Skips where it is absent."""
    path = SHARED / relative
    if not path.exists():
        pytest.skip(f"needs {relative} in the folder that HEATLENS_SHARED names")
    return path


def require_graz_data():
    return pytest.importorskip("sunpeek_exampledata", reason="it needs Python 3.13 or older")


def require_program(name, debian_package, folders=()):
    """A program's path. Without it the test is skipped, unless CI is set: then it fails."""
    search = os.pathsep.join([os.environ.get("PATH", ""), "/usr/sbin", *map(str, folders)])
    if path := shutil.which(name, path=search):
        return path
    reason = f"needs {name} (Debian package {debian_package})"
    return pytest.fail(reason) if os.environ.get("CI") else pytest.skip(reason)


def free_port():
    with socket.socket() as listener:
        listener.bind(("127.0.0.1", 0))
        return listener.getsockname()[1]


def wait_until(condition, what, timeout_s=60):
    """Poll until `condition()` is true, and return its value."""
    deadline = time.monotonic() + timeout_s
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.05)
    return value
