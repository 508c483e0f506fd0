import json
import threading
from email import message_from_bytes, policy
from http.server import BaseHTTPRequestHandler, HTTPServer

import pandas as pd
import pytest
from aiosmtpd.controller import Controller

from heatlens.errors import HeatlensError, InputError
from heatlens.service.alerts import conditions
from heatlens.service.alerts.delivery import deliver_notices
from heatlens.service.alerts.digest import queue_digests
from heatlens.service.alerts.review import review_findings, review_live
from heatlens.service.validation import check_settings
from heatlens.site.records.alerts import acknowledge, list_alerts
from heatlens.site.records.health import SourceState
from heatlens.site.records.mutes import mute, muted_plants
from heatlens.site.site import open_site
from tests.support.cli import heatlens
from tests.support.environment import free_port
from tests.support.serving import write_site
from tests.support.sites import at, frame, make_site

PLANT = """
id = "house"
name = "<b>Haus</b> & Hof"
kind = "air-to-water"
timezone = "UTC"
[channels]
supply_temperature = { column = "Supply", unit = "degC" }
heat_power = { column = "Heat", unit = "kW" }
electric_power = { column = "Power", unit = "kW" }
[alerts]
silent_after = "1h"
thresholds = [{ signal = "supply_temperature", above = 55, hysteresis = 3, for = "5min" }]
"""


@pytest.fixture
def webhook(monkeypatch):
    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            if server.status == 200:
                server.received.append(body)
            self.send_response(server.status)
            self.end_headers()

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.received, server.status = [], 200
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        monkeypatch.setenv("HEATLENS_NOTIFY", f"json://me:s3cret@127.0.0.1:{server.server_port}/")
        yield server
        server.shutdown()


@pytest.fixture
def site(tmp_path):
    with make_site(tmp_path, plant=PLANT) as opened:
        yield opened


def watch(site, first_minute, supplies_c):
    """One sample and one review every two minutes. Gives the number of open alerts after each."""
    plant, counts = site.plant("house"), []
    for index, supply_c in enumerate(supplies_c):
        minute = first_minute + 2 * index
        site.add_samples(plant, frame([minute], Supply=[supply_c]))
        review_live(site, plant, at(minute))
        counts.append(len(list_alerts(site, open_only=True)))
    return counts


def test_an_alert_must_persist_and_clears_only_past_the_hysteresis(site, webhook):
    assert watch(site, 0, [56, 56, 54, 56, 56, 56, 56]) == [0, 0, 0, 0, 0, 0, 1]
    assert watch(site, 14, [54, 54, 54, 54, 51, 51, 51, 51]) == [1] * 7 + [0]
    for minute in (30, 40):
        deliver_notices(site, at(minute))
    assert [notice["type"] for notice in webhook.received] == ["warning", "success"]
    assert "Supply temperature is 56 °C, above the limit of 55." in webhook.received[0]["message"]


def test_state_and_acknowledgement_survive_a_restart(tmp_path, webhook):
    with make_site(tmp_path, plant=PLANT) as site:
        watch(site, 0, [60] * 4)
        (alert,) = list_alerts(site)
        assert not acknowledge(site, "another", alert.id, "mallory", at(7))
        assert acknowledge(site, "house", alert.id, "admin", at(7))
    with open_site(tmp_path) as site:
        watch(site, 8, [60] * 4)
        deliver_notices(site, at(20))
        assert [(a.id, a.acknowledged_by) for a in list_alerts(site)] == [(alert.id, "admin")]
    assert len(webhook.received) == 1


def test_silence_raises_its_own_alert_and_clears_no_other(site):
    watch(site, 0, [60] * 4)
    for minute in (90, 120):
        review_live(site, site.plant("house"), at(minute))
    assert {a.code for a in list_alerts(site, open_only=True)} == {"threshold", "plant_silent"}
    assert watch(site, 130, [60]) == [1]


