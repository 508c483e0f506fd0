import socketserver
import threading
from contextlib import contextmanager
from xml.etree import ElementTree

import meterbus
import pytest

from heatlens.errors import InputError
from heatlens.ingest.sources.base import SourceError
from heatlens.ingest.sources.mbus_records import read_record
from tests.support.devices import serial_cable
from tests.support.environment import shared_path
from tests.support.live import Recorder, read_once, source_of

KAMSTRUP, LANDIS = "mbus_kamstrup_multical_601", "mbus_landis+gyr_ultraheat_t230"
SONTEX = "mbus_sontex_supercal_531_telegram1"
ACKNOWLEDGED = b"\xe5"
COLUMNS = """
heat = "energy"
volume = "volume"
supply = "supply_temperature"
return = "return_temperature"
power = "power"
last_year = { quantity = "energy", storage = 1 }
"""
KAMSTRUP_VALUES = {
    "heat": 37351, "volume": 561.08, "supply": 101.69, "return": 46.16, "power": 34.7,
    "last_year": 33361,
}  # fmt: skip


def real(name):
    return bytes.fromhex(shared_path(f"data/mbus/{name}.hex").read_text())


def telegram(records, address=1, status=0, signature="00 00"):
    """A reply with variable data, laid out as in EN 13757-3."""
    body = bytes([0x08, address, 0x72, 0x78, 0x56, 0x34, 0x12, 0x2D, 0x2C, 1, 4, 0, status])
    body += bytes.fromhex(signature + records)
    return bytes([0x68, len(body), len(body), 0x68]) + body + bytes([sum(body) % 256, 0x16])


def answer(stream, replies, heard):
    """Be a meter: give the next reply to each request."""
    for reply in replies:
        request = stream.read(1)
        while request and len(request) < (17 if request[0] == 0x68 else 5):
            request += stream.read(1)
        if not request:
            return
        heard.append(request.hex())
        stream.write(reply)


@contextmanager
def gateway(replies, columns, address="address = 1"):
    heard = []

    class Handler(socketserver.StreamRequestHandler):
        def handle(self):
            with self.connection.makefile("rwb", buffering=0) as stream:
                answer(stream, replies, heard)

    with socketserver.TCPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.handle_request, daemon=True).start()
        place = f'host = "127.0.0.1"\nport = {server.server_address[1]}\ntimeout = "30s"'
        yield source_of(f'type = "mbus"\n{place}\n{address}', columns), heard


def test_a_real_meter_on_a_serial_line():
    replies, heard = [ACKNOWLEDGED, real(KAMSTRUP)], []
    with serial_cable() as (ours, theirs), open(theirs, "r+b", buffering=0) as stream:
        threading.Thread(target=answer, args=(stream, replies, heard), daemon=True).start()
        line = f'type = "mbus"\ndevice = "{ours}"\nparity = "none"\ntimeout = "30s"\naddress = 17'
        (row,) = read_once(source_of(line, COLUMNS)).rows
    assert row.values == KAMSTRUP_VALUES
    assert heard == ["1040115116", "107b118c16"]


def test_a_real_meter_by_its_secondary_address_through_a_gateway():
    replies = [ACKNOWLEDGED, real(KAMSTRUP)]
    with gateway(replies, COLUMNS, 'secondary_address = "06855817"') as (source, heard):
        assert read_once(source).rows[0].values == KAMSTRUP_VALUES
    assert heard[0].startswith("680b0b6873fd5217588506ffffffff")


@pytest.mark.parametrize("name", [KAMSTRUP, LANDIS, SONTEX])
def test_real_telegrams_agree_with_libmbus(name):
    listed = ElementTree.parse(shared_path(f"data/mbus/{name}.xml")).findall("DataRecord")
    per_unit = {
        "kWh": 1, "MJ": 1 / 3.6, "W": 1e-3, "100 W": 0.1, "1e-2 m^3": 0.01, "m^3/h": 1,
        "m m^3/h": 1e-3, "deg C": 1, "1e-1 deg C": 0.1, "1e-2 deg C": 0.01,
    }  # fmt: skip
    found = [read_record(*entry) for entry in enumerate(meterbus.load(real(name)).records)]
    assert sum(map(bool, found)) >= 10
    for record in filter(None, found):
        theirs = listed[record.number]
        unit = " ".join(theirs.findtext("Unit").partition("(")[2].strip(")").split())
        expected = float(theirs.findtext("Value")) * per_unit[unit]
        assert record.value == pytest.approx(expected)
        assert record.storage == int(theirs.findtext("StorageNumber"))


