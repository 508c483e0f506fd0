"""The embedded store under kill -9, a full disk and damage."""

import resource
import signal
import subprocess
import sys
from contextlib import contextmanager

import pytest

from heatlens.analysis.pipeline import analyse_samples
from heatlens.site.site import open_site
from heatlens.store.errors import StoreUnavailable
from heatlens.store.protocol import EARLIEST, LATEST
from tests.support.environment import REPOSITORY
from tests.support.sites import assert_same_period, at, cells, make_site, simulated_samples

WRITER = """
import sys
from heatlens.site.site import open_site
from tests.support.sites import simulated_samples

samples, site = simulated_samples(hours=2000), open_site(sys.argv[1])
for end in range(100, len(samples), 100):
    site.add_samples(site.plant("house"), samples[end - 100 : end])
    print(end, flush=True)
    if end % 300 == 0:
        site.refresh(site.plant("house"))
"""


def test_what_was_acknowledged_survives_kill_9_and_another_process_reads_meanwhile(tmp_path):
    command = [sys.executable, "-c", WRITER, tmp_path]
    with (
        make_site(tmp_path) as site,
        subprocess.Popen(command, cwd=REPOSITORY, stdout=subprocess.PIPE) as writer,
    ):
        try:
            while (acknowledged := int(writer.stdout.readline())) < 800:
                assert len(site.store.read_samples("house", EARLIEST, LATEST)) >= acknowledged
        finally:
            writer.kill()
    with open_site(tmp_path) as site:
        plant, stored = site.plant("house"), site.store.read_samples("house", EARLIEST, LATEST)
        written = simulated_samples(hours=len(stored) // 30 + 1)[: len(stored)]
        assert len(stored) >= acknowledged and cells(stored) == cells(written)
        site.refresh(plant)
        edges = at(0), at(200_000)
        assert_same_period(site.period(plant, *edges), analyse_samples(plant, written, *edges))


@contextmanager
def files_cannot_grow_past(size_bytes):
    """The system refuses the write, as it does on a full disk."""
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size_bytes, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)


@pytest.mark.parametrize("rows", [10, 500])
@pytest.mark.parametrize("refused_to", ["the state", "the store"])
def test_a_refused_write_loses_nothing_and_works_later(tmp_path, rows, refused_to):
    samples = simulated_samples(hours=30)[: 300 + rows]
    with make_site(tmp_path) as site:
        plant = site.plant("house")
        site.add_samples(plant, samples[:300])
        with files_cannot_grow_past(1000), pytest.raises(StoreUnavailable, match="free space"):
            if refused_to == "the state":
                site.add_samples(plant, samples[300:])
            else:
                site.store.write_samples({"house": samples[300:]})
        assert cells(site.store.read_samples("house", EARLIEST, LATEST)) == cells(samples[:300])
        assert len(list(tmp_path.glob("data/store/samples/house/*.par*"))) == 1
        site.add_samples(plant, samples[300:])
        assert cells(site.store.read_samples("house", EARLIEST, LATEST)) == cells(samples)


def test_a_damaged_file_is_named_rather_than_misread(tmp_path):
    with make_site(tmp_path) as site:
        site.add_samples(site.plant("house"), simulated_samples())
        (path,) = tmp_path.glob("data/store/samples/house/*.parquet")
        content = bytearray(path.read_bytes())
        content[600] ^= 1
        path.write_bytes(content)
        assert site.store.read_samples("house", EARLIEST, LATEST).empty
        (loss,) = site.losses.of("house")
        assert site.data_folder / loss.file == path and loss.cause.startswith("is damaged")
        assert path.read_bytes() == content


def test_a_lost_index_does_not_pass_for_an_empty_store(tmp_path):
    with make_site(tmp_path) as site:
        site.add_samples(site.plant("house"), simulated_samples())
    (tmp_path / "data" / "store" / "index.sqlite").unlink()
    with pytest.raises(StoreUnavailable, match=r"index\.sqlite is missing"):
        open_site(tmp_path)
