from tests.support.faults import FaultRun


def test_nothing_acknowledged_is_lost_or_doubled(tmp_path):
    """benchmarks/faults.py is the same with 20 kills, on both stores."""
    counts = FaultRun(tmp_path, "influxdb", seed=1).run(kills=2, outages=1, longest_life_s=2)
    for plant_id, count in counts.items():
        assert count["sent"] > 0 and count["lost"] == count["doubled"] == 0, (plant_id, count)
