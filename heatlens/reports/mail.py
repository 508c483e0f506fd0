"""Mailing issued reports, each at most once.

SMTP cannot be asked whether a message arrived. So a report is claimed in the state database at
the last moment, when the server has accepted its recipients. Any failure before that is retried.
After it, only a refusal is: a crash or a lost answer leaves the mail "unconfirmed".
"""

import logging
import smtplib
import ssl
from contextlib import closing, suppress
from email.headerregistry import Address
from email.message import EmailMessage
from email.policy import SMTP
from email.utils import format_datetime, formatdate, make_msgid

import pandas as pd
import sqlalchemy as sql

from heatlens.errors import HeatlensError
from heatlens.plant.model import Plant
from heatlens.reports import archive
from heatlens.reports.archive import MAIL, Issued
from heatlens.reports.pages import letter
from heatlens.reports.settings import Mail, mail_password, mail_settings, report_settings
from heatlens.site.site import Site

_log = logging.getLogger(__name__)

_PORTS = {"starttls": 587, "tls": 465, "none": 25}
_TIMEOUT_S, _TEST_TIMEOUT_S = 60, 15
_FIRST_RETRY_S, _LONGEST_RETRY_S = 300, 6 * 3600
#: How often one recipient's "try later" holds up the others.
_PATIENT_ATTEMPTS = 5


def send_waiting(site: Site, plant: Plant, now: pd.Timestamp, at_once: bool = False) -> None:
    """Mail the plant's waiting reports, oldest first. `at_once` skips a failure's pause."""
    site.state.ensure(MAIL)
    query = MAIL.select().where(MAIL.c.plant_id == plant.id, MAIL.c.state == "waiting")
    with site.state.transaction() as connection:
        rows = connection.execute(query.order_by(MAIL.c.period)).all()
    for row in rows:
        if row.retry_s > now.timestamp() and not at_once:
            continue
        revisions = archive.list_issued(site, plant.id, row.period)
        issued = next(one for one in revisions if one.revision == row.revision)
        try:
            _send(site, plant, issued, now, patient=row.attempts < _PATIENT_ATTEMPTS)
        except (OSError, UnicodeError, HeatlensError) as error:
            problem = _describe(error)
            _log.warning("Report %s of %s was not mailed: %s", row.period, plant.id, problem)
            pause_s = min(_FIRST_RETRY_S * 2 ** min(row.attempts, 16), _LONGEST_RETRY_S)
            retry_s = int(now.timestamp()) + pause_s
            _mark(
                site, issued, "waiting", attempts=row.attempts + 1, retry_s=retry_s, problem=problem
            )


def _send(site: Site, plant: Plant, issued: Issued, now: pd.Timestamp, patient: bool) -> None:
    settings, recipients = mail_settings(site), report_settings(plant).mail_to
    if settings is None:
        raise HeatlensError(
            "heatlens.toml has no [mail]. Add the server's host and a from address."
        )
    if not recipients:
        _mark(site, issued, "waiting", state="none", problem="")
        return
    message = _message(site, issued, settings, recipients, now).as_bytes()
    with closing(_connect(settings, mail_password(site, settings))) as server:
        refused = _name_recipients(server, settings.sender, recipients, patient)
        if not _mark(site, issued, "waiting", state="unconfirmed", problem=""):
            return
        try:
            code, answer = server.data(message)
        except smtplib.SMTPDataError as error:
            code, answer = error.smtp_code, _as_bytes(error.smtp_error)
        except OSError as error:
            _mark(site, issued, "unconfirmed", problem=_describe(error))
            raise
        if code >= 400:
            _mark(site, issued, "unconfirmed", state="waiting")
        if code != 250:
            raise smtplib.SMTPDataError(code, answer)
        _mark(site, issued, "unconfirmed", state="sent", problem=refused)
        with suppress(OSError):
            server.quit()


