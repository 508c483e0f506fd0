import socket
import threading

import pytest
from pymodbus import FramerType

from heatlens.errors import InputError
from heatlens.ingest.sources.base import SourceError
from tests.support.devices import modbus_server, serial_cable
from tests.support.environment import free_port
from tests.support.live import Recorder, read_once, source_of


def over_tcp(port, columns, more='timeout = "30s"'):
    return source_of(f'type = "modbus"\nhost = "127.0.0.1"\nport = {port}\n{more}', columns)


@pytest.mark.parametrize(
    ("words", "options", "expected"),
    [
        ([215], "scale = 0.1", 21.5),
        ([216], "scale = 0.1", 21.6),
        ([0x8000], "scale = 0.1", "error -32768"),
        ([32767], "scale = 0.1", "error 32767"),
        ([65526], "scale = 0.01", -0.1),
        ([65526], 'data_type = "uint16"', 65526),
        ([0xFFFF], "error_codes = [0xFFFF]", "error -1"),
        ([32767], "error_codes = []", 32767),
        ([750], "scale = 0.1, offset = -50", 25),
        ([110, 0], 'data_type = "uint32", word_order = "low-first"', 110),
        ([110, 0], 'data_type = "uint32"', 7_208_960),
        ([0xFFFF, 0xFFFE], 'data_type = "int32"', -2),
        ([0, 1, 0, 0], 'data_type = "uint64"', 2**32),
        ([0x41AC, 0xCCCD], 'data_type = "float32"', 21.6),
        (
            [0xCDCC, 0xAC41],
            'data_type = "float32", word_order = "low-first", byte_order = "low-first"',
            21.6,
        ),
        ([0x7FC0, 0], 'data_type = "float32"', "error nan"),
        ([0x7F80, 0], 'data_type = "float32"', "error inf"),
        ([0x4035, 0x8000, 0, 0], 'data_type = "float64"', 21.5),
        ([0x8000], "bit = 15", 1),
        ([0x8000], "bit = 14", 0),
    ],
)  # fmt: skip
def test_registers_are_decoded(words, options, expected):
    with modbus_server({100: words}) as (port, _):
        outlet = read_once(over_tcp(port, f"x = {{ address = 100, {options} }}"))
    assert outlet.column("x") == [expected]


def test_neighbours_are_read_together_and_nothing_is_written():
    columns = (
        "\n".join(f"r{n} = {n}" for n in range(130))
        + """
        far = 200
        input = { address = 0, table = "input" }
        pump = { address = 3, table = "coil" }
        alarm = { address = 2, table = "discrete" }
    """
    )
    tables = {0: range(201)}, {0: [7]}, {0: [False, False, False, True]}
    with modbus_server(*tables) as (port, requests):
        (row,) = read_once(over_tcp(port, columns)).rows
    others = {"far": 200, "input": 7, "pump": 1, "alarm": 0}
    assert row.values == {f"r{n}": n for n in range(130)} | others
    assert requests == [(1, 3, 1), (2, 2, 1), (3, 0, 125), (3, 125, 5), (3, 200, 1), (4, 0, 1)]


def test_a_wrong_address_costs_only_its_own_column():
    with modbus_server({10: [1, 2]}) as (port, _):
        outlet = read_once(over_tcp(port, "a = 10\nb = 11\ntypo = 13", "max_hole = 5"))
    assert [row.values for row in outlet.rows] == [{"a": 1, "b": 2}]
    assert "typo: device 1" in outlet.warnings[0] and "no such address" in outlet.warnings[0]


def test_a_dropped_connection_is_made_again_within_the_poll():
    port, outlet = free_port(), Recorder()
    source = over_tcp(port, "x = 0")
    for value in (1, 2):
        with modbus_server({0: [value]}, port=port):
            source.collect(outlet)
    assert outlet.column("x") == [1, 2]
    with pytest.raises(SourceError, match=f"cannot connect to 127.0.0.1:{port}"):
        source.collect(outlet)


def test_a_silent_device_times_out():
    with socket.create_server(("127.0.0.1", 0)) as mute:
        source = over_tcp(mute.getsockname()[1], "x = 0", 'timeout = "100ms"')
        with pytest.raises(SourceError, match=r"no valid answer within 0\.1 s"):
            read_once(source)


def test_rtu_frames_through_a_tcp_gateway():
    with modbus_server({0: [42]}, framer=FramerType.RTU) as (port, _):
        assert read_once(over_tcp(port, "x = 0", "rtu_over_tcp = true")).column("x") == [42]


def test_two_devices_take_turns_on_one_serial_line():
    outlet = Recorder()
    with serial_cable() as (ours, theirs), modbus_server({5: [215]}, device=theirs, ids=(1, 2)):
        line = f'type = "modbus"\ndevice = "{ours}"\nparity = "none"\ntimeout = "30s"'
        sources = [
            source_of(f"{line}\ndevice_id = {n}", f"t{n} = {{ address = 5, scale = 0.1 }}")
            for n in (1, 2, 1, 2)
        ]
        threads = [threading.Thread(target=s.collect, args=(outlet,)) for s in sources]
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join()
    assert outlet.column("t1") == outlet.column("t2") == [21.5, 21.5]


def test_a_missing_serial_port_is_named(tmp_path):
    with pytest.raises(SourceError, match="ttyUSB9 does not exist"):
        read_once(source_of(f'type = "modbus"\ndevice = "{tmp_path}/ttyUSB9"', "x = 0"))


@pytest.mark.parametrize(
    ("settings", "columns", "complaint"),
    [
        ('type = "modbsu"', "", r'line 7: sources\.meter\.type: .*Did you mean "modbus"'),
        ('type = "modbus"', "x = 0", 'give either "host" for TCP or "device"'),
        ('type = "modbus"\nhost = "h"', "x = { adress = 1 }", r'x\.adress: .*mean "address"'),
        ('type = "modbus"\nhost = "h"', "x = { address = 1, bit = 16 }", "bits 0 to 15"),
        ('type = "modbus"\nhost = "h"', "x = 400001", "less than or equal to 65535"),
        ('type = "modbus"\nhost = "h"\ninterval = 10', "x = 0", "not a duration"),
    ],
)
def test_mistakes_in_the_plant_file_are_located(settings, columns, complaint):
    with pytest.raises(InputError, match=complaint):
        source_of(settings, columns)
