"""The sources that a form can connect, and what each form asks. A field's key is the source's."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import get_args

from heatlens.dashboard.forms.model import Field
from heatlens.ingest.sources.modbus_registers import DataType
from heatlens.plant.glossary import METERS
from heatlens.plant.presets import presets
from heatlens.text import Text, msg


@dataclass(frozen=True)
class Kind:
    title: Text
    intro: Text
    connection: Sequence[Field] = ()
    #: Where one column is found. The first is the key that a plain value stands for.
    place: Sequence[Field] = ()


def _url(example: str) -> Field:
    return Field("url", msg("Address"), placeholder=example, required=True)


def _host(example: str) -> Field:
    return Field("host", msg("Host name or IP address"), placeholder=example, required=True)


def _port(usual: str) -> Field:
    return Field("port", msg("Port"), "number", placeholder=usual)


def _every(usual: str) -> Field:
    choices = ("5s", "10s", "30s", "1min", "5min")
    return Field("interval", msg("Read every"), placeholder=usual, suggestions=choices)


_ELECTRIC_METERS = ("backup", "source", "pump")
_USER, _PASSWORD = msg("User name"), msg("Password")
_START = Field("start", msg("Fetch history from"), "date", help=msg("Leave it empty for all."))
_LOGINS = {"": msg("None"), "token": msg("Token"), "password": msg("User name and password")}
_TABLES = {
    "holding": msg("Holding registers"),
    "input": msg("Input registers"),
    "coil": msg("Coils"),
    "discrete": msg("Discrete inputs"),
}
_ORDERS = {"high-first": msg("High word first"), "low-first": msg("Low word first")}
_DATA_TYPES = {name: name for name in get_args(DataType)}

KINDS = {
    "home-assistant": Kind(
        "Home Assistant",
        msg("Finds the heat pump's entities, and fetches their history."),
        [
            _url("http://homeassistant.local:8123"),
            Field(
                "token_env",
                msg("Long-lived access token"),
                "secret",
                help=msg("Make one in your Home Assistant profile, under Security."),
                required=True,
            ),
            _START,
        ],
        [Field("entity", msg("Entity"), placeholder="sensor.flow_temperature", required=True)],
    ),
    "emoncms": Kind(
        "emoncms",
        msg("Finds the heat pump's feeds, and fetches their history."),
        [
            _url("http://emonpi.local"),
            Field("key_env", msg("Read-only API key"), "secret", required=True),
            _START,
        ],
        [Field("feed", msg("Feed"), placeholder="heatpump_elec", required=True)],
    ),
    "mqtt": Kind(
        "MQTT",
        msg("Listens to a broker: HeishaMon, ESPAltherma, Tasmota or any topics."),
        [
            _host("192.168.1.10"),
            _port("1883"),
            Field("tls", msg("Encrypt with TLS"), "flag"),
            Field("username", _USER),
            Field("password_env", _PASSWORD, "secret"),
        ],
        [
            Field("topic", msg("Topic"), required=True),
            Field("path", msg("Path in its JSON"), help=msg("Empty for a plain value.")),
        ],
    ),
    "modbus": Kind(
        "Modbus TCP",
        msg("Reads the registers of a controller, or of a meter behind a gateway."),
        [
            _host("192.168.1.20"),
            _port("502"),
            Field("device_id", msg("Device id"), "number", placeholder="1"),
            _every("10s"),
            Field("rtu_over_tcp", msg("The gateway passes RTU frames"), "flag"),
        ],
        [
            Field("address", msg("Register, counted from 0"), "number", required=True),
            Field("table", msg("Table"), "choice", "holding", choices=_TABLES),
            Field("data_type", msg("Data type"), "choice", "int16", choices=_DATA_TYPES),
            Field("word_order", msg("Word order"), "choice", "high-first", choices=_ORDERS),
        ],
    ),
    "url": Kind(
        msg("Shelly or Tasmota"),
        msg("Asks an electricity meter on your network."),
        [_host("192.168.1.40"), _every("10s")],
    ),
    "influxdb": Kind(
        "InfluxDB",
        msg("Follows a database that something else fills, and fetches its history."),
        [
            _url("http://192.168.1.10:8086"),
            Field("database", msg("Database or bucket"), required=True),
            Field("login", msg("Sign in with"), "choice", choices=_LOGINS),
            Field(
                "token_env", msg("Token"), "secret", required=True, shown_if=("login", ["token"])
            ),
            Field("username", _USER, required=True, shown_if=("login", ["password"])),
            Field("password_env", _PASSWORD, "secret", shown_if=("login", ["password"])),
            _START,
        ],
        [
            Field("field", msg("Field"), value="value", required=True),
            Field("measurement", msg("Measurement")),
            Field("tags", msg("Tags"), placeholder="room=cellar, unit=1"),
        ],
    ),
    "push": Kind(
        msg("Push with a token"),
        msg("A logger or a script sends JSON or line protocol to Heatlens."),
        place=[Field("column", msg("Name that the sender uses"), required=True)],
    ),
}


def preset_titles(kind: str) -> dict[str, str]:
    """A hub needs none: its signals are listed and recognised."""
    fitting = {name: one.title for name, one in presets().items() if kind in one.via}
    return {} if kind == "emoncms" else fitting


def preset_fields(kind: str, chosen: str | None, is_fixed: bool) -> list[Field]:
    """The choice of a preset, and what some of them ask."""
    titles: dict[str, Text] = {**preset_titles(kind)}
    if not titles or (is_fixed and chosen not in titles):
        return []
    if is_fixed and chosen:
        titles = {chosen: titles[chosen]}
    elif KINDS[kind].place:
        titles = {"": msg("Another device"), **titles}

    def asking(key: str) -> tuple[str, list[str]]:
        return "preset", [n for n in titles if n and key in presets()[n].via[kind].get("asks", {})]

    meters = [
        name
        for name in titles
        if name and set(presets()[name].channels) <= {"electric_power", "electric_energy"}
    ]
    measured = {name: label for name, (label, _) in METERS.items() if name in _ELECTRIC_METERS}
    fields = [
        Field("preset", msg("Device"), "choice", next(iter(titles)), choices=titles),
        Field(
            "topic",
            msg("Its base topic"),
            help=msg("Leave it empty for the device's usual one."),
            shown_if=asking("topic"),
        ),
        Field(
            "channel", msg("Output or clamp"), "number", placeholder="0", shown_if=asking("channel")
        ),
        Field(
            "meter",
            msg("It measures"),
            "choice",
            choices={"": msg("The plant's electricity"), **measured},
            shown_if=("preset", meters),
        ),
    ]
    return [field for field in fields if field.shown_if is None or field.shown_if[1]]
