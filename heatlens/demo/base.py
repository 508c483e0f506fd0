"""What a demo plant consists of, and helpers that write its plant file from an example."""

import tomllib
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
import tomlkit

#: Simulations run this far past the present, so that a running demo keeps receiving samples.
AHEAD = pd.Timedelta(days=7)


@dataclass(frozen=True, eq=False)
class DemoPlant:
    #: The plant file.
    text: str
    samples: pd.DataFrame | None = None
    #: Files that the plant file names, to be copied beside it.
    files: dict[str, Path] = field(default_factory=dict)
    #: What must run beside the service, such as a simulated controller.
    running: Callable[[], AbstractContextManager[Any]] | None = None


def example_folder(name: str) -> Path:
    """An example: inside the package in a wheel, and beside it in a checkout."""
    packaged = Path(__file__).parent / "examples"
    return (packaged if packaged.is_dir() else Path(__file__).parents[2] / "examples") / name


def from_example(name: str, changes: str, remark: str) -> str:
    """An example's plant file with `changes` (TOML) merged in, and their prices instead."""
    table = tomllib.loads((example_folder(name) / "plant.toml").read_text(encoding="utf-8"))
    for priced in ("tariff", "baseline"):
        table.pop(priced, None)
    _merge(table, tomllib.loads(changes))
    heading = "".join(f"# {line}\n" for line in remark.strip().splitlines())
    return f"{heading}\n{tomlkit.dumps(_with_inline_channels(table))}"


def _merge(table: dict[str, Any], changes: dict[str, Any]) -> None:
    for key, value in changes.items():
        if isinstance(value, dict) and isinstance(table.get(key), dict):
            _merge(table[key], value)
        else:
            table[key] = value


def _with_inline_channels(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    if "column" not in value:
        return {key: _with_inline_channels(item) for key, item in value.items()}
    inline = tomlkit.inline_table()
    inline.update(value)
    return inline
