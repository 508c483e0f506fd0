import json
import subprocess
import threading
import time
import uuid
from contextlib import contextmanager

import pytest

from heatlens.errors import InputError
from heatlens.ingest.sources.base import SourceError
from heatlens.store.errors import StoreUnavailable
from tests.support.broker import Broker
from tests.support.devices import self_signed
from tests.support.environment import free_port, require_program, wait_until
from tests.support.live import Recorder, source_of

NOON_S = 1_767_268_800  # 1 January 2026


@pytest.fixture(scope="module")
def broker():
    with Broker() as running:
        yield running


def mqtt_source(port, columns, more="", **options):
    place = f'type = "mqtt"\nhost = "127.0.0.1"\nport = {port}\ntimeout = "30s"\n{more}'
    return source_of(place, columns, plant_id=uuid.uuid4().hex, **options)


@contextmanager
def listening(source, outlet):
    """Gives a list that takes the error with which the source has ended."""
    errors = []

    def listen():
        try:
            source.collect(outlet)
        except Exception as error:
            errors.append(error)

    outlet.stopping.clear()
    outlet.is_connected = False
    thread = threading.Thread(target=listen, daemon=True)
    thread.start()
    wait_until(lambda: outlet.is_connected or errors, "the connection")
    try:
        yield errors
    finally:
        outlet.stopping.set()
        thread.join()


def test_plain_values_json_paths_and_the_payloads_own_time(broker):
    columns = """
        supply = "a/supply"
        pump = "a/pump"
        power = { topic = "a/json", path = "$.ENERGY.Power[1]", time = "Time" }
        flow = { topic = "a/batch", path = "v", time = "t" }
    """
    outlet = Recorder()
    with listening(mqtt_source(broker.port, columns), outlet):
        for topic, payload in [
            ("a/supply", "35.5\n"),
            ("a/pump", "ON"),
            ("a/json", '{"Time": "2026-01-01T13:00:00", "ENERGY": {"Power": [1, 900]}}'),
            ("a/json", "offline"),
            ("a/json", '{"Time": "2099-01-01T00:00:00", "ENERGY": {"Power": [1, 5]}}'),
            ("a/batch", json.dumps([{"t": NOON_S, "v": 18}, {"t": NOON_S + 1, "v": 19}])),
        ]:
            broker.publish(topic, payload)
        wait_until(lambda: all(map(outlet.column, ["flow", "supply", "pump"])), "the messages")
    assert (outlet.column("supply"), outlet.column("pump")) == ([35.5], ["ON"])
    assert [row for row in outlet.rows if row.time_ns < (NOON_S + 60) * 10**9] == [
        (NOON_S * 10**9, {"power": 900}),
        (NOON_S * 10**9, {"flow": 18}),
        ((NOON_S + 1) * 10**9, {"flow": 19}),
    ]
    assert outlet.column("power") == [900] and "in the future" in outlet.warnings[-1]


def test_a_retained_message_counts_only_at_its_own_time(broker):
    broker.publish("b/plain", "1", retain=True)
    broker.publish("b/timed", json.dumps({"t": NOON_S, "v": 2}), retain=True)
    columns = 'plain = "b/plain"\ntimed = { topic = "b/timed", path = "v", time = "t" }'
    outlet = Recorder()
    with listening(mqtt_source(broker.port, columns), outlet):
        broker.publish("b/plain", "3", retain=True)
        wait_until(lambda: outlet.column("plain"), "the fresh message")
    assert outlet.column("plain") == [3] and outlet.rows[0] == (NOON_S * 10**9, {"timed": 2})


def test_a_message_that_did_not_reach_the_disk_comes_again(broker):
    source, outlet = mqtt_source(broker.port, 'n = "v"', 'topic = "c"\ntime = "t"'), Recorder()
    outlet.fail()
    with listening(source, outlet) as errors:
        broker.publish("c", json.dumps({"t": NOON_S, "v": 0}))
        assert isinstance(wait_until(lambda: errors, "the failure")[0], StoreUnavailable)
    for n in range(1, 50):
        broker.publish("c", json.dumps({"t": NOON_S + n, "v": n}))
    outlet.failure = None
    with listening(source, outlet):
        wait_until(lambda: len(outlet.rows) >= 50, "the queue")
    assert outlet.column("n") == list(range(50))


