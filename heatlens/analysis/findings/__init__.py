"""Findings about the data and about everyday operation."""
