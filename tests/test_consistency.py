"""Each demo plant, sound and with each sensor fault, shows the same figures in every output."""

import io
import re
from collections import defaultdict

import pandas as pd
import pytest
from openpyxl import load_workbook
from pypdf import PdfReader

from heatlens.analysis.assessment import SECTIONS, assess
from heatlens.figures import Reading, Section
from heatlens.site.records.snapshots import take_snapshot
from heatlens.site.site import open_site
from heatlens.text import Wording
from tests.support.broken_demo import MONTH, VARIANTS, ZONE, build_broken_demo
from tests.support.pages import Visitor, dashboard, nodes

START, END = pd.Timestamp("2026-11-01", tz=ZONE), pd.Timestamp("2026-12-01", tz=ZONE)
RANGE = "from=2026-11-01T00:00&to=2026-12-01T00:00"
MAIN = ("heat_kwh", "cooling_kwh", "electricity_kwh", "cop", "eer")
WITHHELD = "Withheld"
#: A fault that must cost this figure, so that the test cannot pass by withholding nothing.
LOST = {
    "air-reversed-clamp": "electricity_kwh",
    "groundwater-reversed-clamp": "cop",
    "brine-reversed-clamp": "cop",
    "dairy-reversed-clamp": "eer",
    "solar-wrong-flow": "heat_kwh",
    "solar-faulty-pyranometer": "power_check",
}


def squeezed(text):
    return re.sub(r"\s", "", text)


def text_in(tree):
    if isinstance(tree, dict):
        return text_in(tree.get("props", tree).get("children"))
    return " ".join(map(text_in, tree)) if isinstance(tree, list) else str(tree or "")


def tiles_on(shown):
    for node in nodes(shown.content):
        if str(node.get("className")).startswith("card tile"):
            heading, reading = node["children"][:2]
            assert len(heading["props"]["children"]) == 2, f"{text_in(heading)} has no help"
            yield text_in(heading).strip(), text_in(reading["props"]["children"][0])


def sections_in(value):
    """A section and those inside it, but not the rows of its lists."""
    if isinstance(value, Section):
        yield value
        for inner in vars(value).values():
            yield from sections_in(inner)


def readings_by_label(assessment):
    found = defaultdict(list)
    for name in SECTIONS:
        for section in sections_in(getattr(assessment, name)):
            for key in section.figure_keys():
                if not hasattr(getattr(section, key), "__len__"):
                    found[section.declared(key).label].append(section.reading(key))
    return found


def withheld_numbers(assessment):
    """How each withheld figure would have read, where it has digits enough to be told apart."""
    for name, lazy in SECTIONS.items():
        for raw in sections_in(lazy.compute(assessment.period)):
            for key in raw.figure_keys():
                meters = raw.declared(key).rests_on or lazy.on
                if isinstance(getattr(raw, key), float) and meters and assessment.doubt(meters):
                    number = written(raw.reading(key))
                    if len(re.sub(r"\D", "", number).strip("0")) >= 4:
                        yield f"{name}.{key}", number


def written(reading):
    return squeezed(Wording()(reading.number))


def agrees(shown, reading):
    if WITHHELD in shown or reading.value is None:
        return (WITHHELD in shown) == bool(reading.withheld) and not re.search(r"\d", shown)
    number = re.search(r"[\d,]*\d(?:\.(\d+))?", shown)
    if number is None:
        return False
    value = float(number[0].replace(",", "")) * (-1 if "−" in shown[: number.start()] else 1)
    expected = reading.value * (100 if reading.number.unit == "%" else 1)
    # Coverage is rounded down, and all else to the nearest.
    return abs(value - expected) <= 10 ** -len(number[1] or "")


@pytest.mark.parametrize("plant_id", [name for name in VARIANTS if "both-duties" not in name])
def test_every_output_has_the_same_figures(plant_id, tmp_path):
    with open_site(build_broken_demo(tmp_path, [plant_id])) as site:
        plant, visitor = site.plant(plant_id), Visitor(dashboard(site))
        assessment = assess(site.period(plant, START, END))
        api = f"/api/v1/plants/{plant_id}"
        summary = visitor.get(f"{api}/summary?{RANGE}").json
        report, pdf, xlsx = (
            visitor.get(f"{api}/reports/{MONTH}?format={name}") for name in ("json", "pdf", "xlsx")
        )
        tabs = visitor.open(f"/plant/{plant_id}").tabs
        # Live's tiles are of the last minutes, and the model's page measures nothing.
        pages = [visitor.open(f"{tab}?{RANGE}") for tab in tabs[1:] if not tab.endswith("/model")]
        take_snapshot(site, plant, END)
        fleet_page = visitor.open("/")
        (fleet_row,) = visitor.get(f"/api/v1/reports/{MONTH}?format=json").json["plants"]
        readings, leaks = readings_by_label(assessment), dict(withheld_numbers(assessment))

    if lost := LOST.get(plant_id):
        assert summary[lost] is None and lost in summary["withheld"]
    if plant_id.endswith("sound"):
        assert summary["withheld"] == {}

    # The API, the report's JSON and its row for the month.
    report = report.json
    assert {key: report[key] for key in summary} == summary
    (month,) = report["months"]
    for key in MAIN:
        assert month[key] == pytest.approx(summary[key]), key
        assert fleet_row[key] == pytest.approx(summary[key]), key

    # The fleet page and the fleet report.
    saved = (summary["savings"] or {}).get("money")
    assert (fleet_row["savings"] or {}).get("money") == pytest.approx(saved)
    assert fleet_row["deviation"] == pytest.approx(assessment.deviation)
    (row,) = (text_in(n) for n in nodes(fleet_page.content) if n.get("className") == "card fleet")
    assert ("€" in row) == (saved is not None)
    assert saved is None or f"€{abs(saved):,.2f}" in row

    # Every tile of every page, and the workbook's first sheet.
    assert [page.problems for page in pages] == [[]] * len(pages)
    tiles = [tile for page in pages for tile in tiles_on(page) if tile[0] in readings]
    assert len(tiles) >= 4
    for label, shown in tiles:
        assert any(agrees(shown, one) for one in readings[label]), (label, shown)
    book = load_workbook(io.BytesIO(xlsx.data), data_only=True)
    first_rows = {}
    for label, value in book.worksheets[0].iter_rows(max_col=2, values_only=True):
        first_rows.setdefault(label, value)
    on_paper = squeezed(" ".join(p.extract_text() for p in PdfReader(io.BytesIO(pdf.data)).pages))
    printed = [assessment.energy.reading(key) for key in MAIN]
    printed = [one for one in printed if one.figure.label in first_rows]
    assert printed
    for one in printed:
        in_cell = WITHHELD if one.withheld else pytest.approx(one.value)
        assert first_rows[one.figure.label] == in_cell, one.figure.label
        in_print = WITHHELD if one.withheld else Wording()(one.number)
        assert squeezed(one.figure.label + in_print) in on_paper

    # Nothing that is withheld shows anywhere, but as a finding's evidence or a sound figure's twin.
    strings = re.findall(r'"((?:[^"\\]|\\.)*)"', "".join(p.text for p in [*pages, fleet_page]))
    everywhere = on_paper + squeezed("|".join(strings))
    evidence = [one for finding in assessment.findings for one in finding.evidence.values()]
    allowed = [*evidence, *(one for alike in readings.values() for one in alike)]
    allowed = {written(one) for one in allowed if isinstance(one, Reading)}
    assert {k: n for k, n in leaks.items() if n in everywhere and n not in allowed} == {}
