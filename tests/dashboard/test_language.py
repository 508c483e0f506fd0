"""The dashboard in the browser's language, or in the one that the visitor chose."""

import io
import re

import pandas as pd
import pytest

from heatlens.service.alerts.review import review_live
from heatlens.site.records.accounts import Accounts
from heatlens.site.records.alerts import list_alerts
from tests.support.environment import EXAMPLES
from tests.support.pages import Visitor, dashboard, nodes
from tests.support.sites import T0
from tests.support.two_plants import PASSWORD, two_plant_site


@pytest.fixture
def site(tmp_path):
    with two_plant_site(tmp_path) as site:
        yield site


def speaking(site, accepted):
    visitor = Visitor(dashboard(site))
    visitor.headers["Accept-Language"] = accepted
    return visitor


def test_the_choice_comes_before_the_browser_and_english_last(site):
    visitor = Visitor(dashboard(site))
    for accepted, chosen, expected in (
        ("hr-HR,en;q=0.8", "", "hr"),
        ("de,hr;q=0.9,en;q=0.8", "", "hr"),
        ("hr;q=0.5,en-US", "", "en"),
        ("de,hr;q=0", "", "en"),
        ("hr", "en", "en"),
        ("en", "hr", "hr"),
        ("hr", "klingon", "hr"),
    ):
        visitor.client.set_cookie("heatlens_language", chosen)
        page = visitor.get("/", headers={"Accept-Language": accepted}).text
        assert re.search('<html lang="(.*)">', page)[1] == expected, (accepted, chosen)


def test_text_dates_and_charts_are_croatian_and_a_note_stays_as_written(site):
    shown = speaking(site, "hr").open("/plant/mine/history?range=all")
    assert not shown.problems
    for text in ("Dodaj bilješku", "Simulirano", "1 alarm", "Note of My house"):
        assert text in shown.text
    config = next(node["config"] for node in nodes(shown.content) if "config" in node)
    formats = config["locales"][config["locale"]]["format"]
    assert (formats["decimal"], formats["thousands"]) == (",", ".")
    assert (formats["days"][0], formats["months"][10]) == ("nedjelja", "studeni")


def test_errors_are_translated_for_people_but_not_for_programs(site):
    visitor = speaking(site, "hr")
    assert "To postrojenje ne postoji" in visitor.open("/plant/nowhere").text
    assert "„week” nije razdoblje" in visitor.open("/plant/mine/history?range=week").text
    assert "Bilješka je prazna" in str(visitor.add_note("/plant/mine", "2026-11-01", "").json)
    api = "/api/v1/plants/nowhere/summary"
    assert visitor.get(api).json["message"].startswith("There is no such plant")
    followed = visitor.get(api, headers={"Accept": "text/html,application/xhtml+xml"})
    assert "<h1>Nije pronađeno</h1>" in followed.text
    Accounts(site).add_user("ana", PASSWORD, "admin")
    assert "Ime ili lozinka nisu ispravni." in visitor.sign_in("ana", "wrong").text


def test_a_question_about_a_new_plant_leaves_out_how_to_type_its_answer(site):
    visitor, export = speaking(site, "hr"), (EXAMPLES / "fsb-zagreb" / "measured.csv").read_bytes()
    reply = visitor.post("/upload", data={"file": (io.BytesIO(export), "measured.csv")})
    (problem,) = visitor.draft({"upload": reply.json["upload"]}).problems
    assert "pretlak ili apsolutni tlak? Pogrešan odabir" in problem and "barg" not in problem


def test_a_stored_alert_is_read_in_either_language(site):
    path = site.plant("mine").path
    path.write_text(f'{path.read_text()}\n[alerts]\nsilent_after = "1h"\n')
    review_live(site, site.plant("mine"), T0 + pd.Timedelta(days=1))
    (alert,) = (one for one in list_alerts(site, "mine") if one.code == "plant_silent")
    assert alert.message.startswith("No sample has come since")
    shown = speaking(site, "hr").open("/plant/mine/findings").text
    # The other alert was stored as plain text, as older versions did.
    assert "Nema očitanja od" in shown and "Alert of My house" in shown
