"""Monitoring, diagnosis and savings reports for heat pumps and thermal plants.

The names in `__all__` are the whole Python interface. Everything else is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from heatlens.errors import HeatlensError, InputError
from heatlens.version import __version__ as __version__

if TYPE_CHECKING:
    from heatlens.notebook import Analysis, analyse, read_files
    from heatlens.plant.load import load_plant

__all__ = ["Analysis", "HeatlensError", "InputError", "analyse", "load_plant", "read_files"]


def __getattr__(name: str) -> Any:
    """Import on first use, so that `heatlens --help` does not wait for pandas."""
    if name not in __all__:
        raise AttributeError(f"module 'heatlens' has no attribute '{name}'")
    module = "heatlens.plant.load" if name == "load_plant" else "heatlens.notebook"
    return getattr(import_module(module), name)
