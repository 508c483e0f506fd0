"""Copying a site's data out or in: backup, restore, export, and moving to other servers."""
