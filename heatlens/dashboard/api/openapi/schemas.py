"""JSON schemas from the types that the API sends, with each figure's label, unit and help."""

import operator
from collections.abc import Mapping, Sequence
from dataclasses import fields, is_dataclass
from datetime import datetime
from functools import cache, reduce
from inspect import cleandoc
from types import GenericAlias, UnionType
from typing import Any, Union, get_args, get_origin, get_type_hints, is_typeddict

import numpy as np
import pandas as pd
from pydantic import BaseModel, Field, TypeAdapter, create_model
from pydantic.json_schema import GenerateJsonSchema

from heatlens.analysis.assessment import SECTIONS
from heatlens.analysis.summary import Remarks, Subject
from heatlens.figures import COVERAGE, MONEY, Figure, Meter, Reading, Section, json_fields
from heatlens.text import Message

Json = dict[str, Any]
#: By key, a type and pydantic's `Field`.
Members = dict[str, tuple[Any, Any]]

_SENT_AS: dict[Any, Any] = {
    pd.Timestamp: datetime,
    pd.DatetimeIndex: list[datetime],
    np.ndarray: list[float | None],
    Reading: float | None,
    Message: str,
}
_UNITS = {"%": "share from 0 to 1", COVERAGE: "share from 0 to 1", MONEY: "the plant's currency"}


class _WithoutMadeUpTitles(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def schemas_of(types: Mapping[str, Any]) -> tuple[dict[str, Json], Json]:
    """The schema of each named type, and the components that these refer to."""
    found, shared = TypeAdapter.json_schemas(
        [(name, "validation", TypeAdapter(_sent_as(kind))) for name, kind in types.items()],
        ref_template="#/components/schemas/{model}",
        schema_generator=_WithoutMadeUpTitles,
    )
    return {name: schema for (name, _), schema in found.items()}, shared.get("$defs", {})


@cache
def summary_type() -> type[BaseModel]:
    """What `summarise` gives: the assessment's sections, by the types that compute them."""
    members = _members(Subject)
    for name, section in SECTIONS.items():
        kind = get_type_hints(section.compute)["return"]
        if section.inline:
            members |= _members(kind)
        else:
            members[name] = (_or_withheld(_sent_as(kind), section.on), Field())
    every: Json = members | _members(Remarks)
    return create_model("Summary", __doc__="Every figure of a plant over a period.", **every)


def _sent_as(kind: Any) -> Any:
    """The type that a value has once it is JSON, as one that pydantic can describe."""
    origin, arguments = get_origin(kind) or kind, get_args(kind)
    if origin in _SENT_AS:
        return _SENT_AS[origin]
    if origin in (Union, UnionType):
        return reduce(operator.or_, map(_sent_as, arguments))
    if origin in (dict, Mapping):
        return GenericAlias(dict, (str, _sent_as(arguments[1])))
    if origin in (list, Sequence, tuple):
        items = reduce(operator.or_, (_sent_as(one) for one in arguments if one is not ...))
        return GenericAlias(list, (items,))
    return _model(kind) if is_dataclass(kind) or is_typeddict(kind) else kind


@cache
def _model(kind: Any) -> type[BaseModel]:
    # A dataclass without a docstring is given its signature as one.
    own = cleandoc(kind.__doc__ or "")
    members: Json = _members(kind)
    return create_model(
        kind.__name__,
        __module__=kind.__module__,
        __doc__=None if own.startswith(f"{kind.__name__}(") else own,
        **members,
    )


def _members(kind: Any) -> Members:
    hints, members = get_type_hints(kind), Members()
    if is_typeddict(kind):
        return {
            key: (_sent_as(hint), Field(None) if key in kind.__optional_keys__ else Field())
            for key, hint in hints.items()
        }
    is_section = isinstance(kind, type) and issubclass(kind, Section)
    for each in json_fields(kind) if is_section else fields(kind):
        about = _about(each.metadata["figure"]) if "figure" in each.metadata else {}
        if getattr(kind, "is_sparse", False):
            about["default"] = None
        sent = _or_withheld(_sent_as(hints[each.name]), each.metadata.get("rests_on"))
        members[each.name] = (sent, Field(**about))
    return members


def _or_withheld(kind: Any, rests_on: Meter | None) -> Any:
    return kind | None if rests_on else kind


def _about(figure: Figure) -> Json:
    more = {"x-unit": _UNITS.get(figure.unit, figure.unit), "x-basis": figure.basis}
    return {
        "title": str(figure.label),
        "description": str(figure.help) or None,
        "json_schema_extra": {key: str(value) for key, value in more.items() if value},
    }
