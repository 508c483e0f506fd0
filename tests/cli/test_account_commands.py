import pandas as pd
import pytest

from heatlens.site.records.accounts import SESSION_IDLE, Accounts
from heatlens.site.site import open_site
from tests.support.cli import heatlens
from tests.support.serving import write_site
from tests.support.sites import T0
from tests.support.two_plants import PASSWORD, plant_file


@pytest.fixture
def accounts(tmp_path, monkeypatch):
    monkeypatch.chdir(write_site(tmp_path, {"mine": plant_file("mine", "Mine")}))
    monkeypatch.setenv("HEATLENS_PASSWORD", PASSWORD)
    with open_site(tmp_path) as site:
        yield Accounts(site)


def test_a_users_life(accounts, monkeypatch):
    assert heatlens("user", "create", "Ana", "--role", "viewer", "--plant", "mine").code == 0
    assert heatlens("user", "list").stdout.split()[::3] == ["ana", "mine"]
    session = accounts.sign_in("ana", PASSWORD, T0)
    assert accounts.session_account(session, T0 + SESSION_IDLE + pd.Timedelta("1s")) is None
    heatlens("user", "change", "ana", "--role", "admin")
    assert accounts.session_account(session, T0).is_admin

    monkeypatch.setenv("HEATLENS_PASSWORD", "another long one")
    heatlens("user", "password", "ana")
    assert accounts.session_account(session, T0) is None
    assert accounts.sign_in("ana", PASSWORD, T0) is None
    assert heatlens("user", "remove", "ana").code == 0 and not accounts.has_users()


def test_no_secret_is_stored_or_listed(accounts, tmp_path):
    heatlens("user", "create", "ana", "--role", "admin")
    token = heatlens("token", "create", "logger", "--role", "admin").stdout.strip()
    session = accounts.sign_in("ana", PASSWORD, T0)
    assert accounts.token_account(token).name == "logger"
    stored = b"".join(path.read_bytes() for path in tmp_path.glob("data/state.sqlite*"))
    assert b"logger" in stored and token not in heatlens("token", "list").stdout
    assert not any(secret.encode() in stored for secret in (PASSWORD, token, session))
    heatlens("token", "revoke", "logger")
    assert accounts.token_account(token) is None


@pytest.mark.parametrize(
    ("arguments", "remedy"),
    [
        ("token create t --role viewer", "--plant"),
        ("token create t --role writer --plant mien", "mine"),
        ("token create t --role admin --plant mine", "every plant"),
        ("token create <b> --role admin", "cannot be a name"),
        ("token revoke t", "token list"),
        ("user create ana --role admin", "too short"),
    ],
)
def test_a_mistake_names_its_remedy(accounts, monkeypatch, arguments, remedy):
    monkeypatch.setenv("HEATLENS_PASSWORD", "short")
    outcome = heatlens(*arguments.split())
    assert outcome.code == 2 and remedy in outcome.stderr
    assert not accounts.tokens() and not accounts.users()
