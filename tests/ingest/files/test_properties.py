"""Seeded: how data is split, ordered or repeated changes nothing, and damage crashes nothing."""

import os
import random
import re
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest

from heatlens.errors import InputError
from heatlens.ingest.draft import draft_plant, render_plant
from heatlens.ingest.files import read_files
from heatlens.plant.load import parse_plant
from tests.ingest.files.test_exports import EXPORTS
from tests.ingest.files.test_layouts import SAME
from tests.support.files import plant_with, write

#: More seeds, for a long run by hand.
ROUNDS = int(os.environ.get("HEATLENS_FUZZ_ROUNDS", "1"))
PLANT = plant_with(timezone="Europe/Zagreb")
STAMPS = [
    lambda time: time.isoformat(),
    lambda time: f"{time:%Y-%m-%d %H:%M:%S}",
    lambda time: f"{time:%d.%m.%Y %H:%M:%S}",
    lambda time: f"{time:%m/%d/%Y %I:%M:%S %p}",
    lambda time: f"{time.timestamp():.0f}",
    lambda time: f"{time.timestamp() * 1000:.0f}",
]


def some_samples(chance):
    seconds = np.cumsum([chance.choice([1, 30, 600]) for _ in range(chance.randint(20, 90))])
    index = pd.Timestamp("2026-01-20", tz="UTC") + pd.to_timedelta(seconds, "s")
    cells = [
        [chance.choice([np.nan, round(chance.uniform(-size, size), 2), 0, 7]) for size in (40, 9e3)]
        + [round(chance.uniform(0, 5), 2)]
        for _ in index
    ]
    return pd.DataFrame(cells, index.as_unit("ns").rename("time"), ["supply", "power", "flow"])


def as_some_file(rows, chance):
    separator, mark = chance.choice([(",", "."), (";", "."), (";", ","), ("\t", ","), ("\t", ".")])
    local = rows.tz_convert("Europe/Zagreb").rename(chance.choice(STAMPS))
    table = local[chance.sample(list(rows), 3)].reset_index()
    if chance.random() < 0.3:
        table = table.melt("time", var_name="sensor").dropna()
    lines = table.to_csv(sep=separator, decimal=mark, index=False).splitlines()
    for noise in chance.sample(["", "# note", lines[0]], chance.randint(0, 2)):
        lines.insert(chance.randint(1, len(lines)), noise)
    text = chance.choice(["\n", "\r\n"]).join([*chance.choice([[], ["Export", ""]]), *lines, ""])
    return text.encode(chance.choice(["utf-8", "utf-8-sig", "utf-16"]))


@pytest.mark.parametrize("seed", range(25 * ROUNDS))
def test_split_shuffled_repeated_and_respelled(tmp_path, seed):
    chance = random.Random(seed)
    samples = some_samples(chance)
    order = [*range(len(samples)), *chance.choices(range(len(samples)), k=chance.randint(0, 30))]
    chance.shuffle(order)
    parts = np.array_split(order, chance.randint(1, 4))
    paths = [
        write(tmp_path, as_some_file(samples.iloc[part], chance), f"{n}.csv")
        for n, part in enumerate(parts)
    ]
    reading = read_files(paths + chance.sample(paths, 1), PLANT)
    pd.testing.assert_frame_equal(reading.samples, samples, check_like=True, check_freq=False)
    assert not any(report.rejected or report.warnings for report in reading.reports)


@pytest.mark.parametrize("seed", range(4 * ROUNDS))
def test_where_a_block_ends_changes_nothing(tmp_path, seed):
    chance = random.Random(seed)
    times = pd.date_range("2026-10-24 22:00", periods=400, freq="min", tz="UTC", name="time")
    cells = np.random.default_rng(seed).uniform(0, 2000, (400, 3)).round(2)
    samples = pd.DataFrame(cells, times.as_unit("ns"), ["supply", "power", "flow"])
    path = write(tmp_path, as_some_file(samples, chance))
    sizes = {"FIRST_BLOCK_BYTES": chance.randint(400, 900), "BLOCK_BYTES": chance.randint(90, 900)}
    with patch.multiple("heatlens.ingest.files.decoding", **sizes):
        found = read_files(path, PLANT).samples
    pd.testing.assert_frame_equal(found, samples, check_like=True, check_freq=False)


SPLINTERS = [
    b"", b",", b";", b"\t", b" ", b'"', b"\n", b"\r", b"\0\0", b"#", b"-", b".", b":", b"[", b"{",
    b"\xff", b"1e999", b"9" * 25, b"0", b"time", b"nan", b"24:00", b"+14:00", "²٣".encode(),
]  # fmt: skip


def damaged(content, chance):
    for _ in range(chance.choice([1, 1, 2, 5])):
        at, lines = chance.randint(0, len(content)), content.split(b"\n")
        cells = re.split(rb"([,;\t\n])", content)
        cells[chance.randrange(0, len(cells), 2)] = chance.choice(SPLINTERS + cells)
        content = chance.choice(
            [
                content[:at],
                content[:at] + chance.choice(SPLINTERS) + content[at + chance.randint(0, 4) :],
                content[:at] + chance.randbytes(1) + content[at + 1 :],
                b"".join(cells),
                b"".join(cells),
                b"\n".join(chance.choices(lines, k=len(lines))),
            ]
        )
    return content


@pytest.mark.parametrize("seed", range(4 * ROUNDS))
def test_damaged_files_end_in_samples_or_a_clear_error(tmp_path, seed):
    chance, read = random.Random(seed), 0
    for name, whole in (SAME | EXPORTS).items():
        content = damaged(whole.encode() if isinstance(whole, str) else whole, chance)
        path = write(tmp_path, content)
        try:
            draft = draft_plant([path])
            samples = read_files(path, PLANT).samples
        except InputError as error:
            assert str(error).startswith(str(path)) and str(error).isprintable(), (name, content)
        else:
            read += 1
            assert samples.index.is_monotonic_increasing and samples.index.is_unique
            assert parse_plant(render_plant(draft)).id
    assert read > 15