def test_a_stored_message_whose_acknowledgement_was_lost_is_not_stamped_twice(broker):
    class DiesAfterWriting(Recorder):
        def spool(self, rows, memo=None):
            super().spool(rows, memo)
            if self.column("n") == [1]:
                raise OSError("killed")

    source, outlet = mqtt_source(broker.port, 'n = "d"'), DiesAfterWriting()
    with listening(source, outlet) as errors:
        broker.publish("d", "1")
        wait_until(lambda: errors, "the failure")
    with listening(source, outlet):
        broker.publish("d", "2")
        wait_until(lambda: 2 in outlet.column("n"), "the next message")
    assert outlet.column("n") == [1, 2] and 1 not in [r.values["n"] for r in outlet.untimed]


def test_queued_readings_without_a_time_are_not_all_taken_as_new(broker):
    channel = 'heat_energy = { column = "pulse", unit = "kWh", counter = "per-interval" }'
    source = mqtt_source(broker.port, 'total = "e/total"\npulse = "e/pulse"', channels=channel)
    outlet = Recorder()
    with listening(source, outlet):
        pass
    for n in range(5):
        broker.publish("e/total", str(5000 + n))
        broker.publish("e/pulse", "1")
    with listening(source, outlet):
        wait_until(lambda: outlet.column("total"), "the queue")
    assert outlet.column("total") == [5004] and outlet.column("pulse") == [1] * 5
    assert [row.values["total"] for row in outlet.untimed] == [5000, 5001, 5002, 5003, 5004]
    assert len({row.time_ns for row in outlet.rows}) == 6


def test_tls_and_password(tmp_path, monkeypatch):
    certificate, key = self_signed(tmp_path, "broker")
    passwords, port = tmp_path / "passwords", free_port()
    program = require_program("mosquitto_passwd", "mosquitto")
    subprocess.run([program, "-b", "-c", passwords, "heatlens", "s3cret"], check=True)
    secure = (
        f"listener {port} 127.0.0.1\ncertfile {certificate}\nkeyfile {key}\n"
        f"password_file {passwords}"
    )
    login = 'tls = true\nusername = "heatlens"\npassword_env = "BROKER_PASSWORD"'
    source = mqtt_source(port, 'n = "f"', f'{login}\nca_file = "broker.pem"', folder=tmp_path)
    outlet = Recorder()
    with Broker(secure) as broker:
        with pytest.raises(SourceError, match="BROKER_PASSWORD is not set"):
            source.collect(outlet)
        monkeypatch.setenv("BROKER_PASSWORD", "wrong")
        with pytest.raises(SourceError, match="refused the connection"):
            source.collect(outlet)
        monkeypatch.setenv("BROKER_PASSWORD", "s3cret")
        with pytest.raises(SourceError, match=r"TLS with .* failed"):
            mqtt_source(port, 'n = "f"', login).collect(outlet)
        with listening(source, outlet):
            began_ns = time.time_ns()
            broker.publish("f", "7")
            wait_until(lambda: outlet.rows, "the message")
    assert outlet.column("n") == [7] and outlet.rows[0].time_ns >= began_ns - 10**6
    assert source.explain(OSError("login s3cret")) == "OSError: login ***"


def test_a_wildcard_and_a_written_password_are_refused():
    with pytest.raises(InputError, match="name one topic"):
        mqtt_source(1, 'n = "plant/#"')
    with pytest.raises(InputError, match="not the secret itself") as refusal:
        mqtt_source(1, 'n = "a"', 'username = "u"\npassword_env = "s3-cret"')
    assert "s3-cret" not in str(refusal.value)
