"""Measurement against design: what was expected, and where the difference went."""

from heatlens.analysis.comparison.figures import compare, deviation
from heatlens.analysis.comparison.live import expected_now
from heatlens.analysis.comparison.scenarios import what_if

__all__ = ["compare", "deviation", "expected_now", "what_if"]
