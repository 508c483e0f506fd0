"""A simulated plant with imports, right and wrong, for tests of the ways back."""

from heatlens.analysis.pipeline import analyse_samples
from heatlens.ingest.importing import import_files
from heatlens.reports import archive
from heatlens.site.records.accounts import Accounts
from heatlens.site.records.notes import add_note
from heatlens.store.protocol import EARLIEST, LATEST
from tests.support.cli import heatlens
from tests.support.sites import (
    assert_same_period,
    at,
    cells,
    simulated_samples,
)

DAY = at(0), at(24 * 60)


def run(site, *arguments, code=0):
    outcome = heatlens(*arguments, "--site", site.folder)
    assert outcome.code == code, outcome
    return outcome.stdout + outcome.stderr


def written(site, samples, name="data.csv"):
    path = site.folder.parent / name
    samples.to_csv(path)
    return path


def imported(site, samples, name="data.csv"):
    path = written(site, samples, name)
    return import_files(site, site.plant("house"), [path]).describe()


def stored(site, plant_id="house"):
    return cells(site.store.read_samples(plant_id, EARLIEST, LATEST))


def assert_holds(site, samples, plant_id="house"):
    plant, edges = site.plant(plant_id), (at(-3000), at(6000))
    assert stored(site, plant_id) == cells(samples)
    assert_same_period(site.period(plant, *edges), analyse_samples(plant, samples, *edges))


def right_samples():
    return simulated_samples().drop(columns="Defrost")


def another_plants():
    samples = simulated_samples(hours=24, first_minute=720).drop(columns="Defrost")
    return samples.assign(Heat=60.0, Meter=samples["Meter"] * 3, Foreign=1.0)


def with_belongings(site):
    imported(site, right_samples())
    add_note(site, "house", at(5), "ana", "Filter cleaned")
    issued = archive.Issued("house", "2026-01", 1, at(9000), False, [], "none")
    archive.add_issued(site, issued, {"pdf": b"as sent"})
    return Accounts(site).create_token("customer", "viewer", ["house"])
