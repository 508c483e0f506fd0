import json
import ssl
import subprocess
import threading
import time
import uuid
from contextlib import contextmanager
from datetime import datetime, timedelta, timezone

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


def heard(broker, columns, messages, more=""):
    """The outlet of a source that has been sent these payloads, by topic."""
    outlet = Recorder()
    with listening(mqtt_source(broker.port, f'end = "end"\n{columns}', more), outlet):
        for topic, payload in [*messages, ("end", "1")]:
            broker.publish(topic, payload if isinstance(payload, str) else json.dumps(payload))
        wait_until(lambda: outlet.column("end"), "the messages")
    return outlet


def test_the_fields_of_ebusd_and_emonhub(broker):
    columns = 'flow = "ebusd/FlowTemp"\nvolts = { topic = "emonhub/rx/5/values", path = "[2]" }'
    messages = [("ebusd/FlowTemp", "35.50;ok"), ("ebusd/FlowTemp", "-60.44;cutoff")]
    outlet = heard(broker, columns, [*messages, ("emonhub/rx/5/values", "100,200,230.1")])
    assert (outlet.column("flow"), outlet.column("volts")) == ([35.5, "cutoff"], [230.1])
    assert outlet.warnings == []
    (warning,) = heard(broker, 'power = "g"', [("g", "100,200,230.1")]).warnings
    assert 'path = "[0]"' in warning


def test_a_shellys_partial_update_is_no_fault_but_a_wrong_path_is(broker):
    def update(**values):
        return "shelly/events/rpc", {"method": "NotifyStatus", "params": {"switch:0": values}}

    column = 'power = { topic = "shelly/events/rpc", path = "params.switch:0.apower" }'
    outlet = heard(broker, column, [update(voltage=230), update(apower=900), update(current=4)])
    assert (outlet.column("power"), outlet.warnings) == ([900], [])
    assert "none of the paths" in heard(broker, column, [update(power=1)] * 101).warnings[0]


@pytest.mark.parametrize(("zone", "warns"), [("Asia/Tokyo", 1), ("UTC", 1), ("Etc/GMT-1", 0)])
def test_tasmotas_fixed_offset_never_shifts_a_reading(broker, zone, warns):
    now = datetime.now(timezone(timedelta(hours=1)))
    message = "tele/plug/SENSOR", {"Time": f"{now:%Y-%m-%dT%H:%M:%S}", "ENERGY": {"Power": 900}}
    column = 'power = { topic = "tele/plug/SENSOR", path = "ENERGY.Power", time = "Time" }'
    outlet = heard(broker, column, [message], f'timezone = "{zone}"')
    (row,) = (row for row in outlet.rows if "power" in row.values)
    assert row.time_ns / 1e9 == pytest.approx(now.timestamp(), abs=120)
    assert sum("SetOption52" in warning for warning in outlet.warnings) == warns


def test_the_remedy_for_an_authority_without_key_usage_works(tmp_path, monkeypatch):
    def openssl(words):
        command = [require_program("openssl", "openssl"), *words.split()]
        subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)

    def as_from_python_3_13(default=ssl.create_default_context, **options):
        context = default(**options)
        context.verify_flags |= ssl.VERIFY_X509_STRICT
        return context

    monkeypatch.setattr(ssl, "create_default_context", as_from_python_3_13)
    new = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes"
    openssl(f"{new} -subj /CN=home -keyout ca.key -out ca.crt")
    openssl(
        f"{new} -subj /CN=broker -keyout b.key -out b.crt -CA ca.crt -CAkey ca.key "
        "-addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE"
    )
    port, files = free_port(), f"certfile {tmp_path}/b.crt\nkeyfile {tmp_path}/b.key"
    source = mqtt_source(port, 'n = "h"', 'tls = true\nca_file = "ca.crt"', folder=tmp_path)
    with Broker(f"listener {port} 127.0.0.1\nallow_anonymous true\n{files}"):
        with pytest.raises(SourceError, match=r"key usage.*Python 3\.13") as refusal:
            source.collect(Recorder())
        remedy = str(refusal.value).partition("openssl ")[2].partition(". ")[0]
        openssl(remedy.replace("ITS_SUBJECT", "/CN=home"))
        with listening(source, Recorder()) as errors:
            assert errors == []
