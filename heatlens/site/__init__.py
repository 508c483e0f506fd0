"""A site folder: its settings, its plants, and their history in a store."""

from importlib import import_module
from typing import TYPE_CHECKING

from heatlens.site.plants import find_plant

__all__ = ["Site", "find_plant", "open_existing_site", "open_site"]

if TYPE_CHECKING:
    from heatlens.site.site import Site, open_existing_site, open_site
else:

    def __getattr__(name):
        """The stores load late: `heatlens analyse` finds a plant without them."""
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module("heatlens.site.site"), name)
