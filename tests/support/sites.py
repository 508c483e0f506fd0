"""Small sites, samples and comparisons for tests of storage."""

import numpy as np
import pandas as pd
import pytest

from heatlens.site.site import open_site
from tests.support.influxd import shared_influxd

T0 = pd.Timestamp("2026-01-31T12:00", tz="UTC").as_unit("ns")
BOTH_STORES = pytest.mark.parametrize("store_kind", ["embedded", "influxdb"])

PLANT = """
id = "house"
kind = "air-to-water"
timezone = "Europe/Zagreb"
simulated = true

[channels]
supply_temperature = { column = "Supply", unit = "degC" }
outdoor_temperature = { column = "Outdoor", unit = "degC" }
heat_power = { column = "Heat", unit = "kW" }
electric_energy = { column = "Meter", unit = "kWh" }
defrost = { column = "Defrost", sampling = "on-change" }
"""


def at(minutes):
    return T0 + pd.Timedelta(minutes=minutes)


def frame(minutes, /, **columns):
    """Samples at some minutes after T0. A column is float unless it holds text."""
    index = pd.DatetimeIndex([at(m) for m in minutes], dtype="datetime64[ns, UTC]", name="time")
    kinds = {n: object if any(isinstance(x, str) for x in c) else float for n, c in columns.items()}
    return pd.DataFrame(
        {name: pd.Series(list(column), index, kinds[name]) for name, column in columns.items()},
        index=index,
    )


def cells(samples):
    """Each row's values by time, to compare frames whatever their columns' order."""
    assert samples.index.is_monotonic_increasing and samples.index.is_unique
    rows = zip(samples.index, samples.to_numpy(dtype=object), strict=True)
    return {
        time: {name: x for name, x in zip(samples.columns, row, strict=True) if not pd.isna(x)}
        for time, row in rows
    }


def simulated_samples(hours=24, first_minute=0):
    """For PLANT, every 2 minutes: 6 kW of heat for 2 kW, and a defrost of 6 minutes every 3 h."""
    minutes = np.arange(first_minute, first_minute + hours * 60, 2)
    defrosting = (minutes % 180 >= 100) & (minutes % 180 < 106)
    changed = np.diff(defrosting, prepend=True)
    return frame(
        minutes,
        Supply=(35 + np.sin(minutes / 50) - 8 * defrosting).round(2),
        Outdoor=(2 + np.cos(minutes / 300)).round(2),
        Heat=np.where(defrosting, -4.0, 6.0),
        Meter=(100_000 + minutes / 30).round(4),
        Defrost=np.where(changed, np.where(defrosting, "ON", "OFF").astype(object), np.nan),
    )


def make_site(folder, store_kind="embedded", plant=PLANT, store_settings=""):
    """An open site with one plant, "house"."""
    (folder / "plants").mkdir(parents=True, exist_ok=True)
    (folder / "plants" / "house.toml").write_text(plant)
    settings = shared_influxd().settings() if store_kind == "influxdb" else "[store]\n"
    (folder / "heatlens.toml").write_text(settings + store_settings)
    return open_site(folder)


def assert_same_period(found, expected):
    def table(period):
        rows = period.rollups.set_index(["mode", "steady"], append=True).sort_index()
        return rows.dropna(axis=1, how="all").sort_index(axis=1)

    assert len(expected.rollups) and found.rollups.index.is_monotonic_increasing
    pd.testing.assert_frame_equal(table(found), table(expected), rtol=1e-9, atol=1e-9)
    assert [(e.kind, e.start, e.end) for e in found.events] == [
        (e.kind, e.start, e.end) for e in expected.events
    ]
    for event, wanted in zip(found.events, expected.events, strict=True):
        assert event.values == pytest.approx(wanted.values, nan_ok=True), (event, wanted)
