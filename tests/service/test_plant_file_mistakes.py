"""The service while its plant file has a typo, and while its plant is renamed."""

import pandas as pd
import pytest

from heatlens.service.alerts.review import review_live
from heatlens.service.run import Service
from heatlens.service.validation import check_sections
from heatlens.site.records.alerts import list_alerts
from heatlens.site.site import open_site
from heatlens.store.protocol import EARLIEST, LATEST
from tests.support.cli import heatlens
from tests.support.environment import wait_until
from tests.support.serving import Serve, admin_token
from tests.support.sites import BOTH_STORES, PLANT, at, frame, make_site

WATCHED = PLANT + '[alerts]\nsilent_after = "1h"\n'


def open_codes(site):
    return sorted(alert.code for alert in list_alerts(site, open_only=True))


@BOTH_STORES
@pytest.mark.parametrize(
    "right, typo",
    [("[channels]", "[channels"), ("silent_after", "silent_afer"), ('"house"', '"hose"')],
)
def test_the_last_valid_file_stays_in_force_after_a_restart(tmp_path, store_kind, right, typo):
    path = tmp_path / "plants" / "house.toml"
    with make_site(tmp_path, store_kind, WATCHED) as site:
        # The stamp in the future must not pass for a sign of life.
        site.add_samples(site.plant("house"), frame([0, 10**6], Heat=[6.0, 6.0]))
        check_sections(site, site.plant("house"), at(0))
    path.write_text(WATCHED.replace(right, typo))
    with open_site(tmp_path) as site:
        site.plants()  # as any command may, which does not check every section

    with open_site(tmp_path) as site:
        Service(site)
        assert list(site.plants()) == ["house"] and site.plant("house").text == WATCHED
        review_live(site, site.plant("house"), at(120))
        assert open_codes(site) == ["plant_file_invalid", "plant_silent"]
        assert any("house.toml" in str(alert.message) for alert in list_alerts(site))
        path.write_text(WATCHED + "# corrected\n")
        review_live(site, site.plant("house"), at(125))
        assert open_codes(site) == ["plant_silent"]


def test_pushes_go_on_through_a_typo_and_a_rename(tmp_path):
    path, now = tmp_path / "plants" / "house.toml", pd.Timestamp.now("UTC")
    rows = [[{"time": (now - pd.Timedelta(minutes=m)).isoformat(), "Heat": 6}] for m in (2, 1)]
    with make_site(tmp_path) as site:
        site.plants()
        path.write_text(PLANT.replace("kind", "knid"))
        with Serve(tmp_path, admin_token(tmp_path)) as serve:
            assert serve.ready().push("house", rows[0])
            wait_until(lambda: open_codes(site) == ["plant_file_invalid"], "the alert")
            path.write_text(PLANT)
            assert heatlens("plant", "rename", "house", "villa", "--site", tmp_path).code == 0
            assert serve.push("villa", rows[1]) and not serve.push("house", rows[1])
            wait_until(lambda: len(site.store.read_samples("villa", EARLIEST, LATEST)) == 2, "both")
