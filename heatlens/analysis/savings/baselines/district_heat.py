"""Heat that is bought as heat."""

from heatlens.analysis.savings.baselines.base import BilledBaseline, Bought, Uncertainty
from heatlens.analysis.savings.quarters import Quarters
from heatlens.analysis.tracks import Floats
from heatlens.plant.fuel import Efficiency
from heatlens.text import msg


class DistrictHeat(BilledBaseline):
    default_name = msg("District heat")

    #: Of the substation, where the billing meter sits before it.
    efficiency: Efficiency = 1.0
    uncertainty: Uncertainty = 0.0

    def heater(self, quarters: Quarters, heat_kwh: Floats) -> Bought:
        return Bought(heat_kwh / self.efficiency, quarters.zeros())
