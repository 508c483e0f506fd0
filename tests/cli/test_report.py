import re

import pytest

from tests.support.cli import heatlens
from tests.support.environment import EXAMPLES
from tests.support.reporting import html_text, pdf_pages, workbook

PLANT = EXAMPLES / "fsb-zagreb" / "plant.toml"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("zagreb")
    imported = heatlens("import", PLANT, PLANT.with_name("measured.csv"), "--site", folder)
    assert imported.code == 0, imported.stderr
    return folder


def report(site, *arguments):
    return heatlens("report", *arguments, "--site", site)


def test_the_zagreb_runs_in_every_format(site, tmp_path, monkeypatch):
    outcome = report(site, PLANT, "2018-11", "--format", "json")
    figures = outcome.json()
    assert [round(figures[key], 2) for key in ("heat_kwh", "electricity_kwh", "cop")] == [
        9.65,
        2.46,
        3.92,
    ]
    # 9.65 kWh / 0.8 / 9.25 kWh/m³ x 3.10 HRK, less 2.46 kWh x 0.87 HRK.
    assert figures["savings"]["money"] == pytest.approx(1.90, abs=0.01)
    assert "provisional" in outcome.stderr

    monkeypatch.chdir(tmp_path)
    assert report(site, PLANT, "2018-11").stdout == "fsb-zagreb-2018-11.pdf\n"
    assert "HRK 1.90" in pdf_pages((tmp_path / "fsb-zagreb-2018-11.pdf").read_bytes())[0]
    assert report(site, PLANT, "2018", "--output", "year.xlsx").code == 0
    assert workbook((tmp_path / "year.xlsx").read_bytes())["Days"].max_row == 2 + 365
    page = report(site, PLANT, "2018-11", "--format", "html", "--output", "-", "--locale", "hr")
    assert "Ušteda u ovom razdoblju 1,90" in html_text(page.stdout.encode())


def test_croatian_covers_what_the_analysis_says_of_zagreb(site):
    figures = report(site, PLANT, "2018-11", "--format", "json").json()
    design = figures["design"]
    texts = [
        *(finding[key] for finding in figures["findings"] for key in ("message", "check")),
        *(quantity[key] for quantity in design["quantities"] for key in ("label", "note")),
        *(step["label"] for step in design["waterfall"]),
        *design["notes"],
    ]
    assert len(texts) > 20
    as_page = (PLANT, "2018-11", "--format", "html", "--output", "-", "--locale")
    english, croatian = (
        html_text(report(site, *as_page, to).stdout.encode()) for to in ("en", "hr")
    )
    printed = [text for text in texts if text and text in english]
    assert len(printed) > 10
    assert [text for text in printed if text in croatian] == []


def test_a_croatian_report_of_zagreb_has_no_english_sentence(site):
    page = report(site, PLANT, "2018-11", "--format", "html", "--output", "-", "--locale", "hr")
    text = html_text(page.stdout.encode())
    assert "Izračun po stavkama" in text
    assert re.findall(r".{0,30}\b(?:[Tt]he|and|of|is|with|from|in)\b.{0,30}", text) == []


def test_issuing_listing_and_fetching(site):
    first = report(site, PLANT, "2018-11", "--issue", "--format", "json")
    assert "Issued revision 1" in first.stderr
    assert (
        "Nothing has changed"
        in report(site, PLANT, "2018-11", "--issue", "--format", "json").stderr
    )
    assert report(site, "--list").stdout.splitlines()[1].split()[:3] == [
        "fsb-zagreb",
        "2018-11",
        "1",
    ]
    fetch = (PLANT, "2018-11", "--revision", "1", "--output", "-", "--format")
    assert report(site, *fetch, "json").stdout == first.stdout
    assert report(site, *fetch, "toml").stdout == PLANT.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["November"], "Write a month like 2026-11"),
        (["2018-13"], "is not a period"),
        (["2019..2018"], "ends before it starts"),
        ([], "give the period"),
        (["2018-11", "--format", "docx"], "is not a report format"),
        (["2018-11", "--locale", "xx_YY"], "is not a locale"),
        (["2199-01", "--issue"], "has not ended yet"),
        (["2018-10", "--revision", "4"], "has no revision 4"),
        (["2018-11", "--format", "json", "--output", "no/such/folder/r.json"], "no/such/folder"),
    ],
)
def test_bad_input_is_named(site, arguments, message):
    outcome = report(site, PLANT, *arguments)
    assert outcome.code == 2
    assert message in outcome.stderr


def test_a_plant_without_data_is_told_to_import(tmp_path):
    outcome = report(tmp_path, PLANT, "2018-11")
    assert outcome.code == 2
    assert "heatlens import" in outcome.stderr
