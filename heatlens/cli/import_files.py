from heatlens.cli.options import CURRENT_FOLDER, FilesArgument, PlantArgument, SiteOption
from heatlens.cli.progress import progress_bar


def command(plant: PlantArgument, files: FilesArgument, site: SiteOption = CURRENT_FOLDER) -> None:
    """Store measurement files and analyse them.

    Repeating it changes nothing. If one file cannot be read, none is stored. A plant file from
    outside the site is copied into it.
    """
    from heatlens.analysis.checks import check_plant
    from heatlens.cli.preparing import prepare
    from heatlens.ingest.importing import import_files
    from heatlens.memory import reuse_freed_memory
    from heatlens.site.config.plants import find_plant
    from heatlens.site.site import open_site

    reuse_freed_memory()
    found = find_plant(site, plant)
    check_plant(found)
    with open_site(site) as opened, progress_bar() as progress:
        imported = import_files(opened, found, files, progress)
        prepare(opened.plant(found.id), opened.spans(found))
    print(imported.describe())
