"""Monitoring, diagnosis and savings reports for heat pumps and thermal plants."""

__version__ = "0.1.0"
