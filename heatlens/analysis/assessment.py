"""The assessment of a period: every figure that a page, a report or the API can show.

Each section is worked out when it is first asked for, and comes without the figures that rest on
a meter in doubt. Nothing above this module decides what to withhold.
"""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic, Literal, Self, TypeVar, overload

from heatlens.analysis.air.figures import air_side
from heatlens.analysis.capabilities import capabilities
from heatlens.analysis.circuit.figures import circuit_section
from heatlens.analysis.comparison.figures import compare, deviation
from heatlens.analysis.comparison.peers import PEER_METERS, peers
from heatlens.analysis.defrost.figures import defrost_list, defrost_totals
from heatlens.analysis.diagnosis.review import diagnosis_section
from heatlens.analysis.en15316.figures import en15316_figures
from heatlens.analysis.figures import operation
from heatlens.analysis.figures.channels import channel_figures
from heatlens.analysis.figures.cycling import cycling_figures, standby_figures
from heatlens.analysis.figures.energy import Course, Energy, course, energy_figures
from heatlens.analysis.figures.heat_demand import heat_demand
from heatlens.analysis.findings.priced import priced_findings
from heatlens.analysis.grouping import Step
from heatlens.analysis.hybrid.figures import hybrid_figures
from heatlens.analysis.past.change import declared_changes
from heatlens.analysis.past.drift import drift
from heatlens.analysis.period import Period
from heatlens.analysis.refrigeration.gas_cooler import gas_cooler
from heatlens.analysis.refrigeration.ice_bank import ice_bank
from heatlens.analysis.refrigeration.recovery_worth import valued_recovery
from heatlens.analysis.rollups import total
from heatlens.analysis.savings.bills import BillItem
from heatlens.analysis.savings.cost import electricity_cost
from heatlens.analysis.savings.figures import (
    SAVING_METERS,
    SavingInFull,
    all_savings,
    electricity_bill,
    first_saving,
)
from heatlens.analysis.savings.last_year import LastYear, last_year
from heatlens.analysis.savings.offers import tariff_costs
from heatlens.analysis.savings.own_solar import own_solar
from heatlens.analysis.savings.steps import Record, step_records
from heatlens.analysis.solar.comparison import deviation as yield_deviation
from heatlens.analysis.solar.figures import solar_figures
from heatlens.analysis.solar.power_check import power_check
from heatlens.analysis.trust import doubt, estimated_meters
from heatlens.figures import Meter, Section, withhold
from heatlens.plant.model import Plant
from heatlens.plant.tariffs import currency
from heatlens.text import msg

T = TypeVar("T")


@dataclass(frozen=True)
class Lazy(Generic[T]):
    """A section of the assessment. Its name is its key in the summary."""

    compute: Callable[[Period], T]
    #: While one of these is in doubt, the whole section is None.
    on: Meter = Meter.NONE
    #: Its own keys stand at the top of the summary, in place of its name.
    inline: bool = False

    @overload
    def __get__(self, owner: None, _: type) -> Self: ...
    @overload
    def __get__(self, owner: "Assessment", _: type) -> T: ...
    def __get__(self, owner: "Assessment | None", _: type) -> Any:
        if owner is None:
            return self
        return None if self.on and owner.doubt(self.on) else owner.of(self.compute)


