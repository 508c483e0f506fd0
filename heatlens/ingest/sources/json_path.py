"""Paths into JSON, such as `ENERGY.Power`, `$.meters[0].power` or `["a.b"].c`."""

import re
from functools import cache
from typing import Annotated, Any

from pydantic import AfterValidator

from heatlens.errors import InputError

_STEP = re.compile(r"""\.?\[(-?\d+)\]|\.?\["([^"]*)"\]|\.?\['([^']*)'\]|\.?([^.\[\]*]+)""")
#: Stands between paths of which the first that exists is taken.
_OR = " || "

#: What `find` gives for a key that is not there. None is JSON's null.
ABSENT: Any = object()


@cache
def _steps(path: str) -> tuple[str, ...]:
    rest, steps = re.sub(r"^\$(?=[.\[]|$)", "", path), []
    while rest:
        if not (step := _STEP.match(rest)):
            raise InputError(f'"{path}" is not a path. Write it like "meters[0].power".')
        steps.append(step[step.lastindex or 0])
        rest = rest[step.end() :]
    return tuple(steps)


def find(document: Any, path: str) -> Any:
    """The part of a document at a path; the empty path is all of it."""
    if _OR in path:
        found = (find(document, one) for one in path.split(_OR))
        return next((part for part in found if part is not ABSENT), ABSENT)
    for step in _steps(path):
        if isinstance(document, dict):
            document = document.get(step, ABSENT)
        elif isinstance(document, list) and re.fullmatch(r"-?[0-9]+", step):
            inside = -len(document) <= int(step) < len(document)
            document = document[int(step)] if inside else ABSENT
        else:
            return ABSENT
    return document


def _checked(path: str) -> str:
    for one in path.split(_OR):
        _steps(one)
    return path


JsonPath = Annotated[str, AfterValidator(_checked)]
