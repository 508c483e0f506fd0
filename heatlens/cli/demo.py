"""`heatlens demo`"""

import sys
from pathlib import Path
from typing import Annotated

import typer


def command(
    port: Annotated[
        int | None, typer.Option(min=0, max=65535, help="Default: 8050, or else a free one.")
    ] = None,
    browser: Annotated[bool, typer.Option(help="Open the dashboard in a browser.")] = True,
    site: Annotated[
        Path | None, typer.Option(help="A new folder to keep the site in. Default: temporary.")
    ] = None,
    days: Annotated[int, typer.Option(min=1, max=1100, help="Days to simulate.")] = 365,
) -> None:
    """Serve a ready site: real measurements from Zagreb, and a simulated year of other plants."""
    import threading
    import webbrowser

    from heatlens.demo.run import HOST, running_demo, usable_port
    from heatlens.service.run import serve

    def preparing(plant_id: str) -> None:
        print(f"Preparing {plant_id} ...", file=sys.stderr, flush=True)

    port = usable_port(port)
    with running_demo(site, days, preparing) as demo:

        def ready(url: str) -> None:
            print(f"The demo is at {url} (Ctrl+C stops it).", flush=True)
            print(f"Other commands reach it with --site {demo.folder}", file=sys.stderr)
            if browser:
                threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()

        serve(demo, HOST, port, ready)
