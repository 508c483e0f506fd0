import io
import subprocess
import sys
import tomllib

import pytest

from heatlens.site.corrections.finishing import finish_changes
from heatlens.site.site import open_site
from tests.support.cli import heatlens
from tests.support.environment import EXAMPLES, REPOSITORY
from tests.support.pages import Visitor, dashboard
from tests.support.serving import write_site
from tests.support.two_plants import steady_samples

ABSOLUTE = {"p_cond_bar": {"unit": "bara"}, "p_evap_bar": {"unit": "bara"}}
HEADERS = ["Heat power (kW)", "Electric power (W)", "Outdoor temperature (°C)"]
EXPORT = steady_samples().set_axis(HEADERS, axis=1).to_csv().encode()


@pytest.fixture
def site(tmp_path):
    with open_site(write_site(tmp_path / "site", {}, "[server]\nmax_upload_mb = 0.1")) as site:
        yield site


@pytest.fixture
def operator(site):
    return Visitor(dashboard(site))


def drop(visitor, content=EXPORT, name="barn.csv", **settings):
    reply = visitor.post("/upload", data={"file": (io.BytesIO(content), name)})
    return {"upload": reply.json["upload"], "settings": {"timezone": "Europe/Zagreb"} | settings}


def test_it_writes_the_plant_file_of_init(tmp_path, site, operator):
    (tmp_path / "barn.csv").write_bytes(EXPORT)
    answers = drop(operator)
    assert '"3.00"' in operator.draft(answers).text and not site.plants()
    assert "/plant/barn/history" in operator.save_draft(answers).text
    drafted = heatlens("init", tmp_path / "barn.csv", "--timezone", "Europe/Zagreb")
    assert site.plant("barn").text == drafted.stdout
    assert operator.get("/api/v1/plants/barn/summary").json["heat_kwh"] == 24
    assert not list((site.data_folder / "uploads").iterdir())


def test_gauge_or_absolute_must_be_answered(site, operator):
    answers = drop(operator, (EXAMPLES / "fsb-zagreb" / "measured.csv").read_bytes())
    for shown in (operator.draft(answers), operator.save_draft(answers)):
        assert "gauge or absolute" in shown.problems[0]
    assert not site.plants()
    assert '"3.92"' in operator.draft(answers | {"channels": ABSOLUTE}).text


@pytest.mark.parametrize(
    ("change", "problem"),
    [
        ({"settings": {"id": "../outside"}}, "cannot stand in a URL"),
        ({"settings": {"timezone": "Mars/Olympus"}}, "Mars/Olympus"),
        ({"settings": {"tariff": "prices.csv"}}, "no setting"),
        ({"channels": {HEADERS[0]: {"channel": "outdoor_temperature", "unit": "kW"}}}, "outdoor"),
        ({"channels": {header: {"channel": ""} for header in HEADERS}}, "No column has a channel"),
        ({"upload": "../.."}, "Drop the file again"),
    ],
)
def test_a_wrong_answer_is_explained_and_adds_nothing(site, operator, change, problem):
    answers = drop(operator) | change
    shown = operator.draft(answers)
    assert problem in shown.problems[0] and "Time zone" in shown.text
    assert operator.save_draft(answers).problems
    assert not list(site.folder.parent.rglob("plants/*")) and not site.plants()


def test_names_and_headers_add_no_section_to_the_plant_file(site, operator):
    text = 'x"\n[sources.logs]\ntype = "folder"\npath = "."\n#'
    samples = steady_samples().set_axis([*HEADERS[:2], f"Outdoor °C {text}"], axis=1)
    answers = drop(operator, samples.to_csv().encode(), "../../barn.csv")
    (kept,) = site.folder.parent.rglob("barn.csv")
    assert kept.is_relative_to(site.data_folder / "uploads")
    answers["settings"] |= {"name": text, "id": "barn"}
    assert not operator.save_draft(answers).problems
    written = tomllib.loads(site.plant("barn").text)
    assert written["name"] == text and "sources" not in written


def test_an_id_with_a_history_is_not_reused(site, operator):
    operator.save_draft(drop(operator))
    assert "Choose another id" in operator.save_draft(drop(operator, id="BARN")).problems[0]
    site.plant("barn").path.unlink()
    assert "Choose another id" in operator.save_draft(drop(operator)).problems[0]


def test_a_large_or_unreadable_file_is_refused(site, operator):
    reply = operator.post("/upload", data={"file": (io.BytesIO(b"1" * 110_000), "large.csv")})
    assert reply.status_code == 413 and "over 0.1 MiB" in reply.json["message"]
    (problem,) = operator.draft(drop(operator, b"Dear customer,\nno data here.\n")).problems
    assert "barn.csv" in problem and str(site.folder) not in problem


def test_a_repeated_request_adds_one_plant_under_its_name(site, operator):
    answers = drop(operator) | {"settings": {"name": "Kuća Đurić"}}
    answers["channels"] = {"A column of an earlier file": {"channel": "flow_rate"}}
    for _ in range(2):
        assert "/plant/kuca-duric/history" in operator.save_draft(answers).text
    assert list(site.plants()) == ["kuca-duric"]


_CRASH = """
import os, sys
from heatlens.plant.load import parse_plant
from heatlens.site.corrections.adding import adding
from heatlens.site.site import open_site
from tests.support.two_plants import plant_file, steady_samples

site = open_site(sys.argv[1])
with adding(site, parse_plant(plant_file("barn", "Barn"))) as plant:
    site.add_samples(plant, steady_samples(heat_kw=99, hours=9))
    os._exit(9)
"""


@pytest.mark.parametrize("is_served", [True, False])
def test_a_crash_midway_holds_no_id(site, operator, is_served):
    crashed = subprocess.run(
        [sys.executable, "-c", _CRASH, site.folder], cwd=REPOSITORY, check=False
    )
    assert crashed.returncode == 9 and site.plant_by_id("barn")
    if is_served:
        finish_changes(site)
        assert not site.plant_by_id("barn")
    assert not operator.save_draft(drop(operator)).problems
    finish_changes(site)
    assert operator.get("/api/v1/plants/barn/summary").json["heat_kwh"] == 24
    assert site.span(site.plant("barn"))[1] == steady_samples().index[-1]
