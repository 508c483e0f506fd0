"""Each preset over its own protocol, from the plant file to what `heatlens check` shows."""

import json
import re
import socketserver
import struct
import threading

import pytest

from heatlens.errors import InputError
from heatlens.ingest.sources.registry import TYPES, build_sources
from heatlens.plant.load import parse_plant
from heatlens.plant.presets import presets
from tests.support.broker import Broker
from tests.support.cli import heatlens
from tests.support.devices import modbus_server
from tests.support.environment import REPOSITORY, shared_path
from tests.support.hubs import json_server
from tests.support.live import plant_text


@pytest.fixture
def shown(tmp_path):
    """Checks a preset at a port of this machine. Gives each channel's value, summed."""

    def check(preset, port, more=""):
        source = f'preset = "{preset}"\nhost = "127.0.0.1"\nport = {port}\n{more}'
        (tmp_path / "a.toml").write_text(plant_text(f"[sources.device]\n{source}"))
        checked, values = heatlens("check", tmp_path / "a.toml", "--site", tmp_path), {}
        assert checked.code == 0, checked.stderr
        for channel, value in re.findall(r"\d  (\w+) = (\S+)", checked.stdout):
            values[channel] = values.get(channel, 0) + float(value)
        return values

    return check


ELECTRIC = pytest.approx({"electric_power": 1.5, "electric_energy": 4321.5})


