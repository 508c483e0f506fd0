"""`heatlens design`"""

import json

from heatlens.cli.options import CURRENT_FOLDER, JsonOption, PlantArgument, SiteOption


def command(
    plant: PlantArgument, as_json: JsonOption = False, site: SiteOption = CURRENT_FOLDER
) -> None:
    """Print the figures of a plant's design models."""
    from heatlens.cli.blocks import print_blocks
    from heatlens.site.config.plants import find_plant
    from heatlens.views.blocks import Heading
    from heatlens.views.models import design_sheets

    found = find_plant(site, plant)
    sheets = design_sheets(found)
    if not sheets:
        raise found.error(
            "design",
            "the plant has none. Add [design.datasheet] or [design.cycle]; see docs/design.md.",
        )
    if as_json:
        figures = {sheet.key: sheet.values for sheet in sheets}
        notes = [note for sheet in sheets for note in sheet.notes]
        result = {"plant": found.id, "basis": "modelled", **figures, "notes": notes}
        print(json.dumps(result, indent=2, allow_nan=False))
    else:
        blocks = (one for sheet in sheets for one in (Heading(sheet.title), *sheet.with_notes()))
        print_blocks(blocks, f"{found.title}: design figures (modelled)")
