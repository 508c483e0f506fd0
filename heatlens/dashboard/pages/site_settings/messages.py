"""The mail server for reports and the targets of alerts, each with a test message."""

import re
from dataclasses import replace
from functools import partial
from typing import Any

from heatlens.dashboard.backend import backend
from heatlens.dashboard.forms.model import (
    Action,
    Answers,
    Field,
    FieldError,
    Form,
    Outcome,
    Section,
)
from heatlens.dashboard.forms.page import press, table
from heatlens.dashboard.forms.secret_fields import secret_for, write_only
from heatlens.dashboard.forms.toml_forms import SAVE, SAVED, UNCHANGED, filled
from heatlens.dashboard.language import say
from heatlens.dashboard.pages.site_settings.site_file import site_file
from heatlens.dashboard.pages.view import View
from heatlens.errors import HeatlensError, InputError
from heatlens.plant.schema import validate
from heatlens.reports.mail import send_test
from heatlens.reports.settings import Mail, MailAddress, mail_password
from heatlens.reports.targets import named_service, notify, site_targets, typed_service
from heatlens.site.config.saved_secrets import NewSecret, address_of, is_saved, saving_secrets
from heatlens.text import joined, msg

_MAIL, _TARGETS, _TEST = msg("Mail"), msg("Alert targets"), msg("Send a test message")
_SUBJECT, _BODY = msg("A test from Heatlens"), msg("If you can read this, the settings work.")
_UNSAVED = msg("Nothing is saved yet.")
_SECURITIES = {"starttls": "STARTTLS", "tls": "TLS", "none": msg("None")}
_MAIL_FIELDS = (
    Field("host", msg("Mail server"), placeholder="mail.example.org", required=True),
    Field("port", msg("Port"), "number", help=msg("Leave it empty for the usual one.")),
    Field("security", msg("Encryption"), "choice", "starttls", choices=_SECURITIES),
    Field("from", msg("Sender's address"), required=True),
    Field("username", msg("User name")),
)


def _typed_mail(before: dict[str, Any], answers: Answers) -> tuple[dict[str, Any], list[NewSecret]]:
    mail = {field.key: answers[field.key] for field in _MAIL_FIELDS}
    former = before.get("password_env") if mail["username"] else None
    addresses = address_of(mail), address_of({"security": "starttls"} | before)
    typed = answers["password_env"]
    mail["password_env"], new = secret_for(
        "password_env", typed, addresses[0], former, addresses[1]
    )
    if bool(mail["username"]) != bool(mail["password_env"]):
        raise FieldError("username" if typed else "password_env", msg("Fill this in."))
    return mail, new


def _failed(error: HeatlensError) -> Outcome:
    text = msg("The test message was not sent: {cause}", cause=error.text)
    return Outcome(text, "critical", is_saved=False)


def _mail_forms(_: View) -> list[Form]:
    site, file = backend().site, site_file()
    before = file.table.get("mail", {})

    def test(answers: Answers) -> Outcome:
        typed, new = _typed_mail(before, answers)
        mail = validate(Mail, typed, file.path.name, at=["mail"])
        to = validate(MailAddress, answers["to"] or mail.sender, file.path.name, at=["to"])
        try:
            password = new[0].value if new else mail_password(site, mail)
            send_test(mail, password, to, say(_SUBJECT), say(_BODY))
        except HeatlensError as error:
            return _failed(error)
        text = msg("The server took the message for {address}.", address=to)
        is_new = bool(answers.changed - {"to"})
        return Outcome(joined(text, _UNSAVED if is_new else None), "info", is_saved=False)

    def save(answers: Answers) -> Outcome:
        if not answers.changed - {"to"}:
            return UNCHANGED
        typed, new = _typed_mail(before, answers)
        with saving_secrets(site.folder, *new):
            file.save({("mail", key): one for key, one in typed.items() if one != before.get(key)})
        return Outcome(SAVED)

    def remove(_: Answers) -> Outcome:
        with saving_secrets(site.folder):
            file.save({("mail",): None})
        return Outcome(msg("Removed."))

    fields = [
        *filled(file, _MAIL_FIELDS, ("mail",)),
        write_only(Field("password_env", msg("Password"), "secret"), "password_env" in before),
        Field("to", msg("Send the test to"), help=msg("Leave it empty for the sender.")),
    ]
    removal = Action("remove", msg("Remove"), remove, "quiet", msg("Remove the mail server?"))
    actions = [Action("test", _TEST, test), Action("save", SAVE, save, "")]
    actions += [replace(removal, reads_fields=False)] if before else []
    return [
        Form("mail", _MAIL, fields, actions, msg("Monthly reports go out through this server."))
    ]


