"""The expected defrost."""

from heatlens.design.defrost import Defrost, cycle_defrost, stated_defrost
from heatlens.figures import fact
from heatlens.plant.model import Plant
from heatlens.text import joined, msg
from heatlens.views.blocks import Table
from heatlens.views.models.sheet import Figures, Sheet, cell, values_of

_THIN_FREEZE_MARGIN_K = 10.0


def sheets(plant: Plant) -> list[Sheet]:
    both = {
        msg("From the stated duties"): stated_defrost(plant),
        msg("From the cycle"): cycle_defrost(plant),
    }
    defrosts = {heading: defrost for heading, defrost in both.items() if defrost}
    columns = [_figures(defrost) for defrost in defrosts.values()]
    rows = [
        [first.figure.label, *(cell(column[key].value, first.number.unit) for column in columns)]
        for key, first in columns[0].items()
        if first.value is not None
    ]
    note = msg("All of the coil's heat melts frost, and the buffer alone gives the water's part.")
    sheet = Sheet("defrost", msg("Defrost"), values=values_of(columns[0]))
    if len(columns) > 1:
        sheet.values["from_cycle"] = values_of(columns[1])
        note = joined(note, msg("Measured defrosts are compared with the first column."))
    sheet.blocks.append(Table(msg("One defrost"), ["", *defrosts], rows, note=note))
    margin_k = sheet.values["freeze_margin_k"]
    if margin_k is not None and margin_k < _THIN_FREEZE_MARGIN_K:
        sheet.notes.append(
            msg(
                "The buffer is too small for this defrost: the margin to freezing is {k:.1f} K.",
                k=margin_k,
            )
        )
    return [sheet]


def _figures(defrost: Defrost) -> Figures:
    return {
        "ice_kg": fact("Frost", defrost.ice_kg, "kg"),
        "melt_kj": fact("Heat to melt it", defrost.melt_kj, "kJ"),
        "coil_kw": fact("Into the coil", defrost.coil_kw, "kW"),
        "water_kw": fact("From the water", defrost.water_kw, "kW"),
        "electric_kw": fact("Compressor power", defrost.electric_kw, "kW"),
        "duration_s": fact("Duration", defrost.duration_s, "s"),
        "heat_drawn_kwh": fact("Heat drawn", defrost.heat_drawn_kwh, "kWh"),
        "electricity_kwh": fact("Electricity", defrost.electricity_kwh, "kWh"),
        "start_water_c": fact("Water at the start", defrost.start_water_c, "°C"),
        "lowest_water_c": fact("Water at the end", defrost.lowest_water_c, "°C"),
        "freeze_margin_k": fact("Margin to freezing", defrost.freeze_margin_k, "K"),
    }
