import pytest
from pytest import approx

from tests.support.cli import heatlens
from tests.support.designs import DAIRY, SISAK, ZAGREB, example_text
from tests.support.environment import EXAMPLES

BARE = 'id = "bare"\nkind = "air-to-water"\ntimezone = "UTC"\n'


def design(tmp_path, text, *options):
    path = tmp_path / "plant.toml"
    path.write_text(text, encoding="utf-8")
    return heatlens("design", path, *options)


@pytest.mark.parametrize(
    ("name", "shown"),
    [(ZAGREB, ["2.865", "719.0"]), (SISAK, ["4.135", "Well pump"]), (DAIRY, ["246.7", "32,406"])],
)
def test_an_examples_figures_are_printed_in_tables(name, shown):
    outcome = heatlens("design", EXAMPLES / name / "plant.toml")
    assert outcome.code == 0, outcome.stderr
    assert all(text in outcome.stdout for text in [*shown, "modelled"])


def test_a_plant_of_a_site_is_found_by_id_and_printed_as_json(tmp_path):
    (tmp_path / "plants").mkdir()
    (tmp_path / "plants" / "dairy.toml").write_text(example_text(DAIRY), encoding="utf-8")
    result = heatlens("design", DAIRY, "--site", tmp_path, "--json").json()
    assert (result["plant"], result["basis"]) == (DAIRY, "modelled")
    assert result["cycle"]["eer"] == approx(3.89, abs=0.005)


def test_a_name_that_looks_like_markup_stays_text(tmp_path):
    text = BARE + 'name = "[bold]Hall[/red] :smile:"\n[design.buffer]\nvolume_l = 200\n'
    assert "[bold]Hall[/red] :smile:" in design(tmp_path, text).stdout


def test_parts_that_state_their_own_duties_need_no_cycle(tmp_path):
    text = BARE + (
        "[design.defrost]\nfrost_mm = 0.1\nfrosted_area_m2 = 50\ncoil_kw = 8\nwater_kw = 6\n"
        "[design.ice_bank]\ncapacity_kwh = 800\n"
    )
    result = design(tmp_path, text, "--json").json()
    assert result["defrost"]["duration_s"] == approx(0.005 * 916.8 * 333.5 / 8)
    assert result["defrost"]["lowest_water_c"] is None
    assert result["ice_bank"]["charge_rate_kw"] == 100


@pytest.mark.parametrize(
    ("tables", "message"),
    [("", "the plant has none"), ("[design.lines]\nsuction_mm = 20", "Add [design.cycle]")],
)
def test_a_missing_design_is_named(tmp_path, tables, message):
    outcome = design(tmp_path, BARE + tables)
    assert outcome.code == 2 and message in outcome.stderr


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        (ZAGREB, "[design.buffer]", "[design.bufer]", 'Did you mean "buffer"?'),
        (ZAGREB, "condensing_c = 48", "condensing_c = 44", "must be above supply_c = 45"),
        (ZAGREB, "condensing_c = 48", "condensing_c = 80", "does not condense near or above 71"),
        (ZAGREB, "efficiency = 0.68", "efficiency = 68", "design.cycle.isentropic_efficiency"),
        (ZAGREB, "heat_kw = 10", "", "either heat_kw or cooling_kw"),
        (ZAGREB, 'refrigerant = "R410A"', "", "needs the refrigerant"),
        (ZAGREB, "source_out_c = -3", "", "design.cycle.source_out_c"),
        (ZAGREB, "gap_mm = 2", "gap_mm = 0.002", "design.condenser.plates.gap_mm"),
        (ZAGREB, "inner_mm = 6", "inner_mm = 9", "must be less than outer_mm"),
        (ZAGREB, "water_kw = 5.74", "water_kw = 8", "must be less than coil_kw"),
        (SISAK, "loop_warm_c = 10", "loop_warm_c = 14", "loop_warm_c must be below source_in_c"),
        (DAIRY, "liquid_mm = 50", "loop_mm = 50", "no such circuit"),
        (DAIRY, "days = [28, ", "days = [", "design.recovery.working_days"),
        (DAIRY, "hot_out_c = 45", "hot_out_c = 85", "too cold for these outlets"),
    ],
)
def test_a_mistake_is_refused_with_its_line_and_key(tmp_path, name, old, new, message):
    outcome = design(tmp_path, example_text(name, (old, new)))
    assert outcome.code == 2
    assert "plant.toml, line " in outcome.stderr and message in outcome.stderr