@pytest.mark.parametrize(("model", "register"), [("sdm120", 30013), ("sdm630", 30053)])
def test_eastron(shown, model, register):
    floats = [230.0] * 40
    floats[(register - 30001) // 2], floats[(30073 - 30001) // 2] = 1500, 4321.5
    words = struct.unpack(">80H", struct.pack(">40f", *floats))
    with modbus_server({0: [0]}, inputs={0: words}) as (port, _):
        assert shown(f"eastron-{model}", port) == ELECTRIC


PLUG = {"apower": 1500, "aenergy": {"total": 4321500}}
CLAMPS = [{"power": 500, "total": 1440500}] * 3
TASMOTA = {"Time": "2026-01-01T10:00:00", "ENERGY": {"Total": 4321.5, "Power": 1500}}
STATUS = "/rpc/Shelly.GetStatus"


@pytest.mark.parametrize(
    ("preset", "more", "asked", "reply"),
    [
        ("shelly", "", STATUS, {"switch:0": PLUG}),
        ("shelly", "", STATUS, {"pm1:0": PLUG}),
        ("shelly", "", STATUS, {
            "em:0": {"total_act_power": 1500}, "emdata:0": {"total_act": 4321500},
        }),
        ("shelly", "channel = 1", STATUS, {
            "switch:0": {"output": False}, "em1:0": {"act_power": 9}, "em1:1": {"act_power": 1500},
            "em1data:1": {"total_act_energy": 4321500},
        }),
        ("shelly-gen1-em", "", "/status", {"emeters": [{"power": 1500, "total": 4321500}]}),
        ("shelly-gen1-3em", "", "/status", {"emeters": CLAMPS, "total_power": 1500}),
        ("tasmota", "", "/cmStatus 10", {"StatusSNS": TASMOTA}),
    ],
)  # fmt: skip
def test_devices_that_answer_http(shown, preset, more, asked, reply):
    def answer(path, query):
        return (200, reply) if path + query.get("cmnd", "") == asked else (404, b"")

    with json_server(answer) as host:
        assert shown(preset, host.split(":")[1], more) == ELECTRIC


@pytest.fixture(scope="module")
def broker():
    with Broker() as running:
        yield running


def test_tasmota_through_a_broker(shown, broker):
    broker.publish("tele/pump/SENSOR", json.dumps(TASMOTA), retain=True)
    assert shown("tasmota", broker.port, 'topic = "pump"\ntimeout = "1s"') == ELECTRIC


def test_heishamon(shown, broker):
    main = {
        "Main_Outlet_Temp": 35.25, "Main_Inlet_Temp": 30, "Main_Target_Temp": 36, "Pump_Flow": 12,
        "Outside_Temp": -3, "DHW_Temp": 47, "Discharge_Temp": 61, "Compressor_Freq": 33,
        "Operations_Counter": 812, "ThreeWay_Valve_State": 1, "Defrosting_State": 0,
        "Internal_Heater_State": 0,
    }  # fmt: skip
    powers = {
        "Heat_Power_Consumption": 200, "Cool_Power_Consumption": 0, "DHW_Power_Consumption": 1200,
        "Heat_Power_Production": 0, "DHW_Power_Production": 4400,
    }  # fmt: skip
    expected = {
        "supply_temperature": 35.25, "return_temperature": 30, "setpoint_temperature": 36,
        "flow_rate": 0.2, "outdoor_temperature": -3, "hot_water_temperature": 47,
        "discharge_temperature": 61, "compressor_speed": 33, "compressor_starts": 812,
        "hot_water": 1, "defrost": 0, "backup": 0,
    }  # fmt: skip
    with_powers = pytest.approx(expected | {"electric_power": 1.4, "heat_power": 4.4})
    for name, value in (main | powers).items():
        broker.publish(f"panasonic_heat_pump/main/{name}", str(value), retain=True)
    assert shown("heishamon", broker.port, 'timeout = "1s"') == with_powers
    for name, value in powers.items():
        broker.publish(f"panasonic_heat_pump/main/{name}", "-200", retain=True)
        broker.publish(f"panasonic_heat_pump/extra/{name}_Extra", str(value), retain=True)
    assert shown("heishamon", broker.port, 'timeout = "1s"') == expected
    assert shown("heishamon-extra", broker.port, 'timeout = "1s"') == with_powers


def test_espaltherma(shown, broker):
    message = {
        "Outdoor air temp.(R1T)": 4, "Discharge pipe temp.": 52.5, "INV frequency (rps)": 36,
        "Leaving water temp. before BUH (R1T)": 33.8, "Leaving water temp. after BUH (R2T)": 34,
        "Inlet water temp.(R4T)": 29.1, "Flow sensor (l/min)": 15, "DHW tank temp. (R5T)": 44,
        "3way valve(On:DHW_Off:Space)": "OFF", "Defrost Operation": "ON", "WifiRSSI": "-57dBm",
    }  # fmt: skip
    broker.publish("espaltherma/ATTR", json.dumps(message), retain=True)
    assert shown("espaltherma", broker.port, 'timeout = "1s"') == {
        "outdoor_temperature": 4, "discharge_temperature": 52.5, "compressor_speed": 36,
        "supply_temperature": 34, "return_temperature": 29.1, "flow_rate": 0.25,
        "hot_water_temperature": 44, "hot_water": 0, "defrost": 1,
    }  # fmt: skip


@pytest.mark.parametrize(
    ("meter", "expected"),
    [  # as libmbus reads them, in the XML file beside each
        ("kamstrup_multical_601", (37351, 34.7, 0.543 / 3.6, 101.69, 46.16)),
        ("landis+gyr_ultraheat_t230", (0, 0, 0, 19.5, 19.7)),
    ],
)
def test_real_mbus_heat_meters(shown, meter, expected):
    telegram = bytes.fromhex(shared_path(f"data/mbus/mbus_{meter}.hex").read_text())

    class Gateway(socketserver.BaseRequestHandler):
        def handle(self):
            for reply in (b"\xe5", telegram):
                self.request.recv(5)
                self.request.sendall(reply)

    with socketserver.TCPServer(("127.0.0.1", 0), Gateway) as server:
        threading.Thread(target=server.handle_request, daemon=True).start()
        values = shown("mbus-heat-meter", server.server_address[1], "address = 254")
    names = ("heat_energy", "heat_power", "flow_rate", "supply_temperature", "return_temperature")
    assert values == pytest.approx(dict(zip(names, expected, strict=True)))


def columns_of(text):
    plant = parse_plant(plant_text(text))
    return {key: ", ".join(mapping.columns) for key, (mapping,) in plant.mappings.items()}


MAIN = 'sources.main = { preset = "shelly", host = "a" }\n'


def test_a_meter_goes_before_a_controller_and_a_second_one_says_what_it_measures():
    found = columns_of(
        'sources.pump = { preset = "heishamon", host = "a", without = "tank" }\n'
        'sources.heat = { preset = "mbus-heat-meter", device = "COM3", address = 1 }\n'
        'sources.rod = { preset = "tasmota", host = "b", meter = "backup" }\n' + MAIN
    )
    assert (found["electric_power"], found["backup_energy"]) == ("main_power", "rod_energy")
    assert (found["heat_power"], found["supply_temperature"]) == ("heat_power", "heat_supply")
    assert found["defrost"] == "pump_defrost" and "hot_water_temperature" not in found


@pytest.mark.parametrize(
    ("channel", "column", "expected"),
    [
        ("electric_power", "other", {"electric_power": "other"}),
        ("backup_power", "main_power", {"backup_power": "main_power"}),
        (
            "electric_power",
            "main_power",
            {"electric_power": "main_power", "electric_energy": "main_energy"},
        ),
    ],
)
def test_the_plant_file_overrules_a_whole_meter_and_never_half_of_one(channel, column, expected):
    assert (
        columns_of(f'{MAIN}channels.{channel} = {{ column = "{column}", unit = "W" }}') == expected
    )


def test_a_meter_that_is_asked_seldom_has_no_gaps():
    text = 'sources.m = { preset = "mbus-heat-meter", device = "a", address = 1, interval = "1h" }'
    (mapping,) = parse_plant(plant_text(text)).mappings["flow_rate"]
    assert mapping.declared_gap.total_seconds() == 9000


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ('preset = "shely"', 'line 5: sources.x.preset: "shely" is not a preset. Did you mean'),
        ('preset = "shelly"', "sources.x.host: this key is required"),
        ('preset = "shelly", host = "a/relay/0?turn=on"', "give a name or a number"),
        ('preset = "shelly", host = "a", type = "modbus"', 'read by "url"'),
        ('preset = "shelly", host = "a", meter = "rod"', "not one of: heat, "),
        ('preset = "shelly", host = "a", without = "flow"', "It has: x_power, x_energy"),
        ('preset = "tasmota", host = "a"', "main gives electric_power too"),
        ("preset = 5", "sources.x.preset: should be a valid string"),
    ],
)  # fmt: skip
def test_mistakes_are_named(keys, complaint):
    with pytest.raises(InputError, match=re.escape(complaint)):
        columns_of(f"{MAIN}sources.x = {{ {keys} }}")


def test_the_manual_names_every_preset_and_its_first_table_has_valid_lines_for_every_type():
    page = (REPOSITORY / "docs" / "sources.md").read_text(encoding="utf-8")
    assert [name for name in presets() if f"`{name}`" not in page] == []
    cells = re.findall(r"^\| [^|]+ \| (`[^|]+) \|", page.split("\n## ")[0], re.MULTILINE)
    tables = ["[sources.x]\n" + cell.replace("<br>", "\n").replace("`", "") for cell in cells]
    sources = [build_sources(parse_plant(plant_text(table)))[0] for table in tables]
    assert {source.settings.type for source in sources} == set(TYPES)
