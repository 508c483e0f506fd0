"""`heatlens import`."""

import pandas as pd
import pytest

from heatlens.analysis.pipeline import analyse_samples, data_range
from heatlens.analysis.rollups import total
from heatlens.ingest.files import read_files
from heatlens.ingest.importing import import_files
from heatlens.plant.load import load_plant
from heatlens.site.config.plants import find_plant
from heatlens.site.site import open_site
from heatlens.store.embedded import samples as embedded_samples
from heatlens.store.influx.client import InfluxClient
from tests.support.cli import heatlens
from tests.support.environment import EXAMPLES
from tests.support.influxd import shared_influxd
from tests.support.sites import BOTH_STORES, PLANT, assert_same_period, make_site, simulated_samples

ZAGREB = EXAMPLES / "fsb-zagreb"


@pytest.fixture
def log(tmp_path):
    simulated_samples(hours=8).to_csv(tmp_path / "log.csv")
    return tmp_path / "log.csv"


@BOTH_STORES
def test_real_measurements_give_the_published_figures(tmp_path, store_kind):
    if store_kind == "influxdb":
        (tmp_path / "heatlens.toml").write_text(shared_influxd().settings())
    command = "import", ZAGREB / "plant.toml", ZAGREB / "measured.csv", "--site", tmp_path
    assert "49 rows of 11 columns" in heatlens(*command).stdout
    assert "No figure changed" in heatlens(*command).stdout
    with open_site(tmp_path) as site:
        plant = site.plant("fsb-zagreb")
        period = site.period(plant, *data_range(plant, site.source(plant)))
    assert total(period.rollups, "heat:kwh") == pytest.approx(9.65, abs=0.005)
    assert total(period.rollups, "electricity:kwh") == pytest.approx(2.46, abs=0.005)
    samples = read_files([ZAGREB / "measured.csv"], plant).samples
    assert_same_period(period, analyse_samples(plant, samples))


def test_months_that_are_stored_and_analysed_side_by_side_equal_one_analysis(tmp_path, monkeypatch):
    monkeypatch.setattr(embedded_samples, "ROWS_PER_FILE", 1024)
    starts = (days * 24 * 60 for days in (0, 28, 59))  # each runs over the end of a month
    samples = pd.concat(simulated_samples(24, first_minute) for first_minute in starts)
    samples.to_csv(tmp_path / "log.csv")
    with make_site(tmp_path) as site:
        plant = site.plant("house")
        import_files(site, plant, [tmp_path / "log.csv"])
        assert site.refresh(plant) == 0
        period = site.period(plant, *data_range(plant, site.source(plant)))
    assert len(list(tmp_path.glob("data/store/samples/house/*.parquet"))) == 3
    assert_same_period(period, analyse_samples(plant, samples))


def test_importing_again_changes_no_file_and_no_revision(tmp_path, log):
    with make_site(tmp_path) as site:
        plant, stages = site.plant("house"), []
        import_files(site, plant, [log], lambda stage, done, total: stages.append(stage))
        before = sorted(tmp_path.rglob("*.parquet")), site.revision(plant)
        assert import_files(site, plant, [log]).changed_quarters == 0
        assert before[0] and (sorted(tmp_path.rglob("*.parquet")), site.revision(plant)) == before
    assert list(dict.fromkeys(stages)) == ["Reading", "Storing", "Analysing"]


@pytest.mark.parametrize("content", [b"\x00\x01\x02 no table", None])
def test_if_one_file_fails_nothing_is_stored(tmp_path, log, content):
    (tmp_path / "plant.toml").write_text(PLANT)
    if content:
        (tmp_path / "bad.csv").write_bytes(content)
    folder = tmp_path / "site"
    outcome = heatlens(
        "import", tmp_path / "plant.toml", log, tmp_path / "bad.csv", "--site", folder
    )
    assert outcome.code == 2 and "bad.csv" in outcome.stderr
    with open_site(folder) as site:
        assert (site.store.plant_ids(), site.plants()) == ([], {})


def test_a_store_that_acknowledges_samples_and_drops_them_fails_the_import(
    tmp_path, log, monkeypatch
):
    make_site(tmp_path, "influxdb").close()
    monkeypatch.setattr(InfluxClient, "write", lambda client, lines: None)
    outcome = heatlens("import", "house", log, "--site", tmp_path)
    assert outcome.code == 1 and "has not kept the samples of 2026-01-31" in outcome.stderr


def test_another_plants_file_is_refused(tmp_path):
    make_site(tmp_path).close()
    outcome = heatlens("import", "house", ZAGREB / "measured.csv", "--site", tmp_path)
    assert outcome.code == 2 and "no mapped column" in outcome.stderr


def test_a_plant_file_from_outside_is_copied_and_followed_until_the_copy_is_edited(tmp_path, log):
    original, folder = tmp_path / "plant.toml", tmp_path / "site"
    copy = folder / "plants" / "house.toml"
    (tmp_path / "density.csv").write_text("0,1040\n80,990\n")
    (tmp_path / "capacity.csv").write_text("0,3.7\n80,3.9\n")
    fluid = '[fluid]\ndensity_kg_m3 = "density.csv"\nheat_capacity_kj_kg_k = "capacity.csv"\n'
    original.write_text(PLANT + fluid)

    def run():
        outcome = heatlens("import", original, log, "--site", folder)
        assert outcome.code == 0, outcome.stderr
        return outcome.stdout

    assert "Copied" in run()
    assert find_plant(folder, "house").fluid == load_plant(original).fluid
    original.write_text('name = "Second"\n' + PLANT)
    run()
    assert find_plant(folder, "house").title == "Second"
    copy.write_text(copy.read_text().replace("Second", "Edited"))
    assert "is the one that counts" in run()
    assert find_plant(folder, "house").title == "Edited"