def send_test(
    settings: Mail, password: str | None, recipient: str, subject: str, body: str
) -> None:
    message = EmailMessage(policy=SMTP.clone(cte_type="7bit"))
    message["Subject"], message["From"], message["To"] = subject, settings.sender, recipient
    message["Date"] = formatdate()
    message["Message-ID"] = make_msgid(domain=settings.sender.rpartition("@")[2])
    message.set_content(body)
    try:
        with closing(_connect(settings, password, _TEST_TIMEOUT_S)) as server:
            _name_recipients(server, settings.sender, (recipient,), patient=False)
            code, answer = server.data(message.as_bytes())
            if code != 250:
                raise smtplib.SMTPDataError(code, answer)
    except (OSError, UnicodeError) as error:
        problem = _describe(error)
        raise HeatlensError(problem.replace(password, "***") if password else problem) from None


def _mark(site: Site, issued: Issued, only_in_state: str, **values: object) -> bool:
    """Of several workers that try to change one state, exactly one succeeds."""
    row = sql.and_(archive.row_of(MAIL, issued), MAIL.c.state == only_in_state)
    with site.state.transaction() as connection:
        return connection.execute(MAIL.update().where(row).values(values)).rowcount == 1


def _connect(settings: Mail, password: str | None, timeout_s: float = _TIMEOUT_S) -> smtplib.SMTP:
    port, context = settings.port or _PORTS[settings.security], ssl.create_default_context()
    # Naming the sender's domain saves a look-up of this machine's own name, which can hang.
    own_name = settings.sender.rpartition("@")[2]
    server: smtplib.SMTP
    if settings.security == "tls":
        server = smtplib.SMTP_SSL(settings.host, port, own_name, timeout=timeout_s, context=context)
    else:
        server = smtplib.SMTP(settings.host, port, own_name, timeout=timeout_s)
    try:
        if settings.security == "starttls":
            server.starttls(context=context)
        server.ehlo_or_helo_if_needed()
        if settings.username and password:
            server.login(settings.username, password)
    except BaseException:
        server.close()
        raise
    return server


def _name_recipients(
    server: smtplib.SMTP, sender: str, recipients: tuple[str, ...], patient: bool
) -> str:
    """Returns a sentence about those whom the server refused, if others remain."""
    code, answer = server.mail(sender)
    if code != 250:
        raise smtplib.SMTPSenderRefused(code, answer, sender)
    codes = {address: server.rcpt(address)[0] for address in recipients}
    refused = {address: code for address, code in codes.items() if code not in (250, 251)}
    listed = ", ".join(f"{address} ({code})" for address, code in refused.items())
    sentence = f"the server refused {listed}." if refused else ""
    if len(refused) == len(codes) or (patient and any(code < 500 for code in refused.values())):
        raise HeatlensError(sentence)
    return sentence


def _message(
    site: Site, issued: Issued, settings: Mail, recipients: tuple[str, ...], now: pd.Timestamp
) -> EmailMessage:
    data = archive.read_data(site, issued)
    name, _, domain = settings.sender.rpartition("@")
    message = EmailMessage(policy=SMTP.clone(cte_type="7bit"))
    message["Subject"] = _header_text(letter.subject(data))
    message["From"] = Address(_header_text(data["report"]["operator"]["name"] or ""), name, domain)
    message["To"] = [Address("", *address.split("@")) for address in recipients]
    message["Date"] = format_datetime(now.to_pydatetime(warn=False))
    message["Message-ID"] = make_msgid(domain=domain)
    message["Auto-Submitted"] = "auto-generated"
    message.set_content(archive.read_letter(site, issued) or letter.body(data))
    pdf = archive.read_issued(site, issued.plant_id, issued.period, "pdf", issued.revision)
    message.add_attachment(pdf, "application", "pdf", filename=issued.file_name("pdf"))
    return message


def _header_text(text: str) -> str:
    """One line, in which nothing reads as an encoded word."""
    printable = "".join(sign if sign.isprintable() else " " for sign in text)
    return " ".join(printable.split()).replace("=?", "= ?")


def _as_bytes(answer: str | bytes) -> bytes:
    return answer.encode() if isinstance(answer, str) else answer


def _describe(error: Exception) -> str:
    if isinstance(error, smtplib.SMTPResponseException):
        answer = _as_bytes(error.smtp_error).decode(errors="replace")
        return f"the server answered {error.smtp_code} {_header_text(answer)[:200]}"
    if isinstance(error, UnicodeError):
        # Its own text would quote the password.
        return "the mail server's user name, password and host must be plain ASCII."
    return str(error) or type(error).__name__
