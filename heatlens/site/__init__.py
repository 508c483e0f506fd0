"""A site folder: its settings, its plants and their stored history."""
