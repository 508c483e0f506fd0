"""Confirm, move or drop a plant's reference period. Its plant file is where that is kept."""

from datetime import date, datetime, time

import pandas as pd
import tomlkit
from tomlkit.exceptions import TOMLKitError

from heatlens.analysis.circuit.circuits import Circuit
from heatlens.analysis.circuit.points import steady_points
from heatlens.analysis.diagnosis.reference import FEWEST_REFERENCE_POINTS
from heatlens.analysis.diagnosis.review import ReferencePeriod, reference_period
from heatlens.errors import InputError
from heatlens.plant.model import Plant
from heatlens.plant.schema import read_toml_text
from heatlens.plant.times import parse_range
from heatlens.site.site import Site
from heatlens.text import msg


def current_reference(site: Site, plant: Plant) -> ReferencePeriod | None:
    _check_diagnosed(plant)
    if (span := site.span(plant)) is None:
        return None
    # Any period knows the reference, so take the cheapest.
    start = span[0].floor("15min")
    return reference_period(site.period(plant, start, start + pd.Timedelta("15min")))


def confirm_reference(site: Site, plant: Plant) -> Plant:
    """Name the proposed period, so that it stays as it is."""
    if (reference := current_reference(site, plant)) is None:
        raise InputError(
            msg("No reference period has been proposed yet, so none can be confirmed.")
        )
    return _write(site, plant, {"from": reference.start, "to": reference.end})


def move_reference(site: Site, plant: Plant, start: str | None, end: str | None) -> Plant:
    """Without an end, the first sound weeks after the start are proposed."""
    _check_diagnosed(plant)
    first, last = parse_range(start, end, plant.timezone)
    if first is None:
        raise InputError(msg("Give the day on which the reference period starts."))
    if last is None:
        return _write(site, plant, {"from": first})
    points = steady_points(site.period(plant, first, last), Circuit(plant))
    if len(points) < FEWEST_REFERENCE_POINTS:
        raise InputError(
            msg(
                "That period has too little steady running to learn from: it takes {hours} hours. "
                "Choose a longer one, or leave its end open.",
                hours=FEWEST_REFERENCE_POINTS // 4,
            )
        )
    return _write(site, plant, {"from": first, "to": last})


def drop_reference(site: Site, plant: Plant) -> Plant:
    _check_diagnosed(plant)
    return _write(site, plant, {})


def _check_diagnosed(plant: Plant) -> None:
    if not plant.traits.has_compressor:
        raise InputError(msg("Only a plant with a compressor has a reference period."))


def _write(site: Site, plant: Plant, edges: dict[str, pd.Timestamp]) -> Plant:
    assert plant.path, "a site's plant comes from a file"
    path = plant.path
    with site.lock(f"plant-file-{plant.id}"):
        try:
            text = _with_reference(read_toml_text(path), edges, plant.timezone)
        except TOMLKitError as error:
            raise InputError(f"{path}: {error}") from None
        try:
            return site.plant_files.save(path, text)
        except OSError as error:
            cause = error.strerror or str(error)
            raise InputError(
                msg("The plant file cannot be written: {cause}.", cause=cause)
            ) from None


def _with_reference(text: str, edges: dict[str, pd.Timestamp], zone: str) -> str:
    document = tomlkit.parse(text)
    if "reference" in document.get("diagnosis", {}):
        del document["diagnosis"]["reference"]
    if edges:
        table = tomlkit.inline_table()
        table.update({key: _local(edge, zone) for key, edge in edges.items()})
        document.setdefault("diagnosis", tomlkit.table())["reference"] = table
    return tomlkit.dumps(document)


def _local(edge: pd.Timestamp, zone: str) -> date | datetime:
    local = edge.tz_convert(zone).tz_localize(None).to_pydatetime()
    return local.date() if local.time() == time() else local
