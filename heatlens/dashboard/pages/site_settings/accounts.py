"""Users and tokens, and the first administrator."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from heatlens.dashboard.backend import backend, visitor
from heatlens.dashboard.forms.model import (
    Action,
    Answers,
    Field,
    FieldError,
    Form,
    Outcome,
    Section,
)
from heatlens.dashboard.forms.page import press, shown_once, table
from heatlens.dashboard.forms.toml_forms import SAVE, SAVED, UNCHANGED
from heatlens.dashboard.pages.view import View
from heatlens.errors import InputError
from heatlens.site.records.accounts import SHORTEST_PASSWORD, Account, is_name, user_key
from heatlens.text import Text, joined, listed, msg

_USERS, _TOKENS = msg("User accounts"), msg("Tokens")
_USER_ROLES = {"viewer": msg("Viewer"), "admin": msg("Administrator")}
_TOKEN_ROLES = {"writer": msg("Pushes samples"), **_USER_ROLES}
#: With more plants than this, their ids are typed and not ticked.
_MOST_TICKED = 60
_SIGN_IN = "/login?next=/settings/users"


def _access_fields(roles: Mapping[str, Text], account: Account | None = None) -> list[Field]:
    plants, own = backend().site.plants(), account.plants if account else ()
    role = account.role if account else next(iter(roles))
    some: dict[str, Any] = {"shown_if": ("role", ["viewer", "writer"]), "group": msg("Plants")}
    choice = Field("role", msg("Role"), "choice", role, choices=roles, required=True)
    if len(plants) > _MOST_TICKED:
        return [choice, Field("plants", msg("Their ids, one on each line"), "lines", own, **some)]
    ticks = (Field(f"plant-{i}", p.title, "flag", i in own, **some) for i, p in plants.items())
    return [choice, *ticks]


def _plants(answers: Answers) -> list[str]:
    ticked = [
        k.removeprefix("plant-") for k, on in answers.items() if on and k.startswith("plant-")
    ]
    chosen = answers.get("plants") or ticked
    if not chosen and answers["role"] != "admin":
        raise FieldError("role", msg("This role needs at least one plant."))
    for plant_id in set(chosen) - backend().site.plants().keys():
        raise FieldError("plants", msg('This site has no plant "{id}".', id=plant_id))
    return chosen


def _password_fields(label: Text, required: bool) -> list[Field]:
    least = msg("At least {count} characters.", count=SHORTEST_PASSWORD)
    return [
        Field("password", label, "secret", help=least, required=required),
        Field("again", msg("The password again"), "secret", required=required),
    ]


def _password(answers: Answers) -> str:
    if len(password := answers["password"] or "") < SHORTEST_PASSWORD:
        raise FieldError("password", msg("At least {count} characters.", count=SHORTEST_PASSWORD))
    if password != answers["again"]:
        raise FieldError("again", msg("The two passwords differ."))
    return password


def _free_name(name: str, accounts: list[Account]) -> str:
    if not is_name(name):
        raise FieldError("name", msg("Use up to 64 letters, digits, spaces and . _ - @ +"))
    if any(account.name == name for account in accounts):
        raise FieldError("name", msg("This name is taken. Choose another."))
    return name


def _add_user(answers: Answers) -> Outcome:
    accounts, is_first = backend().accounts, "role" not in answers
    name, password = _free_name(user_key(answers["name"]), accounts.users()), _password(answers)
    if is_first:
        accounts.add_user(name, password, "admin")
        return Outcome(go_to=_SIGN_IN)
    accounts.add_user(name, password, answers["role"], _plants(answers))
    return Outcome(msg("Added."))


def _keep_an_administrator(leaving: Account) -> None:
    others = [u for u in backend().accounts.users() if u.is_admin and u.name != leaving.name]
    if leaving.is_admin and not others:
        raise InputError(msg("This is the only administrator. Add another one first."))


def _change_user(user: Account, answers: Answers) -> Outcome:
    if not answers.changed:
        return UNCHANGED
    accounts, plants = backend().accounts, _plants(answers)
    password = _password(answers) if answers["password"] or answers["again"] else None
    with backend().site.lock("administrators"):
        if answers["role"] != "admin":
            _keep_an_administrator(user)
        accounts.set_access(user.name, answers["role"], plants)
    if password:
        accounts.set_password(user.name, password)
    is_shut_out = user.name == visitor().name and (password or answers["role"] != "admin")
    return Outcome(go_to="/") if is_shut_out else Outcome(SAVED)


def _remove_user(user: Account, _: Answers) -> Outcome:
    with backend().site.lock("administrators"):
        _keep_an_administrator(user)
        backend().accounts.remove_user(user.name)
    return Outcome(go_to="/") if user.name == visitor().name else Outcome(msg("Removed."))


def _user_form(user: Account) -> Form:
    remove, question = partial(_remove_user, user), msg("Remove {name}?", name=user.name)
    return Form(
        f"user-{user.name}",
        joined(user.name, _TOKEN_ROLES[user.role], by=" · "),
        [*_password_fields(msg("New password"), False), *_access_fields(_USER_ROLES, user)],
        [
            Action("save", SAVE, partial(_change_user, user)),
            Action("remove", msg("Remove"), remove, "quiet", question, reads_fields=False),
        ],
        msg("A new password signs this user out everywhere."),
        is_folded=True,
    )


def _users(_: View) -> list[Form]:
    users, adding = backend().accounts.users(), [Action("add", msg("Add"), _add_user)]
    fields = [Field("name", msg("User name"), required=True)]
    fields += _password_fields(msg("Password"), True)
    if not users:
        intro = msg(
            "This site has no user, so whoever is at this machine may change everything. From the "
            "first user on, everyone signs in."
        )
        return [Form("first", msg("The first administrator"), fields, adding, intro)]
    intro = msg("A viewer reads the plants that you choose, and can change nothing.")
    fields += _access_fields(_USER_ROLES)
    return [*map(_user_form, users), Form("add", msg("Add a user"), fields, adding, intro)]


def _make_token(answers: Answers) -> Outcome:
    accounts = backend().accounts
    name = _free_name(answers["name"], accounts.tokens())
    token = accounts.create_token(name, answers["role"], _plants(answers))
    return Outcome(msg("Added."), body=shown_once(token))


def _revoke(name: str, _: Answers) -> Outcome:
    backend().accounts.revoke_token(name)
    return Outcome(msg("Removed."))


def _tokens(_: View) -> list[Form]:
    tokens, question = backend().accounts.tokens(), msg("Whatever uses it is refused at once.")
    revoking = [
        Action(f"revoke-{one.name}", msg("Revoke"), partial(_revoke, one.name), "inline", question)
        for one in tokens
    ]
    rows: list[list[Any]] = [
        [t.name, _TOKEN_ROLES[t.role], msg("All") if t.is_admin else listed(t.plants), press(a.key)]
        for t, a in zip(tokens, revoking, strict=True)
    ]
    listing = [table([msg("Name"), msg("Role"), msg("Plants"), ""], rows, long=(2, 3))]
    making = Form(
        "add",
        msg("Make a token"),
        [Field("name", msg("Name"), required=True), *_access_fields(_TOKEN_ROLES)],
        [Action("add", msg("Add"), _make_token)],
        msg("A logger or a script gives a token in place of a password."),
    )
    return [Form("tokens", _TOKENS, actions=revoking, body=listing), making] if rows else [making]


USERS = Section("users", _USERS, _users)
TOKENS = Section("tokens", _TOKENS, _tokens)
