"""Market prices from a JSON URL, served on loopback."""

import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from heatlens.ingest.prices import update_prices
from heatlens.plant.load import load_plant
from heatlens.plant.tariffs import electricity_prices
from heatlens.service.upkeep import fetch_prices
from heatlens.site.site import open_site
from tests.support.cases import plant_of, samples_of
from tests.support.cli import heatlens

DAY = pd.Timestamp("2026-01-11T23:00", tz="UTC")  # midnight in the plant's zone
PAGED = 'rows = "results"\ntime = "valid_from"\ncolumn = "value_inc_vat"\nper = "kWh"\n'
PENCE = PAGED + 'prices_in = "pence"'


class Supplier(BaseHTTPRequestHandler):
    """Half hours in pence, the newest first and 100 to a page: 10 before noon and 30 after."""

    def do_GET(self):
        self.server.asked.append(self.path)
        reply = self.server.reply
        if reply is None:
            query = dict(parse_qsl(urlsplit(self.path).query))
            times = pd.date_range(query["from"], query["to"], freq="30min", inclusive="left")[::-1]
            first = int(query.get("skip", 0))
            rows = [
                {"valid_from": t.isoformat(), "value_inc_vat": self.server.times * pence}
                for t in times[first : first + 100]
                for pence in [10 if t.tz_convert("Europe/Berlin").hour < 12 else 30]
            ]
            more = f"{self.path}&skip={first + 100}" if first + 100 < len(times) else None
            reply = {"next": more, "results": rows}
        self.send_response(503 if reply == "down" else 200)
        self.end_headers()
        self.wfile.write(json.dumps(reply).encode())

    def log_message(self, *_):
        pass


@pytest.fixture
def supplier():
    with ThreadingHTTPServer(("127.0.0.1", 0), Supplier) as server:
        server.asked, server.reply, server.times = [], None, 1
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def write(folder, supplier, market):
    """A plant that draws 2 kW for a day."""
    url = f"http://127.0.0.1:{supplier.server_port}/k3y?from={{start}}&to={{end}}"
    tariff = f'[tariff]\ncurrency = "GBP"\n[tariff.market]\nurl = "{url}"\n{market}'
    plant, data = folder / "plants" / "case.toml", folder / "in.csv"
    plant.parent.mkdir(exist_ok=True)
    plant.write_text(plant_of(["electric_power"], rest=tariff).text, encoding="utf-8")
    samples_of(15, start=DAY, electric_power=np.full(97, 2.0)).to_csv(data, index_label="time")
    return plant, data


def test_a_report_is_redone_from_the_prices_that_were_kept(tmp_path, supplier):
    plant, data = write(tmp_path, supplier, PENCE + "\nsurcharge = 0.05")
    assert heatlens("import", plant, data, "--site", tmp_path).code == 0

    def report():
        said = heatlens("report", "case", "2026-01", "--format", "json", "--site", tmp_path).stdout
        assert "k3y" not in said
        return [json.loads(said)[key] for key in ("electricity_cost", "inputs")]

    first, asked = report(), len(supplier.asked)
    # 24 kWh at 0.15 and 24 kWh at 0.35
    assert first[0]["total"] == approx(12)
    supplier.times = 2
    assert (report(), len(supplier.asked)) == (first, asked)
    # Later prices are added. Those that are kept stay, whatever the supplier says of them.
    assert update_prices(load_plant(plant), DAY - pd.Timedelta(days=1), DAY) == []
    assert report()[0] == first[0]


def test_the_service_fetches_from_the_first_sample_on(tmp_path, supplier):
    path, _ = write(tmp_path, supplier, PENCE)
    with open_site(tmp_path) as site:
        plant = site.plant(str(path))
        site.add_samples(plant, samples_of(15, start=DAY, electric_power=[2.0, 2.0]))
        fetch_prices(site, plant, DAY + pd.Timedelta(days=9))
    times = DAY + pd.to_timedelta(["1h", "205h"])
    assert electricity_prices(plant, times).tolist() == approx([0.10, 0.30])


@pytest.mark.parametrize(
    ("reply", "paths"),
    [
        ({"unix_seconds": [DAY.value // 10**9], "price": [-12.5]}, 'time = "unix_seconds"'),
        ({"data": [{"ms": DAY.value // 10**6, "price": -12.5}]}, 'rows = "data"\ntime = "ms"'),
        ([{"at": "2026-01-12T00:00", "price": "-12.5"}], 'time = "at"'),
    ],
)
def test_other_shapes_of_reply(tmp_path, supplier, reply, paths):
    supplier.reply = reply
    plant = load_plant(write(tmp_path, supplier, f'{paths}\ncolumn = "price"\nper = "MWh"')[0])
    assert update_prices(plant, DAY, DAY) == []
    prices = electricity_prices(plant, DAY + pd.to_timedelta(["45min", "60min"]))
    assert prices.tolist() == approx([-0.0125, np.nan], nan_ok=True)


@pytest.mark.parametrize(
    ("reply", "says"),
    [
        ("down", "answered 503"),
        ({"rates": []}, 'nothing at rows = "results"'),
        ({"results": [{"valid_from": "2026-01-12T00:00Z"}]}, "nothing at column"),
        ({"results": [{"valid_from": "2026-01-12T00:00Z", "value_inc_vat": "x"}]}, "not a price"),
    ],
)
def test_a_failure_is_named_and_gives_no_cost(tmp_path, supplier, reply, says):
    supplier.reply = reply
    plant, data = write(tmp_path, supplier, PENCE)
    analysed, checked = heatlens("analyse", plant, data, "--json"), heatlens("check", plant)
    assert json.loads(analysed.stdout)["electricity_cost"]["total"] is None
    assert says in analysed.stderr and says in checked.stderr and checked.code == 1


@pytest.mark.parametrize(
    ("market", "says"),
    [
        (PAGED, "Set prices_in"),
        (PENCE + "\nfactor = 0.01", "need no factor"),
        ('per = "kWh"', "time"),
    ],
)
def test_pence_are_not_taken_for_pounds(tmp_path, supplier, market, says):
    outcome = heatlens("analyse", *write(tmp_path, supplier, market))
    assert (outcome.code, says in outcome.stderr) == (2, True)


def test_a_file_can_be_in_cents(tmp_path):
    (tmp_path / "spot.csv").write_text("time,ct\n2026-01-12 00:00,21.5\n")
    market = 'market = { file = "spot.csv", per = "kWh", prices_in = "cents" }'
    path = tmp_path / "plant.toml"
    path.write_text(plant_of([], rest=f'[tariff]\ncurrency = "EUR"\n{market}').text)
    assert electricity_prices(load_plant(path), pd.DatetimeIndex([DAY])).tolist() == approx([0.215])
