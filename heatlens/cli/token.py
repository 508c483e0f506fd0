"""`heatlens token`: keys for the HTTP API."""

import sys
from typing import Annotated, Literal

import typer

from heatlens.cli.accounts import NameArgument, PlantsOption, open_accounts, print_accounts
from heatlens.cli.options import CURRENT_FOLDER, SiteOption

command = typer.Typer(no_args_is_help=True, help="Manage tokens for the HTTP API.")

RoleOption = Annotated[
    Literal["admin", "viewer", "writer"],
    typer.Option(
        "--role", help="An admin reads and pushes; a viewer only reads; a writer only pushes."
    ),
]


@command.command()
def create(
    name: NameArgument,
    role: RoleOption,
    plants: PlantsOption = None,
    site: SiteOption = CURRENT_FOLDER,
) -> None:
    """Print a new token for "Authorization: Bearer". It cannot be shown again."""
    with open_accounts(site) as accounts:
        print(accounts.create_token(name, role, plants or ()))


@command.command("list")
def list_tokens(site: SiteOption = CURRENT_FOLDER) -> None:
    """List the tokens' names, roles and plants."""
    with open_accounts(site) as accounts:
        print_accounts(accounts.tokens())


@command.command()
def revoke(name: NameArgument, site: SiteOption = CURRENT_FOLDER) -> None:
    """Revoke a token. A running server refuses it from the next request."""
    with open_accounts(site) as accounts:
        accounts.revoke_token(name)
    print(f"Revoked {name}.", file=sys.stderr)
