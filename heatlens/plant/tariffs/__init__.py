"""What electricity costs and emits, at any time."""

from heatlens.plant.tariffs.prices import (
    check,
    currency,
    electricity_prices,
    is_low_tariff,
    tariff_of,
)

__all__ = ["check", "currency", "electricity_prices", "is_low_tariff", "tariff_of"]
