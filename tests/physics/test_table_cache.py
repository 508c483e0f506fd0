import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from heatlens.physics.liquids import liquid
from heatlens.physics.refrigerants import refrigerant
from heatlens.physics.table_cache import cached_tables
from heatlens.plant.fluid import Fluid

VALUES = np.arange(50_000.0)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("HEATLENS_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def fetch(builds):
    def build():
        builds.append(1)
        return {"values": VALUES}

    return cached_tables("test", ["values"], build)["values"]


def test_tables_are_built_once(folder):
    builds = []
    assert (fetch(builds) == fetch(builds)).all()
    assert len(builds) == 1


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: b"",
        lambda content: content[:9000],
        lambda content: content[:9000] + b"\xff" + content[9001:],
        lambda content: content.replace(b"(50000,)", b"(40000,)"),
    ],
    ids=["empty", "cut short", "one byte", "shape"],
)
def test_a_damaged_file_is_replaced(folder, damage):
    builds = []
    fetch(builds)
    (path,) = folder.iterdir()
    path.write_bytes(damage(path.read_bytes()))
    assert (fetch(builds) == VALUES).all()
    fetch(builds)
    assert len(builds) == 2


def test_a_folder_that_cannot_be_written_costs_only_time(folder, caplog):
    folder.write_text("a file, which stops even root from making the folder")
    assert (fetch([]) == VALUES).all()
    assert "Set HEATLENS_CACHE" in caplog.text


def test_writers_at_once_never_show_a_reader_half_a_file(folder, caplog):
    caplog.set_level("INFO")

    def remove_and_fetch(_):
        for path in folder.glob("*.npz"):
            path.unlink(missing_ok=True)
        return (fetch([]) == VALUES).all() and (fetch([]) == VALUES).all()

    with ThreadPoolExecutor(8) as pool:
        assert all(pool.map(remove_and_fetch, range(60)))
    assert "unreadable" not in caplog.text
    assert not list(folder.glob("*.part"))


def test_another_process_uses_the_tables_without_importing_coolprop_or_scipy():
    refrigerant("R290")
    liquid(Fluid.model_validate("propylene-glycol 30%"))
    code = """
import sys
from heatlens.physics.liquids import liquid
from heatlens.physics.refrigerants import refrigerant
from heatlens.plant.fluid import Fluid
for name in ("water", "propylene-glycol 30%"):
    liquid(Fluid.model_validate(name))
boiling_c = refrigerant("propane").dew_point_c(1.01325)
print(round(boiling_c, 1), {"CoolProp", "scipy"} & set(sys.modules))
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "-42.1 set()\n"
