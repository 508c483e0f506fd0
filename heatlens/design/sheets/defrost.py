"""The expected defrost."""

from heatlens.design.defrost import Defrost, cycle_defrost, stated_defrost
from heatlens.design.figures import Figure, figure_values, plain
from heatlens.design.sheet import Sheet, Table
from heatlens.plant.model import Plant

_THIN_FREEZE_MARGIN_K = 10.0


def check(plant: Plant) -> None:
    stated_defrost(plant)
    cycle_defrost(plant)


def sheets(plant: Plant) -> list[Sheet]:
    both = {"From the stated duties": stated_defrost(plant), "From the cycle": cycle_defrost(plant)}
    defrosts = {heading: defrost for heading, defrost in both.items() if defrost}
    columns = [_figures(defrost) for defrost in defrosts.values()]
    rows = [
        (alike[0].label, *(plain(figure.value) for figure in alike), alike[0].unit)
        for alike in zip(*columns, strict=True)
        if alike[0].value is not None
    ]
    note = "All of the coil's heat melts frost, and the buffer alone gives the water's part."
    values = figure_values(columns[0])
    if len(columns) > 1:
        values["from_cycle"] = figure_values(columns[1])
        note += " Measured defrosts are compared with the first column."
    margin_k, notes = values["freeze_margin_k"], []
    if margin_k is not None and margin_k < _THIN_FREEZE_MARGIN_K:
        notes.append(
            f"The buffer is too small for this defrost: the margin to freezing is {margin_k:.1f} K."
        )
    table = Table("One defrost", ("Figure", *defrosts, "Unit"), rows, note)
    return [Sheet("defrost", "Defrost", [table], values, notes)]


def _figures(defrost: Defrost) -> list[Figure]:
    return [
        Figure("ice_kg", "Frost", defrost.ice_kg, "kg"),
        Figure("melt_kj", "Heat to melt it", defrost.melt_kj, "kJ"),
        Figure("coil_kw", "Into the coil", defrost.coil_kw, "kW"),
        Figure("water_kw", "From the water", defrost.water_kw, "kW"),
        Figure("electric_kw", "Compressor power", defrost.electric_kw, "kW"),
        Figure("duration_s", "Duration", defrost.duration_s, "s"),
        Figure("heat_drawn_kwh", "Heat drawn", defrost.heat_drawn_kwh, "kWh"),
        Figure("electricity_kwh", "Electricity", defrost.electricity_kwh, "kWh"),
        Figure("start_water_c", "Water at the start", defrost.start_water_c, "°C"),
        Figure("lowest_water_c", "Water at the end", defrost.lowest_water_c, "°C"),
        Figure("freeze_margin_k", "Margin to freezing", defrost.freeze_margin_k, "K"),
    ]
