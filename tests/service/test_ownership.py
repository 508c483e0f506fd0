import time

import pytest

from heatlens.service.ownership import SITE_DUTIES, Ownership
from heatlens.site.records.workers import census
from tests.support.postgres import shared_postgres
from tests.support.sites import make_site

PLANTS = ["a", "b", "c", "d", "e"]


@pytest.fixture(params=["sqlite", "postgres"])
def site(tmp_path, request):
    state = f'state = "{shared_postgres().new_database()}"' if request.param == "postgres" else ""
    with make_site(tmp_path, store_settings=state) as site:
        yield site


def settle(*workers, collecting=()):
    for _ in range(3):
        for worker in workers:
            worker.rebalance(PLANTS, lambda plant_id: plant_id in collecting)


def test_a_plant_is_handed_over_only_once_its_sources_and_jobs_have_ended(site):
    one, two = Ownership(site, "one", 600), Ownership(site, "two", 600)
    settle(one)
    with one.working_on("d") as is_owner:
        settle(one, two, collecting=["e"])
        assert is_owner and (one.plant_ids, two.plant_ids) == (["a", "b", "c"], [])
    settle(one, two)
    assert (one.plant_ids, two.plant_ids) == (["a", "b", "c"], ["d", "e"])
    one.leave()
    settle(two)
    assert census(site).owners == dict.fromkeys([*PLANTS, SITE_DUTIES], "two")


def test_a_worker_that_was_stalled_past_its_lease_runs_no_job(site):
    stalled, other = Ownership(site, "stalled", 0.2), Ownership(site, "other", 600)
    stalled.rebalance(PLANTS, lambda plant_id: False)
    time.sleep(0.3)
    with stalled.working_on("a") as is_owner:
        assert not is_owner
    settle(other)
    stalled.rebalance(PLANTS, lambda plant_id: False)
    assert (stalled.plant_ids, other.plant_ids) == ([], PLANTS)
