"""The `heatlens` program. Commands import heavy libraries late, so that `--help` is quick."""

import gc
import os
import sys
from collections.abc import Callable
from typing import Annotated

import typer

from heatlens.cli import (
    analyse,
    backup,
    catalogue,
    check,
    compare,
    connect,
    demo,
    design,
    erase,
    export,
    import_files,
    init,
    move,
    mute,
    plant,
    rebuild,
    reference,
    repair,
    report,
    restore,
    serve,
    token,
    undo,
    user,
    what_if,
)
from heatlens.errors import HeatlensError, InputError
from heatlens.version import __version__

#: By name, in the order of `--help`. A `typer.Typer` is a group of subcommands.
COMMANDS: dict[str, Callable[..., None] | typer.Typer] = {
    "demo": demo.command,
    "init": init.command,
    "connect": connect.command,
    "check": check.command,
    "analyse": analyse.command,
    "import": import_files.command,
    "undo": undo.command,
    "erase": erase.command,
    "serve": serve.command,
    "mute": mute.command,
    "design": design.command,
    "catalogue": catalogue.command,
    "what-if": what_if.command,
    "compare": compare.command,
    "reference": reference.command,
    "report": report.command,
    "export": export.command,
    "plant": plant.command,
    "user": user.command,
    "token": token.command,
    "rebuild": rebuild.command,
    "backup": backup.command,
    "restore": restore.command,
    "repair": repair.command,
    "move": move.command,
}


def _print_version(asked: bool) -> None:
    if asked:
        print(f"heatlens {__version__}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Monitoring, diagnosis and savings reports for heat pumps and thermal plants."""


def build_app() -> typer.Typer:
    app = typer.Typer(
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
    )
    app.callback()(_options)
    for name, command in COMMANDS.items():
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name)
        else:
            app.command(name)(command)
    return app


def run() -> None:
    """The program as a whole process."""
    # Loading pandas makes objects that never die. Searching them for garbage costs a short
    # command a tenth of its time.
    if sys.argv[1:2] not in (["serve"], ["demo"]):
        gc.set_threshold(50_000)
    else:
        # NumPy reads this as it loads. A huge page stays in memory while any part of it is used.
        os.environ.setdefault("NUMPY_MADVISE_HUGEPAGE", "0")
    try:
        main()
    finally:
        gc.freeze()


def main(arguments: list[str] | None = None) -> None:
    try:
        build_app()(args=arguments, prog_name="heatlens")
    except HeatlensError as error:
        print(f"heatlens: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        print(f"heatlens: {place}{error.strerror or error}.", file=sys.stderr)
        sys.exit(2 if error.filename else 1)
