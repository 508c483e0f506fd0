"""`heatlens serve`"""

from typing import Annotated

import typer

from heatlens.cli.options import CURRENT_FOLDER, SiteOption


def command(
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes a free one.")] = 8050,
    worker: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Share the plants with workers of other names."),
    ] = None,
    dashboard_only: Annotated[
        bool, typer.Option("--dashboard-only", help="Serve pages and the API, and own no plant.")
    ] = False,
    site: SiteOption = CURRENT_FOLDER,
) -> None:
    """Collect, analyse, report and serve the dashboard, until stopped."""
    from heatlens.service.run import serve
    from heatlens.site.site import open_site

    with open_site(site) as opened:
        serve(opened, host, port, _announce, worker, dashboard_only)


def _announce(url: str) -> None:
    print(f"Heatlens is at {url}", flush=True)
