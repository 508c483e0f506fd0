"""What the reader calls modes, boundaries and duties."""

from heatlens.text import msg

MODES = {
    "space_heating": msg("Space heating"),
    "hot_water": msg("Hot water"),
    "cooling": msg("Cooling"),
    "passive_cooling": msg("Passive cooling"),
    "defrost": msg("Defrost"),
    "backup": msg("Backup heater"),
    "collecting": msg("Collecting"),
    "standby": msg("Standby"),
    "unknown": msg("Mode unknown"),
}
BOUNDARIES = {
    "H1": msg("H1, compressor alone"),
    "H2": msg("H2, with source fan or pump"),
    "H3": msg("H3, with backup heater"),
    "H4": msg("H4, with distribution pumps or fans"),
    "unstated": msg("boundary not stated"),
}
DUTIES = {"heating": msg("Heating"), "cooling": msg("Cooling")}
