"""The HTTP routes: JSON, downloads, push and monitoring."""
