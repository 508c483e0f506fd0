"""Dash pages, the HTTP API and login."""
