"""Alerts: what raises them, when they clear, and how their notices go out."""
