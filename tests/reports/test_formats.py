"""Two days of a plant that makes 6 kW of heat from 2 kW, as its reader sees them."""

import json
import re
from html.parser import HTMLParser

import pandas as pd
import pytest

from heatlens.analysis.savings.baselines import TYPES
from heatlens.errors import InputError
from heatlens.plant.tariffs.schema import Tariff
from heatlens.reports import build_fleet_report, build_report, render
from heatlens.reports.pages.inputs import SHOWN_ELSEWHERE, UNUSED_BY_HISTORY
from heatlens.reports.pages.setting_names import SETTINGS, VALUES
from tests.support.metered import GAS, hourly, plant_text
from tests.support.reporting import edit_plant, html_text, metered_site, pdf_pages, workbook

DAYS = "2025-11-03..2025-11-04"
SAMPLES = hourly("2025-11-03", "2025-11-05", heat_power=6, electric_power=2)
LOGO = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 9 3"><rect width="9" height="3"/></svg>'
)
OPERATOR = '[operator]\nname = "Toplina d.o.o."\nlogo = "logo.svg"\n'
#: Markup of Typst, HTML, a spreadsheet, Jinja and str.format.
AWKWARD = '=1+1 #read("x") *a* $b$ <script>alert(1)</script> {{ 7*7 }} {0} ]\\ & Čž'


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    (folder / "logo.svg").write_text(LOGO)
    with metered_site(folder, GAS, SAMPLES, settings=OPERATOR) as site:
        yield site


def report_with(site, sections, top="", locale=None, when=DAYS):
    """The same samples under another plant file."""
    path = site.folder / "other.toml"
    path.write_text(plant_text(sections, top=top), encoding="utf-8")
    return build_report(site, site.plant(path), when, locale)


def test_every_format_gives_the_sum_as_worked_by_hand(site):
    # 288 kWh / 0.9 / 10 kWh/m³ x 0.90 = 28.80, less 96 kWh x 0.20 = 19.20.
    report = report_with(site, GAS)
    pages = pdf_pages(render(report, "pdf"))
    assert "Saved in this period €9.60" in pages[0]
    assert "Toplina d.o.o." in pages[0]
    for text in (" ".join(pages), html_text(render(report, "html"))):
        assert "288.00 kWh ÷ 0.9 = 320.00 kWh; ÷ 10 kWh/m³ = 32.000 m³" in text
        assert "32.00 m³ 0.90 EUR/m³ €28.80" in text
        assert "96.00 kWh 0.20 EUR/kWh €19.20" in text
        assert "64.0 kg − 24.0 kg = 40.0 kg" in text
    assert json.loads(render(report, "json"))["savings"]["money"] == pytest.approx(9.6)

    book = workbook(render(report, "xlsx"))
    hero = next(row for row in book["Report"].values if row[0] == "Saved in this period")
    assert hero[1] == pytest.approx(9.6)
    days = {column[0]: column[1:] for column in zip(*book["Days"].values, strict=True)}
    total, *by_day = days["Gas boiler: Money saved, EUR"]
    assert re.fullmatch(r"=SUM\(.3:.4\)", total)
    assert all(cell.startswith("='Saving 1'!") for cell in by_day)  # test_audit.py recalculates
    assert book["Quarter hours"].max_row == 2 + 2 * 96


def test_the_printed_band_can_be_redone(site):
    text = html_text(render(report_with(site, GAS), "html"))
    figures = re.search(r"√\[\((.+?) % × €(.+?)\)² \+ \((.+?) % × €(.+?)\)²\] = €(\S+)", text)
    gas_share, gas, own_share, own, band = map(float, figures.groups())
    assert (gas, own) == (28.80, 19.20)
    assert band == pytest.approx(
        ((gas_share * gas) ** 2 + (own_share * own) ** 2) ** 0.5 / 100, abs=0.01
    )


