"""The ways in which a store fails."""

from pathlib import Path

from heatlens.errors import HeatlensError

KEEP_FOREVER = "Give the InfluxDB database an unlimited retention period, and use keep_raw instead."
REPAIR = "Run `heatlens repair`, with --backup FILE if you have a backup."


class StoreUnavailable(HeatlensError):
    """The store cannot be used now: it is down, busy or full. The same call may work later."""


class Damaged(StoreUnavailable):
    """A file is not as it was written. `cause` completes "The file ...", as in "is missing"."""

    def __init__(self, path: Path, cause: str) -> None:
        super().__init__(f"{path} {cause}. {REPAIR}")
        self.path, self.cause = path, cause


class StoreRejected(HeatlensError):
    """The store will never take this request. Do not send it again unchanged."""
