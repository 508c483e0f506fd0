"""`heatlens report`"""

import sys
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from heatlens.cli.options import CURRENT_FOLDER, SiteOption
from heatlens.errors import InputError


def command(
    words: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="PLANT PERIOD",
            help="A plant's id or file, and 2026-11, 2026 or 2026-11-03..2026-11-17.",
        ),
    ] = None,
    format: Annotated[
        str | None,
        typer.Option(
            "--format",
            help="pdf, html, xlsx, json, or the fleet's csv. Default: the output's, or pdf.",
        ),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", help="A file or folder, or - for stdout, where JSON goes anyway."),
    ] = None,
    locale: Annotated[
        str | None, typer.Option("--locale", help="Such as hr_HR. Default: the plant's.")
    ] = None,
    fleet: Annotated[bool, typer.Option("--fleet", help="All plants; give only PERIOD.")] = False,
    issue: Annotated[
        bool, typer.Option("--issue", help="Archive and mail it, as a revision if it has changed.")
    ] = False,
    revision: Annotated[
        int | None, typer.Option("--revision", min=1, help="This issue from the archive.")
    ] = None,
    listing: Annotated[bool, typer.Option("--list", help="List the issued reports.")] = False,
    site: SiteOption = CURRENT_FOLDER,
) -> None:
    """Write the savings report of a month, a year or a range of days."""
    words = words or []
    modes = {"--fleet": fleet, "--issue": issue, "--revision": revision, "--list": listing}
    if len(chosen := [name for name, value in modes.items() if value]) > 1:
        raise InputError(f"{' and '.join(chosen)} do not go together. Give one of them.")
    if locale and (issue or revision):
        raise InputError("an issued report has its plant's locale. Leave out --locale.")
    if len(words) > 2 or (not listing and len(words) != 2 - fleet):
        usage = "--fleet 2026-11" if fleet else "PLANT 2026-11"
        raise InputError(f"give the period, like this: heatlens report {usage}")

    from heatlens.cli.preparing import prepare
    from heatlens.memory import reuse_freed_memory
    from heatlens.reports import requests
    from heatlens.site.config.plants import find_plant
    from heatlens.site.site import open_site

    reuse_freed_memory()
    plant = find_plant(site, words[0]) if words and not fleet else None
    if plant:
        with open_site(site) as opened:
            opened.plant_files.refuse_stranger(plant)
    if listing:
        with open_site(site) as opened:
            print(requests.archive_listing(opened, plant, "".join(words[1:])))
        return
    format = requests.chosen_format(format, output, archived=bool(revision), of_fleet=fleet)
    with open_site(site) as opened:
        for one in [] if revision else [plant] if plant else opened.plants().values():
            with suppress(InputError):  # the report itself names a mistake in the plant file
                prepare(one, opened.spans(one))
        file = requests.report_file(opened, plant, words[-1], format, locale, issue, revision)
    for remark in file.remarks:
        print(remark, file=sys.stderr)
    if str(output) == "-" or (output is None and format == "json"):
        _print(file.content)
    else:
        print(requests.save(file, output))


def _print(content: bytes) -> None:
    if hasattr(sys.stdout, "buffer"):
        sys.stdout.buffer.write(content)
    else:
        sys.stdout.write(content.decode())
