"""The monitored homes of `homes/annual.csv`, each as two steady days at its yearly means."""

import pandas as pd

from heatlens.analysis.assessment import assess
from heatlens.analysis.pipeline import analyse_samples
from heatlens.plant.load import parse_plant
from tests.support.environment import shared_path

#: The KEYMARK title for an owner's model and size. Model-labelled, from the makers' type codes.
MODELS = {
    ("Arotherm+", 3.5): "VWL 35/6 A 230V",
    ("Arotherm+", 5): "VWL 55/6 A 230V",
    ("Arotherm+", 7): "VWL 75/6 A 230V",
    ("Arotherm+", 10): "VWL 105/6 A",
    ("Arotherm+", 12): "VWL 125/6 A",
    ("Arotherm Split", 7): "VWL 75/5 AS 230V + VWL 77/5 IS",
    ("Gen 6", 5): "AE050RXYDEG/EU & AE200RNWMEG/EU",
    ("Gen 6", 12): "AE120RXYDEG/EU & AE200RNWMEG/EU",
    ("Gen 7", 5): "AE050CXYDEK/EU AE160DNYMPK/EU",
    ("Gen 7", 8): "AE080CXYDEK/EU AE160DNYMPK/EU",
    ("Ecodan", 6): "PUZ-WM60VAA(-BS) + EHPT17X-*M*D",
    ("Ecodan", 8.5): "PUZ-WM85VAA(-BS) + EHPT17X-*M*D",
    ("Ecodan", 11.2): "PUZ-WM112VAA(-BS)",
    ("Altherma 3", 4): "EDLA04E3V3",
    ("Altherma 3", 6): "EDLA06E3V3",
    ("Altherma 3", 8): "EDLA08E3V3",
    ("Altherma 3", 9): "EDLA09D(3)V3",
    ("NXHM", 8): "NXHM 008",
    ("NXHM", 10): "NXHM 010",
    ("Vitocal 150A", 6): "Vitocal 150-A AWO-M-E-AC 151.A06",
    ("Vitocal 150A", 8): "Vitocal 150-A AWO-M-E-AC 151.A08",
    ("Vitocal 150A", 10): "Vitocal 150-A AWO-E-AC 151.A10",
    ("Vitocal 150A", 13): "Vitocal 150-A AWO-E-AC 151.A13",
    ("Aquarea J", 7): "WH-MDC07J3E5",
    ("Aquarea L", 5): "WH-ADC0509L3E5 / WH-WDG05LE5",
    ("Aquarea L", 9): "WH-ADC0509L3E5 / WH-WDG09LE5",
    ("J series TCAP", 12): "WH-MXC12J6E5",
    ("F2040", 16): "F2040-16",
}
HOME = """
id = "home"
kind = "{kind}"
timezone = "UTC"
boundary = "{boundary}"
[channels]
heat_power = {{ column = "heat", unit = "kW" }}
electric_power = {{ column = "electric", unit = "kW" }}
supply_temperature = {{ column = "supply", unit = "degC" }}
{source}_temperature = {{ column = "source", unit = "degC" }}
"""


def home_text(design="", boundary="H4", kind="air-to-water"):
    source = "outdoor" if kind == "air-to-water" else "source_in"
    return HOME.format(kind=kind, boundary=boundary, source=source) + design


def steady_samples(cop, supply_c, source_c, heat_kw=4.0, days=2):
    index = pd.date_range("2025-01-06", periods=days * 288 + 1, freq="5min", tz="UTC", unit="ns")
    columns = {"heat": heat_kw, "electric": heat_kw / cop, "supply": supply_c, "source": source_c}
    return pd.DataFrame(columns, index.rename("time"), dtype=float)


def steady_home(text, *conditions, path=None, **more):
    samples = steady_samples(*conditions, **more)
    return assess(analyse_samples(parse_plant(text, path), samples, *samples.index[[0, -1]]))


def air_source_homes():
    homes = pd.read_csv(shared_path("data/homes/annual.csv"))
    homes["cop"] = homes.weighted_kwh_heat_running / homes.weighted_kwh_elec_running
    homes["model"] = [MODELS.get(key) for key in zip(homes.hp_model, homes.hp_output, strict=True)]
    return homes[(homes.hp_type == "Air Source") & (homes.weighted_flowT > 0) & (homes.cop > 0)]


#: An 8 kW Daikin Altherma 3's, as its label prints them.
CERTIFICATE = """
[design.datasheet.en14825]
low = { "A-7" = { capacity_kw = 7.0, cop = 2.77 }, "A2" = 4.35, "A7" = 6.49, "A12" = 8.52 }
medium = { "A-7" = 1.96, "A2" = 3.2, "A7" = 4.64, "A12" = 6.22 }
"""
