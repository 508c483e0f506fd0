"""A site folder: its settings, its plants, and their history in a store.

Start at `heatlens.site.site`. Nothing is imported here, so that a command which only needs a
plant file does not load the stores.
"""
