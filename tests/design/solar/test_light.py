import numpy as np
import pandas as pd
import pvlib
import pytest

from heatlens.design.solar import irradiance
from heatlens.design.solar.sun import sun_at, sun_from_angles
from tests.support.solar import district, greensboro

# Worked by hand from Capan's equations: noon in June, and a shaded morning in December.
SUN = sun_from_angles(np.array([22.3502, 74.4186]), np.array([180, 151.5622]), np.array([172, 355]))
HORIZONTAL_W_M2 = np.array([900.0, 200.0])


def test_the_two_worked_cases():
    light = irradiance.from_horizontal(district(), SUN, HORIZONTAL_W_M2)
    assert light.beam_w_m2 == pytest.approx([697.39, 216.67], abs=0.05)
    assert light.diffuse_w_m2 == pytest.approx([248.34 + 11.90, 131.67 + 1.52], abs=0.05)
    assert irradiance.rear_row_shade(district(), SUN) == pytest.approx([0, 0.0776], abs=2e-4)
    fractions = irradiance.diffuse_fraction(np.array([0.7357, 0.5275]), SUN.up)
    assert fractions == pytest.approx([0.2769, 0.5249], abs=2e-4)


@pytest.mark.parametrize(("latitude", "longitude"), [(47, 15.4), (-33.9, 151.2), (69.6, -140)])
def test_the_sun_stands_where_pvlib_puts_it(latitude, longitude):
    times = pd.date_range("2000-01-01", "2045-01-01", freq="401h", tz="UTC").as_unit("ns")
    spa = pvlib.solarposition.get_solarposition(times, latitude, longitude)
    theirs = sun_from_angles(spa["zenith"].to_numpy(), spa["azimuth"].to_numpy(), times.day_of_year)
    ours = sun_at(times.asi8, latitude, longitude)
    apart = np.linalg.norm(np.array(ours[:3]) - np.array(theirs[:3]), axis=0)
    assert np.degrees(apart).max() < 0.02
    assert ours.extraterrestrial_w_m2 == pytest.approx(theirs.extraterrestrial_w_m2, rel=0.004)


@pytest.mark.parametrize("azimuth_deg", [180, 135, 0])
def test_rows_shade_each_other_as_in_pvlib(azimuth_deg):
    design = district().model_copy(update={"azimuth_deg": azimuth_deg, "pitch_m": 2.5})
    zenith, azimuth = (
        grid.ravel() for grid in np.meshgrid(np.arange(5, 86, 4.0), range(0, 360, 9))
    )
    sun = sun_from_angles(zenith, azimuth, np.ones(len(zenith)))
    theirs = pvlib.shading.shaded_fraction1d(
        zenith, azimuth, azimuth_deg - 90, 30, collector_width=2.015, pitch=2.5
    )
    in_front = sun.cos_incidence(30, azimuth_deg) > 0
    assert irradiance.rear_row_shade(design, sun)[in_front] == pytest.approx(theirs[in_front])
    assert theirs[in_front].max() > 0.5


def test_a_sensor_in_the_plane_gives_back_the_light_on_the_rows():
    design, weather = district().model_copy(update={"pitch_m": 2.5}), greensboro()
    args = weather.sun, weather.horizontal_w_m2
    sensor = irradiance.from_horizontal(irradiance.front_row(design), *args)
    rows_kwh = irradiance.from_horizontal(design, *args).total_w_m2.sum()
    assert rows_kwh < 0.96 * sensor.total_w_m2.sum()
    from_total = irradiance.from_plane(design, weather.sun, sensor.total_w_m2)
    from_split = irradiance.from_unshaded(design, weather.sun, sensor)
    assert from_total.total_w_m2.sum() == pytest.approx(rows_kwh, rel=0.003)
    assert from_split.total_w_m2.sum() == pytest.approx(rows_kwh, rel=0.015)
