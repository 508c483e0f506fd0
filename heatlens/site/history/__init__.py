"""A plant's stored samples and rollups: reading a period, and keeping rollups up to date."""
