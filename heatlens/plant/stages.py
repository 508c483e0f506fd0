"""Which compressors are low stages: those that discharge into another's suction."""

from heatlens.plant.glossary import channel_key
from heatlens.plant.model import Plant


def low_stages(plant: Plant) -> dict[str, str | None]:
    """Each low stage, with the compressor that it feeds. None is the plant's own suction.

    `discharges_into` says so, and so does one column for the two pressures.
    """

    def columns(name: str, part: str | None) -> list[tuple[str, ...]]:
        return [one.columns for one in plant.mappings.get(channel_key(name, part), ())]

    def find() -> dict[str, str | None]:
        names = [name for name, part in plant.components.items() if part.role == "compressor"]
        found: dict[str, str | None] = {}
        for name in names:
            outlet = columns("discharge_pressure", name)
            others = [part for part in (*names, None) if part != name]
            fed = [
                part for part in others if outlet and columns("suction_pressure", part) == outlet
            ]
            if stated := plant.components[name].discharges_into:
                found[name] = stated
            elif fed and columns("suction_pressure", name):
                found[name] = fed[0]
        return found

    return plant.remember("low stages", find)


def high_stages(plant: Plant) -> list[str | None]:
    """Of a plant with a low stage, the compressors that feed its condenser or gas cooler."""
    if not (low := low_stages(plant)):
        return []
    if None in low.values():
        return [None]
    parts = plant.components.items()
    return [name for name, part in parts if part.role == "compressor" and name not in low]
