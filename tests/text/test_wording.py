import copy
import json
import pickle
from datetime import date

import numpy as np
import pandas as pd
import pytest

from heatlens.text import (
    Number,
    Time,
    Wording,
    counted,
    coverage,
    exact,
    joined,
    listed,
    money,
    msg,
    percent,
    plain_text,
    remedy,
)
from heatlens.text.storing import from_json, to_json


@pytest.mark.parametrize(
    ("text", "english", "croatian"),
    [
        (Number(-1234.56, "kWh"), "-1,235 kWh", "-1.235 kWh"),
        (Number(12.345, "kWh"), "12.3 kWh", "12,3 kWh"),
        (Number(0.004, "kWh"), "0.00 kWh", "0,00 kWh"),
        (Number(-0.04, "°C"), "0.0 °C", "0,0 °C"),
        (Number(9.996), "10.0", "10,0"),
        (Number(2.8654, significant=4), "2.865", "2,865"),
        (Number(7), "7", "7"),
        (Number(float("nan"), "kW"), "–", "–"),
        (percent(0.127, signed=True), "+13 %", "+13 %"),
        (coverage(0.99999), "99.9 %", "99,9 %"),
        (coverage(1.0), "100 %", "100 %"),
        (money(1234.5, "EUR"), "€1,234.50", "1.234,50 €"),
        (money(1234.5, None), "–", "–"),
        (exact(0.125, "K"), "0.125 K", "0,125 K"),
        (Time(date(2026, 11, 3), "month"), "November 2026", "studeni 2026."),
        (
            Time(pd.Timestamp("2026-10-31T23:30Z"), "moment", "Europe/Zagreb"),
            "1 Nov 2026 00:30",
            "1. stu 2026. 00:30",
        ),
        (listed(["a", "b", "c"]), "a, b and c", "a, b i c"),
    ],
)
def test_a_value_is_written_as_its_locale_writes_it(text, english, croatian):
    assert plain_text(Wording("en_GB")(text)) == english
    assert plain_text(Wording("hr_HR")(text)) == croatian


def test_a_message_is_its_english_text_and_keeps_its_values():
    message = msg("{who:cap} gave {kwh:,.1f} kWh, {share:+.0%}.", who="it", kwh=-1234.5, share=0.17)
    assert message == "It gave -1,234.5 kWh, +17 %."
    for kept in (message, copy.deepcopy(message), pickle.loads(pickle.dumps(message))):
        assert Wording("de_DE")(kept) == "It gave −1.234,5 kWh, +17\u00a0%."


def test_a_users_text_is_neither_a_template_nor_translated():
    assert Wording("hr_HR")(msg("{name}", name="{name} Heat 1,200.5")) == "{name} Heat 1,200.5"
    assert Wording("hr_HR")("Heat") == "Heat"
    assert Wording("hr_HR")(msg("Heat")) == "Toplina"


@pytest.mark.parametrize(("count", "text"), [(1, "1 dan"), (3, "3 dana"), (21, "21 dan")])
def test_croatian_has_its_own_plural_forms(count, text):
    days = counted(count, "{count}\u00a0day", "{count}\u00a0days")
    assert plain_text(Wording("hr_HR")(days)) == text


def test_a_customer_gets_no_remedy_about_the_plant_file():
    check = joined(msg("Turn the clamp."), remedy("Or set scale = -1."))
    assert Wording()(check) == "Turn the clamp. Or set scale = -1."
    assert Wording(for_customer=True)(check) == "Turn the clamp."


def test_a_message_can_be_translated_after_it_was_stored_as_json():
    start = Time(pd.Timestamp("2026-11-01T23:30Z"), "moment", "Europe/Zagreb")
    parts = [msg("Heat"), Number(np.float32(1234.5), "kWh", 1), np.int64(7), float("nan"), "{x}"]
    message = joined(start, counted(5, "{count} alert", "{count} alerts"), listed(parts), by="; ")
    read = from_json(json.loads(json.dumps(to_json(message), allow_nan=False)))
    assert read == message
    assert plain_text(Wording("hr")(read)) == (
        "2. stu 2026. 00:30; 5 alarma; Toplina, 1.234,5 kWh, 7, – i {x}"
    )
