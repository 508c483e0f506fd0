"""Refrigerants by the names that people type."""

from typing import Annotated

RefrigerantName = Annotated[str, "validated"]
