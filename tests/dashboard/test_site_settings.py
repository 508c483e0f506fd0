"""The site's Settings page, and that a viewer can neither use nor read any settings page."""

import io
import json
import re

import pandas as pd
import pytest
from aiosmtpd.smtp import AuthResult

from heatlens.dashboard.pages import plant_settings, site_settings
from heatlens.reports.settings import operator_of
from heatlens.service.validation import check_settings
from heatlens.site.records.accounts import Accounts
from heatlens.site.site import open_site
from tests.support.connecting import BARE, SOURCES, installer_at
from tests.support.forms import forms_at, send
from tests.support.pages import Visitor
from tests.support.reporting import MailServer
from tests.support.sites import frame

SECRET, PASSWORD = "hunter2-secret", "correct horse battery"
HOSTILE = "x\"'\\\"\n[store]\ninfluxdb = 'x' # \x1b<b>{name}"
SVG = '<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9">{}</svg>'
NEW_USER = {"name": "Ana", "password": PASSWORD, "again": PASSWORD}


@pytest.fixture
def admin(tmp_path):
    with installer_at(tmp_path, settings="# Ours.\n") as installer:
        yield installer


def become_administrator(admin):
    assert admin.save("/settings/users", "first", NEW_USER)["goTo"].startswith("/login")
    assert admin.sign_in("ana", PASSWORD).status_code == 303


def mail_at(port):
    login = {"username": "we", "password_env": SECRET, "security": "none"}
    return {"host": "127.0.0.1", "port": str(port), "from": "we@example.org", **login}


def test_the_first_administrator_closes_the_site_and_cannot_be_lost(admin):
    differing = admin.submit("/settings/users", "first", NEW_USER | {"again": "other"})
    assert list(differing["mistakes"]) == ["again"]
    become_administrator(admin)
    assert Visitor(admin.app).get("/settings").status_code == 302
    demotion = {"role": "viewer", "plant-house": "on"}
    for typed, action in ((demotion, "save"), ({}, "remove")):
        reply = admin.submit("/settings/users", "user-ana", typed, action)
        assert "only administrator" in reply["text"]


def test_users_and_tokens_are_made_changed_and_removed(admin):
    become_administrator(admin)
    ivo = NEW_USER | {"name": "ivo"}
    assert list(admin.submit("/settings/users", "add", ivo)["mistakes"]) == ["role"]
    admin.save("/settings/users", "add", ivo | {"plant-house": "on"})
    (viewer := Visitor(admin.app)).sign_in("ivo", PASSWORD)
    assert viewer.get("/api/v1/plants").status_code == 200
    admin.save("/settings/users", "user-ivo", dict.fromkeys(("password", "again"), SECRET))
    assert viewer.get("/api/v1/plants").status_code == 401
    admin.save("/settings/users", "user-ivo", action="remove")
    assert [user.name for user in Accounts(admin.site).users()] == ["ana"]

    typed = {"name": "grafana", "role": "viewer", "plant-house": "on"}
    reader = Visitor(admin.app, admin.save("/settings/tokens", "add", typed)["body"][0][2])
    assert reader.get("/api/v1/plants").status_code == 200
    admin.save("/settings/tokens", "tokens", action="revoke-grafana")
    assert reader.get("/api/v1/plants").status_code == 401


def test_the_operator_and_logo_count_at_once_in_every_process(admin):
    def upload(content):
        key = admin.post("/upload", data={"file": (io.BytesIO(content), "../l.svg")}).json["upload"]
        return admin.submit("/settings/operator", "logo", {"logo": key})

    with open_site(admin.site.folder) as worker:
        admin.save("/settings/operator", "operator", {"name": HOSTILE})
        for wrong in (b"text", b"\x89PNG cut short", SVG.format('<image href="a.png"/>').encode()):
            assert list(upload(wrong)["mistakes"]) == ["logo"]
        assert upload(logo := SVG.format('<circle r="4"/>').encode())["tone"] == "good"
        operator, read = operator_of(worker)
    assert (operator.name, read.content) == (HOSTILE, logo)
    assert list(admin.table("heatlens")) == ["operator"]
    assert admin.site.settings.text.startswith("# Ours.")


@pytest.mark.filterwarnings("ignore:Session.login_data", "ignore:Requiring AUTH")
def test_mail_is_tested_before_and_after_saving_and_keeps_its_password(admin):
    def check(server, session, envelope, mechanism, login):
        return AuthResult(success=login.password == SECRET.encode(), handled=False)

    with MailServer(authenticator=check, auth_required=True, auth_require_tls=False) as server:
        typed = mail_at(server.port)
        assert (
            "535" in admin.submit("/settings/mail", "mail", typed | {"password_env": "x"})["text"]
        )
        admin.submit("/settings/mail", "mail", typed | {"to": "ana@example.org"})
        assert "mail" not in admin.table("heatlens")
        admin.save("/settings/mail", "mail", typed, "save")
        admin.submit("/settings/mail", "mail")
        assert [one["To"] for one in server.messages] == ["ana@example.org", "we@example.org"]
        with MailServer() as other:
            moved = admin.submit("/settings/mail", "mail", {"port": str(other.port)})
        assert "type this again" in moved["mistakes"]["password_env"]
    check_settings(admin.site, pd.Timestamp.now("UTC"))
    assert admin.files_with(SECRET) == ["secrets.json"]
    admin.save("/plant/house/settings/recipients", "report", {"mail_to": "ana@example.org"})
    assert "still used by house" in admin.submit("/settings/mail", "mail", action="remove")["text"]


