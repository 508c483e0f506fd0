"""Two workers and a dashboard, each a process with a folder of its own, as on three machines."""

import email
import json
import os
import threading
import time
from contextlib import ExitStack, contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pandas as pd
from aiosmtpd.controller import Controller

from heatlens.site.records.alerts import NOTICES
from heatlens.site.records.workers import census
from heatlens.site.site import open_site
from heatlens.store.protocol import EARLIEST, LATEST
from tests.support.broker import Broker
from tests.support.environment import free_port, wait_until
from tests.support.influxd import shared_influxd
from tests.support.live import plant_text
from tests.support.postgres import shared_postgres
from tests.support.serving import Serve, admin_token, write_site

PLANT = """
[channels]
supply_temperature = {{ column = "supply", unit = "degC" }}
heat_power = {{ column = "heat", unit = "kW" }}
electric_power = {{ column = "power", unit = "kW" }}

[sources.broker]
type = "mqtt"
host = "127.0.0.1"
port = {port}
topic = "{plant_id}"
time = "time"
columns = {{ supply = "supply" }}

[alerts]
findings = "none"
thresholds = [{{ signal = "supply_temperature", above = 60, for = "1s" }}]

[report]
mail_to = "{plant_id}@example.org"
issue_after = "1s"
"""
SETTINGS = """state = "{state}"
[service]
lease = "10s"
[mail]
host = "127.0.0.1"
port = {port}
security = "none"
from = "reports@example.org"
"""
PLANT_IDS = ("barn", "house")


@contextmanager
def mail_server():
    """Gives its port, and the recipient of each message with a PDF."""
    recipients = []

    class Handler:
        async def handle_DATA(self, server, session, envelope):
            parts = email.message_from_bytes(envelope.content).walk()
            if any(part.get_content_type() == "application/pdf" for part in parts):
                recipients.extend(address.partition("@")[0] for address in envelope.rcpt_tos)
            return "250 OK"

    server = Controller(
        Handler(), "127.0.0.1", free_port(), server_hostname="test", ready_timeout=60
    )
    server.start()
    try:
        yield server.port, recipients
    finally:
        server.stop()


@contextmanager
def webhook():
    """Gives its Apprise URL, and the title of each notice."""
    titles = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            titles.append(json.loads(self.rfile.read(int(self.headers["Content-Length"])))["title"])
            self.send_response(200)
            self.end_headers()

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"json://127.0.0.1:{server.server_port}", titles
        finally:
            server.shutdown()


def add_last_month(site, plant_id):
    start = pd.Timestamp.now("Europe/Zagreb").replace(day=15) - pd.DateOffset(months=1)
    times = pd.date_range(start.tz_convert("UTC").floor("h"), periods=30, freq="5min", unit="ns")
    site.add_samples(site.plant(plant_id), pd.DataFrame({"heat": 6.0, "power": 2.0}, times))
    site.refresh(site.plant(plant_id))


def test_a_killed_workers_plant_moves_on_and_nothing_goes_out_twice(tmp_path):
    with ExitStack() as stack:
        broker = stack.enter_context(Broker())
        mail_port, mailed = stack.enter_context(mail_server())
        hook, notices = stack.enter_context(webhook())
        settings = shared_influxd().settings()
        settings += SETTINGS.format(state=shared_postgres().new_database(), port=mail_port)
        plants = {i: plant_text(PLANT.format(port=broker.port, plant_id=i), i) for i in PLANT_IDS}
        folders = [write_site(tmp_path / name, plants, settings) for name in ("a", "b", "web")]
        token, site = admin_token(folders[0]), stack.enter_context(open_site(folders[2]))
        add_last_month(site, "barn")

        def start(folder, *options):
            environment = os.environ | {"HEATLENS_NOTIFY": hook, "no_proxy": "127.0.0.1"}
            return stack.enter_context(Serve(folder, token, *options, env=environment))

        def owners():
            leases = census(site).owners
            return [leases.get(plant_id, "").partition("@")[0] for plant_id in PLANT_IDS]

        def publish(supply_c):
            for plant_id in PLANT_IDS:
                broker.publish(plant_id, json.dumps({"time": time.time(), "supply": supply_c}))

        def supply(plant_id):
            samples = site.store.read_samples(plant_id, EARLIEST, LATEST)
            return list(samples["supply"].dropna()) if "supply" in samples else []

        # The first worker has everything, the site's own jobs too, until the second comes.
        first = start(folders[0], "--worker", "a").ready()
        second, web = start(folders[1], "--worker", "b"), start(folders[2], "--dashboard-only")
        wait_until(lambda: owners() == ["a", "b"], "equal shares", 300)
        assert web.ready().health()["plants_owned"] == 0
        wait_until(lambda: publish(70) or all(map(supply, PLANT_IDS)), "samples of both plants")
        wait_until(lambda: len(notices) >= 2 and mailed, "the alerts and the report", 300)
        # A notice whose sender dies before it has noted the delivery is sent again.
        wait_until(lambda: not waiting_notices(site), "the record of their delivery")

        first.kill()
        add_last_month(site, "house")
        for supply_c in (71, 72, 30):
            publish(supply_c)
            time.sleep(0.01)
        wait_until(lambda: owners() == ["b", "b"], "the takeover", 120)
        wait_until(lambda: supply("barn")[-3:] == [71, 72, 30], "what the broker kept")
        wait_until(lambda: len(notices) >= 4 and "house" in mailed, "the later mail", 300)
        shown = web.request("GET", "/api/v1/plants/barn/live").json()
        assert second.terminate() == 0 and owners() == ["", ""]

    assert shown["values"]["supply_temperature"] == 30
    assert mailed == ["barn", "house"]
    expected = [f"{kind}: {i}, threshold" for kind in ("Cleared", "Warning") for i in PLANT_IDS]
    assert sorted(notices) == expected


def waiting_notices(site):
    with site.state.transaction() as connection:
        return connection.execute(NOTICES.select()).all()
