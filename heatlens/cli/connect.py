"""`heatlens connect`"""

import io
import sys
from pathlib import Path
from typing import Annotated

import typer

from heatlens.errors import InputError


def command(
    hub: Annotated[str, typer.Argument(metavar="HUB", help="home-assistant or emoncms.")],
    url: Annotated[str, typer.Argument(metavar="URL", help="The address of its first page.")],
    secret_env: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="The environment variable with the token or the read key. "
            "Default: HOME_ASSISTANT_TOKEN or EMONCMS_KEY.",
        ),
    ] = "",
    only_list: Annotated[
        bool, typer.Option("--list", help="Only list the entities or feeds, with their units.")
    ] = False,
    match: Annotated[
        list[str] | None,
        typer.Option(metavar="WORD", help="Take only names with this in them. Can be repeated."),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", metavar="PLANT.toml", help="Write to this new file, not stdout."),
    ] = None,
    plant_id: Annotated[str, typer.Option("--id", help="The plant's id.")] = "",
    kind: Annotated[str, typer.Option(help="Such as air-to-water, brine-to-water or solar.")] = "",
    timezone: Annotated[str, typer.Option(help="The plant's, such as Europe/Zagreb.")] = "",
    ca_file: Annotated[Path | None, typer.Option(help="A private authority's certificate.")] = None,
) -> None:
    """Draft a plant file from what Home Assistant or emoncms measures."""
    from heatlens.ingest.hubs import draft_from_hub, hub_table, list_signals, signals_matching

    if output and output.exists():
        raise InputError(f"{output}: that file exists. Choose another name, or remove it.")
    if isinstance(sys.stdout, io.TextIOWrapper):  # a plant file is UTF-8 on Windows too
        sys.stdout.reconfigure(encoding="utf-8")
    source = hub_table(hub, url, secret_env)
    source |= {"ca_file": str(ca_file.absolute())} if ca_file else {}
    if only_list:
        for signal in signals_matching(list_signals(source), match or ()):
            print(signal.describe())
        return
    settings = {"id": plant_id or (output.stem if output else ""), "kind": kind}
    found = draft_from_hub(source, None, settings | {"timezone": timezone}, match or ())
    if output:
        output.parent.mkdir(parents=True, exist_ok=True)
        output.write_text(found.text(), encoding="utf-8")
    else:
        print(found.text(), end="")
    mapped = sum(bool(guess.channel) for guess in found.draft.guesses)
    lines = [f"Mapped {mapped} of the hub's {len(found.signals)} signals. Check each guess."]
    lines += [f"To answer first: {q.text}" for q in found.draft.questions if q.blocking]
    lines.append(f"Then run: heatlens check {output or 'PLANT.toml'}")
    print("\n".join(lines), file=sys.stderr)
