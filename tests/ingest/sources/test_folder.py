import gzip
import os
import time

import pandas as pd
import pytest

from heatlens.ingest.sources.base import SourceError
from heatlens.store.errors import StoreUnavailable
from tests.support.live import Recorder, source_of

HEADER = "Time;Supply\n"


def lines(*minutes):
    return "".join(f"2026-01-15 12:{minute:02}:00;{minute},5\n" for minute in minutes)


def append(path, text):
    with path.open("a") as file:
        file.write(text)


def age(path):
    os.utime(path, (time.time() - 3600,) * 2)


@pytest.fixture
def poll(tmp_path):
    """Gives the new values. Each poll is that of a service that has just restarted."""
    outlet = Recorder()

    def poll(more="", columns="", column="Supply"):
        outlet.rows.clear()
        outlet.warnings.clear()
        source_of(f'type = "folder"\npath = "."\n{more}', columns, tmp_path).collect(outlet)
        return outlet.column(column)

    poll.outlet = outlet
    return poll


def test_a_growing_file_gives_each_whole_line_once(tmp_path, poll):
    log = tmp_path / "log.csv"
    log.write_text(HEADER)
    assert poll() == [] and poll.outlet.warnings == []
    append(log, lines(1, 2) + "2026-01-15 12:33:00;3")
    assert poll() == [1.5, 2.5]
    assert poll() == []
    append(log, "3,5\n" + lines(34))
    assert poll() == [33.5, 34.5]
    assert poll.outlet.rows[0].time_ns == pd.Timestamp("2026-01-15T11:33Z").value


def test_rotation_by_renaming_and_by_truncating(tmp_path, poll):
    log = tmp_path / "log.csv"
    log.write_text(HEADER + lines(1, 2))
    assert poll() == [1.5, 2.5]
    append(log, lines(3))
    log.rename(tmp_path / "log.csv.1")
    log.write_text(HEADER + lines(4, 5, 6))
    assert sorted(poll()) == [3.5, 4.5, 5.5, 6.5]
    log.write_text(HEADER + lines(10, 11, 12, 13))
    (tmp_path / "log.csv.1").unlink()
    assert poll() == [10.5, 11.5, 12.5, 13.5]
    assert len(poll.outlet.marks) == 1


def test_an_unended_last_line_is_read_once_the_file_is_finished(tmp_path, poll, monkeypatch):
    (tmp_path / "log.csv").write_text(HEADER + lines(1, 2, 3).rstrip())
    assert poll() == [1.5, 2.5]
    later = time.time() + 3600
    monkeypatch.setattr(time, "time", lambda: later)
    assert poll() == [3.5]


def test_the_bookmark_waits_for_the_store(tmp_path, poll):
    (tmp_path / "log.csv").write_text(HEADER + lines(1, 2, 3))
    poll.outlet.fail()
    with pytest.raises(StoreUnavailable):
        poll()
    poll.outlet.failure = None
    assert poll() == [1.5, 2.5, 3.5]


def test_a_bad_file_and_a_future_row_stop_nothing_else(tmp_path, poll):
    (tmp_path / "a.txt").write_text("Dear colleague,\nthe logger is in the cellar.\nRegards\n")
    (tmp_path / "b.csv.gz").write_bytes(gzip.compress((HEADER + lines(1, 2)).encode()))
    (tmp_path / "c.csv").write_text(HEADER + lines(3) + lines(4).replace("2026", "2062"))
    (tmp_path / "photo.jpg").write_bytes(b"\xff\xd8")
    for path in tmp_path.iterdir():
        age(path)
    assert sorted(poll(more='pattern = "[bc].*"')) == [1.5, 2.5, 3.5]
    assert "c.csv: 1 rows lie in the future" in poll.outlet.warnings[0]
    (tmp_path / "d.csv").write_text(HEADER + lines(5, 6))
    assert poll() == [5.5, 6.5]
    assert "a.txt" in poll.outlet.warnings[0] and "more files" not in poll.outlet.warnings[0]


def test_a_weather_file_has_its_own_time_zone_and_column_names(tmp_path, poll):
    (tmp_path / "weather.csv").write_text("date,T_air,wind\n2026-01-15 12:00,-3.5,2\n")
    assert poll('file = { timezone = "UTC" }', 'outdoor = "t_air"', "outdoor") == [-3.5]
    assert poll.outlet.rows == [(pd.Timestamp("2026-01-15T12:00Z").value, {"outdoor": -3.5})]


def test_a_missing_folder_is_named(tmp_path):
    with pytest.raises(SourceError, match="logs: No such file"):
        source_of('type = "folder"\npath = "logs"', folder=tmp_path).collect(Recorder())
