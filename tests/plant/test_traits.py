"""The table of traits, and that code asks it instead of comparing a plant's kind."""

import ast
from pathlib import Path
from typing import get_args

import pytest

import heatlens
from heatlens.plant.model import Plant
from heatlens.plant.traits import PlantKind

KINDS = get_args(PlantKind)
SOURCE = Path(heatlens.__file__).parent
PACKAGES = (
    "analysis", "cli", "dashboard", "demo", "design", "ingest", "physics", "reports", "service",
    "site", "views",
)  # fmt: skip


def kinds_with(trait, value=True):
    plants = (Plant(id="a", kind=kind, timezone="UTC") for kind in KINDS)
    return {plant.kind for plant in plants if getattr(plant.traits, trait) == value}


def test_each_kind_has_the_traits_of_its_machine():
    assert kinds_with("heats_water") == {"air-to-water", "water-to-water", "brine-to-water"}
    assert kinds_with("is_heat_pump") - kinds_with("heats_water") == kinds_with("serves_air")
    assert kinds_with("serves_air") == {"air-to-air"}
    assert kinds_with("has_source_loop") == {"water-to-water", "brine-to-water"}
    assert kinds_with("can_frost") == kinds_with("source", "air") == {"air-to-water", "air-to-air"}
    assert kinds_with("source_channel", "outdoor_temperature") == kinds_with("source", "air")
    assert kinds_with("has_compressor", False) == kinds_with("source", "sun") == {"solar"}
    assert kinds_with("main_output", "cooling") == {"refrigeration"}


def is_kind(node):
    return ast.unparse(node).split(".")[-1] == "kind"


def names_a_kind(node):
    return any(isinstance(part, ast.Constant) and part.value in KINDS for part in ast.walk(node))


def lines_that_branch_on_kind(code):
    """Where a kind is compared with a kind's name, matched, looked up or taken apart."""
    lines = set()
    for node in ast.walk(ast.parse(code)):
        match node:
            case ast.Compare(left=left, comparators=others):
                found = any(map(is_kind, [left, *others])) and names_a_kind(node)
            case ast.Match(subject=kind) | ast.Subscript(slice=kind):
                found = is_kind(kind) and names_a_kind(node)
            case ast.Call(func=ast.Attribute(attr="get", value=table), args=[kind, *_]):
                found = is_kind(kind) and names_a_kind(table)
            case ast.Attribute(value=ast.Attribute(attr="kind", value=owner)):
                found = ast.unparse(owner).endswith("plant")
            case _:
                found = False
        if found:
            lines.add(node.lineno)
    return sorted(lines)


@pytest.mark.parametrize(
    ("code", "lines"),
    [
        ('period.plant.kind != "solar"', [1]),
        ('kind = plant.kind\nkind in ("solar", "refrigeration")', [2]),
        ('plant.kind.endswith("-to-water")', [1]),
        ('{"solar": ()}.get(plant.kind)', [1]),
        ('match plant.kind:\n  case "solar": pass', [1]),
        ('event.kind == "defrost" or duty.service == "solar"', []),
        ('f"This does not fit {plant.kind}."', []),
    ],
)
def test_a_branch_on_the_kind_is_recognised(code, lines):
    assert lines_that_branch_on_kind(code) == lines


@pytest.mark.parametrize("package", PACKAGES)
def test_code_asks_for_traits_and_not_for_the_kind(package):
    files = {path.relative_to(SOURCE).as_posix(): path for path in (SOURCE / package).rglob("*.py")}
    assert files
    branches = [
        f"{name}:{line}"
        for name, path in files.items()
        if "kind" in (code := path.read_text(encoding="utf-8"))
        for line in lines_that_branch_on_kind(code)
    ]
    assert branches == []
