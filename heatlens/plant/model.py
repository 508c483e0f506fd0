"""A validated plant file."""

import re
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar, cast

from pydantic import AfterValidator, Field, PositiveFloat, PrivateAttr, model_validator

from heatlens.errors import InputError, did_you_mean
from heatlens.plant.changes import DeclaredChange
from heatlens.plant.channels import Channels, Exclusion, Mapping
from heatlens.plant.file_settings import FileSettings
from heatlens.plant.fluid import WATER, Fluid
from heatlens.plant.glossary import channel_key
from heatlens.plant.paths import resolve_path
from heatlens.plant.profiles import Layer, place_in
from heatlens.plant.refrigerants import RefrigerantName
from heatlens.plant.schema import KeyPath, Section, key_error, validate_at
from heatlens.plant.times import TimeZoneName, to_utc
from heatlens.plant.traits import TRAITS, PlantKind, Traits
from heatlens.plant.units import STANDARD_ATMOSPHERE_BAR

T = TypeVar("T")

Boundary = Literal["H1", "H2", "H3", "H4", "unstated"]


def safe_name(name: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]{0,63}", name):
        raise InputError(
            f'"{name}" cannot stand in a URL or a file name. Use up to 64 letters, digits, '
            '"-" and "_".'
        )
    return name


SafeName = Annotated[str, AfterValidator(safe_name)]


class Component(Section):
    """A named part of the plant with channels of its own."""

    #: The heat of a "recovery" exchanger is recovered heat; that of "hot-water" is hot water.
    role: Literal["compressor", "circuit", "hot-water", "recovery"] = "circuit"
    #: True where the plant's own meters already count this component.
    submeter: bool = False
    #: For a low stage: the compressor whose suction it feeds.
    discharges_into: str | None = None
    fluid: Fluid | None = None
    channels: Channels = Field(default_factory=dict)


class CompressorLoss(Section):
    """The electricity that does not reach the gas, as learnt against a heat meter."""

    fixed_kw: float = Field(0.0, ge=0)
    share: float = Field(0.0, ge=0, le=0.5)


