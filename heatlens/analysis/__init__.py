"""Raw samples to figures: clean, derive, events, rollups, summary."""