@dataclass(frozen=True)
class Assessment:
    #: For analysis alone. A view that reads its rollups would get round the withholding.
    period: Period

    energy = Lazy(energy_figures, inline=True)
    running = Lazy(operation.running_figures, inline=True)
    modes = Lazy(operation.mode_figures)
    boundaries = Lazy(operation.boundary_figures)
    cycling = Lazy(cycling_figures)
    standby = Lazy(standby_figures)
    backup = Lazy(operation.backup_figures)
    temperatures = Lazy(operation.temperature_figures)
    components = Lazy(operation.component_figures)
    heat_demand = Lazy(heat_demand, on=Meter.HEAT)
    air_side = Lazy(air_side)
    defrosts = Lazy(defrost_list)
    defrost = Lazy(defrost_totals)
    channels = Lazy(channel_figures)

    design = Lazy(compare, on=Meter.ENERGY_BALANCE)
    peers = Lazy(peers, on=PEER_METERS)

    changes = Lazy(declared_changes)
    drift = Lazy(drift, on=Meter.ENERGY_BALANCE)

    electricity_cost = Lazy(electricity_cost, on=Meter.ELECTRICITY)
    tariffs = Lazy(tariff_costs)
    savings = Lazy(first_saving, on=SAVING_METERS)

    hybrid = Lazy(hybrid_figures)
    own_solar = Lazy(own_solar)

    heat_recovery = Lazy(valued_recovery)
    ice_bank = Lazy(ice_bank)
    en15316 = Lazy(en15316_figures)

    refrigerant = Lazy(circuit_section, inline=True)
    gas_cooler = Lazy(gas_cooler)
    diagnosis = Lazy(diagnosis_section)

    solar = Lazy(solar_figures, on=Meter.HEAT)
    power_check = Lazy(power_check, on=Meter.HEAT | Meter.PYRANOMETER)

    findings = Lazy(priced_findings)

    @property
    def plant(self) -> Plant:
        return self.period.plant

    @property
    def has_data(self) -> bool:
        return bool(len(self.period.rollups))

    @property
    def deviation(self) -> float | None:
        """Measured over expected, less one: of the main duty's COP or EER, or of a solar yield."""
        compresses = self.plant.traits.has_compressor
        meters = Meter.ENERGY_BALANCE if compresses else Meter.HEAT | Meter.PYRANOMETER
        if not self.has_data or self.doubt(meters):
            return None
        return self.of(deviation if compresses else yield_deviation)

    @property
    def baselines(self) -> list[SavingInFull]:
        """The saving against each baseline; none while a meter that they rest on is in doubt."""
        return [] if self.doubt(SAVING_METERS) else self.of(all_savings)

    @property
    def electricity_bill(self) -> list[BillItem]:
        return [] if self.doubt(Meter.ELECTRICITY) else self.of(electricity_bill)

    @property
    def last_year(self) -> LastYear | None:
        return self.of(last_year)

    def records(self, step: Literal["day", "month"]) -> dict[str, Record]:
        """The figures of `by`, with each step's cost and savings."""
        return self.of(step_records, step)

    def by(self, step: Step) -> Course:
        """The main figures of each quarter hour, hour, day or month, at the period's boundary."""
        return self.of(course, step)

    def of(self, compute: Callable[..., T], *arguments: Hashable) -> T:
        """Sections that the summary does not hold, such as a what-if, withheld like the others."""
        period = self.period

        def assessed() -> T:
            sections, plant = compute(period, *arguments), period.plant
            return withhold(
                sections,
                partial(doubt, period),
                plant.simulated,
                currency(plant),
                estimated=estimated_meters(plant),
            )

        return period.remember(("assessed", compute, arguments), assessed)

    def doubt(self, meters: Meter, component: str | None = None) -> str | None:
        """Why figures that rest on these meters are withheld. None if they are not."""
        return doubt(self.period, meters, component)

    def why_withheld(self, key: str) -> str | None:
        """Why a key at the top of the summary is null, where that is for a meter in doubt."""
        if section := SECTIONS.get(key):
            reason = self.doubt(section.on) if section.on else None
            return reason if reason and self.of(section.compute) is not None else None
        owner = self._owner_of(key)
        if owner is None or getattr(owner, key) is not None:
            return None
        able = capabilities(self.plant).get(key)
        if not (able and able.available):
            return owner.why_withheld(key)
        meters, parts = owner.declared(key).rests_on, (None, *self.plant.components)
        return next(filter(None, (doubt(self.period, meters, part) for part in parts)), None)

    def why_absent(self, key: str, with_keys: bool = False) -> str:
        """Why a figure that such a plant can have is null. `with_keys` adds the plant file's."""
        able, rollups = capabilities(self.plant).get(key), self.period.rollups
        if able and not able.available:
            return able.remedy if with_keys else able.lacking
        if reason := self.why_withheld(key):
            return reason
        if len(rollups) and not total(rollups, "seconds"):
            return msg("No two samples lie close enough to be joined.")
        if key == "cop" and total(rollups, "paired:heat_kwh") is not None:
            if total(rollups, "seconds", ~self.period.in_mode("standby", "unknown")):
                return msg("The plant gave next to no heat in this period.")
            return msg("The plant only stood by in this period, and standby has no COP.")
        return _WITHOUT_DATA.get(key, msg("Its sensors gave no usable samples in this period."))

    def _owner_of(self, key: str) -> Section | None:
        if key in Energy.figure_keys():
            return self.energy
        inline = (getattr(self, name) for name, section in SECTIONS.items() if section.inline)
        return next((s for s in inline if isinstance(s, Section) and key in s.figure_keys()), None)


SECTIONS: dict[str, Lazy[Any]] = {
    name: section for name, section in vars(Assessment).items() if isinstance(section, Lazy)
}
_WITHOUT_DATA = {
    "cooling_kwh": msg("The plant did not cool in this period."),
    "eer": msg("The plant did not cool in this period."),
    "cop": msg("There is no time in this period with both heat and electricity measured."),
    "refrigerant_cop": msg("There was no steady running with believable readings."),
    "heat_demand": msg("It takes five whole days of heating that follow the weather."),
}


def assess(period: Period) -> Assessment:
    """Costs nothing by itself. What its sections work out is kept with the period."""
    return Assessment(period)