@pytest.mark.parametrize(
    ("sections", "when", "shown"),
    [
        (
            GAS.replace("price = 0.20", "price = 0.50"),
            DAYS,
            "No saving: the plant cost more −€19.20",
        ),
        (GAS.replace("price = 0.20", ""), DAYS, "No price of electricity is given"),
        (GAS.replace("price = 0.90", ""), DAYS, "No price is given for “Gas boiler”"),
        (GAS.replace("0.20", "[{ from = 2025-11-04, value = 0.2 }]"), DAYS, "no price for 24 h"),
        (GAS + "fixed_cost_per_year = 360", DAYS, "€9.60 is on energy and €2.00 on fixed costs"),
        (GAS + 'billed_on = "gross"\ngross_per_net = 1.11', DAYS, "÷ 0.9 × 1.11 = 355.20 kWh"),
        (GAS, "2025-11", "Provisional. Measurements cover 7.1 % of the period"),
        (GAS, "2020", "There are no measurements in this period"),
    ],
    ids=[
        "loss",
        "no price",
        "no fuel price",
        "price gap",
        "fixed",
        "gross",
        "provisional",
        "empty",
    ],
)
def test_the_report_says_what_is_unusual(site, sections, when, shown):
    assert shown in html_text(render(report_with(site, sections, when=when), "html"))


def test_a_plant_without_prices_shows_no_money(site):
    text = html_text(render(report_with(site, ""), "html"))
    assert "Heat 288 kWh" in text
    assert "energy alone" in text
    assert not re.search("€|EUR|None", text)


@pytest.mark.parametrize(
    ("locale", "currency", "shown"),
    [
        ("hr_HR", "EUR", ["Ušteda u ovom razdoblju 2.860,80 €", "3. stu 2025."]),
        ("de-CH", "CHF", ["Saved in this period CHF 2", "860.80", "03.11.25"]),
        ("en_US", "USD", ["$2,860.80", "Nov 3, 2025"]),
        ("en_GB", "JPY", ["JP¥2,861"]),
    ],
)
def test_numbers_dates_and_money_follow_the_locale(site, locale, currency, shown):
    sections = GAS.replace("EUR", currency).replace("0.90", "90") + f'[report]\nlocale = "{locale}"'
    text = html_text(render(report_with(site, sections), "html"))
    assert [part for part in shown if part not in text] == []


def test_no_file_shows_a_reversed_meter_s_energy(tmp_path):
    with metered_site(tmp_path, GAS, SAMPLES.assign(electric_power=-2.0)) as site:
        report = build_report(site, site.plant("house"), DAYS)
    text = html_text(render(report, "html"))
    assert "Electricity Withheld" in text
    assert "No saving is given, because the meters' readings are not believable." in text
    book = workbook(render(report, "xlsx"))
    values = [value for sheet in book for row in sheet.values for value in row]
    assert [value for value in values if isinstance(value, int | float) and value < 0] == []
    assert report.data["data"]["meters"]["electricity"]["spread_kwh"] is None


def test_every_key_of_a_tariff_or_baseline_has_a_name_for_the_customer():
    fields = [item for kind in (Tariff, *TYPES.values()) for item in kind.model_fields.items()]
    keys = {field.alias or name for name, field in fields}
    assert keys - SHOWN_ELSEWHERE - UNUSED_BY_HISTORY - SETTINGS.keys() == set()
    assert TYPES.keys() <= VALUES.keys()


