"""EN 14825 points, typed or from the catalogue."""

import gzip
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from itertools import permutations

import numpy as np
import pytest

from heatlens.design.datasheet.performance import performance_map
from heatlens.design.machine import machine_of
from heatlens.errors import InputError
from heatlens.plant.load import parse_plant
from tests.support.cli import heatlens
from tests.support.designs import SISAK, example
from tests.support.homes import CERTIFICATE, home_text, steady_home

TABLE = """manufacturers,models,titel,types,cop_minus7_l,p_th_2_l,cop_2_l,cop_2_h
 Acme,Breeze,AB 8,Outdoor Air/Water,2.9,4.1,4.5,3.3
 Acme,Breeze,AB 8,Outdoor Air/Water,2.9,4.1,4.5,3.3
Other,Gale,AB 8,Outdoor Air/Water,2.5,4.0,3.9,3.0
Acme,Deep,AD 6,Brine/Water,4.6,3.0,5.0,3.9
Acme,Vent,AV 2,Exhaust Air/Water,3.0,1.0,4.8,3.5
"""


def heating_map(design, **plant):
    return performance_map(parse_plant(home_text(design, **plant)), "heating")


def full_load(*lines):
    return "[design.datasheet.heating]\n" + "\n".join(lines)


def test_each_point_stands_at_the_standards_water_temperature_and_gives_no_capacity():
    rated = heating_map(CERTIFICATE).at([-7, 2, 7, 12] * 2, [34, 30, 27, 24, 52, 42, 36, 30])
    assert rated.ratio == pytest.approx([2.77, 4.35, 6.49, 8.52, 1.96, 3.2, 4.64, 6.22])
    assert np.isnan(rated.capacity_kw).all()
    both = heating_map(CERTIFICATE + full_load('"A2/W35" = { capacity_kw = 7.5, cop = 3.6 }'))
    assert (both.capacity_kw(2, 35), both.ratio(2, 30)) == pytest.approx((7.5, 4.35))


def test_a_fixed_outlet_and_a_brine_source_move_the_points():
    fixed = heating_map('[design.datasheet.en14825]\noutlet = "fixed"\nlow = { "A7" = 4.9 }')
    assert fixed.ratio(7, 35) == pytest.approx(4.9)
    points = '[design.datasheet.en14825]\nlow = { "A-7" = 4.6, "A2" = 5 }\nmedium = { "A12" = 4.6 }'
    brine = heating_map(points, kind="brine-to-water")
    assert brine.ratio(0, [34, 30]) == pytest.approx([4.6, 4.8])


@pytest.mark.parametrize(
    ("points", "problem"),
    [
        ('low = { "A7/W35" = 6 }', "outdoor temperature alone"),
        ('low = { "A-15" = 2.5 }', "from -10 to 12"),
        ('low = { "A2" = 435 }', "per cent"),
        ('low = { "A2" = 4, "A+2" = 4 }', "the same point"),
        ('low = { "A2" = 3.2 }\nmedium = { "A2" = 4.35 }', "Swap"),
        ("", "add a point"),
    ],
)
def test_a_mistake_is_named(points, problem):
    with pytest.raises(InputError, match=problem):
        heating_map(f"[design.datasheet.en14825]\n{points}")


def test_part_load_points_typed_as_full_load_are_warned_of_and_not_judged(tmp_path):
    design = full_load('"A-7/W35" = 2.77', '"A2/W35" = 4.35', '"A7/W35" = 6.49')
    (tmp_path / "plant.toml").write_text(home_text(design))
    for command in ("check", "design"):
        said = heatlens(command, tmp_path / "plant.toml", "--site", tmp_path)
        assert said.code == 0
        assert "en14825" in said.stdout
    home = steady_home(home_text(design), 4.2, 35, 7, days=4)
    codes = [finding.code for finding in home.findings]
    assert home.design.verdict is None
    assert "datasheet_looks_part_load" in codes
    assert "below_design" not in codes


def test_nominal_full_load_points_are_not_taken_for_part_load():
    # Makers often rate A7 at a lower speed than A-7.
    cold = '"A-7/W35" = { capacity_kw = 5.4, cop = 2.7 }'
    mild = '"A7/W35" = { capacity_kw = 3.3, cop = 4.8 }'
    assert not heating_map(full_load(cold, '"A2/W35" = 3.9', mild)).is_mistyped


def test_the_order_of_the_lines_does_not_move_the_design_step():
    for lines in permutations(['"A7/W35" = 4.8', '"A-7/W55" = 2.0', '"A2/W35" = 3.7']):
        design = steady_home(home_text(full_load(*lines)), 4, 40, 5, days=1).design
        assert design.waterfall[0].kwh == pytest.approx(4 * 24 / 4.8)


def test_at_its_least_lift_a_machines_eer_hardly_follows_the_supply():
    machine = machine_of(example(SISAK))
    warm, cold = (machine.expected(12, c, c + 5, 80, cooling=True) for c in (12, 7))
    assert cold.condensing_c - cold.evaporating_c == pytest.approx(20)
    # Over the same lift, Carnot's EER falls with the absolute temperature: by 5 K in 284.
    assert 1 - 5 / 284 <= cold.cop / warm.cop < 1


def design_of(site, model, kind="air-to-water"):
    """Of a plant file that lies outside the site."""
    path = site.parent / "elsewhere.toml"
    path.write_text(home_text(f'[design.datasheet]\nmodel = "{model}"', kind=kind))
    return heatlens("design", path, "--json", "--site", site)


def test_a_model_is_loaded_from_an_address_found_and_used(tmp_path):
    site = tmp_path / "site"
    assert "heatlens catalogue load" in design_of(site, "Acme AB 8").stderr
    (tmp_path / "table.csv.gz").write_bytes(gzip.compress(TABLE.encode()))
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path)
    with HTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.handle_request, daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}/table.csv.gz"
        assert "4 models" in heatlens("catalogue", "load", url, "--site", site).stdout
    found = heatlens("catalogue", "search", "acme", "ab8", "--site", site).stdout
    assert found.startswith('model = "Acme AB 8"')
    assert found.count("model =") == 1
    points = design_of(site, "acme ab 8").json()["datasheet"]["heating"]
    assert {one["condition"]: one["cop"] for one in points} == {
        "A-7/W34": 2.9, "A2/W30": 4.5, "A2/W42": 3.3,
    }  # fmt: skip
    assert design_of(site, "AD 6", "brine-to-water").code == 0
    refused = {"AB 8": "different figures", "AD 6": "does not fit", "AV 2": "Exhaust", "X": "no"}
    for model, problem in refused.items():
        assert problem in design_of(site, model).stderr


@pytest.mark.parametrize("content", [b"", b"a,b\n1,2\n", b"\x1f\x8b\x08cut", b"\x00\xff" * 99])
def test_a_wrong_file_leaves_the_catalogue_as_it_was(tmp_path, content):
    for table, code in ((TABLE.encode(), 0), (content, 2)):
        (tmp_path / "table").write_bytes(table)
        assert heatlens("catalogue", "load", tmp_path / "table", "--site", tmp_path).code == code
    assert len(heatlens("catalogue", "search", "acme", "--json", "--site", tmp_path).json()) == 3
