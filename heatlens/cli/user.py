"""`heatlens user`: who may sign in to the dashboard."""

import os
import sys
from getpass import getpass
from typing import Annotated, Literal

import typer

from heatlens.cli.accounts import NameArgument, PlantsOption, open_accounts, print_accounts
from heatlens.cli.options import CURRENT_FOLDER, SiteOption
from heatlens.errors import InputError

command = typer.Typer(no_args_is_help=True, help="Manage who may sign in to the dashboard.")

RoleOption = Annotated[
    Literal["admin", "viewer"],
    typer.Option("--role", help="An admin has every plant; a viewer reads those named."),
]


def _ask_password() -> str:
    """Never an argument: other users of the machine can read those."""
    if password := os.environ.get("HEATLENS_PASSWORD"):
        return password
    if not sys.stdin.isatty():
        return sys.stdin.readline().rstrip("\r\n")
    password = getpass("Password: ")
    if password != getpass("Again: "):
        raise InputError("The two passwords differ. Try again.")
    return password


@command.command()
def create(
    name: NameArgument,
    role: RoleOption,
    plants: PlantsOption = None,
    site: SiteOption = CURRENT_FOLDER,
) -> None:
    """Add a user. The password is asked for, piped in, or taken from HEATLENS_PASSWORD."""
    with open_accounts(site) as accounts:
        accounts.add_user(name, _ask_password(), role, plants or ())
    print(f"Created {role} {name}. The dashboard asks everyone to sign in.", file=sys.stderr)


@command.command("list")
def list_users(site: SiteOption = CURRENT_FOLDER) -> None:
    """List the users, with their roles and plants."""
    with open_accounts(site) as accounts:
        print_accounts(accounts.users())


@command.command()
def password(name: NameArgument, site: SiteOption = CURRENT_FOLDER) -> None:
    """Set a new password, and sign the user out everywhere."""
    with open_accounts(site) as accounts:
        accounts.set_password(name, _ask_password())
    print(f"Changed the password of {name}.", file=sys.stderr)


@command.command()
def change(
    name: NameArgument,
    role: RoleOption,
    plants: PlantsOption = None,
    site: SiteOption = CURRENT_FOLDER,
) -> None:
    """Replace a user's role and plants."""
    with open_accounts(site) as accounts:
        accounts.set_access(name, role, plants or ())
    print(f"Changed the access of {name}.", file=sys.stderr)


@command.command()
def remove(name: NameArgument, site: SiteOption = CURRENT_FOLDER) -> None:
    """Remove a user, and end their sessions."""
    with open_accounts(site) as accounts:
        accounts.remove_user(name)
    print(f"Removed {name}.", file=sys.stderr)
