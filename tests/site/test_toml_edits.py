import tomllib
from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from heatlens.site.config.toml_edits import edited

TEXT = """# The house.
id = "house"  # never change
name = "Old"  # as on the door
file.decimal = ","

[channels]
# Fitted in May.
supply_temperature = { column = "Flow", unit = "degF" }  # the red probe

[design.building]
load_kw = 7  # from the survey

[[exclude]]
from = 2026-01-01
to = 2026-01-02

[design.curve]
slope = 1
"""
COMMENTS = [line[line.index("#") :] for line in TEXT.splitlines() if "#" in line]


def test_a_changed_value_leaves_every_other_character_alone():
    changes = {("name",): "New", ("channels", "supply_temperature", "unit"): "degC"}
    assert edited(TEXT, changes) == TEXT.replace("Old", "New").replace("degF", "degC")


@pytest.mark.parametrize(
    ("keys", "value", "written"),
    [
        (("boundary",), "H2", 'boundary = "H2"'),
        (("file", "timezone"), "UTC", 'file.timezone = "UTC"'),
        (("tariff", "price"), 0.3, "[tariff]\nprice = 0.3"),
        (("baseline", 0), {"type": "fuel"}, '[[baseline]]\ntype = "fuel"'),
        (("exclude", 1), {"from": date(2027, 1, 1)}, "[[exclude]]\nfrom = 2027-01-01"),
        (("design", "building", "load_kw"), 8, "load_kw = 8  # from the survey"),
        (("design", "datasheet", "model"), "X", '[design.datasheet]\nmodel = "X"'),
        (("channels", "flow_rate"), {"column": "F"}, 'flow_rate = { column = "F" }'),
        (("exclude", 0), None, "[design.curve]"),
        (("design", "curve"), None, "[[exclude]]"),
    ],
)
def test_new_keys_are_written_as_a_person_would(keys, value, written):
    text = edited(TEXT, {keys: value})
    assert written in text and text != TEXT
    assert all(comment in text for comment in COMMENTS)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.text(st.sampled_from("\"'\\\n\r\t\x1b\x7f\x85\u2028[]{}=#a é😀"), max_size=12))
def test_any_text_stays_text(text):
    expected = tomllib.loads(TEXT) | {"name": text}
    expected["channels"]["supply_temperature"]["column"] = text
    changes = {("name",): text, ("channels", "supply_temperature", "column"): text}
    assert tomllib.loads(edited(TEXT, changes)) == expected