def test_a_declared_source_that_fails_raises_an_alert(site, monkeypatch):

    plant = site.plant("house").model_copy(update={"sources": {"meter": {}}})
    failing = SourceState("house", "meter", "modbus", "failing", None, "no reply")
    monkeypatch.setattr(conditions, "source_states", lambda *_: [failing])
    for minute, count in ((0, 0), (9, 0), (10, 1)):
        review_live(site, plant, at(minute))
        assert len(list_alerts(site)) == count
    assert list_alerts(site)[0].message == 'The source "meter" delivers no samples: no reply'


def test_a_finding_becomes_an_alert_and_clears_once_the_plant_runs_without_it(site):
    plant, minutes, day = site.plant("house"), range(0, 180, 5), 1440
    site.add_samples(plant, frame(minutes, Heat=[6000] * 36, Power=[2] * 36, Supply=range(36)))
    for minute in (180, 240, 5 * day, 6 * day):
        review_findings(site, plant, at(minute))
    assert [(a.code, a.cleared_at) for a in list_alerts(site)] == [("cop_impossible", None)]
    later = [6 * day + minute for minute in minutes]
    site.add_samples(plant, frame(later, Heat=[6] * 36, Power=[2] * 36, Supply=range(36)))
    for minute in (7 * day, 8 * day):
        review_findings(site, plant, at(minute))
    assert [a.cleared_at for a in list_alerts(site)] == [at(8 * day)]


def test_a_failed_notice_is_retried_in_order_and_shows_no_secret(site, webhook, caplog):
    watch(site, 0, [60] * 4 + [40] * 4)
    webhook.status = 503
    with pytest.raises(HeatlensError, match="is waiting") as error:
        deliver_notices(site, at(20))
    webhook.status = 200
    with pytest.raises(HeatlensError):
        deliver_notices(site, at(20) + pd.Timedelta(seconds=10))
    deliver_notices(site, at(21))
    assert [notice["type"] for notice in webhook.received] == ["warning", "success"]
    assert "s3cret" not in f"{error.value} {caplog.text}"


def test_mail_keeps_a_users_text_as_text(site, monkeypatch):
    mails = []

    class Inbox:
        async def handle_DATA(self, server, session, envelope):
            mails.append(message_from_bytes(envelope.content, policy=policy.default))
            return "250 OK"

    server = Controller(Inbox(), hostname="127.0.0.1", port=free_port(), ready_timeout=60)
    server.start()
    try:
        url = f"mailto://127.0.0.1:{server.port}?from=heatlens@example.org&to=office@example.org"
        monkeypatch.setenv("HEATLENS_NOTIFY", url)
        watch(site, 0, [60] * 4)
        deliver_notices(site, at(10))
    finally:
        server.stop()
    (mail,) = mails
    assert mail["Subject"] == "Warning: <b>Haus</b> & Hof, threshold"
    assert all("<b>" not in part.get_content() for part in mail.walk() if not part.is_multipart())


def test_a_misspelt_signal_is_refused(tmp_path):
    text = PLANT.replace('signal = "supply_', 'signal = "suply_')
    with make_site(tmp_path, plant=text) as site, pytest.raises(InputError, match="Did you mean"):
        review_live(site, site.plant("house"), at(0))


def house(plant_id, alerts=""):
    text = PLANT.replace('id = "house"', f'id = "{plant_id}"') + alerts
    return text.replace("<b>Haus</b> & Hof", plant_id)


def titles(webhook):
    return [notice["title"] for notice in webhook.received]


def test_a_dead_broker_sends_one_notice_each_way_and_delays_no_other(
    tmp_path, webhook, monkeypatch
):
    source = '[sources.broker]\ntype = "mqtt"\n'
    plants = {f"p{number:02}": house(f"p{number:02}", source) for number in range(30)}

    def states(site, plant_id):
        # Each plant notices the death, and the return, two seconds after the one before.
        state = "failing" if 0 <= second - 2 * int(plant_id[1:]) < 900 else "ok"
        return [SourceState(plant_id, "broker", "mqtt", state, None, "no reply")]

    monkeypatch.setattr(conditions, "source_states", states)
    with open_site(write_site(tmp_path, plants | {"house": house("house")})) as site:
        watch(site, 0, [60] * 3)
        for second in (start + step for start in (0, 600, 900, 1020) for step in (0, 20, 40, 60)):
            now = at(second / 60)
            for plant_id in plants:
                review_live(site, site.plant(plant_id), now)
            if second == 620:
                watch(site, second / 60, [60])
            deliver_notices(site, now)
            if second == 620:
                assert titles(webhook) == ["Warning: house, threshold"]
    assert titles(webhook)[1:] == [
        "Warning: 30 plants, source silent",
        "Cleared: 30 plants, source silent",
    ]
    assert 'p19 and 10 more: The source "broker" delivers' in webhook.received[1]["message"]


