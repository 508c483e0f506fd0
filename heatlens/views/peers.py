"""Similar homes: the plant's running COP among those of monitored homes."""

from heatlens.analysis.assessment import Assessment
from heatlens.analysis.comparison.peers import Peers, has_peers, why_no_peers
from heatlens.figures import BASES
from heatlens.text import Text, joined, msg
from heatlens.views.blocks import Banner, Block, Empty, Paragraph
from heatlens.views.layout import notes, tile, tiles
from heatlens.views.topic import Topic

#: The reference says little about its outermost twentieths.
_SURE_RANKS = (5, 95)


def lay_out(assessment: Assessment) -> list[Block]:
    if reason := assessment.why_withheld("peers"):
        return [Banner(msg("Not compared, because a meter is in doubt"), [reason])]
    peers = assessment.peers
    if peers is None:
        return [Empty(msg("Not compared with other homes"), assessment.of(why_no_peers) or "")]
    at = msg(
        "at {supply} supply and {outdoor} outdoors",
        supply=peers.reading("supply_c").number,
        outdoor=peers.reading("outdoor_c").number,
    )
    row = tiles(
        tile(peers, "percentile", lead=True, value=_rank(peers), progress=peers.percentile / 100),
        tile(
            peers, "cop", joined(BASES["estimated"] if peers.cop_is_estimated else "", at, by="; ")
        ),
        tile(peers, "median_cop"),
        tile(peers, "best_tenth_cop"),
        columns=4,
    )
    return [*row, *notes([peers.source, *peers.notes])]


def among_peers(assessment: Assessment) -> list[Block]:
    """For a report's first page, which has one COP already."""
    if (peers := assessment.peers) is None:
        return []
    sentence = msg(
        "At the same temperatures, {rank} of 100 monitored homes did worse (HeatpumpMonitor.org).",
        rank=_rank(peers),
    )
    return [Paragraph(sentence)]


def _rank(peers: Peers) -> Text:
    low, high = _SURE_RANKS
    if peers.percentile < low:
        return msg("under {rank}", rank=low)
    if peers.percentile > high:
        return msg("over {rank}", rank=high)
    return peers.reading("percentile").number


TOPIC = Topic("peers", msg("Similar homes"), lay_out, has_peers)
