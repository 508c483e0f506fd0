from typing import Annotated

import typer

from heatlens.cli.options import CURRENT_FOLDER, SiteOption
from heatlens.errors import InputError


def command(
    plant: Annotated[
        str | None, typer.Argument(metavar="[PLANT]", help="Without it, list the muted plants.")
    ] = None,
    length: Annotated[
        str | None, typer.Option("--for", help="How long, such as 90min or 2d. Default: 4h.")
    ] = None,
    off: Annotated[bool, typer.Option("--off", help="End the mute now.")] = False,
    site: SiteOption = CURRENT_FOLDER,
) -> None:
    """Hold back a plant's notices during a service visit."""
    import pandas as pd

    from heatlens.plant.times import parse_duration
    from heatlens.site.records.mutes import mute, muted_plants, unmute
    from heatlens.site.site import open_existing_site

    if off and length is not None:
        raise InputError("give only one of --for and --off.")
    if plant is None and (off or length is not None):
        raise InputError("name the plant, as in `heatlens mute house --for 4h`.")
    now = pd.Timestamp.now("UTC")
    with open_existing_site(site) as opened:
        plants = list(opened.plants().values()) if plant is None else [opened.plant(plant)]
        if plant is not None and opened.plant_by_id(plants[0].id) is None:
            raise InputError(f"{plant} is not a plant of this site, so it sends no notices.")
        if off:
            was_muted = unmute(opened, plants[0].id, now)
            print(f"{plants[0].id} {'sends notices again' if was_muted else 'was not muted'}.")
            return
        if plant is not None:
            mute(opened, plants[0].id, parse_duration("4h" if length is None else length), "", now)
        mutes = muted_plants(opened, now)
    lines = [
        f"{one.id} is muted until {mutes[one.id].until.tz_convert(one.timezone):%Y-%m-%d %H:%M %Z}."
        for one in plants
        if one.id in mutes
    ]
    print("\n".join(lines) or "No plant is muted.")