def test_a_backlog_is_grouped_and_ends_on_each_plants_last_state(tmp_path, webhook):
    with open_site(write_site(tmp_path, {i: house(i) for i in "abc"})) as site:
        for step, supply_c in enumerate([60, 60, 40, 40, 60, 60]):
            for plant in site.plants().values():
                site.add_samples(plant, frame([6 * step], Supply=[supply_c]))
                review_live(site, plant, at(6 * step))
        deliver_notices(site, at(31))
    assert titles(webhook) == [
        f"{kind}: 3 plants, threshold" for kind in ("Warning", "Cleared", "Warning")
    ]


def test_a_mute_drops_what_passes_and_sends_what_is_left_open(site, webhook):
    mute(site, "house", pd.Timedelta(days=10), "ana", at(0))
    assert watch(site, 0, [60] * 4 + [40] * 4 + [60] * 4)[3::4] == [1, 0, 1]
    deliver_notices(site, at(9 * 1440))
    assert not webhook.received
    deliver_notices(site, at(10 * 1440))
    assert titles(webhook) == ["Warning: <b>Haus</b> & Hof, threshold"]


def test_muting_from_the_command_line(site):
    def run(*arguments):
        return heatlens("mute", *arguments, "--site", site.folder)

    assert run().stdout == "No plant is muted.\n"
    assert run("house", "--for", "2h").stdout.startswith("house is muted until 20")
    now = pd.Timestamp.now("UTC")
    assert (muted_plants(site, now)["house"].until - now).seconds == pytest.approx(7200, abs=120)
    assert "30 days at most" in run("house", "--for", "31d").stderr
    assert [run(*bad).code for bad in (["hose"], ["--off"], ["house", "--for", "4"])] == [2] * 3
    assert run("house", "--off").stdout == "house sends notices again.\n"
    assert run().stdout == "No plant is muted.\n"


def test_the_digest_comes_once_a_day_and_only_with_the_targets_own_plants(tmp_path, webhook):
    settings = """[alerts]
    targets = { owner = "HEATLENS_NOTIFY" }
    digest = { at = "07:30", timezone = "Europe/Zagreb", instead_of_notices = "owner" }"""
    plants = {"house": house("house"), "barn": house("barn", "notify = []")}
    with open_site(write_site(tmp_path, plants, settings)) as site:
        mute(site, "barn", pd.Timedelta(days=5), "", at(0))
        watch(site, 0, [60] * 4 + [40] * 4 + [60] * 4)
        due = at(0).normalize() + pd.Timedelta("1D6h30min")
        for minutes, count in ((-1, 0), (0, 1), (600, 1), (1439, 1), (1500, 2)):
            for job in (queue_digests, deliver_notices):
                job(site, due + pd.Timedelta(minutes=minutes))
            assert len(webhook.received) == count
    assert titles(webhook) == [f"Daily digest: 1 open, {count} cleared" for count in (1, 0)]
    assert "house. Supply temperature is 60 °C" in webhook.received[0]["message"]
    assert "barn" not in webhook.received[0]["message"]


@pytest.mark.parametrize(
    ("line", "problem"), [('at = "7 am"', "not a time of day"), ('to = "defualt"', "Did you mean")]
)
def test_a_mistake_in_the_digest_is_named(tmp_path, webhook, line, problem):
    folder = write_site(tmp_path, {}, f"[alerts.digest]\n{line}")
    with open_site(folder) as site, pytest.raises(InputError, match=problem):
        check_settings(site, at(0))
