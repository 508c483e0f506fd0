"""A site whose plant is connected by forms, and a simulated heat pump's registers and feeds."""

import time
import tomllib
from contextlib import contextmanager
from functools import partial

from heatlens.service.validation import check_edited
from heatlens.site.site import open_site
from tests.support.forms import submit
from tests.support.hubs import Emoncms, json_server
from tests.support.pages import Visitor, dashboard
from tests.support.serving import write_site

BARE = 'id = "house"\nkind = "air-to-water"\ntimezone = "UTC"\n'
SOURCES = "/plant/house/settings/sources"


class Installer(Visitor):
    def __init__(self, site):
        self.site, self.app = site, dashboard(site)
        super().__init__(self.app)

    def submit(self, path, form, typed=None, action=None):
        return submit(self, path, form, typed, action)

    def save(self, path, form, typed=None, action=None):
        reply = self.submit(path, form, typed, action)
        assert reply["tone"] == "good", (reply["text"], reply.get("mistakes"), reply["body"])
        return reply

    def connect(self, kind, typed, action="save"):
        return self.save(f"{SOURCES}/new/{kind}", "source", typed, action)

    def table(self, name="plants/house"):
        return tomllib.loads((self.site.folder / f"{name}.toml").read_text())

    def files_with(self, secret):
        files = (path for path in self.site.folder.rglob("*") if path.is_file())
        return [path.name for path in files if secret.encode() in path.read_bytes()]


@contextmanager
def installer_at(folder, plant=BARE, settings=""):
    with open_site(write_site(folder, {"house": plant}, settings)) as site:
        site.plant_files.check_with(partial(check_edited, site))
        yield Installer(site)


@contextmanager
def emoncms_house(hours=2):
    """Makes 6 kW of heat from 2 kW until now. Gives the address of its emoncms."""
    hub, now = Emoncms(), int(time.time()) // 60 * 60
    times = range(now - hours * 3600, now + 1, 60)
    for name, value, unit in (("elec", 2000, "W"), ("heat", 6000, "W"), ("flowT", 35, "°C")):
        hub.add(f"heatpump_{name}", dict.fromkeys(times, value), 60, unit)
    with json_server(hub.reply) as address:
        yield f"http://{address}/emoncms"
