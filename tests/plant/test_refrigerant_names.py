import subprocess
import sys

import pytest

from heatlens.errors import InputError
from heatlens.plant.refrigerants import COOLPROP_NAMES, refrigerant_name


@pytest.mark.parametrize(
    ("typed", "name"),
    [
        ("r410a", "R410A"), ("R-410A", "R410A"), (" 410 a ", "R410A"), ("R134A", "R134a"),
        ("HFC-134a", "R134a"), ("propane", "R290"), ("CO₂", "R744"), ("carbon dioxide", "R744"),
        ("NH3", "R717"), ("Ammonia", "R717"), ("R1234ze", "R1234ze(E)"), ("R454B.mix", "R454B"),
        ("HFO-1234ze(Z)", "R1234ze(Z)"), ("R‑32", "R32"), ("R600", "R600"), ("R600a", "R600a"),
    ],
)  # fmt: skip
def test_names_as_people_type_them(typed, name):
    assert refrigerant_name(typed) == name


def test_no_two_refrigerants_fold_into_one():
    assert [refrigerant_name(name) for name in COOLPROP_NAMES] == list(COOLPROP_NAMES)


@pytest.mark.parametrize(
    ("typed", "offer"),
    [
        ("R454", "R454A or R454B or R454C"),
        ("R41OA", "R410A"),
        ("propain", "Propane"),
        ("", "plate"),
    ],
)
def test_a_near_miss_is_offered_and_never_guessed(typed, offer):
    with pytest.raises(InputError, match=offer):
        refrigerant_name(typed)


def test_checking_a_name_does_not_import_coolprop():
    code = (
        "import sys; from heatlens.plant.refrigerants import refrigerant_name;"
        "print(refrigerant_name('r454b'), 'CoolProp' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "R454B False\n"
