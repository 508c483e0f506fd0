"""`heatlens check`: are the files valid, do the sources answer, and what can be computed?"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from heatlens.analysis.capabilities import capabilities
from heatlens.analysis.cleaning.readings import Reason, clean_offset, read_column
from heatlens.analysis.without_effect import warnings
from heatlens.design.datasheet.performance import MISTYPED, performance_map
from heatlens.errors import HeatlensError, InputError
from heatlens.ingest.prices import try_prices
from heatlens.ingest.rows import Value, shown, utc
from heatlens.ingest.sources.registry import build_sources
from heatlens.ingest.sources.trial import Trial, try_sources
from heatlens.plant.glossary import GLOSSARY, column_key, split_key
from heatlens.plant.model import Plant
from heatlens.plant.presets import presets
from heatlens.service.process import quieten_libraries
from heatlens.service.repair.survey import STATE, damage_in_store, damaged_databases
from heatlens.service.validation import PLANT_CHECKS, RECIPIENT_CHECKS, SITE_CHECKS, mistakes
from heatlens.site.config.plants import PlantFolder
from heatlens.site.config.settings import load_settings
from heatlens.site.corrections.plants import belongings, ids_without_plant
from heatlens.site.history.unfinished import unfinished_changes
from heatlens.site.records.health import SourceState, source_states
from heatlens.site.site import open_site

_COLUMNS_SHOWN = 60


@dataclass
class Verdict:
    #: Mistakes in files.
    invalid: list[str] = field(default_factory=list)
    #: Sources and stores that do not work at present.
    failing: list[str] = field(default_factory=list)

    def raise_problems(self) -> None:
        if self.invalid:
            raise InputError("\n".join(dict.fromkeys(self.invalid + self.failing)))
        if self.failing:
            raise HeatlensError("\n".join(dict.fromkeys(self.failing)))


def check(folder: Path, id_or_path: str | None, say: Callable[[str], None]) -> Verdict:
    """Check one plant, or the whole site. Reads each source once and stores nothing."""
    quieten_libraries()
    verdict, plants = Verdict(), []
    is_openable = _check_databases(folder, verdict)
    if id_or_path is None and is_openable and _is_set_up(folder):
        _list_data_without_plant(folder, say)
    chosen = _plants(folder, id_or_path, verdict)
    wrong = {plant.id: mistakes(PLANT_CHECKS, plant) for plant in chosen}
    is_one_plant = id_or_path is not None
    states = _check_site(folder, chosen, wrong, verdict, is_one_plant) if is_openable else {}
    for plant in chosen:
        try:
            plants.append((plant, build_sources(plant)))
        except InputError as error:
            wrong[plant.id].append(str(error))
        verdict.invalid += wrong[plant.id]
    trials = iter(try_sources([source for _, sources in plants for source in sources]))
    first_with: dict[str, str] = {}
    for plant, sources in plants:
        own = [next(trials) for _ in sources]
        abilities = "\n".join(_describe_abilities(plant))
        if (first := first_with.setdefault(abilities, plant.id)) != plant.id:
            abilities = f"The same can be computed as for {first}."
        say("\n".join([*_describe(plant, not wrong[plant.id], own, states), abilities, ""]))
        for works, line in () if wrong[plant.id] else try_prices(plant, pd.Timestamp.now("UTC")):
            if works:
                say(f"{line}\n")
            else:
                verdict.failing.append(f"{plant.id}, {line}")
        verdict.failing += [
            f"{plant.id}, source {trial.source.name}: {trial.problems[0]}"
            for trial in own
            if trial.problems
        ]
    return verdict


def _plants(folder: Path, id_or_path: str | None, verdict: Verdict) -> list[Plant]:
    files = PlantFolder(folder / "plants")
    if id_or_path is not None:
        return [files.find(id_or_path)]
    plants, broken = files.scan()
    if not plants and not broken:
        raise InputError(
            f"{files.folder} holds no plant file. Name one, give --site, or draft one with "
            "`heatlens init FILE`."
        )
    verdict.invalid += broken.values()
    return list(plants.values())


def _check_databases(folder: Path, verdict: Verdict) -> bool:
    """Return False if the state is damaged. Opening the site would then write into that file."""
    damaged = []
    with suppress(InputError):  # `_check_site` names a mistake in the settings
        damaged = damaged_databases(folder.absolute() / "data", load_settings(folder))
    verdict.failing += map(str, damaged)
    return all(one.path.name != STATE for one in damaged)


def _check_site(
    folder: Path,
    plants: list[Plant],
    wrong: dict[str, list[str]],
    verdict: Verdict,
    is_one_plant: bool,
) -> dict[tuple[str, str], SourceState]:
    """Check the settings and the store. Returns the source states that the service last saved."""
    try:
        with (
            TemporaryDirectory() as empty,
            open_site(folder if _is_set_up(folder) else empty) as site,
        ):
            verdict.invalid += mistakes(SITE_CHECKS, site)
            for plant in plants:
                wrong[plant.id] += mistakes(RECIPIENT_CHECKS, site, plant)
            in_force = site.plant_files.scan()
            for plant in plants:
                if plant.path:
                    wrong[plant.id] += filter(None, [in_force.broken.get(plant.path.absolute())])
            verdict.failing += [str(change.error()) for change in unfinished_changes(site.state)]
            site.store.plant_ids()
            verdict.failing += damage_in_store(site, plants[0].id if is_one_plant else None)
            return {(state.plant_id, state.name): state for state in source_states(site)}
    except HeatlensError as error:
        (verdict.invalid if isinstance(error, InputError) else verdict.failing).append(str(error))
        return {}


def _list_data_without_plant(folder: Path, say: Callable[[str], None]) -> None:
    with suppress(HeatlensError), open_site(folder) as site:  # `_check_site` names any failure
        for plant_id in ids_without_plant(site):
            own = belongings(site, plant_id)
            say(
                f"Data without a plant: {plant_id} has about {own.rows:,} rows and "
                f"{own.reports:,} issued reports, but no plant file. Move its file back, or run "
                f"`heatlens plant remove {plant_id}`.\n"
            )


def _is_set_up(folder: Path) -> bool:
    """Return whether the folder is a site already, so that a check never creates one."""
    return bool(load_settings(folder).tables) or (folder / "data" / "locks").is_dir()


def _describe(
    plant: Plant, is_valid: bool, trials: list[Trial], states: dict[tuple[str, str], SourceState]
) -> Iterator[str]:
    simulated = ", simulated" if plant.simulated else ""
    outcome = "is valid" if is_valid else "has mistakes, which are listed at the end"
    yield f"{plant.id} ({plant.kind}{simulated}): {plant.origin} {outcome}."
    if is_valid and (sheet := performance_map(plant, "heating")) and sheet.is_mistyped:
        yield f"Warning: {MISTYPED}"
    yield from warnings(plant) if is_valid else ()
    for trial in trials:
        yield ""
        yield from _describe_trial(plant, trial, states.get((plant.id, trial.source.name)))
    declared = [{column_key(c) for c in trial.source.settings.columns} for trial in trials]
    if declared and all(declared):
        filled = set().union(*declared)
        if unfilled := [column for column in plant.columns if column_key(column) not in filled]:
            yield f"\nNo source fills {', '.join(unfilled)}: these need an import or a push."


def _describe_abilities(plant: Plant) -> Iterator[str]:
    able = list(capabilities(plant).values())
    yield "\nCan be computed:"
    yield from [f"  {c.label}" for c in able if c.available] or ["  nothing yet"]
    if lacking := [f"  {c.label}: {c.remedy}" for c in able if not c.available]:
        yield from ("\nMore sensors would add:", *lacking)


def _describe_trial(plant: Plant, trial: Trial, state: SourceState | None) -> Iterator[str]:
    outcome = "FAILING" if trial.problems else "ok" if trial.newest else "nothing read"
    yield f"Source {trial.source.name} ({trial.source.settings.type}): {outcome}"
    if preset := presets().get(trial.source.settings.preset or ""):
        yield f"  Preset: {preset.title}. {preset.note}".rstrip()
    yield from (f"  {line}" for line in (*trial.problems, *trial.remarks))
    width = max(map(len, trial.newest), default=0)
    for column, (time_ns, value) in list(trial.newest.items())[:_COLUMNS_SHOWN]:
        raw = f"{value:.12g}" if isinstance(value, float) else shown(value)
        meaning = ", ".join(_as_channels(plant, column, time_ns, value)) or "not mapped"
        yield f"  {column:{width}}  {raw:>12}  {_local(plant, utc(time_ns))}  {meaning}"
    lacking = [column for column in trial.source.settings.columns if column not in trial.newest]
    if preset and trial.newest and lacking:
        yield f'  No value for {", ".join(lacking)}. List under "without" what does not exist.'
    if state and (state.state != "stopped" or state.last_sample or state.last_error):
        yield f"  In the service: {state.state}; last sample {_local(plant, state.last_sample)}"
        if state.last_error:
            yield f"  Last error, {_local(plant, state.error_at)}: {state.last_error}"


def _as_channels(plant: Plant, column: str, time_ns: int, value: Value) -> Iterator[str]:
    """Describe a raw value as each mapped channel reads it, to show a wrong unit or scale."""
    for key, (*_, mapping) in plant.mappings.items():
        if column_key(column) in map(column_key, mapping.columns):
            channel = GLOSSARY[split_key(key)[1]]
            cells = np.array([value], dtype=object if isinstance(value, str) else float)
            read = read_column(np.array([time_ns]), cells, mapping, channel, plant.atmosphere_bar)
            if read.accepted[0]:
                clean = read.value[0] + clean_offset(mapping, channel)
                yield f"{key} = {clean:.9g} {channel.unit}".rstrip()
            else:
                yield f"{key} REJECTED: {Reason(read.reason[0]).name.lower().replace('_', ' ')}"


def _local(plant: Plant, moment: pd.Timestamp | None) -> str:
    return f"{moment.tz_convert(plant.timezone):%Y-%m-%d %H:%M:%S}" if moment else "never"
