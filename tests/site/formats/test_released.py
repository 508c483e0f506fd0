"""The site and backup of release 3a700ce open, with every flag and JSON key of that release."""

import json
import re
import sqlite3
import tarfile
import zlib
from contextlib import closing

import pytest

from tests.support.cli import heatlens
from tests.support.environment import shared_path


@pytest.fixture(scope="module")
def surface():
    return json.loads(shared_path("released/3a700ce-surface.json").read_text())


def unpack(folder):
    with tarfile.open(shared_path("released/3a700ce-site.tar.gz")) as archive:
        archive.extractall(folder, **{"filter": "data"} if hasattr(tarfile, "data_filter") else {})
    return folder


@pytest.fixture(scope="module")
def issued(tmp_path_factory):
    """The archived files by format, read without Heatlens."""
    state = unpack(tmp_path_factory.mktemp("released")) / "data" / "state.sqlite"
    with closing(sqlite3.connect(state)) as database:
        rows = database.execute("SELECT format, deflated FROM report_files").fetchall()
    return {name: zlib.decompress(deflated) for name, deflated in rows}


@pytest.fixture(params=["site", "backup"])
def site(request, tmp_path):
    if request.param == "site":
        return unpack(tmp_path / "site")
    backup = shared_path("released/3a700ce-backup.zip")
    assert heatlens("restore", backup, "--site", tmp_path / "site").code == 0
    return tmp_path / "site"


def key_paths(tree, prefix=""):
    for key, value in tree.items():
        yield prefix + key
        if isinstance(value, dict):
            yield from key_paths(value, f"{prefix}{key}.")


def test_every_flag_is_still_there(surface, monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")
    for command, flags in surface["flags"].items():
        shown = re.sub(r"\x1b\[[\d;]*m", "", heatlens(*command.split(), "--help").stdout)
        assert set(flags) <= set(re.findall(r"--[a-z-]+", shown)), command


def test_a_new_report_has_every_key_and_the_issued_one_is_unchanged(site, surface, issued):
    report = ("report", "house", "2024-10", "--site", site)
    now, then = heatlens(*report, "--format", "json").json(), json.loads(issued["json"])
    assert set(surface["report_keys"]) - set(key_paths(now)) == set()
    for key in ("heat_kwh", "electricity_kwh", "cop"):
        assert now[key] == pytest.approx(then[key], rel=0.01)
    for name in ("pdf", "html", "xlsx"):
        path = site / f"issued.{name}"
        assert heatlens(*report, "--revision", 1, "--output", path).code == 0
        assert path.read_bytes() == issued[name]
    assert heatlens("check", "--site", site).code == 0
