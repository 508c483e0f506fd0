"""The mail that carries a report."""

from heatlens.reports.document import Banner, Hero, Tiles
from heatlens.reports.model import Json
from heatlens.reports.pages import overview
from heatlens.reports.wording import wording_of


def cover_letter(data: Json) -> tuple[str, str]:
    """The subject, and page one's figures as plain text."""
    about, say = data["report"], wording_of(data)
    kind = say("title.savings" if data["inputs"]["baselines"] else "title.energy")
    subject = f"{kind}: {about['plant']['name']}, {say.period(about['period'])}"
    marks = [say("revision.title", revision=about["revision"])] if about["changes"] else []
    marks += [say("banner.provisional")] if about["provisional"] else []
    paragraphs = [subject]
    for block in overview.pages(say, data):
        if isinstance(block, Banner):
            paragraphs.append(" ".join([block.title, *block.lines]))
        elif isinstance(block, Hero):
            band = f" ({block.band})" if block.band else ""
            paragraphs.append(f"{block.label}: {block.value}{band}\n{block.text}")
        elif isinstance(block, Tiles):
            paragraphs.append("\n".join(f"{tile.label}: {tile.value}" for tile in block.tiles))
    paragraphs += [say("letter.attached"), "\n".join(filter(None, about["operator"].values()))]
    suffix = f" ({', '.join(mark.rstrip('.') for mark in marks)})" if marks else ""
    return subject + suffix, "\n\n".join(paragraphs).strip() + "\n"
