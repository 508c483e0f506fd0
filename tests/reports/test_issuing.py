"""The scheduler, the archive and the mail, against a real SMTP server."""

import json
import ssl
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest
from aiosmtpd.smtp import AuthResult

from heatlens.reports.archive import FILES, LETTER, list_issued, read_issued, read_plant_file
from heatlens.reports.schedule import issue_due_reports
from heatlens.site.site import open_site
from tests.support.environment import require_program
from tests.support.metered import GAS, ZONE, hourly
from tests.support.postgres import shared_postgres
from tests.support.reporting import MailServer, add, edit_plant, metered_site, pdf_pages

MAILED = GAS + '[report]\nmail_to = ["ana@example.org", "ivo@example.org"]\n'


def local(time):
    return pd.Timestamp(time, tz=ZONE).tz_convert("UTC")


def running(first, last):
    return hourly(first, last, heat_power=6, electric_power=2)


def run(site, time):
    issued = issue_due_reports(site, site.plant("house"), local(time))
    return [(one.period, one.revision) for one in issued]


def mail_state(site):
    latest = list_issued(site)[0]
    return latest.mail, latest.mail_problem


@pytest.fixture
def server():
    with MailServer() as server:
        yield server


def january_site(folder, settings, top=""):
    return metered_site(folder, MAILED, running("2025-01-30", "2025-01-31"), top, settings)


@pytest.fixture
def site(tmp_path, server):
    with january_site(tmp_path, server.settings()) as site:
        yield site


def test_a_month_is_issued_after_its_local_end_and_mailed_once(site, server):
    assert run(site, "2025-01-31 23:59") == []
    assert run(site, "2025-02-01 00:30") == []
    assert run(site, "2025-02-01 01:00") == [("2025-01", 1)]
    with open_site(site.folder) as restarted:
        assert run(restarted, "2025-02-02") == []
    (message,) = server.messages
    assert server.envelopes[0].rcpt_tos == ["ana@example.org", "ivo@example.org"]
    assert message["Subject"] == "Savings report: house, January 2025 (Provisional)"
    assert "Saved in this period: €4.80" in message.get_body().get_content()
    (attachment,) = message.iter_attachments()
    assert attachment.get_filename() == "house-2025-01.pdf"
    assert attachment.get_content() == read_issued(site, "house", "2025-01", "pdf")


def test_months_missed_in_downtime_are_mailed_but_earlier_history_is_not(site, server):
    assert run(site, "2025-03-02") == [("2025-01", 1)]
    assert server.messages == []
    add(site, running("2025-03-31", "2025-04-02"))
    assert sorted(run(site, "2025-06-10")) == [("2025-03", 1), ("2025-04", 1)]
    assert [message["Subject"].split()[3] for message in server.messages] == ["March", "April"]


def test_late_data_and_a_new_price_make_revisions_and_the_first_issue_stays(site, server):
    run(site, "2025-02-02")
    first = {f: read_issued(site, "house", "2025-01", f) for f in ("pdf", "html", "xlsx", "json")}
    add(site, running("2025-01-29", "2025-01-30"))
    assert run(site, "2025-02-03") == [("2025-01", 2)]
    edit_plant(site, "[tariff]", "# A comment moves no figure.\n[tariff]")
    assert run(site, "2025-02-04") == []
    edit_plant(site, "price = 0.90", "price = 1.20")
    assert run(site, "2025-02-05") == [("2025-01", 3)]

    third, second, original = list_issued(site, "house")
    assert {f: read_issued(site, "house", "2025-01", f, 1) for f in first} == first
    assert "price = 0.90" in read_plant_file(site, original)
    assert "Data arrived since" in second.changes[0]
    assert "Money saved (Gas boiler): €4.80 → €9.60." in second.changes
    assert "The plant file changed: baseline." in third.changes[0]
    page_one = pdf_pages(read_issued(site, "house", "2025-01", "pdf"))[0]
    assert "Revision 3." in page_one
    assert "€9.60 → €19.20" in page_one
    names = [next(message.iter_attachments()).get_filename() for message in server.messages]
    assert names == ["house-2025-01.pdf", "house-2025-01-r2.pdf", "house-2025-01-r3.pdf"]


