import pandas as pd
import pytest

from heatlens.analysis.pipeline import analyse_samples
from heatlens.analysis.summary import headline
from heatlens.demo import live_plant
from heatlens.demo.base import AHEAD
from heatlens.ingest.rows import to_samples
from heatlens.ingest.sources.registry import build_sources
from heatlens.plant.load import parse_plant
from tests.support.live import read_once


def test_its_modbus_readings_carry_on_its_history():
    now = pd.Timestamp.now("UTC").floor("s").as_unit("ns")
    demo = live_plant.build(now - pd.Timedelta(days=2), now + AHEAD)
    plant = parse_plant(demo.text)
    with demo.running():
        polled = to_samples(read_once(build_sources(plant)[0]).rows)
    assert plant.simulated and list(polled.columns) == list(demo.samples.columns)
    assert 0 <= polled["heat"].iloc[0] - demo.samples["heat"].iloc[-1] < 1
    figures = headline(analyse_samples(plant, pd.concat([demo.samples, polled])))
    assert figures["cop"] == pytest.approx(6.0 / 1.38, rel=0.005) and not figures["withheld"]
