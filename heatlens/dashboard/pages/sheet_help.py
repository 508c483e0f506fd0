"""What the tiles of the sheets mean, by the sheet's key and the tile's label up to its comma."""

from heatlens.dashboard.pages.headline import HELP

_AGAINST_MODEL = "How far the metered figure lies above or below the standard's, on the same days."
_SHEET_HELP = {
    "heat_recovery": {
        "Recovered": HELP["recovered_heat"],
        "Available": "Heat that the hot gas and the oil offered to the recovery exchangers.",
        "Rejected": "Available heat that was not recovered, and went to the outdoor air.",
        "Promised by the design": "What the design recovers in the time that has data.",
        "Extra electricity": "What the compressors used more, condensing higher to recover heat.",
        "Net of that electricity": "The recovered heat, less the extra electricity.",
    },
    "ice_bank": {
        "Last state of charge": "The ice in the bank at the end of the range. 100 % is full.",
        "Lowest state of charge": "The least ice in the range. At 0 % the water warms up.",
        "Electricity on the low tariff": "The share bought in the cheap hours. Higher is better.",
        "Cooling made": "Cooling that the compressors put into the bank.",
        "Cooling used": "Cooling that the process took out of the bank.",
        "Design capacity": "The cooling that a full bank holds.",
        "Charge rate": "How fast the bank gained cooling while it was charging.",
        "Design charge rate": "How fast the design expects the bank to charge.",
    },
    "solar_field": {
        "Specific yield": "The solar yield for each square metre of collector.",
        "Irradiation": "The sun's energy on a square metre of the collectors.",
        "Efficiency": HELP["efficiency"],
        "Of the collectors' curve": "The yield as a share of what the collectors' certificate "
        "promises in the same sun and at the same temperatures.",
        "Solar fraction": HELP["solar fraction"],
        "Collecting": "The time in which the solar pump ran.",
        "Night losses": "Heat that flowed back to the field in the dark. It should be near zero.",
        "Stagnation": "The time in which the collectors stood still and overheated.",
    },
    "solar_model": {
        "Yield": "The solar yield, in the hours that both the meter and the model cover.",
        "Deviation": "How far the metered yield lies above or below the model's.",
        "Compared": "The hours that have all the data that the model needs.",
        "Payback": "The years until the model's savings have paid for the plant.",
    },
    "power_check": {
        "Verdict": "Whether the field gives its promised power. It takes 20 valid hours.",
        "Of the estimate": HELP["power check"],
        "Needed to pass": "The estimate, less the allowances for pipe losses and uncertainty.",
        "Valid hours": "Hours that were sunny, steady and unshaded enough to judge.",
        "Measured": "The mean power of the valid hours, for each square metre of collector.",
        "Estimated": "What the collectors' certificate promises for those hours.",
    },
    "solar_tank": {
        "Last charge": "How full of heat the tank was at the end of the range.",
        "Last stored heat": "The heat in the tank above the network's return temperature.",
        "Highest temperature": "The hottest that the top of the tank has been.",
        "Above its limit": "The time in which the tank was hotter than its design allows.",
        "Losses and meter error": "Heat that went in, and neither came out nor stayed stored.",
    },
    "en15316": {
        "Whole days compared": "The days with enough data. The others are left out on both sides.",
        "Heat against the model": _AGAINST_MODEL,
        "Electricity against the model": _AGAINST_MODEL,
        "SPF against the model": f"The SPF is the COP of a long period. {_AGAINST_MODEL}",
    },
}


def tile_help(sheet_key: str, label: str) -> str:
    """Empty for a tile that has none."""
    return _SHEET_HELP.get(sheet_key, {}).get(label.partition(",")[0], "")
