import re
from importlib import import_module

import pytest

from heatlens.plant.schema import Section
from tests.support.environment import REPOSITORY

SCHEMAS = {
    "design.md": """
        design.buffer design.cooling design.defrost design.ice_bank design.recovery design.well
        design.datasheet.building design.datasheet.ratings design.machine.settings
        design.lines physics.exchangers.coil physics.exchangers.tubes
    """,
    "diagnosis.md": "analysis.diagnosis.settings",
}


@pytest.mark.parametrize("page", SCHEMAS)
def test_the_page_names_every_key(page):
    text = (REPOSITORY / "docs" / page).read_text(encoding="utf-8")
    keys = {
        field.alias or name
        for module in SCHEMAS[page].split()
        for schema in vars(import_module(f"heatlens.{module}")).values()
        if isinstance(schema, type) and issubclass(schema, Section)
        and not schema.__module__.startswith("heatlens.plant")
        for name, field in schema.model_fields.items()
    }  # fmt: skip
    assert len(keys) > 10
    assert [key for key in keys if not re.search(rf"[`.]{key}[`.]| {key} = ", text)] == []
