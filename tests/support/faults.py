"""Numbered streams into `heatlens serve`, while it, InfluxDB and the broker are knocked over."""

import json
import random
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import replace

import numpy as np
import pandas as pd

from heatlens.analysis.pipeline import analyse_samples
from heatlens.site.history.refresh import visible_rows
from heatlens.site.site import open_site
from heatlens.store.protocol import EARLIEST, LATEST
from tests.support.broker import Broker
from tests.support.environment import wait_until
from tests.support.influxd import Influxd
from tests.support.live import plant_text
from tests.support.serving import Serve, admin_token, write_site
from tests.support.sites import assert_same_period

#: The stream's own time runs a minute a sample, and soon passes the end of a month.
_START = pd.Timestamp("2025-01-31T22:00", tz="UTC").as_unit("ns")
_PAUSE_S = 0.08
_METERS = """
[channels]
heat_power = { column = "heat", unit = "kW" }
electric_energy = { column = "meter", unit = "kWh" }
"""
_MQTT = '[sources.broker]\ntype = "mqtt"\nhost = "127.0.0.1"\nport = {port}\n'
_PLANTS = {
    "pushed": _METERS,
    "logged": _METERS + '[sources.log]\ntype = "folder"\npath = "../logs"\ninterval = "1s"',
    "timed": _METERS
    + _MQTT
    + """[sources.broker.columns]
hello = "hello"
number = { topic = "timed", path = "number", time = "time" }
heat = { topic = "timed", path = "heat", time = "time" }
meter = { topic = "timed", path = "meter", time = "time" }
""",
    # Stamped on arrival, so a message that is taken twice is counted twice.
    "untimed": '[channels]\nheat_energy = { column = "number", unit = "Wh", '
    'counter = "per-interval" }\n'
    + _MQTT
    + '[sources.broker.columns]\nhello = "hello"\nnumber = "untimed"',
}


def _row(number):
    stamp = (_START + pd.Timedelta(minutes=number)).isoformat()
    return {"time": stamp, "number": number, "heat": 6 + number % 7 / 4, "meter": 100 + number / 32}


class FaultRun:
    def __init__(self, folder, store, seed):
        self._folder, self._store, self._random = folder, store, random.Random(seed)
        self._finished, self._broker_is_up = threading.Event(), threading.Lock()
        #: By plant: the numbers that were acknowledged, or written to its log.
        self.sent = {plant_id: [] for plant_id in _PLANTS}

    def run(self, kills, outages, longest_life_s):
        """Gives each plant's counts of samples that were sent, lost and doubled."""
        with ExitStack() as stack:
            self._broker = stack.enter_context(Broker())
            self._influxd = stack.enter_context(Influxd()) if self._store == "influxdb" else None
            port = str(self._broker.port)
            plants = {i: plant_text(more.replace("{port}", port), i) for i, more in _PLANTS.items()}
            write_site(self._folder, plants, self._influxd.settings() if self._influxd else "")
            (self._folder / "logs").mkdir()
            self._serve = stack.enter_context(
                Serve(self._folder, admin_token(self._folder))
            ).ready()
            wait_until(self._is_subscribed, "the subscriptions")
            with ThreadPoolExecutor() as pool:
                streams = [pool.submit(self._stream, plant_id) for plant_id in _PLANTS]
                try:
                    self._strike(kills, outages, longest_life_s)
                finally:
                    self._finished.set()
            for stream in streams:
                stream.result()
            return self._audit(stack.enter_context(open_site(self._folder)))

    def _is_subscribed(self):
        self._broker.publish("hello", "1")
        sources = self._serve.health()["sources"]
        return all(source["state"] == "ok" for source in sources if source["type"] == "mqtt")

    def _strike(self, kills, outages, longest_life_s):
        store_at, broker_at = (self._random.sample(range(kills), outages) for _ in range(2))
        for turn in range(kills):
            if self._influxd and turn in store_at:
                self._influxd.stop()
            time.sleep(self._random.uniform(0.2, 1) * longest_life_s)
            if turn in broker_at:
                with self._broker_is_up:
                    self._broker.stop()
                    self._broker.start()
                time.sleep(self._random.uniform(0, longest_life_s))
            self._serve.kill()
            self._serve.start().ready()
            if self._influxd and turn in store_at:
                self._influxd.start()

    def _stream(self, plant_id):
        """Every tenth sample comes 30 places late. One that was not acknowledged is sent again."""
        send, position = getattr(self, f"_send_{plant_id}"), 0
        while not self._finished.wait(_PAUSE_S):
            position += 1
            if (number := position - 30 * (position % 10 == 0)) > 0:
                send(number)
                self.sent[plant_id].append(number)

    def _send_pushed(self, number):
        while not self._serve.push("pushed", [_row(number)]):
            assert self._serve.process.poll() is None or not self._finished.is_set()
            time.sleep(0.2)

    def _send_timed(self, number):
        with self._broker_is_up:
            self._broker.publish("timed", json.dumps(_row(number)))

    def _send_untimed(self, number):
        with self._broker_is_up:
            self._broker.publish("untimed", str(number))

    def _send_logged(self, number):
        row = _row(number)
        with (self._folder / "logs" / f"{len(self.sent['logged']) // 500}.csv").open("a") as file:
            file.write("" if file.tell() else ",".join(row) + "\n")
            file.write(",".join(map(str, row.values())) + "\n")

    def _audit(self, site):
        def stored(plant_id):
            samples = site.store.read_samples(plant_id, EARLIEST, LATEST)
            return Counter(samples["number"].dropna() if "number" in samples else [])

        deadline = time.monotonic() + 120
        while time.monotonic() < deadline and any(
            set(sent) - stored(plant_id).keys() for plant_id, sent in self.sent.items()
        ):
            time.sleep(0.5)
        assert self._serve.terminate() == 0, self._serve.log.read_text()
        counts = {}
        for plant_id, sent in self.sent.items():
            found = stored(plant_id)
            lost, doubled = (Counter(sent) - found).total(), (found - Counter(sent)).total()
            counts[plant_id] = {"sent": len(sent), "lost": lost, "doubled": doubled}
            if not (lost or doubled):
                self._compare_rollups(site, site.plant(plant_id))
        return counts

    def _compare_rollups(self, site, plant):
        """The stored ones, once the last changes are in, against one analysis of what was sent."""
        site.refresh(plant)
        if plant.id == "untimed":
            samples = site.store.read_samples(plant.id, EARLIEST, LATEST)
        else:
            rows = pd.DataFrame(map(_row, sorted(self.sent[plant.id])))
            times = pd.DatetimeIndex(rows.pop("time")).as_unit("ns")
            samples = rows.astype(np.float64).set_axis(times)
        day = pd.Timedelta(days=1)
        start, end = samples.index[0].floor("D") - day, samples.index[-1].ceil("D") + day
        batch = analyse_samples(plant, samples, start, end)
        rollups = pd.concat(
            visible_rows(site.store.read_rollups(plant.id, month.start, month.end), month)
            for month in site.rollup_index.months(plant.id, start, end)
        )
        events = site.rollup_index.events(plant.id, start, end)
        assert_same_period(replace(batch, rollups=rollups.sort_index(), events=events), batch)
