"""Write out what a plant file's sources imply: presets' columns and channels, hubs' defaults."""

import re
from collections.abc import Callable, Iterator
from typing import Annotated, Any, NamedTuple

from pydantic import BeforeValidator, ConfigDict, NonNegativeInt

from heatlens.errors import InputError, did_you_mean
from heatlens.plant.channels import one_or_many
from heatlens.plant.glossary import METERS, channel_key, column_key
from heatlens.plant.presets import Preset, merged, presets
from heatlens.plant.schema import KeyPath, Section, validate_at
from heatlens.plant.times import Duration

Table = dict[str, Any]

EMONCMS_PRESET = "emoncms-heat-pump"
ENTITY_ID = r"[a-z_]+\.[a-z0-9_]+"
_METER_CHANNEL = re.compile(r"(\w+)_(power|energy)")


class _PresetChoice(Section):
    """The keys of a source's table that choose a preset and adapt it."""

    model_config = ConfigDict(extra="ignore")

    preset: str
    #: What a meter measures, where that is not the plant's electricity or heat.
    meter: str | None = None
    #: The preset's columns that this device lacks.
    without: Annotated[tuple[str, ...], BeforeValidator(one_or_many)] = ()
    #: Which output or clamp of a device.
    channel: NonNegativeInt = 0
    interval: Duration | None = None


class _Offer(NamedTuple):
    """The channels that one source's preset would map."""

    source: str
    yields: bool
    columns: set[str]
    channels: dict[str, Table]


class _Mistake(InputError):
    def __init__(self, key: str, problem: str) -> None:
        super().__init__(problem)
        self.key = key


def fill_in_sources(table: Table, place: Callable[[KeyPath], str]) -> None:
    """Complete a parsed plant file in place. What is malformed is left for its validation."""
    if not isinstance(table.get("sources"), dict):
        return
    sources = {name: one for name, one in table["sources"].items() if isinstance(one, dict)}
    offers = []
    try:
        for name, source in sources.items():
            if source.get("type") == "emoncms" and "columns" not in source:
                source.setdefault("preset", EMONCMS_PRESET)
            if "preset" in source:
                choice = validate_at(_PresetChoice, source, place, ["sources", name])
                offers.append(_expand(name, source, choice))
        if offers and isinstance(table.setdefault("channels", {}), dict):
            table["channels"] |= _accepted(offers, list(_mappings(table)))
    except _Mistake as mistake:
        path = ["sources", *mistake.key.split(".")]
        raise InputError(f"{place(path)}: {mistake}") from None
    for source in sources.values():
        if source.get("type") == "home-assistant":
            _follow_entities(table, source, list(sources.values()))


def _expand(name: str, source: Table, choice: _PresetChoice) -> _Offer:
    if (preset := presets().get(choice.preset)) is None:
        near = did_you_mean(choice.preset, presets())
        known = f" The presets are: {', '.join(presets())}."
        raise _Mistake(f"{name}.preset", f'"{choice.preset}" is not a preset.{near}{known}')
    keys = _source_keys(name, source, preset)
    prefix = "" if preset.keeps_column_names else f"{name}_"
    columns = {prefix + column: place for column, place in keys.pop("columns").items()}
    for column in choice.without:
        if columns.pop(column, None) is None and columns.pop(prefix + column, None) is None:
            problem = f'the preset has no column "{column}". It has: {", ".join(columns)}.'
            raise _Mistake(f"{name}.without", problem)
    channels = {}
    for channel, mapping in preset.channels.items():
        own = [prefix + column for column in one_or_many(mapping["column"])]
        if kept := [column for column in own if column in columns]:
            channels[channel] = preset.every_channel | mapping | {"column": kept}
            # A meter that is asked seldom, to spare its battery, must not count as all gaps.
            is_slow = choice.interval and choice.interval.total_seconds() > 360
            if is_slow and keys["type"] in ("modbus", "mbus", "url"):
                channels[channel]["interval"] = source["interval"]
    for key in ("meter", "without"):
        source.pop(key, None)
    source |= merged(keys | {"columns": columns}, source)
    if choice.meter:
        channels = _for_meter(name, channels, choice.meter)
    return _Offer(name, preset.yields_to_meters, set(map(column_key, columns)), channels)


