"""The one report model. Every format is drawn from it, and works nothing out for itself."""

from base64 import b64encode
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from heatlens.text import Wording
from heatlens.views.blocks import Block

#: Of the JSON. Raised only when a key changes its meaning.
REPORT_FORMAT = 1

MEDIA_TYPES = {
    "pdf": "application/pdf",
    "html": "text/html; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "json": "application/json",
}

#: The fleet's report has its comparison as a table too.
FLEET_MEDIA_TYPES = MEDIA_TYPES | {"csv": "text/csv; charset=utf-8"}

Json = dict[str, Any]


@dataclass(frozen=True)
class Logo:
    content: bytes
    media_type: str

    @property
    def data_url(self) -> str:
        return f"data:{self.media_type};base64,{b64encode(self.content).decode()}"


@dataclass(frozen=True, eq=False)
class Report:
    #: Plain JSON. docs/reports.md lists its keys.
    data: Json
    logo: Logo | None = None
    #: The energies and the price of each quarter hour, for the workbook.
    quarters: pd.DataFrame | None = None
    #: The topics' sections and the method, laid out from the same assessment as `data`.
    blocks: Sequence[Block] = ()
    #: Page one below its banners, which follow from `data` since issuing amends it.
    first_page: Sequence[Block] = ()
    #: The terms of each day's cost and of each baseline's saving, for the workbook.
    day_terms: Sequence[pd.DataFrame] = ()

    @property
    def about(self) -> Json:
        about: Json = self.data["report"]
        return about

    def amended(self, **about: Any) -> "Report":
        return replace(self, data=self.data | {"report": self.about | about})

    def file_name(self, format: str) -> str:
        subject = self.about["plant"]["id"] if self.about["kind"] == "plant" else "fleet"
        return file_name(subject, self.about["period"]["label"], self.about["revision"], format)


def wording_of(data: Json) -> Wording:
    """The wording that a report's JSON asks for."""
    return Wording(data["report"]["locale"], for_customer=True)


def file_name(subject: str, period: str, revision: int | None, format: str) -> str:
    """From a plant's id and never its name, so that any file system and header can take it."""
    suffix = f"-r{revision}" if revision and revision > 1 else ""
    return f"{subject}-{period.replace('..', '_')}{suffix}.{format}"
