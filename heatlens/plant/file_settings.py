"""The `[file]` section: what a reader cannot detect from the file itself."""

from typing import Annotated, Literal

from pydantic import BeforeValidator

from heatlens.plant.channels import one_or_many
from heatlens.plant.schema import Section
from heatlens.plant.times import LocalTime, TimeZoneName


class FileSettings(Section):
    time_column: str | None = None
    #: Of stamps without an offset. The default is the plant's.
    timezone: TimeZoneName | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    #: The decimal mark, for a file whose numbers all look like 1.234.
    decimal: Literal[".", ","] | None = None
    #: The moment from which a column of elapsed seconds counts, or in whose year dates begin.
    start: LocalTime | None = None
    #: Of a workbook. The default is every sheet that looks like a log.
    sheets: Annotated[tuple[str, ...], BeforeValidator(one_or_many)] = ()