def _typed_service(answers: Answers) -> Any:
    try:
        return typed_service(answers["url"].strip())
    except InputError as error:
        raise FieldError("url", error.text) from None


def _test_target(name: str | None, answers: Answers) -> Outcome:
    site, typed = backend().site, None if name else _typed_service(answers)
    try:
        service = named_service(site, site_targets(site)[name]) if name else typed
        notify(service, say(_SUBJECT), say(_BODY))
    except HeatlensError as error:
        return _failed(error)
    text = joined(msg("The service took the message."), None if name else _UNSAVED)
    return Outcome(text, "info", is_saved=False)


def _save_target(answers: Answers) -> Outcome:
    site = backend().site
    if not re.fullmatch(r"[\w-]{1,64}", answers["name"]):
        raise FieldError("name", msg('Use up to 64 letters, digits, "-" and "_".'))
    if answers["name"] in site_targets(site):
        raise FieldError("name", msg("This name is taken. Choose another."))
    _typed_service(answers)
    secret = NewSecret(answers["url"].strip())
    # The environment's default target counts only while the file names none, so it is named too.
    targets = site_targets(site) | {answers["name"]: secret.reference}
    with saving_secrets(site.folder, secret):
        site_file().save({("alerts", "targets", name): one for name, one in targets.items()})
    return Outcome(msg("Added."))


def _remove_target(name: str, _: Answers) -> Outcome:
    with saving_secrets(backend().site.folder):
        site_file().save({("alerts", "targets", name): None})
    return Outcome(msg("Removed."))


def _target_forms(_: View) -> list[Form]:
    rows: list[list[Any]] = []
    actions, written = [], site_file().table.get("alerts", {}).get("targets", {})
    for name, reference in site_targets(backend().site).items():
        own = [Action(f"test-{name}", _TEST, partial(_test_target, name), "inline")]
        if name in written:
            remove, question = partial(_remove_target, name), msg("Remove this target?")
            own.append(Action(f"remove-{name}", msg("Remove"), remove, "inline", question))
        origin = msg("Typed here") if is_saved(reference) else msg("Set on the server")
        rows.append([name, origin, ["div", {"className": "row"}, *(press(a.key) for a in own)]])
        actions += own
    examples = "ntfys://ntfy.sh/TOPIC, mailtos://USER:PASSWORD@example.org, tgram://TOKEN/CHAT"
    about = msg("Such as {examples}. It is never shown again.", examples=examples)
    adding = Form(
        "target",
        msg("Add a target"),
        [
            Field("name", msg("Name"), required=True),
            Field("url", msg("Apprise URL"), "secret", help=about, required=True),
        ],
        [Action("test", _TEST, partial(_test_target, None)), Action("add", SAVE, _save_target, "")],
        msg("Every plant's alerts go to all targets, unless its Recipients name some."),
    )
    listing = [table([msg("Name"), msg("Apprise URL"), ""], rows, long=(2,))]
    return [Form("targets", _TARGETS, actions=actions, body=listing), adding] if rows else [adding]


MAIL = Section("mail", _MAIL, _mail_forms)
TARGETS = Section("targets", _TARGETS, _target_forms)
