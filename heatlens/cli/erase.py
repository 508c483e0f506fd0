"""`heatlens erase`"""

from typing import Annotated

import typer

from heatlens.cli.options import CURRENT_FOLDER, PlantArgument, SiteOption, YesOption
from heatlens.errors import InputError


def command(
    plant: PlantArgument,
    start: Annotated[str, typer.Option("--from", help="Start, in plant time: 2026-11-01T06:30.")],
    end: Annotated[str, typer.Option("--to", help="End, not included; a date is its midnight.")],
    columns: Annotated[
        list[str] | None,
        typer.Option("--column", metavar="C", help="Only this column. Repeat for more."),
    ] = None,
    yes: YesOption = False,
    site: SiteOption = CURRENT_FOLDER,
) -> None:
    """Delete stored samples for good, however they came."""
    from heatlens.cli.corrections import confirm, print_revisions
    from heatlens.plant.times import parse_range, range_text
    from heatlens.site.corrections.erase import erase_samples, plan_erasure
    from heatlens.site.site import open_existing_site

    with open_existing_site(site) as opened:
        found = opened.plant(plant)
        found = opened.plant_by_id(found.id) or found
        first, last = parse_range(start, end, found.timezone)
        if first is None or last is None:
            raise InputError("--from and --to each need a time, such as 2026-11-01T06:30.")
        erasure = plan_erasure(opened, found, (first, last), columns or ())
        where = f"{', '.join(erasure.columns) or 'every column'} of {found.id}"
        where += f", from {range_text(erasure.span, found.timezone)} ({found.timezone})"
        if erasure.final_months:
            months = ", ".join(erasure.final_months)
            print(f"The figures of {months} stay: their raw samples have expired (keep_raw).")
        if not (erasure.rows or erasure.is_begun):
            print(f"Nothing to erase: no sample is stored in {where}.")
            return
        confirm(f"This erases {erasure.values:,} values in {erasure.rows:,} rows: {where}.", yes)
        erase_samples(opened, found, erasure)
        print("Erased.")
        print_revisions(opened, found, erasure.span)
