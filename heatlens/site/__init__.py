"""A site folder: its settings, its plants, and their history in a store."""

from heatlens.site.plants import find_plant
from heatlens.site.site import Site, open_existing_site, open_site

__all__ = ["Site", "find_plant", "open_existing_site", "open_site"]
