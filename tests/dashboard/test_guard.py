"""Signing in, and what the server refuses before any route runs."""

import pytest

from heatlens.dashboard.access.throttle import WINDOW_S, LoginThrottle
from heatlens.dashboard.server import start_server
from heatlens.errors import InputError
from heatlens.site.records.accounts import Accounts
from heatlens.site.site import open_site
from tests.support.pages import Visitor, dashboard
from tests.support.serving import write_site
from tests.support.two_plants import PASSWORD, plant_file

SETTINGS = '[server]\nallowed_hosts = ["heat.example"]\n'


@pytest.fixture
def site(tmp_path):
    with open_site(write_site(tmp_path, {"mine": plant_file("mine", "Mine")}, SETTINGS)) as site:
        yield site


@pytest.fixture
def visitor(site):
    Accounts(site).add_user("Ana", PASSWORD, "admin")
    return Visitor(dashboard(site))


def test_without_users_only_this_machine_is_served(site):
    with pytest.raises(InputError, match="heatlens user create"):
        start_server(site, "0.0.0.0", 0, site.add_samples)
    local, path = Visitor(dashboard(site)), "/api/v1/plants"
    assert local.get(path).status_code == 200
    assert local.get(path, headers={"X-Forwarded-For": "192.0.2.7"}).status_code == 401
    assert local.get(path, environ_base={"REMOTE_ADDR": "192.0.2.7"}).status_code == 401
    assert local.post(f"{path}/mine/samples", json=[]).status_code == 401
    assert local.post("/upload", headers={"Origin": "http://other.example"}).status_code == 403
    Accounts(site).add_user("ana", PASSWORD, "admin")
    assert local.get(path).status_code == 401


def test_only_the_servers_own_names_are_answered(site):
    local = Visitor(dashboard(site))
    expected = {
        "localhost:8050": 200, "127.0.0.1": 200, "[::1]:8050": 200, "Heat.Example:443": 200,
        "other.example": 400, "localhost.other.example": 400, "heat.example.other.example": 400,
    }  # fmt: skip
    found = {host: local.get("/healthz", headers={"Host": host}).status_code for host in expected}
    assert found == expected


def test_a_session_from_sign_in_to_sign_out(visitor):
    reply = visitor.sign_in(" ANA ", PASSWORD, next="/plant/mine?range=7d")
    assert reply.location == "/plant/mine?range=7d"
    cookie = visitor.client.get_cookie("heatlens_session")
    assert cookie.http_only and cookie.same_site == "Lax"
    page = visitor.get("/")
    assert page.status_code == 200 and page.headers["Cache-Control"] == "no-store"
    assert "frame-ancestors 'none'" in page.headers["Content-Security-Policy"]
    visitor.post("/logout")
    visitor.client.set_cookie("heatlens_session", cookie.value)
    assert visitor.get("/api/v1/plants").status_code == 401


def test_behind_tls_the_cookie_is_secure_and_the_next_page_is_ours(visitor):
    visitor.get("/login")
    form = {"name": "ana", "password": PASSWORD}
    form["csrf"] = visitor.client.get_cookie("heatlens_csrf").value
    reply = visitor.post("/login", data=form, base_url="https://localhost")
    assert "Secure" in reply.headers["Set-Cookie"]
    for elsewhere in ("//other.example", "https://other.example", "/\\other.example", "/\t/x"):
        assert visitor.get("/login", query_string={"next": elsewhere}).location == "/"


def test_a_post_needs_the_csrf_token_and_our_origin(visitor):
    assert visitor.post("/login", data={"name": "ana", "password": PASSWORD}).status_code == 403
    visitor.sign_in("ana", PASSWORD)
    good = dict(visitor.headers)
    for change, status in (
        ({}, 200),
        ({"Origin": "http://localhost"}, 200),
        ({"X-CSRFToken": ""}, 403),
        ({"X-CSRFToken": "guessed"}, 403),
        ({"Origin": "http://other.example"}, 403),
        ({"Sec-Fetch-Site": "same-site"}, 403),
    ):
        visitor.headers = good | change
        assert visitor.add_note("/plant/mine", "2026-01-31T14:00", "x").status_code == status


def test_wrong_passwords_are_throttled_and_never_logged(visitor, caplog):
    assert [visitor.sign_in("ana", "wrong secret").status_code for _ in range(5)] == [401] * 5
    refused = visitor.sign_in("ana", PASSWORD)
    assert refused.status_code == 429 and 0 < int(refused.headers["Retry-After"]) <= WINDOW_S
    assert "Failed sign-in" in caplog.text and "wrong secret" not in caplog.text + refused.text


def test_the_throttle_ends_and_spares_other_addresses():
    throttle = LoginThrottle()
    assert [throttle.attempt("a", "ana", 10.0 * n) for n in range(6)] == [0] * 5 + [WINDOW_S - 50]
    assert throttle.attempt("b", "ana", 60) == 0
    assert throttle.attempt("a", "ana", WINDOW_S + 1) == 0
    waits = [throttle.attempt("c", f"name {n}", WINDOW_S + 2) for n in range(21)]
    assert waits == [0] * 20 + [WINDOW_S]


def test_a_large_body_is_refused(visitor):
    assert visitor.sign_in("ana", "x" * 2**21).status_code == 413
