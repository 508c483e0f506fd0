"""Refrigerants by the names that people type, and what CoolProp calls them."""

import re
import unicodedata
from typing import Annotated

from pydantic import AfterValidator

from heatlens.errors import InputError, did_you_mean

#: ASHRAE 34 numbers of the fluids that CoolProp knows by a chemical name.
_CHEMICAL_NAMES = {
    "R170": "Ethane", "R290": "Propane", "R600": "Butane", "R600a": "IsoButane",
    "R601": "Pentane", "R601a": "Isopentane", "R717": "Ammonia", "R718": "Water",
    "R744": "CarbonDioxide", "R744A": "NitrousOxide", "R1150": "Ethylene", "R1270": "Propylene",
    "RE170": "DimethylEther",
}  # fmt: skip
_SPELLED_OTHERWISE = {
    "R152a": "R152A", "R227ea": "R227EA", "R236ea": "R236EA", "R236fa": "R236FA",
    "R365mfc": "R365MFC", "R1224yd(Z)": "R1224YDZ",
}  # fmt: skip
#: Pure fluids, and the four blends that have an equation of state of their own.
_SPELLED_ALIKE = """
    R11 R12 R13 R13I1 R22 R23 R32 R41 R113 R114 R115 R116 R123 R124 R125 R134a R141b R142b R143a
    R161 R218 R245ca R245fa RC318 R1233zd(E) R1234yf R1234ze(E) R1234ze(Z) R1243zf R1336mzz(E)
    R1336mzz(Z) R404A R407C R410A R507A
"""
#: Blends that CoolProp computes from their components.
_MIXTURES = """
    R407A R407B R407D R407E R407F R407G R407H R407I R410B R411A R411B R415A R415B R417A R417B
    R417C R418A R419A R419B R420A R421A R421B R422A R422B R422C R422D R422E R423A R425A R427A
    R427C R428A R430A R431A R432A R433A R433B R433C R434A R436A R436B R436C R440A R441A
    R442A R443A R444A R444B R445A R447A R447B R448A R448B R449A R449B R449C R450A R451A R451B
    R452A R452B R454A R454B R454C R455A R456A R457A R457B R457C R459A R459B R460A R460B
    R460C R462A R463A R464A R465A R466A R467A R469A R470A R471A R472A R472B R474A R475A
    R476A R500 R501 R502 R503 R504 R508B R509A R510A R511A R512A R513A
"""

COOLPROP_NAMES: dict[str, str] = {
    **_CHEMICAL_NAMES,
    **_SPELLED_OTHERWISE,
    **{name: name for name in _SPELLED_ALIKE.split()},
    **{name: f"{name}.mix" for name in _MIXTURES.split()},
}

#: Where the trade drops a suffix, one isomer or blend is always meant.
_SHORT_NAMES = {
    "CO2": "R744", "NH3": "R717", "Propan": "R290", "Propene": "R1270", "Ammoniak": "R717",
    "R1234ze": "R1234ze(E)", "R1233zd": "R1233zd(E)", "R1224yd": "R1224yd(Z)", "R507": "R507A",
}  # fmt: skip


def _folded(name: str) -> str:
    letters = re.sub(r"\.mix$|[\W_]", "", unicodedata.normalize("NFKC", name).casefold())
    return re.sub(r"^(?:hfo|hfc|hcfc|hcfo|cfc|hc)?(?=\d)", "r", letters)


_BY_FOLDED = {
    **{_folded(theirs): name for name, theirs in COOLPROP_NAMES.items()},
    **{_folded(short): name for short, name in _SHORT_NAMES.items()},
    **{_folded(name): name for name in COOLPROP_NAMES},
}


def refrigerant_name(typed: str) -> str:
    """The ASHRAE 34 name for one as typed: "r-410a", "Propane", "CO₂", "HFO-1234ze"."""
    folded = _folded(typed)
    if folded in _BY_FOLDED:
        return _BY_FOLDED[folded]
    family = [name for name in COOLPROP_NAMES if re.fullmatch(f"{folded}[a-z]+", _folded(name))]
    if folded and family and folded[-1].isdigit():
        remedy = f" Did you mean {' or '.join(sorted(family))}?"
    else:
        as_number = re.sub(r"(?<=\d)[oO]", "0", typed)
        remedy = did_you_mean(as_number, [*COOLPROP_NAMES, *_CHEMICAL_NAMES.values()])
    raise InputError(
        f'"{typed}" is not a refrigerant whose properties are known.{remedy} Copy its number from '
        "the nameplate, or leave the key out to do without the refrigerant-side figures."
    )


RefrigerantName = Annotated[str, AfterValidator(refrigerant_name)]