def _source_keys(name: str, source: Table, preset: Preset) -> Table:
    """The preset's keys for this source. The keys that fill its placeholders leave `source`."""
    usual = "mqtt" if "topic" in source and "mqtt" in preset.via else next(iter(preset.via))
    if (kind := str(source.get("type", usual))) not in preset.via:
        kinds = " or ".join(f'"{one}"' for one in preset.via)
        raise _Mistake(f"{name}.type", f"this preset is read by {kinds}. Remove this key.")
    keys: Table = {"type": kind, **preset.via[kind]}
    answers = {key: source.pop(key, default) for key, default in keys.pop("asks", {}).items()}
    if "host" in answers:
        host = str(answers["host"]).removeprefix("http://").rstrip("/")
        if host and not re.fullmatch(r"[\w.:\[\]-]+", host):
            raise _Mistake(f"{name}.host", 'give a name or a number, such as "192.168.1.40".')
        answers["host"] = f"{host}:{source.pop('port')}" if host and "port" in source else host
    for key, answer in answers.items():
        if answer == "" and not (key == "host" and "url" in source):
            raise _Mistake(f"{name}.{key}", "this key is required for this preset. Add it.")

    def filled(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: filled(inner) for key, inner in value.items()}
        return value.format_map(answers) if isinstance(value, str) else value

    return {key: filled(value) for key, value in keys.items()}


def _for_meter(name: str, channels: dict[str, Table], meter: str) -> dict[str, Table]:
    """Only a preset's power and energy, as those of another meter."""
    if meter not in METERS:
        raise _Mistake(f"{name}.meter", f'"{meter}" is not one of: {", ".join(METERS)}.')
    found = [match for channel in channels if (match := _METER_CHANNEL.fullmatch(channel))]
    if len({match[1] for match in found}) != 1:
        raise _Mistake(f"{name}.meter", "only the preset of a single meter takes this. Remove it.")
    if found[0][1] == meter:
        return channels
    return {f"{meter}_{match[2]}": channels[match[0]] for match in found}


def instrument(channel: str) -> str:
    """A meter's power and its energy belong together: they must not come from two devices."""
    return match[1] + "_meter" if (match := _METER_CHANNEL.fullmatch(channel)) else channel


def _accepted(offers: list[_Offer], written: list[tuple[str, Table]]) -> dict[str, Table]:
    """The presets' channels, less those about which the plant file says something else."""
    accepted: dict[str, Table] = {}
    givers: dict[str, _Offer] = {}
    for offer in sorted(offers, key=lambda offer: offer.yields):
        overruled = set()
        for key, mapping in written:
            columns = set(map(column_key, _columns(mapping)))
            if not columns <= offer.columns:
                overruled.add(instrument(key))
            for channel, offered in offer.channels.items():
                if channel != key and columns & set(map(column_key, offered["column"])):
                    overruled.add(instrument(channel))
        for channel, mapping in offer.channels.items():
            if instrument(channel) in overruled or channel in dict(written):
                continue
            giver = givers.setdefault(instrument(channel), offer)
            if giver is offer:
                accepted[channel] = mapping
            elif giver.yields == offer.yields:
                raise _Mistake(
                    f"{offer.source}.preset",
                    f"{giver.source} gives {channel} too. Say what each one measures, such as "
                    f'meter = "backup", or map {channel} under [channels].',
                )
    return accepted


def _follow_entities(table: Table, source: Table, sources: list[Table]) -> None:
    """Read the entities that the channels name, and hold each value: only changes are sent."""
    if "columns" not in source:
        taken = {
            c for one in sources if isinstance(one.get("columns"), dict) for c in one["columns"]
        }
        named = (column for _, mapping in _mappings(table) for column in _columns(mapping))
        source["columns"] = {c: c for c in named if re.fullmatch(ENTITY_ID, c) and c not in taken}
    if isinstance(source["columns"], dict):
        own = set(map(column_key, source["columns"]))
        for key, mapping in _mappings(table):
            if own & set(map(column_key, _columns(mapping))):
                mapping.setdefault("sampling", "on-change")
                if key.endswith("_energy") and "interval" not in mapping:
                    mapping.setdefault("max_gap", "90min")  # an hour of statistics is no gap


def _mappings(table: Table) -> Iterator[tuple[str, Table]]:
    """Each mapping that is written as a table, with its channel's key."""
    components = table.get("components")
    parts = components.items() if isinstance(components, dict) else ()
    for component, part in [(None, table), *parts]:
        channels = part.get("channels") if isinstance(part, dict) else None
        for name, mappings in channels.items() if isinstance(channels, dict) else ():
            for mapping in one_or_many(mappings):
                if isinstance(mapping, dict):
                    yield channel_key(name, component), mapping


def _columns(mapping: Table) -> list[str]:
    return [column for column in one_or_many(mapping.get("column")) if isinstance(column, str)]
