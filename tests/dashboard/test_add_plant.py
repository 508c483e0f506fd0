import io
import tomllib

import pytest

from heatlens.site.site import open_site
from tests.support.cli import heatlens
from tests.support.environment import EXAMPLES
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
    answers["settings"]["name"] = text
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
