"""Defrosts: finding them, measuring each, and judging a period of them."""
