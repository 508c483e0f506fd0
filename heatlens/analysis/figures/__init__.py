"""The sections of the summary, each from rollups and events."""