def test_users_text_stays_text(site):
    quoted = json.dumps(AWKWARD)
    sections = GAS.replace('"Gas boiler"', quoted).replace(
        "price = 0.20", f'rates = [{{ name = {quoted}, price = 0.2, days = "mon-sun" }}]'
    )
    sections += f"[report]\ncustomer = {quoted}\noperator = {{ name = {quoted} }}"
    report = report_with(site, sections, top=f"name = {quoted}")
    assert report.file_name("pdf") == "house-2025-11-03_2025-11-04.pdf"
    letters = AWKWARD.replace(" ", "")
    assert pdf_pages(render(report, "pdf"))[0].replace(" ", "").count(letters) >= 4

    content = render(report, "html")
    assert html_text(content).count(AWKWARD) >= 8
    assert "script" not in {tag for tag, _ in tags_of(content)}

    cells = [cell for sheet in workbook(render(report, "xlsx")) for row in sheet for cell in row]
    assert sum(cell.value == AWKWARD for cell in cells) >= 3
    arithmetic = r"=(SUM|Cost!|'Saving 1'!|'Quarter hours'!|[A-Z]\d+|[-+*():0])+"
    assert all(re.fullmatch(arithmetic, c.value) for c in cells if c.data_type == "f")
    assert not any(cell.hyperlink for cell in cells)


def tags_of(content):
    parser, tags = HTMLParser(), []
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.feed(content.decode())
    return tags


def test_the_html_needs_no_other_file(site):
    tags = tags_of(render(report_with(site, GAS), "html"))
    links = [
        attributes[name] for _, attributes in tags for name in ("src", "href") if name in attributes
    ]
    assert any(link.startswith("data:image/svg+xml") for link in links)
    assert all(link.startswith("data:") for link in links)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "cannot be read"),
        (b"GIF89a", "not a picture"),
        (b"\x89PNG broken", "cannot be drawn"),
    ],
)
def test_a_bad_logo_is_named(site, tmp_path, content, message):
    if content:
        (tmp_path / "logo").write_bytes(content)
    sections = f"[report]\noperator = {{ logo = '{tmp_path / 'logo'}' }}"
    with pytest.raises(InputError, match=message):
        render(report_with(site, sections), "pdf")


def test_the_fleet_never_mixes_currencies(tmp_path):
    with metered_site(tmp_path, GAS, SAMPLES) as site:
        for name, sections in {"twin": GAS, "swiss": GAS.replace("EUR", "CHF"), "bare": ""}.items():
            path = tmp_path / "plants" / f"{name}.toml"
            path.write_text(plant_text(sections).replace('"house"', f'"{name}"'))
            site.add_samples(site.plant(path), SAMPLES)
        report = build_fleet_report(site, DAYS)
        assert report.data["totals"]["heat_kwh"] == {"total": 4 * 288, "plants": 4}
        assert report.data["totals"]["saved_money"] == {
            "CHF": {"total": 9.6, "plants": 1},
            "EUR": {"total": 19.2, "plants": 2},
        }
        assert "€19.20" in pdf_pages(render(report, "pdf"))[0]
        assert workbook(render(report, "xlsx")).sheetnames == ["Report"]

        edit_plant(site, "efficiency = 0.9", "efficiency = 90")
        report = build_fleet_report(site, DAYS, plant_ids=["house", "twin"])
        assert [row["plant"] for row in report.data["plants"]] == ["twin"]
        assert "mistake in the plant file: house" in html_text(render(report, "html"))


def test_the_terms_of_a_history_give_its_use(tmp_path):
    # Each day of 2024 took 20 kWh of gas, and 10 more for each kelvin below 15 °C.
    rows = [
        f"{day:%Y-%m-%d},{20 + 10 * max(15 - day.day, 0)},{day.day}"
        for day in pd.date_range("2024-01-01", "2024-12-31")
    ]
    (tmp_path / "plants").mkdir()
    (tmp_path / "plants" / "gas.csv").write_text("\n".join(rows))
    history = '[[baseline]]\ntype = "history"\nfile = "gas.csv"\ncarrier = "fuel"'
    with metered_site(tmp_path, history, SAMPLES.assign(outdoor_temperature=5.0)) as site:
        text = html_text(render(build_report(site, site.plant("house"), DAYS), "html"))
    assert "Baseline is measured" in text
    assert "Base, kWh a day 20.0000 2.000 40.0" in text
    assert "below 15 °C 10.0000 20.000 200.0" in text
    assert "240 kWh − 96.0 kWh = 144 kWh" in text
