"""Plotly figures, as plain dictionaries: building graph objects costs more than the data."""
