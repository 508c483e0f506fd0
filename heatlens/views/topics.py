"""The topics, in the order of the dashboard's tabs and of the report's sections."""

from heatlens.plant.model import Plant
from heatlens.views import (
    changes,
    data,
    defrost,
    design,
    en15316,
    findings,
    hybrid,
    operation,
    own_solar,
    peers,
    refrigeration,
    savings,
    solar,
)
from heatlens.views.topic import Topic

#: Equipment and models that only some plants have. A report's JSON holds them as `sheets`.
SPECIAL_TOPICS: tuple[Topic, ...] = (
    hybrid.TOPIC,
    own_solar.TOPIC,
    refrigeration.RECOVERY,
    refrigeration.ICE_BANK,
    en15316.TOPIC,
    solar.FIELD,
    solar.MODEL,
    solar.POWER_CHECK,
    solar.TANK,
)

TOPICS: tuple[Topic, ...] = (
    # What the plant saved, and how it ran.
    savings.TOPIC,
    operation.TOPIC,
    defrost.TOPIC,
    # How it compares with its design.
    design.TOPIC,
    peers.TOPIC,
    *SPECIAL_TOPICS,
    changes.TOPIC,
    # What is wrong with it, or with its data.
    findings.TOPIC,
    data.TOPIC,
)


def topics_of(plant: Plant) -> list[Topic]:
    return [topic for topic in TOPICS if topic.applies_to(plant)]
