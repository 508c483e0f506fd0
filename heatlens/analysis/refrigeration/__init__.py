"""Measured heat recovery and the ice bank."""
