"""Sites of metered plants, a mail server, and the text of a report's files."""

import email
import email.policy
import html
import io
import re

import openpyxl
import pypdf
from aiosmtpd.controller import Controller

from tests.support.environment import free_port
from tests.support.metered import plant_text
from tests.support.sites import make_site


def metered_site(folder, sections, samples, top="", settings="", kind="air-to-water"):
    """An open site whose plant "house" holds these samples, analysed."""
    text = plant_text(sections, samples.columns, kind, top)
    site = make_site(folder, plant=text, store_settings=settings)
    add(site, samples)
    return site


def add(site, samples):
    site.add_samples(site.plant("house"), samples)
    site.refresh(site.plant("house"))


def edit_plant(site, old, new):
    path = site.folder / "plants" / "house.toml"
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))
    return site.plant(path)


def pdf_pages(content):
    return [
        " ".join(page.extract_text().split()) for page in pypdf.PdfReader(io.BytesIO(content)).pages
    ]


def html_text(content):
    body = content.decode().partition("<main>")[2]
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", body)).split())


def workbook(content):
    return openpyxl.load_workbook(io.BytesIO(content))


class MailServer:
    """A real SMTP server on loopback. `replies` holds answers that stand in for the next "OK"s."""

    def __init__(self, **options):
        self.envelopes, self.replies, self.unknown = [], [], set()
        self.hangs_up = False
        self.port = free_port()
        self._controller = Controller(
            self, "127.0.0.1", self.port, server_hostname="mail.test", ready_timeout=60, **options
        )

    def __enter__(self):
        self._controller.start()
        return self

    def __exit__(self, *_):
        self._controller.stop()

    def settings(self, more='security = "none"'):
        return f'[mail]\nhost = "127.0.0.1"\nport = {self.port}\nfrom = "we@example.org"\n{more}\n'

    @property
    def messages(self):
        return [
            email.message_from_bytes(e.content, policy=email.policy.SMTP) for e in self.envelopes
        ]

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address in self.unknown:
            return "550 no such user"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        if self.replies:
            return self.replies.pop(0)
        self.envelopes.append(envelope)
        if self.hangs_up:
            server.transport.close()
        return "250 OK"