def test_an_alert_target_is_tested_and_can_name_no_file(admin):
    page = "/settings/targets"
    for url in ("json://127.0.0.1/?template=a.json", "syslog://", "json://127.0.0.1 a://b"):
        reply = admin.submit(page, "target", {"name": "a", "url": url}, "add")
        assert list(reply["mistakes"]) == ["url"]
    with MailServer() as server:
        url = f"mailto://127.0.0.1:{server.port}?from=we@example.org&to={SECRET}@example.org"
        admin.save(page, "target", {"name": "office", "url": url}, "add")
        admin.submit(page, "targets", action="test-office")
        assert [one["Subject"] for one in server.messages] == ["A test from Heatlens"]
    assert admin.files_with(SECRET) == ["secrets.json"]
    admin.save(page, "targets", action="remove-office")
    assert not admin.files_with(SECRET)


def test_one_edit_of_a_profile_reprices_its_plants(tmp_path):
    with installer_at(tmp_path, BARE + '[tariff]\ncurrency = "EUR"\nprice = 0.2\n') as admin:
        admin.save("/settings/new", "empty", {"name": "Barn"})
        for name in ("../x", "a.toml"):
            assert admin.submit("/settings/profiles", "add", {"name": name})["mistakes"]
        page = admin.save("/settings/profiles", "add", {"name": "city", "from": "house"})["goTo"]
        admin.save(page, "plants", dict.fromkeys(("plant-house", "plant-barn", "yield"), "on"))
        admin.save(page, "tariff", {"price": "0.31"})
        assert [plant.tariff["price"] for plant in admin.site.plants().values()] == [0.31, 0.31]
        assert "currency" in admin.submit(page, "tariff", {"currency": ""})["mistakes"]
        assert "still used by Barn and house" in admin.submit(page, "remove")["text"]
        admin.save(page, "plants", {"plant-house": "", "plant-barn": ""})
        admin.save(page, "remove")
        assert not list((tmp_path / "profiles").iterdir())


@pytest.mark.parametrize("by", ["password", "token"])
def test_a_viewer_can_change_nothing_and_see_no_secret(admin, by):
    site, accounts = admin.site, Accounts(admin.site)
    typed = {"url": "http://127.0.0.1:1", "key_env": SECRET, "row1-feed": "q"}
    admin.connect("emoncms", typed | {"row1": "heat_power", "row1-unit-power": "W"}, "force")
    admin.save("/settings/mail", "mail", mail_at(1), "save")
    admin.save(
        "/settings/targets", "target", {"name": "a", "url": f"json://127.0.0.1/{SECRET}"}, "add"
    )
    admin.save("/settings/profiles", "add", {"name": "city"})
    site.add_samples(site.plant("house"), frame(range(3), q=[1, 2, 3]))
    become_administrator(admin)
    accounts.add_user("ivo", PASSWORD, "viewer", ["house"])
    token = accounts.create_token("ivo", "viewer", ["house"])
    viewer = Visitor(admin.app, token if by == "token" else None)
    if by == "password":
        viewer.sign_in("ivo", PASSWORD)

    def everything():
        files = [*site.folder.rglob("*.toml"), site.data_folder / "secrets.json"]
        return {path: path.read_bytes() for path in files}, accounts.users(), accounts.tokens()

    before, seen = everything(), []
    pages = [f"/settings/{one.slug}" for one in site_settings.SECTIONS]
    pages += [f"/plant/house/settings/{one.slug}" for one in plant_settings.SECTIONS]
    for page in (
        *pages,
        "/settings/profiles/city",
        f"{SOURCES}/edit/emoncms",
        f"{SOURCES}/new/push",
    ):
        forms = forms_at(admin, page)
        assert forms, page
        assert SECRET not in json.dumps(forms) and not forms_at(viewer, page)
        for form in forms.values():
            for action in form["actions"]:
                assert send(viewer, page, form, action=action["key"]).status_code == 403
    for rule in admin.app.url_map.iter_rules():
        path = re.sub("<[^>]*>", "house", rule.rule)
        seen += [viewer.get(path).get_data().decode(errors="replace")] * ("GET" in rule.methods)
        if "POST" in rule.methods and not re.match("/login|/logout|/_dash", path):
            assert viewer.post(path, json={}).status_code in (401, 403, 404), path
    seen += [viewer.open(tab).text for tab in viewer.open("/plant/house").tabs]
    assert not re.search(f"{SECRET}|saved:[0-9a-f]{{16}}", "".join(seen))
    assert everything() == before
