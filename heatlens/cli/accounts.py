"""What `heatlens user` and `heatlens token` share."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from heatlens.site.records.accounts import Account, Accounts

NameArgument = Annotated[str, typer.Argument(metavar="NAME")]
PlantsOption = Annotated[
    list[str] | None,
    typer.Option("--plant", metavar="ID", help="A plant that it is limited to. Repeat for more."),
]


@contextmanager
def open_accounts(folder: Path) -> Iterator["Accounts"]:
    from heatlens.site.records.accounts import Accounts
    from heatlens.site.site import open_site

    with open_site(folder) as site:
        yield Accounts(site)


def print_accounts(accounts: list["Account"]) -> None:
    width = max((len(account.name) for account in accounts), default=0)
    for account in accounts:
        plants = "all plants" if account.is_admin else ", ".join(account.plants)
        print(f"{account.name:{width}}  {account.role:6}  {account.created:%Y-%m-%d}  {plants}")
