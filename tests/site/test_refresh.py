"""Stored figures equal those of `analyse`, however the samples arrived."""

import numpy as np
import pandas as pd
import pytest

from heatlens.analysis.pipeline import analyse_samples
from heatlens.analysis.rollups import total
from heatlens.plant.samples import merge_samples
from heatlens.site.history import periods, refresh
from heatlens.site.history import samples as stored_samples
from heatlens.site.site import open_site
from heatlens.store.errors import StoreUnavailable
from heatlens.store.protocol import EARLIEST, LATEST
from tests.support.postgres import shared_postgres
from tests.support.sites import (
    BOTH_STORES,
    PLANT,
    assert_same_period,
    at,
    frame,
    make_site,
    simulated_samples,
)

WHOLE = at(-24 * 60), at(6 * 24 * 60)


def stored_period(site, monkeypatch):
    """The whole history, which must need no analysis on the spot."""
    with monkeypatch.context() as patched:
        patched.setattr(periods, "analyse_stored", lambda *_: pytest.fail("not stored"))
        return site.period(site.plant("house"), *WHOLE)


@pytest.mark.parametrize(("store_kind", "seed"), [("embedded", 1), ("influxdb", 3), ("servers", 4)])
def test_the_result_does_not_depend_on_how_the_samples_arrived(
    tmp_path, monkeypatch, store_kind, seed
):
    random = np.random.default_rng(seed)
    monkeypatch.setattr(stored_samples, "ROWS_PER_WINDOW", 600)
    whole = simulated_samples(hours=48)
    gap = random.integers(100, 900)
    whole = pd.concat([whole[:gap], whole[gap + 400 :]])
    cuts = [0, *sorted(random.integers(1, len(whole), 3)), len(whole)]
    pieces = [whole[cuts[n] : cuts[n + 1]] for n in range(4)]
    pieces[:1] = [pieces[0][["Meter", "Supply"]], pieces[0].drop(columns=["Meter", "Supply"])]
    pieces.append(pieces[3][:50])
    state = f'state = "{shared_postgres().new_database()}"' if store_kind == "servers" else ""
    make_site(tmp_path, "influxdb" if state else store_kind, store_settings=state).close()
    for number in random.permutation(len(pieces)):
        with open_site(tmp_path) as site:
            site.add_samples(site.plant("house"), pieces[number])
            if random.random() < 0.7:
                site.refresh(site.plant("house"))
    with open_site(tmp_path) as site:
        plant = site.plant("house")
        expected = analyse_samples(plant, whole, *WHOLE)
        assert len(expected.events) > 8
        assert_same_period(site.period(plant, *WHOLE), expected)
        site.refresh(plant)
        assert_same_period(stored_period(site, monkeypatch), expected)
        odd_edges = at(37.5), at(2801)
        assert_same_period(
            site.period(plant, *odd_edges), analyse_samples(plant, whole, *odd_edges)
        )


@pytest.fixture
def site(tmp_path, store_kind):
    with make_site(tmp_path, store_kind) as opened:
        opened.add_samples(opened.plant("house"), simulated_samples(hours=10))
        opened.refresh(opened.plant("house"))
        yield opened


@pytest.fixture
def store_kind():
    return "embedded"


def heat_kwh(site):
    return total(site.period(site.plant("house"), at(0), at(60)).rollups, "heat:kwh")


def test_a_late_sample_rewrites_only_its_quarter_and_a_repeat_nothing(site):
    plant = site.plant("house")
    before, rows = site.revision(plant), len(site.store.read_rollups("house", EARLIEST, LATEST))
    site.add_samples(plant, simulated_samples(hours=10))
    assert (site.refresh(plant), site.revision(plant)) == (0, before)
    assert len(site.store.read_rollups("house", EARLIEST, LATEST)) == rows

    site.add_samples(plant, frame([22], Heat=[9]))
    assert site.revision(plant) != before
    assert heat_kwh(site) == pytest.approx(6.1)  # a triangle of 3 kW over 4 minutes
    assert site.refresh(plant) == 1
    assert heat_kwh(site) == pytest.approx(6.1)
    assert site.dirty_ranges.of("house") == []


