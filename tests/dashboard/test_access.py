"""Who gets what: every route and every callback, as each kind of visitor."""

import re

import pytest

from heatlens.site.records.accounts import Accounts
from heatlens.site.records.alerts import list_alerts
from heatlens.site.records.notes import list_notes
from tests.support.pages import Shown, Visitor, dashboard
from tests.support.sites import T0, at
from tests.support.two_plants import PASSWORD, THEIR_WORD, tokens_of, two_plant_site


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with two_plant_site(tmp_path_factory.mktemp("site")) as site:
        (site.folder / "plants" / f"{THEIR_WORD}.toml").write_text("broken = ")
        Accounts(site).add_user("vera", PASSWORD, "viewer", ["mine"])
        yield site


@pytest.fixture(scope="module")
def app(site):
    return dashboard(site)


@pytest.fixture(scope="module")
def tokens(site):
    return tokens_of(site)


@pytest.fixture(scope="module")
def admin(app, tokens):
    return Visitor(app, tokens["admin"])


@pytest.fixture(scope="module", params=["password", "token"])
def viewer(request, app, tokens):
    visitor = Visitor(app, tokens["viewer"] if request.param == "token" else None)
    if request.param == "password":
        assert visitor.sign_in("vera", PASSWORD).status_code == 303
    return visitor


def routes(app, plant_id):
    """The method and an address of each route that the application has."""
    known = {"plant_id": plant_id, "when": "2026-01"}
    for rule in app.url_map.iter_rules():
        path = re.sub(r"<(?:[^>]*:)?(\w+)>", lambda found: known.get(found[1], "x"), rule.rule)
        for method in rule.methods - {"HEAD", "OPTIONS"}:
            yield method, path


def ask(visitor, method, path):
    return visitor.get(path) if method == "GET" else visitor.post(path, json=[])


def test_a_stranger_gets_only_the_sign_in_and_the_bare_health(app):
    stranger = Visitor(app)
    replies = {path: ask(stranger, method, path) for method, path in routes(app, "mine")}
    replies["/login"] = stranger.get("/login")
    served = {path for path, reply in replies.items() if reply.status_code < 300}
    assert served == {"/login", "/health", "/healthz", "/ping"}
    assert replies["/healthz"].json == {"status": "ok"}
    assert replies["/_dash-update-component"].status_code == 401
    assert stranger.get("/plant/mine?range=7d").location.startswith("/login?next=%2Fplant%2Fmine")


def test_anothers_plant_answers_as_no_plant_does(app, viewer, admin):
    addressed = [pair for pair in routes(app, "theirs") if "theirs" in pair[1]]
    assert len(addressed) >= 11
    for method, path in addressed:
        reply, absent = (ask(viewer, method, p) for p in (path, path.replace("theirs", "none")))
        assert reply.status_code in (401, 403, 404), path
        assert (reply.status_code, reply.data) == (absent.status_code, absent.data)
        if method == "GET":
            assert admin.get(path).status_code == 200, path
            assert viewer.get(path.replace("theirs", "mine")).status_code == 200, path


def test_no_route_tells_a_viewer_of_another_plant(app, viewer, admin):
    def tells(visitor, path):
        return bool(re.search(f"theirs|{THEIR_WORD}".encode(), visitor.get(path).data))

    paths = [path for method, path in routes(app, "mine") if method == "GET"]
    assert [path for path in paths if tells(viewer, path)] == []
    for path in ("/api/v1/plants", "/api/v1/reports/2026-01", "/metrics", "/healthz"):
        assert tells(admin, path) and "mine" in viewer.get(path).text


def test_no_page_or_panel_tells_a_viewer_of_another_plant(viewer, admin):
    tabs = admin.open("/plant/theirs").tabs
    assert len(tabs) >= 7
    for address in ("/", f"/?q={THEIR_WORD[:4]}", *tabs):
        # The administrator comes first, so that whatever is cached is cached.
        shown = admin.open(address)
        assert THEIR_WORD in shown.text
        panels = dict.fromkeys(re.findall(r'"panel": "([^"]*)"', shown.text))
        replies = [*viewer.open(address).replies, *(viewer.panel(p, address) for p in panels)]
        assert THEIR_WORD not in Shown(replies).text
        if address in tabs:
            assert all("no such plant" in reply.text for reply in replies)
    assert "My house" in viewer.open("/").text


def test_a_path_is_no_plant_id(site, admin):
    for name in ("mine.toml", str(site.plant("mine").path).replace("/", "%2F"), "..%2Fmine"):
        assert admin.get(f"/api/v1/plants/{name}/live").status_code == 404
        assert "no such plant" in admin.open(f"/plant/{name}").text


def test_a_viewer_changes_nothing(site, viewer):
    assert len(viewer.callbacks()) == 10, "a new callback needs a test of its access"
    for plant_id in ("mine", "theirs"):
        path, (note,) = f"/plant/{plant_id}", list_notes(site, plant_id, T0, at(300))
        replies = [
            viewer.add_note(path, "2026-01-31T14:00", "Mine now"),
            viewer.press("delete-note", note.id, path),
            viewer.restore_note(path, {"time": "2026-01-31", "text": "Mine", "author": "ana"}),
            viewer.suggest_note_time(path, ""),
            viewer.press("acknowledge", list_alerts(site, plant_id)[0].id, path),
            viewer.press("mute", 4, path),
            *viewer.draft({"upload": "0" * 32}).replies,
            *viewer.save_draft({"upload": "0" * 32}).replies,
            viewer.post("/upload"),
        ]
        assert [reply.status_code for reply in replies] == [403] * 9
        assert list_notes(site, plant_id, T0, at(300)) == [note]
        assert list_alerts(site, plant_id)[0].acknowledged_by is None
    assert "Only an administrator" in viewer.open("/add").text


def test_a_writer_pushes_to_its_own_plant_and_reads_nothing(app, tokens):
    writer = Visitor(app, tokens["writer"])
    assert writer.post("/api/v1/plants/mine/samples", json=[]).status_code == 200
    assert writer.post("/api/v1/plants/theirs/samples", json=[]).status_code == 404
    for path in ("/write?db=theirs", "/api/v2/write?bucket=theirs"):
        assert writer.post(path, data="meter heat=1").status_code == 404
    for path in ("/", "/api/v1/plants", "/api/v1/plants/mine/live", "/metrics"):
        assert writer.get(path).status_code == 403


def test_a_change_of_access_holds_from_the_next_request(site, app):
    accounts = Accounts(site)
    accounts.add_user("ivo", PASSWORD, "viewer", ["theirs"])
    user, robot = Visitor(app), Visitor(app, accounts.create_token("robot", "admin"))
    user.sign_in("ivo", PASSWORD)
    path = "/api/v1/plants/theirs"
    assert [visitor.get(path).status_code for visitor in (user, robot)] == [200, 200]
    accounts.set_access("ivo", "viewer", ["mine"])
    accounts.revoke_token("robot")
    assert [visitor.get(path).status_code for visitor in (user, robot)] == [404, 401]
    accounts.remove_user("ivo")
    assert user.get("/api/v1/plants").status_code == 401
