"""Sound plants are not condemned, and poor ones are: against a certificate, a cycle and peers."""

import numpy as np
import pandas as pd
import pytest

from heatlens.analysis.assessment import assess
from heatlens.analysis.comparison.peers import percentile_of
from heatlens.analysis.fleet import fleet_record, fleet_row
from heatlens.analysis.pipeline import analyse_samples
from heatlens.physics.field_cop import ideal_cop
from heatlens.plant.load import load_plant
from heatlens.views import design as design_view
from tests.support.cli import heatlens
from tests.support.environment import shared_path
from tests.support.homes import CERTIFICATE, air_source_homes, home_text, steady_home


def test_the_usual_step_stands_by_itself_and_the_tile_names_the_limit():
    home = steady_home(home_text(CERTIFICATE), 0.8 * 4.64, 36, 7)
    steps, certified_kwh = {step.key: step.kwh for step in home.design.waterfall}, 192 / 4.64
    assert (home.design.deviation, home.design.verdict) == (pytest.approx(-0.2), "as designed")
    assert steps["lab_to_field"] == pytest.approx(certified_kwh * (1 / 0.86 - 1))
    assert steps["machine"] == pytest.approx(certified_kwh * (1 / 0.8 - 1 / 0.86))
    assert sum(steps.values()) == pytest.approx(2 * steps["measured"])
    assert "sound down to -25" in design_view.lay_out(home)[0].tiles[0].note.replace("−", "-")
    assert not fleet_row(home.plant, fleet_record(home)).falls_short


def test_a_home_far_below_the_usual_is_found_but_not_in_summer():
    poor = steady_home(home_text(CERTIFICATE), 0.65 * 4.64, 36, 7, days=4)
    (finding,) = (one for one in poor.findings if one.code == "below_design")
    assert finding.excess_kwh_per_month == pytest.approx(2880 / 4.64 * (1 / 0.65 - 1 / 0.86))
    assert fleet_row(poor.plant, fleet_record(poor)).falls_short
    assert steady_home(home_text(CERTIFICATE), 2.5, 45, 21).design.verdict is None


def test_monitored_homes_against_their_own_certificates(tmp_path):
    table = shared_path("data/keymark/database_reduced.csv.gz")
    assert heatlens("catalogue", "load", table, "--site", tmp_path).code == 0
    homes = air_source_homes().dropna(subset="model")

    def compared(home):
        text = home_text(f'[design.datasheet]\nmodel = "{home.model}"', home.boundary)
        means = (home.cop, home.weighted_flowT, home.weighted_outsideT)
        return steady_home(text, *means, path=tmp_path / "plants" / "home.toml", days=1).design

    designs = [compared(home) for home in homes.itertuples()]
    assert len(designs) == 127
    assert np.mean([one.verdict == "below design" for one in designs]) <= 0.15
    assert np.mean([0.72 * (1 + one.deviation) < 1 - one.margin for one in designs]) >= 0.85


@pytest.mark.parametrize(("run", "verdict"), [("normal", "as designed"), ("nc5", "below design")])
def test_a_real_chiller_at_part_load(run, verdict):
    plant = load_plant(shared_path("data/rp1043/plant-design.toml"))
    rows = pd.read_csv(shared_path("data/rp1043/runs.csv.gz"), index_col="run").loc[run]
    times = pd.to_datetime(rows.minute.to_numpy(), unit="m", origin="2025-06-02", utc=True)
    samples = rows.set_index(times.as_unit("ns").rename("time")).astype(float)
    assert assess(analyse_samples(plant, samples, times[0], times[-1])).design.verdict == verdict


def test_peers_by_hand():
    # 310.15 K over a widened lift of 36 K is 8.615.
    peers = steady_home(home_text(), 0.445 * 8.615, 35, 7).peers
    assert peers.percentile == pytest.approx(10, abs=0.1)
    assert (peers.median_cop, peers.best_tenth_cop) == pytest.approx((4.17, 4.575), abs=0.002)
    assert "HeatpumpMonitor.org" in peers.source


@pytest.mark.parametrize(
    ("plant", "running"),
    [
        ({"kind": "brine-to-water"}, {}),
        ({"boundary": "H1"}, {}),
        ({}, {"heat_kw": 80}),
        ({}, {"supply_c": 65}),
        ({}, {"source_c": -12}),
        ({}, {"cop": 20}),
    ],
)
def test_no_peers_where_the_reference_does_not_apply(plant, running):
    conditions = {"cop": 3, "supply_c": 35, "source_c": 7} | running
    assert steady_home(home_text(**plant), **conditions).peers is None


def test_real_homes_spread_evenly_over_the_percentiles():
    homes = air_source_homes()
    shares = homes.cop / ideal_cop(homes.weighted_flowT, homes.weighted_outsideT)
    ranks = shares.map(percentile_of).quantile([0.1, 0.25, 0.5, 0.75, 0.9])
    assert ranks.tolist() == pytest.approx([10, 25, 50, 75, 90], abs=6)


def test_a_year_of_hourly_readings_ranks_a_home_as_its_own_fine_ones_do():
    homes, year = shared_path("data/homes"), ("--from", "2025-02-01", "--to", "2026-02-01")
    peers = heatlens("analyse", homes / "plant.toml", homes / "162.csv.gz", *year, "--json").json()[
        "peers"
    ]
    # The site's own figures: 4.233 at 35.09 and 7.73 °C is 0.482 of the ideal, near the median.
    assert peers["cop_is_estimated"]
    assert peers["percentile"] == pytest.approx(48, abs=10)