@BOTH_STORES
def test_a_changed_plant_file_leaves_no_stale_rollup_or_event(site, monkeypatch):
    assert len(stored_period(site, monkeypatch).events) == 3
    changed = PLANT.replace('"Heat", unit = "kW"', '"Heat", unit = "kW", scale = 0.5')
    changed += "[[exclude]]\nfrom = 2026-01-31T14:00:00\nto = 2026-02-01T00:00:00\n"
    (site.folder / "plants" / "house.toml").write_text(changed.replace("defrost =", "# defrost ="))
    plant = site.plant("house")
    expected = analyse_samples(plant, simulated_samples(hours=10), *WHOLE)
    assert not expected.events
    assert_same_period(site.period(plant, *WHOLE), expected)
    site.refresh(plant)
    assert_same_period(stored_period(site, monkeypatch), expected)


def test_a_new_name_or_tariff_rebuilds_nothing(site):
    (site.folder / "plants" / "house.toml").write_text('name = "Our house"\n' + PLANT)
    assert refresh.plan_refresh(site, site.plant("house")).tasks == []


@BOTH_STORES
def test_rows_of_a_refresh_that_crashed_never_show(site, monkeypatch):
    plant = site.plant("house")
    site.add_samples(plant, frame([20, 22, 24], Heat=[-4, -4, 6], Defrost=["ON", np.nan, "OFF"]))
    with monkeypatch.context() as patched, pytest.raises(ZeroDivisionError):
        patched.setattr(site.rollup_index, "commit", lambda *_: 1 / 0)
        site.refresh(plant)
    corrected = frame([20, 22], Heat=[9, 6], Defrost=["OFF", np.nan])
    site.add_samples(plant, corrected)
    site.refresh(plant)
    written = [simulated_samples(hours=10), corrected, frame([24], Defrost=["OFF"])]
    expected = analyse_samples(plant, merge_samples(written), *WHOLE)
    assert_same_period(stored_period(site, monkeypatch), expected)


def test_samples_that_land_while_a_refresh_runs_stay_marked(site, monkeypatch):
    plant, write = site.plant("house"), site.store.write_samples

    def refresh_then_write(batches):
        site.refresh(plant)
        write(batches)
        raise StoreUnavailable("the reply was lost")

    with monkeypatch.context() as patched, pytest.raises(StoreUnavailable):
        patched.setattr(site.store, "write_samples", refresh_then_write)
        site.add_samples(plant, frame([22], Heat=[9]))
    assert site.refresh(plant) == 1
    assert heat_kwh(site) == pytest.approx(6.1)


def test_an_analysis_that_was_overtaken_is_done_again(site, monkeypatch):
    plant, commit = site.plant("house"), site.rollup_index.commit
    site.add_samples(plant, frame([22], Heat=[9]))

    def overtaken(*arguments):
        monkeypatch.setattr(site.rollup_index, "commit", commit)
        with open_site(site.folder) as other:  # as on another machine, which has its own locks
            other.add_samples(plant, frame([22], Heat=[6]))
            refresh.refresh(other, plant)
        return commit(*arguments)

    monkeypatch.setattr(site.rollup_index, "commit", overtaken)
    site.refresh(plant)
    assert site.dirty_ranges.of("house") == []
    assert heat_kwh(site) == pytest.approx(6)


def test_rollups_that_the_store_has_lost_are_worked_out_again(site):
    everything = pd.Series(99, pd.date_range(at(-720), periods=2 * 96, freq="15min"))
    site.store.discard_rollups("house", everything)
    assert site.store.read_rollups("house", EARLIEST, LATEST).empty
    assert heat_kwh(site) == pytest.approx(6)


def test_a_period_can_be_narrowed_to_some_columns(site):
    period = site.period(site.plant("house"), at(0), at(67), columns=["heat:kwh", "absent"])
    assert list(period.rollups) == ["mode", "steady", "heat:kwh"]
    assert total(period.rollups, "heat:kwh") == pytest.approx(6.7)


def test_batches_of_several_plants_are_stored_together(site):
    site.add_batches([("a", frame([1], x=[1])), ("b", frame([2], x=[2])), ("a", frame([1], x=[3]))])
    assert site.store.read_samples("a", EARLIEST, LATEST)["x"].tolist() == [3]
    assert [mark[1:] for mark in site.dirty_ranges.of("b")] == [(at(2).value, at(2).value, True)]
