from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

from heatlens.ingest.rows import Row
from heatlens.ingest.spool import Spool


def test_writers_that_share_commits_each_keep_their_order_and_their_memo(tmp_path):
    def write(name):
        for number in range(20):
            spool.append(name, [Row(number, {"x": 0.1})], memo=(name, str(number)))

    names = [f"plant-{number}" for number in range(16)]
    with closing(Spool(tmp_path / "spool.sqlite")) as spool, ThreadPoolExecutor(16) as pool:
        list(pool.map(write, names))
    with closing(Spool(tmp_path / "spool.sqlite")) as spool:
        batches = spool.oldest()
        for name in names:
            rows = [row for batch in batches if batch.plant_id == name for row in batch.rows]
            assert rows == [Row(number, {"x": 0.1}) for number in range(20)]
            assert spool.memo(name) == "19"
        spool.remove(batches[1:])
        assert spool.oldest() == batches[:1]
