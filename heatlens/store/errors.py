"""The two ways in which a store fails."""

from heatlens.errors import HeatlensError

KEEP_FOREVER = "Give the InfluxDB database an unlimited retention period, and use keep_raw instead."


class StoreUnavailable(HeatlensError):
    """The store cannot be used now: it is down, busy or full. The same call may work later."""


class StoreRejected(HeatlensError):
    """The store will never take this request. Do not send it again unchanged."""
