"""The mail that carries a report."""

from collections.abc import Sequence

from heatlens.reports.model import Json, wording_of
from heatlens.reports.pages.revision import revision_title
from heatlens.reports.pages.title import PROVISIONAL, banners, kind_name, period_name
from heatlens.text import msg
from heatlens.views.blocks import Banner, Block, Hero, Tiles


def subject(data: Json) -> str:
    about, say = data["report"], wording_of(data)
    marks = [revision_title(about)] if about["changes"] else []
    marks += [PROVISIONAL] if about["provisional"] else []
    suffix = f" ({', '.join(map(say, marks))})" if marks else ""
    return f"{say(kind_name(data))}: {about['plant']['name']}, {say(period_name(about))}{suffix}"


def body(data: Json, first_page: Sequence[Block] = ()) -> str:
    """Page one's banners and figures as plain text."""
    say, paragraphs = wording_of(data), [subject(data)]
    for block in [*banners(data), *first_page]:
        if isinstance(block, Banner):
            paragraphs.append(" ".join(filter(None, map(say, [block.title, *block.lines]))))
        elif isinstance(block, Hero):
            band = f" ({say(block.band)})" if block.band else ""
            paragraphs.append(f"{say(block.label)}: {say(block.value)}{band}\n{say(block.text)}")
        elif isinstance(block, Tiles):
            paragraphs.append("\n".join(f"{say(t.label)}: {say(t.value)}" for t in block.tiles))
    paragraphs.append(say(msg("The full report is attached, with its method and inputs.")))
    paragraphs.append("\n".join(filter(None, data["report"]["operator"].values())))
    return "\n\n".join(paragraphs).strip() + "\n"