class Plant(Section):
    id: SafeName
    kind: PlantKind
    timezone: TimeZoneName
    #: Its profiles. What they say is in the other keys, so a dump leaves their names out.
    extends: tuple[str, ...] = Field((), exclude=True)
    name: str | None = None
    simulated: bool = False
    refrigerant: RefrigerantName | None = None
    fluid: Fluid = WATER
    source_fluid: Fluid | None = None
    flow_meter_on: Literal["return", "supply"] = "return"
    boundary: Boundary = "unstated"
    backup_heater: Literal["before-heat-meter", "after-heat-meter"] | None = None
    #: Electric power above which the compressor counts as running.
    running_above_kw: PositiveFloat | None = None
    shell_loss: float = Field(0.07, ge=0, le=0.5)
    compressor_type: Literal["scroll", "rotary", "piston", "screw", "centrifugal"] | None = None
    compressor_loss: CompressorLoss | None = None
    atmosphere_bar: float = Field(STANDARD_ATMOSPHERE_BAR, ge=0.5, le=1.1)
    file: FileSettings = Field(default_factory=FileSettings)
    channels: Channels = Field(default_factory=dict)
    components: dict[SafeName, Component] = Field(default_factory=dict)
    exclude: tuple[Exclusion, ...] = ()
    change: tuple[DeclaredChange, ...] = ()

    # Each of these has its schema beside the code that uses it: read it with `section`.
    boiler: dict[str, Any] | None = None
    design: dict[str, Any] | None = None
    diagnosis: dict[str, Any] | None = None
    tariff: dict[str, Any] | list[Any] | None = None
    baseline: dict[str, Any] | list[Any] | None = None
    report: dict[str, Any] | None = None
    sources: dict[str, Any] | None = None
    alerts: dict[str, Any] | None = None

    _path: Path | None = PrivateAttr(None)
    _site_plants_folder: Path | None = PrivateAttr(None)
    _text: str = PrivateAttr("")
    _layers: tuple[Layer, ...] = PrivateAttr(())
    _memo: dict[Any, Any] = PrivateAttr(default_factory=dict)

    @property
    def title(self) -> str:
        return self.name or self.id

    @property
    def traits(self) -> Traits:
        return TRAITS[self.kind]

    @property
    def tells_hot_water(self) -> bool:
        """False where any hot water is counted as space heating."""
        roles = (part.role for part in self.components.values())
        return "hot_water" in self.mappings or "hot-water" in roles or self.traits.serves_air

    @property
    def path(self) -> Path | None:
        return self._path

    @property
    def site_plants_folder(self) -> Path | None:
        """Of the site that a plant file from elsewhere is used in."""
        return self._site_plants_folder

    @property
    def text(self) -> str:
        """The plant file as it was written; with profiles, one that says the same without them."""
        return self._text

    @property
    def own_text(self) -> str:
        """The plant file as it was written, whatever it extends."""
        return self._layers[-1].text if self._layers else self._text

    @property
    def profile_paths(self) -> list[Path]:
        return [layer.path for layer in self._layers[:-1] if layer.path]

    @property
    def origin(self) -> str:
        return str(self._path or f"plant {self.id}")

    @cached_property
    def mappings(self) -> dict[str, tuple[Mapping, ...]]:
        """Every mapped channel by its key, the components' included."""
        parts = {None: self.channels} | {n: part.channels for n, part in self.components.items()}
        return {
            channel_key(name, component): mappings
            for component, channels in parts.items()
            for name, mappings in channels.items()
        }

    @cached_property
    def columns(self) -> tuple[str, ...]:
        """The source columns that some channel reads."""
        every = (c for ms in self.mappings.values() for mapping in ms for c in mapping.columns)
        return tuple(dict.fromkeys(every))

    def section(self, key: str, schema: type[T]) -> T | None:
        """An optional section such as "tariff" or "design.solar", validated once and kept."""
        first, *rest = key.split(".")
        value = getattr(self, first)
        for step in rest:
            value = value.get(step) if isinstance(value, dict) else None
        if value is None:
            return None
        return self.remember(
            (key, schema), lambda: validate_at(schema, value, self.place, key.split("."))
        )

    def remember(self, key: Any, compute: Callable[[], T]) -> T:
        """Keep something that follows from the plant file alone, such as a solved design."""
        if key not in self._memo:
            self._memo[key] = compute()
        return cast(T, self._memo[key])

    def error(self, key: str, problem: str) -> InputError:
        """An error that names the file and the line of the dotted `key`."""
        return InputError(f"{self.place(key.split('.'))}: {problem}")

    def place(self, keys: KeyPath) -> str:
        """`file, line N: a.b`, in the plant's own file or the profile that the key comes from."""
        profiles = self._layers[:-1]
        own = self._layers[-1].table if self._layers else {}
        return place_in([*profiles, Layer(self.origin, self.own_text, own)], keys)

    def resolve(self, written: str) -> Path:
        """A path that the plant file names, relative to the file's own folder."""
        return resolve_path(written, self._path.parent if self._path else None)

    @model_validator(mode="after")
    def _stages_lead_to_a_compressor(self) -> "Plant":
        compressors = [name for name, part in self.components.items() if part.role == "compressor"]
        for name, part in self.components.items():
            key, passed, fed = f"components.{name}.discharges_into", [name], part.discharges_into
            if fed is not None and name not in compressors:
                raise key_error(key, 'only a part with role = "compressor" takes this.')
            while fed is not None:
                if fed not in compressors:
                    raise key_error(
                        key, f'"{fed}" is no compressor.{did_you_mean(fed, compressors)}'
                    )
                if fed in passed:
                    raise key_error(key, "the stages run in a circle. Set it on low stages only.")
                passed.append(fed)
                fed = self.components[fed].discharges_into
        return self

    @model_validator(mode="after")
    def _dates_and_names_agree(self) -> "Plant":
        for key, mappings in self.mappings.items():
            starts = [to_utc(m.valid_from, self.timezone) for m in mappings if m.valid_from]
            if starts != sorted(set(starts)):
                raise key_error(f"channels.{key}", 'list the mappings in order of their "from".')
        for exclusion in self.exclude:
            if to_utc(exclusion.start, self.timezone) >= to_utc(exclusion.end, self.timezone):
                raise key_error("exclude.to", '"to" must come after "from".')
            for key in exclusion.channels:
                if key not in self.mappings:
                    remedy = did_you_mean(key, self.mappings)
                    raise key_error("exclude.channels", f'"{key}" is not mapped.{remedy}')
        return self