@pytest.mark.parametrize(
    ("record", "choice", "expected"),
    [
        ("04 0e 10 0e 00 00", '"energy"', 1000),  # 3600 MJ
        ("04 fb 09 24 00 00 00", '"energy"', 10_000),  # 36 GJ
        ("04 86 74 39 30 00 00", '"energy"', 123.45),  # kWh times 0.01
        ("04 06 05 00 00 00 04 86 3c 07 00 00 00", '{ quantity = "energy", backward = true }', 7),
        ("04 06 05 00 00 00 04 86 3c 07 00 00 00", '"energy"', 5),
        ("0b 2d 12 00 f0", '"power"', -1.2),
        ("0b 2d bd eb dd", '"power"', "error"),
        ("32 5a 00 00", '"supply_temperature"', "error"),
    ],
)
def test_units_corrections_and_faults(record, choice, expected):
    with gateway([ACKNOWLEDGED, telegram(record)], f"x = {choice}") as (source, _):
        assert read_once(source).column("x") == [expected]


def test_further_telegrams_are_asked_for_while_a_column_is_missing():
    replies = [ACKNOWLEDGED, telegram("04 06 05 00 00 00 1f"), telegram("02 5a 5e 01 1f")]
    with gateway(replies, 'heat = "energy"\nsupply = "supply_temperature"') as (source, heard):
        assert read_once(source).rows[0].values == {"heat": 5, "supply": 35}
    assert [request[2:4] for request in heard] == ["40", "7b", "5b"]


def test_a_doubtful_record_is_not_guessed_and_check_lists_the_choices():
    reply = telegram("04 06 05 00 00 00 04 06 09 00 00 00", status=0x08)
    columns, outlet = 'heat = "energy"\nsecond = { quantity = "energy", record = 1 }', Recorder()
    with gateway([ACKNOWLEDGED, reply], columns) as (source, _):
        assert source.trial(outlet) == ["record 0: energy 5.0 kWh", "record 1: energy 9.0 kWh"]
    assert outlet.rows[0].values == {"second": 9}
    assert "has 2 such energy" in outlet.warnings[0] and "permanent error" in outlet.warnings[0]


@pytest.mark.parametrize(
    ("replies", "complaint"),
    [
        ([b""], "did not answer"),
        ([b"\x00" * 2000], "damaged"),
        ([ACKNOWLEDGED, telegram("04 06 05 00 00 00")[:-4]], "damaged"),
        ([ACKNOWLEDGED, telegram("04 06 05 00 00 00").replace(b"\x05", b"\x06")], "damaged"),
        ([ACKNOWLEDGED, telegram("04 06 05 00 00 00", address=2)], "another meter"),
        ([ACKNOWLEDGED, telegram("04 06 05 00 00 00", signature="10 05")], "encrypts"),
    ],
)
def test_bad_replies_store_nothing(replies, complaint):
    with (
        gateway(replies, 'x = "energy"') as (source, _),
        pytest.raises(SourceError, match=complaint),
    ):
        read_once(source)


def test_a_channel_in_the_displays_unit_is_refused():
    channel = 'heat_energy = { column = "heat", unit = "MWh" }'
    with pytest.raises(InputError, match=r'heat_energy\.unit: .*Write unit = "kWh"'):
        source_of('type = "mbus"\ndevice = "COM3"\naddress = 1', 'heat = "energy"', None, channel)


@pytest.mark.parametrize("signature", ["ff ff", "27 b6"])
def test_aquametros_signatures_are_no_encryption(signature):
    reply = telegram("04 06 05 00 00 00", signature=signature)
    with gateway([ACKNOWLEDGED, reply], 'heat = "energy"') as (source, _):
        assert read_once(source).column("heat") == [5]
