"""What carries a plant's output to its users. Words and figures that follow from it stand here."""

from dataclasses import dataclass
from typing import Literal

from heatlens.text import Message, msg


@dataclass(frozen=True, kw_only=True)
class Medium:
    #: The indoor temperature of a rating: the water that leaves, or the air that enters.
    load_channel: Literal["supply_temperature", "return_temperature"]
    load_label: Message
    #: By duty, a usual rating, and the indoor temperatures at which a data sheet is tabulated.
    ratings: dict[str, str]
    tabulated_c: dict[str, tuple[int, ...]]
    #: How a flow meter and two probes give the output.
    flow_method: Message
    #: The accuracy of a probe and a flow meter, where the plant file states none.
    probe_k: float
    flow_percent: float
    #: That of a heat meter. 0 stands for EN 1434's class 2, which depends on the spread.
    meter_percent: float
    #: What to check where the indoor exchanger seems fouled.
    cleaning: Message


LIQUID = Medium(
    load_channel="supply_temperature",
    load_label=msg("Supply temperature"),
    ratings={"heating": "A7/W35", "cooling": "A35/W7"},
    tabulated_c={"heating": (35, 45, 55), "cooling": (7, 18)},
    flow_method=msg("flow times spread"),
    # IEC 60751 class A, and a plain flow sensor.
    probe_k=0.15,
    flow_percent=3.0,
    meter_percent=0.0,
    cleaning=msg(
        "Vent the exchanger's water side and check the water's quality. Flush or "
        "descale it if its pressure drop has risen."
    ),
)
AIR = Medium(
    load_channel="return_temperature",
    load_label=msg("Room temperature"),
    ratings={"heating": "A7/A20", "cooling": "A35/A27"},
    tabulated_c={"heating": (18, 20, 22), "cooling": (24, 27)},
    flow_method=msg("air flow times the change in enthalpy"),
    # Air is seldom well mixed, and its flow is hard to measure. These are Heatlens's assumptions.
    probe_k=0.5,
    flow_percent=10.0,
    meter_percent=10.0,
    cleaning=msg("Clean the indoor unit's filter and coil, and check its fan and any dampers."),
)