@pytest.mark.parametrize("state", ["sqlite", "postgres"])
def test_of_several_workers_one_issues_and_one_mails(tmp_path, server, state):
    url = f'state = "{shared_postgres().new_database()}"\n' if state == "postgres" else ""
    january_site(tmp_path, url + server.settings()).close()
    together = threading.Barrier(3)

    def worker(time):
        with open_site(tmp_path) as site:
            together.wait(60)
            return run(site, time)

    server.replies = ["451 try later"] * 3
    with ThreadPoolExecutor(3) as pool:
        assert sorted(pool.map(worker, ["2025-02-02"] * 3)) == [[], [], [("2025-01", 1)]]
        server.replies.clear()
        assert list(pool.map(worker, ["2025-02-03"] * 3)) == [[], [], []]
    assert len(server.messages) == 1


def test_mail_waits_for_a_server_that_is_down_or_refuses(tmp_path):
    server = MailServer()
    with january_site(tmp_path, server.settings()) as site:
        run(site, "2025-02-02 12:00")
        assert mail_state(site)[0] == "waiting"
        with server:
            server.replies, server.unknown = ["452 mailbox full"], {"ivo@example.org"}
            run(site, "2025-02-02 12:01")
            assert server.replies, "it should pause after a failure"
            run(site, "2025-02-02 13:00")
            assert mail_state(site) == ("waiting", "the server answered 452 mailbox full")
            run(site, "2025-02-02 14:00")
            run(site, "2025-02-03")
        assert mail_state(site) == ("sent", "the server refused ivo@example.org (550).")
        assert [envelope.rcpt_tos for envelope in server.envelopes] == [["ana@example.org"]]


def test_a_revision_of_an_old_month_is_mailed_if_it_replaces_one_that_still_waits(site, server):
    server.replies = ["451 try later"]
    run(site, "2025-02-02")
    edit_plant(site, "price = 0.90", "price = 1.20")
    assert run(site, "2025-08-02") == [("2025-01", 2)]
    assert [one.mail for one in list_issued(site)] == ["sent", "replaced"]


def test_a_report_that_was_archived_without_its_letter_is_still_mailed(site, server):
    server.replies = ["451 try later"]
    run(site, "2025-02-02")
    with site.state.transaction() as connection:
        assert connection.execute(FILES.delete().where(FILES.c.format == LETTER)).rowcount == 1
    run(site, "2025-02-03")
    (message,) = server.messages
    assert "Provisional. Measurements cover 50" in message.get_body().get_content()
    assert next(message.iter_attachments()).get_filename() == "house-2025-01.pdf"


def test_mail_whose_answer_was_lost_is_not_sent_again(site, server):
    server.hangs_up = True
    run(site, "2025-02-02")
    server.hangs_up = False
    run(site, "2025-02-03")
    assert len(server.messages) == 1
    assert mail_state(site)[0] == "unconfirmed"


def test_names_stay_text_in_the_headers(tmp_path, server):
    name = json.dumps('Kuća\r\nBcc: eve@example.org\n\n=?utf-8?q?x?= <eve@example.org>, "a"')
    settings = server.settings() + f"[operator]\nname = {name}"
    with january_site(tmp_path, settings, top=f"name = {name}") as site:
        run(site, "2025-02-02")
    (message,) = server.messages
    assert server.envelopes[0].rcpt_tos == ["ana@example.org", "ivo@example.org"]
    assert "Bcc" not in message
    assert "Kuća Bcc: eve@example.org" in message["Subject"]
    assert [address.addr_spec for address in message["From"].addresses] == ["we@example.org"]


def test_a_password_goes_only_to_a_server_whose_certificate_holds(tmp_path, monkeypatch):
    key, certificate = tmp_path / "key.pem", tmp_path / "certificate.pem"
    command = "req -x509 -newkey ed25519 -nodes -subj /CN=mail -addext subjectAltName=IP:127.0.0.1"
    openssl = require_program("openssl", "openssl")
    subprocess.run(
        [openssl, *command.split(), "-keyout", key, "-out", certificate],
        check=True,
        capture_output=True,
    )
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    context.load_cert_chain(certificate, key)
    logins = []

    def authenticator(server, session, envelope, mechanism, login):
        logins.append((login.login, login.password))
        return AuthResult(success=True)

    monkeypatch.setenv("MAIL_PASSWORD", "secret")
    with MailServer(tls_context=context, authenticator=authenticator, auth_required=True) as server:
        settings = server.settings('username = "we"\npassword_env = "MAIL_PASSWORD"')
        with january_site(tmp_path, settings) as site:
            run(site, "2025-02-02")
            assert "certificate verify failed" in mail_state(site)[1]
            assert logins == []
            monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
            run(site, "2025-02-03")
    assert logins == [(b"we", b"secret")]
    assert len(server.messages) == 1
