"""`heatlens design`"""

import json

from heatlens.cli.options import CURRENT_FOLDER, JsonOption, PlantArgument, SiteOption


def command(
    plant: PlantArgument, as_json: JsonOption = False, site: SiteOption = CURRENT_FOLDER
) -> None:
    """Print the figures of a plant's design models."""
    from heatlens.cli.sheets import print_sheets
    from heatlens.design.registry import design_sheets
    from heatlens.site.config.plants import find_plant

    found = find_plant(site, plant)
    sheets = design_sheets(found)
    if not sheets:
        raise found.error(
            "design",
            "the plant has none. Add [design.datasheet] or [design.cycle]; see docs/design.md.",
        )
    if as_json:
        figures = {sheet.key: sheet.figures for sheet in sheets}
        notes = [note for sheet in sheets for note in sheet.notes]
        result = {"plant": found.id, "basis": "modelled", **figures, "notes": notes}
        print(json.dumps(result, indent=2, allow_nan=False))
    else:
        print_sheets(f"{found.title}: design figures (modelled)", sheets)
